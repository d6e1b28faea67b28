#include "index_commands.h"

#include <filesystem>
#include <string_view>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/keyed_file.h>
#include <tamis/table.h>

#include "dataset.h"
#include "name_lists.h"
#include "output.h"
#include "profile.h"
#include "progress.h"
#include "saving.h"
#include "table_printer.h"

namespace tamis::cli {
namespace {

std::string describe_type(const Field& field) {
  return (field.many ? "list of " : "") + to_string(field.type);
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

/// Checks the names now, rather than after a long load.
std::vector<Composite> composites_of(const BuildCommand& command, const Dataset& data) {
  std::vector<Composite> composites;
  for (const std::string& list : command.composites) {
    Composite& composite = composites.emplace_back();
    for (const std::string& name : split_names({&list, 1}, data.names())) {
      const std::size_t column = data.column_number(name);
      composite.attributes.push_back(data.names()[column]);
    }
    if (composite.attributes.size() < 2) {
      throw UsageError(fmt::format(
          "--composite takes two or more names with commas between, but found \"{}\"", list));
    }
  }
  return composites;
}

}  // namespace

void print_attributes(const FrozenTable& table) {
  const MemoryUsage usage = table.memory_usage();
  std::vector<ShownRow> rows;
  for (std::size_t i = 0; i < table.fields().size(); ++i) {
    const Field& field = table.fields()[i];
    rows.push_back({show(field.name), show(describe_type(field)), show(describe_kind(field)),
                    show(usage.attributes[i].index), show(usage.attributes[i].column)});
  }
  TablePrinter printer{{"attribute", "type", "kind", "index bytes", "column bytes"}};
  printer.print_rows(std::move(rows));
  for (const Place& place : table.places())
    print_prose(fmt::format("\nspatial index: ({})\n", fmt::join(place.attributes(), ", ")));
  if (table.composites().empty()) return;
  std::string lines = fmt::format("\ncomposite indexes, {} bytes:\n", usage.composites);
  for (const Composite& composite : table.composites()) {
    lines += fmt::format("  ({}){}\n", fmt::join(composite.attributes, ", "),
                         composite.unique ? ", unique" : "");
  }
  print_prose(lines);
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
  if (command.files.size() == 1 && is_tamis_file(command.files.front())) {
    throw Error(fmt::format("\"{}\" is a .tamis file already", command.files.front()));
  }
  Dataset data{command.files, command.reading};
  const std::vector<Composite> composites = composites_of(command, data);
  const SavedTable saved =
      data.save(command.output, split_names(command.indexed, data.names()), composites);
  note_saved(command.output, saved.rows, saved.fields.size());
}

void run(const InfoCommand& command) {
  Dataset data{command.files, command.reading};
  const FrozenTable& table = data.load_all();
  // A file with no name is the Python package's copy of another, whose size it does not tell.
  const bool is_stored = is_tamis_file(command.files.front()) &&
                         std::filesystem::hard_link_count(command.files.front()) != 0;
  print(fmt::format(
      "{} rows, {} attributes{}\n\n", table.size(), table.fields().size(),
      is_stored ? fmt::format(", {} bytes", std::filesystem::file_size(command.files.front()))
                : ""));
  print_attributes(table);
  if (table.empty() || table.fields().empty()) return;
  print("\n");
  print_profile(table);
}

void run(const VerifyCommand& command) {
  const FrozenTable table = FrozenTable::open(command.file);
  {
    const Progress progress{"checking"};
    table.verify();
  }
  print_prose(fmt::format("{}: ok, {} rows\n", command.file, table.size()));
}

void run(const KeysBuildCommand& command) {
  require_path(command.file, "FILE");
  require_path(command.output, "the output");
  ReadOptions reading = command.reading;
  reading.on_note = [](const std::string& text) { note("note: " + text); };
  const std::uint64_t keys = [&] {
    const Progress progress{"indexing"};
    return KeyedFile::build(command.file, command.key, command.output, command.format, reading);
  }();
  note(fmt::format("wrote {} keys to {}", keys, command.output));
}

void run(const KeysGetCommand& command) {
  const KeyedFile file = KeyedFile::open(command.file, command.index, command.reading);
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
