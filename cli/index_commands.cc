#include "index_commands.h"

#include <array>
#include <filesystem>
#include <fstream>
#include <string_view>

#include <fmt/format.h>

#include <tamis/data_file.h>
#include <tamis/keyed_file.h>
#include <tamis/table.h>

#include "output.h"
#include "table_printer.h"

namespace tamis::cli {
namespace {

std::string describe_type(const Field& field) {
  static constexpr std::array<std::string_view, 12> kNames{
      "boolean", "int64",   "uint64",  "float32", "float64",  "text",
      "time_s",  "time_ms", "time_us", "time_ns", "compound", "empty"};
  return fmt::format("{}{}", field.many ? "list of " : "",
                     kNames.at(static_cast<std::size_t>(field.type)));
}

std::string describe_kind(const Field& field) {
  const char* kind = field.kind == hashed    ? "hashed"
                     : field.kind == ordered ? "ordered"
                                             : "scanned";
  return fmt::format("{}{}", kind, field.unique ? ", unique" : "");
}

void require_path(const std::string& path, std::string_view role) {
  if (path == "-" || path.empty()) throw UsageError(fmt::format("{} must be a file's path", role));
}

}  // namespace

bool is_tamis_file(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::string start(6, '\0');
  std::ifstream{path, std::ios::binary}.read(start.data(), std::ssize(start));
  return start == "\x89TAMIS" || path.ends_with(".tamis");
}

void run(const BuildCommand& command) {
  require_path(command.output, "the output");
  // With its name forgotten, as in `build -o *.csv`, the output would be someone's data.
  if (std::error_code error; std::filesystem::file_size(command.output, error) != 0 && !error &&
                             !is_tamis_file(command.output)) {
    throw UsageError(fmt::format(
        "the output \"{}\" exists and is not a .tamis file; remove it or choose another name",
        command.output));
  }
  const DataFile data = DataFile::open(command.files, {.threads = command.threads});
  const FrozenTable table = data.freeze({.indexed = command.indexed, .threads = command.threads});
  table.save(command.output);
  note(fmt::format("wrote {} rows of {} attributes to {}", table.size(), table.fields().size(),
                   command.output));
}

void run(const InfoCommand& command) {
  const FrozenTable table = FrozenTable::open(command.file);
  const MemoryUsage usage = table.memory_usage();
  std::vector<TablePrinter::Row> rows;
  for (std::size_t i = 0; i < table.fields().size(); ++i) {
    const Field& field = table.fields()[i];
    rows.push_back({field.name, describe_type(field), describe_kind(field),
                    std::to_string(usage.attributes[i].index),
                    std::to_string(usage.attributes[i].column)});
  }
  print(fmt::format("{} rows, {} attributes, {} bytes\n\n", table.size(), rows.size(),
                    std::filesystem::file_size(command.file)));
  TablePrinter{{"attribute", "type", "kind", "index bytes", "column bytes"}}.print_rows(rows);
}

void run(const VerifyCommand& command) {
  const FrozenTable table = FrozenTable::open(command.file);
  table.verify();
  print_prose(fmt::format("{}: ok, {} rows\n", command.file, table.size()));
}

void run(const KeysBuildCommand& command) {
  require_path(command.file, "FILE");
  require_path(command.output, "the output");
  const std::uint64_t keys =
      KeyedFile::build(command.file, command.key, command.output, command.format);
  note(fmt::format("wrote {} keys to {}", keys, command.output));
}

void run(const KeysGetCommand& command) {
  const KeyedFile file = KeyedFile::open(command.file, command.index);
  // Gathered first, so that a file which turns out to have changed gives no partial answer.
  std::string records;
  for (const std::string& key : command.keys) {
    const std::vector<std::string> found = file.find(key);
    if (found.empty()) note(fmt::format("no record has the key \"{}\"", key));
    for (const std::string& record : found) (records += record) += '\n';
  }
  print_prose(records);
}

}  // namespace tamis::cli
