// What the command line asks for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include <tamis/keyed_file.h>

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

struct BuildCommand {
  std::vector<std::string> files;
  std::string output;
  std::vector<std::string> indexed;
  unsigned threads = 0;
};

struct InfoCommand {
  std::string file;
};

struct VerifyCommand {
  std::string file;
};

struct KeysBuildCommand {
  std::string file;
  std::string key;
  std::string output;
  KeyIndexFormat format = KeyIndexFormat::compactindex;
};

struct KeysGetCommand {
  std::string index;
  std::string file;
  std::vector<std::string> keys;
};

using Command = std::variant<ShowText, QueryCommand, BuildCommand, InfoCommand, VerifyCommand,
                             KeysBuildCommand, KeysGetCommand>;

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws UsageError.
Command parse_arguments(int count, const char* const* arguments);

}  // namespace tamis::cli
