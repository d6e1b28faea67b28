// The command line.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "bench/contenders/contender.h"

namespace tamis::bench {

struct Settings {
  /// Empty if there is no flights file.
  std::string flights;
  std::vector<std::string> contenders;
  std::vector<std::string> queries;
  int repetitions = 11;
  double seconds = 0.05;
  bool explain = false;
  bool no_avx512 = false;
};

/// Also hands Google Benchmark its own flags. Exits after --help, or with status 2 on bad usage.
Settings read_settings(int argc, char** argv, std::span<const Contender> contenders);

}  // namespace tamis::bench
