// Runs the built command through a shell, as a user would.
#pragma once

#include <cstdlib>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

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

/// All that the script shows on a terminal. Each of `typed` is entered at the next prompt.
inline std::string on_terminal(const std::string& script, std::string_view content,
                               const std::vector<std::string>& typed = {}) {
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
  if (terminal < 0 || grantpt(terminal) != 0 || unlockpt(terminal) != 0) return "no terminal";
  const std::string device = ptsname(terminal);
  // Held open until the script ends, which is when reading the other side fails.
  const int held = open(device.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC);
  const std::jthread runner{[&] {
    shell(script + " >" + device + " 2>&1" + (typed.empty() ? "" : " <" + device), content);
    close(held);
  }};
  std::string shown;
  auto next = typed.begin();
  for (char byte = 0; read(terminal, &byte, 1) == 1;) {
    shown += byte;
    if (!shown.ends_with("\ntamis> ") || next == typed.end()) continue;
    // The prompt comes just before the editor takes the terminal over.
    for (termios modes{}; tcgetattr(terminal, &modes) == 0 && (modes.c_lflag & ICANON) != 0;)
      usleep(1000);
    EXPECT_EQ(write(terminal, next->data(), next->size()), std::ssize(*next));
    ++next;
  }
  close(terminal);
  return shown;
}

}  // namespace tamis
