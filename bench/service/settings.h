// The command line.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace tamis::bench::service {

/// Names given to an option.
struct Choice {
  /// With no names, everything is chosen.
  bool has(std::string_view name) const {
    return names.empty() || std::ranges::find(names, name) != names.end();
  }

  std::vector<std::string> names;
};

struct Settings {
  Choice operations;
  Choice keys;
  Choice contenders;
  std::vector<std::size_t> rows;  ///< If empty, each table has its own.
  std::size_t repetitions = 9;
  std::size_t requests = 3000;  ///< In one repetition.
};

/// Exits for `--help` and for bad usage.
Settings read_settings(int argc, char** argv);

}  // namespace tamis::bench::service
