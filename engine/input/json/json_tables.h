// JSON tables whose rows are not objects: arrays under a header, and the layouts of pandas.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/read_options.h>

#include "engine/input/json/json_outline.h"
#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

struct JsonRecords {
  /// An object for each record, in order.
  std::vector<std::string_view> texts;
  /// Set if they lie here and not in the file. Each is on the line where its row starts there.
  std::optional<FileBytes> rewritten = std::nullopt;
};

bool is_usual_name_of_rows(std::string_view name);

/// Whether the first item of this array of arrays is a list of names.
bool starts_with_json_header(const FileBytes& file, std::string_view array);

/// Writes each row of a file's tables as an object, so that all JSON is read in one way.
/// The tables must be added in the file's order. Throws FormatError or LimitError.
class JsonTables {
 public:
  JsonTables(const FileBytes& file, const ReadOptions& options)
      : file_(file), options_(options), counted_(file.text().data()) {}

  /// One or more arrays, of which the first may be the header.
  void add_rows(std::span<const std::string_view> rows);
  /// False, with nothing added, if the object that has these members is no table.
  bool add_object(std::span<const OutlinedMember> members);

  bool empty() const noexcept { return ends_.empty(); }
  JsonRecords records() const;

 private:
  /// Names keep their JSON escapes.
  using Names = std::vector<std::string>;

  bool add_split(std::span<const OutlinedMember> members);
  void add_columns(std::span<const OutlinedMember> columns);
  void add_labelled_rows(std::span<const OutlinedMember> rows);

  Names distinct(Names names) const;
  void start_row(const char* position);
  void add_cells(const Names& names, std::span<const std::string_view> cells, const char* position);
  void add_cell(std::string_view name, std::string_view value);
  void end_row();
  void note(std::string_view remark) const;

  const FileBytes& file_;
  const ReadOptions& options_;
  /// `text_` has as many line ends as the file has before this position.
  const char* counted_;
  std::string text_;
  /// Where each row's object ends in `text_`.
  std::vector<std::size_t> ends_;
};

}  // namespace tamis::detail
