// What the command line asks for.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include <tamis/keyed_file.h>
#include <tamis/read_options.h>

#include "request.h"

namespace tamis::cli {

/// `--help` or `--version`.
struct ShowText {
  std::string text;
};

struct DataCommand {
  std::vector<std::string> files;
  ReadOptions reading;
};

struct QueryCommand : DataCommand {
  Request request;
  bool timing = false;
};

struct ShellCommand : DataCommand {
  /// For the lines that name none.
  std::string time_zone;
};

struct InfoCommand : DataCommand {};

struct BuildCommand : DataCommand {
  std::string output;
  std::vector<std::string> indexed;
  /// A list of names for each.
  std::vector<std::string> composites;
};

struct VerifyCommand {
  std::string file;
};

struct KeysBuildCommand {
  std::string file;
  std::string key;
  std::string output;
  KeyIndexFormat format = KeyIndexFormat::compactindex;
  ReadOptions reading;
};

struct KeysGetCommand {
  std::string index;
  std::string file;
  std::vector<std::string> keys;
  ReadOptions reading;
};

using Command = std::variant<ShowText, QueryCommand, ShellCommand, BuildCommand, InfoCommand,
                             VerifyCommand, KeysBuildCommand, KeysGetCommand>;

/// These two throw UsageError.
Command parse_arguments(int count, const char* const* arguments);
/// The options that follow a query in the shell.
Request parse_request(const std::vector<std::string>& options);

}  // namespace tamis::cli
