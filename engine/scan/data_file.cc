#include <algorithm>
#include <optional>
#include <utility>

#include <tamis/data_file.h>
#include <tamis/detail/file_query.h>
#include <tamis/detail/group_parts.h>

#include "engine/input/file_set.h"
#include "engine/input/source/load.h"
#include "engine/scan/save_files.h"
#include "storage/base/geometry.h"

namespace tamis {
namespace {

std::shared_ptr<const detail::FileSet> open_files(std::span<const std::string> paths,
                                                  const ReadOptions& options,
                                                  const PieceOptions& pieces) {
  if (paths.empty()) throw IoError("expected at least one file to read");
  detail::TextStore store{pieces.memory_bytes};
  std::vector<detail::FileText> files;
  files.reserve(paths.size());
  for (const std::string& path : paths) files.push_back(store.open(path, options.threads));
  return std::make_shared<const detail::FileSet>(std::move(files), options, store,
                                                 pieces.piece_bytes);
}

/// Adds the column that a name stands for, or those that an expression uses.
void add_columns_of(const AttributeName& operand, const DataFile& file,
                    std::vector<std::string>& out) {
  const std::string& text = operand.name();
  const bool is_name =
      !own_formula_of(operand) && (detail::find_name(file.column_names(), text) ||
                                   text.find_first_of("()+-*/%&|\"'") == std::string::npos);
  if (is_name) return out.push_back(text);
  std::ranges::move(parse_expression(text).is_null().attributes(), std::back_inserter(out));
}

}  // namespace

DataFile::DataFile(std::shared_ptr<const detail::FileSet> content) : content_(std::move(content)) {}

DataFile DataFile::open(const std::string& path, const ReadOptions& options) {
  return open(std::span{&path, 1}, options);
}

DataFile DataFile::open(std::span<const std::string> paths, const ReadOptions& options) {
  return DataFile{open_files(paths, options, {.memory_bytes = SIZE_MAX})};
}

DataFile DataFile::open_in_pieces(const std::vector<std::string>& paths, const ReadOptions& options,
                                  const PieceOptions& pieces) {
  if (pieces.piece_bytes == 0 || pieces.piece_bytes > detail::kMaxTextBytes)
    throw Error("a piece must have from 1 byte to 1 GiB");
  return DataFile{open_files(paths, options, pieces)};
}

const std::vector<std::string>& DataFile::column_names() const noexcept {
  return content_->names();
}

std::size_t DataFile::column_number(std::string_view name) const {
  const std::size_t column = content_->column_named({std::string{name}});
  if (const std::optional<FormatError> fault = content_->fault_of_name(column)) {
    throw FormatError(*fault);
  }
  return column;
}

Table DataFile::load(const LoadOptions& options) const {
  return detail::load_table(*content_, options);
}

Table DataFile::load_for(const Query& query, const LoadOptions& options) const {
  return detail::load_table_for(*content_, query, options);
}

FrozenTable DataFile::freeze(const LoadOptions& options) const {
  return detail::freeze_table(*content_, options);
}

SavedTable DataFile::save(const std::string& path, const LoadOptions& options) const {
  return detail::save_files(*content_, path, options);
}

std::size_t DataFile::count(const Query& query, const Options& options) const {
  return detail::FileQuery{*this, query, {}}.count(options);
}

std::vector<std::uint32_t> DataFile::find_rows(const Query& query, const Order& order,
                                               const Options& options) const {
  std::vector<std::string> columns;
  for (const SortKey& key : order.by) add_columns_of(key.attribute, *this, columns);
  const detail::FilePage page = detail::FileQuery{*this, query, columns}.find(order, options);
  std::vector<std::uint32_t> rows;
  rows.reserve(page.size);
  page.in_batches(detail::kChunkRows, [&](std::span<const std::uint32_t> some) {
    rows.insert(rows.end(), some.begin(), some.end());
  });
  return rows;
}

std::vector<Group> DataFile::group_by(const Query& query, const std::vector<AttributeName>& by,
                                      const std::vector<Aggregate>& aggregates,
                                      const Options& options, const Query& having) const {
  std::vector<std::string> columns;
  for (const AttributeName& key : by) add_columns_of(key, *this, columns);
  for (const std::vector<Aggregate>& some : {aggregates, detail::aggregates_in(having)}) {
    for (const Aggregate& aggregate : some) add_columns_of(aggregate.attribute, *this, columns);
  }
  return detail::FileQuery{*this, query, columns}.groups(by, aggregates, options, having);
}

std::vector<std::vector<Cell>> DataFile::cells(std::span<const std::uint32_t> rows,
                                               std::span<const std::size_t> columns) const {
  return content_->cells(rows, columns);
}

std::vector<Record> DataFile::values(std::span<const std::uint32_t> rows,
                                     std::span<const std::size_t> columns) const {
  return content_->values(rows, columns);
}

}  // namespace tamis
