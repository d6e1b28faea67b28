#include "output.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <string>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <tamis/error.h>

#include "terminal_text.h"

namespace tamis::cli {
namespace {

[[noreturn]] void fail_to_write(int error) {
  if (error == EPIPE) throw OutputClosed();
  throw IoError("cannot write to standard output: " + std::generic_category().message(error));
}

std::string prose_for(bool is_terminal, std::string_view lines) {
  return is_terminal ? escape_controls(lines, Escapes::lines) : std::string{lines};
}

std::string_view setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

detail::OutputFile* redirected = nullptr;

std::mutex status_mutex;
std::size_t status_width = 0;

/// Writes over the status line, which a dumb terminal can do too.
void write_error(std::string_view text, std::size_t new_status_width) {
  const std::scoped_lock lock{status_mutex};
  const std::size_t old_width = std::exchange(status_width, new_status_width);
  const std::string whole =
      (old_width == 0 ? "" : fmt::format("\r{:{}}\r", "", old_width)).append(text);
  std::fwrite(whole.data(), 1, whole.size(), stderr);
}

}  // namespace

Redirection::Redirection(const std::string& path) : file_(path) { redirected = &file_; }
Redirection::~Redirection() { redirected = nullptr; }

bool output_is_terminal() { return redirected == nullptr && isatty(STDOUT_FILENO) != 0; }

std::size_t terminal_width() {
  if (!output_is_terminal()) return 0;
  winsize size = {};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col != 0) return size.ws_col;
  constexpr long kUsual = 80;
  const long columns = std::strtol(std::string{setting("COLUMNS")}.c_str(), nullptr, 10);
  return columns > 0 && columns <= UINT16_MAX ? columns : kUsual;
}

std::string styled(Style style, const std::string& text) {
  static const bool has_colour =
      isatty(STDOUT_FILENO) != 0 && setting("NO_COLOR").empty() && setting("TERM") != "dumb";
  if (!has_colour || redirected != nullptr) return text;
  return fmt::format("\x1b[{}m{}\x1b[0m",
                     style == Style::bold    ? 1
                     : style == Style::faint ? 2
                                             : 36,
                     text);
}

void print(std::string_view text) {
  if (redirected != nullptr) return redirected->write(text);
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) fail_to_write(errno);
}

void flush_output() {
  if (std::fflush(stdout) != 0) fail_to_write(errno);
}

void print_prose(std::string_view lines) { print(prose_for(output_is_terminal(), lines)); }

void note(std::string_view lines) {
  write_error(prose_for(isatty(STDERR_FILENO) != 0, lines) + '\n', 0);
}

void show_status(std::string_view text) { write_error(text, text.size()); }

}  // namespace tamis::cli
