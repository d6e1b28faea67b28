// Standard output and standard error.
#pragma once

#include <exception>
#include <string_view>

namespace tamis::cli {

/// Whoever read standard output has stopped, as `head` does. It is no failure.
class OutputClosed : public std::exception {};

bool output_is_terminal();

/// These two throw OutputClosed or IoError.
void print(std::string_view text);
void flush_output();

/// As `print`, for lines that may quote a file: on a terminal, control characters are escaped.
void print_prose(std::string_view lines);

/// Writes the lines and a line feed to standard error, escaped as by `print_prose`.
void note(std::string_view lines);

}  // namespace tamis::cli
