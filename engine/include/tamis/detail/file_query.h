// A query on data files whose rows are not loaded.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/data_file.h>

namespace tamis::detail {

/// The rows of a page. In row order they take a bit for each row of the files.
struct FilePage {
  /// Calls `visit` at least once, with at most so many rows each time.
  void in_batches(std::size_t most,
                  const std::function<void(std::span<const std::uint32_t>)>& visit) const;

  std::size_t size = 0;
  Cursor cursor;
  /// How many rows match in all, if that was asked for.
  std::size_t matches = 0;
  // At most one of these two has anything.
  std::vector<std::uint32_t> listed;
  std::vector<std::uint64_t> marked;
};

/// Each call goes through the files a batch of rows at a time, and gives the answer, the notes and
/// the refusals of the table that `DataFile::load_for` would make of the same columns.
class FileQuery {
 public:
  FileQuery(const DataFile& file, Query query, std::vector<std::string> columns);

  /// Whether all of the file's text is.
  static bool is_in_memory(const DataFile& file);

  std::size_t count(const Options& options) const;
  FilePage find(const Order& order, const Options& options, bool counts_matches = false) const;
  std::vector<Group> groups(std::span<const AttributeName> by,
                            std::span<const Aggregate> aggregates, const Options& options,
                            const Query& having) const;

  std::size_t rows() const;
  /// A table of just these rows, numbered from 0 in this order.
  Table load(std::span<const std::uint32_t> rows) const;

 private:
  std::shared_ptr<const FileSet> files_;
  Query query_;
  LoadOptions loading_;
};

}  // namespace tamis::detail
