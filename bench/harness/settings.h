// The command line.
#pragma once

#include <string>
#include <vector>

namespace tamis::bench {

struct Settings {
  /// These three are empty if there is no such file or command.
  std::string flights;
  std::string seeded;
  std::string script;
  /// Empty for the usual ones.
  std::vector<std::string> contenders;
  /// Names of cases or of their groups; empty for all.
  std::vector<std::string> cases;
  int repetitions = 9;
  double seconds = 0.03;
  bool explain = false;
  bool no_avx512 = false;
};

/// Also hands Google Benchmark its own flags. Exits after --help, or with status 2 on bad usage.
Settings read_settings(int argc, char** argv);

}  // namespace tamis::bench
