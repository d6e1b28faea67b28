// Standard output and standard error.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <string>
#include <string_view>

#include <tamis/detail/output_file.h>

namespace tamis::cli {

/// Whoever read standard output has stopped, as `head` does. It is no failure.
class OutputClosed : public std::exception {};

/// While it exists, all that is printed goes to this file in place of standard output. The file is
/// replaced only by `commit`.
class Redirection {
 public:
  explicit Redirection(const std::string& path);
  Redirection(const Redirection&) = delete;
  Redirection& operator=(const Redirection&) = delete;
  ~Redirection();

  void commit() { file_.commit(); }

 private:
  detail::OutputFile file_;
};

bool output_is_terminal();
/// In columns; 0 if standard output is no terminal.
std::size_t terminal_width();

enum class Style : std::uint8_t { bold, faint, accent };

/// Plain unless standard output is a terminal with colours, and NO_COLOR is unset or empty.
std::string styled(Style style, const std::string& text);

/// These two throw OutputClosed or IoError.
void print(std::string_view text);
void flush_output();

/// As `print`, for lines that may quote a file: on a terminal, control characters are escaped.
void print_prose(std::string_view lines);

/// Writes the lines and a line feed to standard error, escaped as by `print_prose`. Any thread may
/// call this and the next.
void note(std::string_view lines);

/// Replaces the one line of standard error that tells of work under way. Empty text removes it.
void show_status(std::string_view text);

}  // namespace tamis::cli
