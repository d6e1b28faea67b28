// What the command line asks for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <variant>

namespace tamis::cli {

/// `--help` or `--version`.
struct ShowText {
  std::string text;
};

struct QueryCommand {
  enum class Answer : std::uint8_t { table, count, rows, explain };

  std::string file;
  std::string query;
  Answer answer = Answer::table;
  std::size_t limit = SIZE_MAX;
  unsigned threads = 0;
  bool timing = false;
};

using Command = std::variant<ShowText, QueryCommand>;

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws UsageError.
Command parse_arguments(int count, const char* const* arguments);

}  // namespace tamis::cli
