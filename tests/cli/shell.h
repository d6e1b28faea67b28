// Runs the built command through a shell, as a user would.
#pragma once

#include <cstdlib>
#include <string>
#include <string_view>

#include <gtest/gtest.h>
#include <sys/wait.h>

#include "tests/scratch_file.h"

namespace tamis {

inline constexpr std::string_view kTowns =
    "town,price,code\n"
    "Zürich,2.50,007\n"
    "\n"
    "\"Bern, BE\",11.75,B\n"
    "東京,,\n";

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

/// Runs a script in which `tamis` is the command, `$FILE` is a file with this content, and `$OUT`
/// is a file to write.
inline Outcome shell(const std::string& script, std::string_view content = kTowns) {
  const ScratchFile file{content};
  const ScratchFile written;
  const ScratchFile out;
  const ScratchFile err;
  const std::string whole = "tamis() { '" TAMIS_PROGRAM "' \"$@\"; }; FILE='" + file.path() +
                            "'; OUT='" + written.path() + "'; { " + script + "; } </dev/null >'" +
                            out.path() + "' 2>'" + err.path() + "'";
  const int status = std::system(whole.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, out.content(), err.content()};
}

inline std::string answer(const std::string& script, std::string_view content = kTowns) {
  const Outcome outcome = shell(script, content);
  EXPECT_EQ(outcome.status, 0) << script;
  EXPECT_EQ(outcome.err, "") << script;
  return outcome.out;
}

inline std::string refusal(int status, const std::string& script,
                           std::string_view content = kTowns) {
  const Outcome outcome = shell(script, content);
  EXPECT_EQ(outcome.status, status) << script;
  EXPECT_EQ(outcome.out, "") << script;
  return outcome.err;
}

}  // namespace tamis
