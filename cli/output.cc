#include "output.h"

#include <cerrno>
#include <cstdio>
#include <string>
#include <system_error>

#include <unistd.h>

#include <tamis/error.h>

#include "terminal_text.h"

namespace tamis::cli {
namespace {

[[noreturn]] void fail_to_write(int error) {
  if (error == EPIPE) throw OutputClosed();
  throw IoError("cannot write to standard output: " + std::generic_category().message(error));
}

std::string prose_for(int descriptor, std::string_view lines) {
  return isatty(descriptor) != 0 ? escape_controls(lines, LineFeeds::keep) : std::string{lines};
}

}  // namespace

bool output_is_terminal() { return isatty(STDOUT_FILENO) != 0; }

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) fail_to_write(errno);
}

void flush_output() {
  if (std::fflush(stdout) != 0) fail_to_write(errno);
}

void print_prose(std::string_view lines) { print(prose_for(STDOUT_FILENO, lines)); }

void note(std::string_view lines) {
  const std::string text = prose_for(STDERR_FILENO, lines) + '\n';
  std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace tamis::cli
