#include <optional>
#include <utility>

#include <tamis/data_file.h>

#include "engine/input/file_set.h"
#include "engine/input/source/load.h"

namespace tamis {

DataFile::DataFile(std::shared_ptr<const detail::FileSet> content) : content_(std::move(content)) {}

DataFile DataFile::open(const std::string& path, const ReadOptions& options) {
  return open(std::span{&path, 1}, options);
}

DataFile DataFile::open(std::span<const std::string> paths, const ReadOptions& options) {
  if (paths.empty()) throw IoError("expected at least one file to read");
  std::vector<detail::FileBytes> files;
  files.reserve(paths.size());
  for (const std::string& path : paths) files.emplace_back(path, options.threads);
  return DataFile{std::make_shared<const detail::FileSet>(std::move(files), options)};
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

std::vector<std::vector<Cell>> DataFile::cells(std::span<const std::uint32_t> rows,
                                               std::span<const std::size_t> columns) const {
  return content_->cells(rows, columns);
}

std::vector<Record> DataFile::values(std::span<const std::uint32_t> rows,
                                     std::span<const std::size_t> columns) const {
  return content_->values(rows, columns);
}

}  // namespace tamis
