// What a command asks its questions of: data files, or a .tamis file.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <tamis/data_file.h>
#include <tamis/detail/file_query.h>
#include <tamis/table.h>

#include "shown.h"

namespace tamis::cli {

/// By its first bytes; or by its name, so that a damaged one is not taken for CSV.
bool is_tamis_file(const std::string& path);

/// What an item of an option such as `--select` stands for.
struct Operand {
  /// The column's own spelling, or the expression as it was typed.
  std::string name;
  /// Nothing for an expression.
  std::optional<std::size_t> column;
  /// The columns to load for it.
  std::vector<std::string> attributes;
};

/// The rows that an answer lists.
class Page {
 public:
  Page(std::vector<Id> ids, Cursor next, std::size_t all)
      : cursor(std::move(next)), matches(all), ids_(std::move(ids)) {}
  explicit Page(detail::FilePage rows)
      : cursor(rows.cursor), matches(rows.matches), rows_(std::move(rows)) {}

  std::size_t size() const noexcept { return ids_.size() + rows_.size; }
  /// Calls `visit` at least once, with at most so many each time.
  void in_batches(std::size_t most, const std::function<void(std::span<const Id>)>& visit) const;

  Cursor cursor;
  /// How many rows match in all, if that was asked for.
  std::size_t matches;

 private:
  // One of these two is empty.
  std::vector<Id> ids_;
  detail::FilePage rows_;
};

class Dataset {
 public:
  enum class Reading : std::uint8_t {
    in_pieces,
    whole,  ///< So that the files may change afterwards.
  };

  /// Notes go to standard error.
  Dataset(const std::vector<std::string>& paths, ReadOptions options,
          Reading reading = Reading::in_pieces);

  const std::vector<std::string>& names() const noexcept { return names_; }
  /// Throws QueryError or FormatError. With neither records nor a header, any name is added.
  std::size_t column_number(const std::string& name) const;
  /// The same for a name or else an expression.
  Operand operand(const std::string& text) const;

  /// Makes these attributes and the query's ready to be used, or throws the reason why not. Unless
  /// all were loaded, it loads just those, with no index: one question would not repay it.
  void load_for(const Query& query, std::vector<std::string> attributes);
  /// The same for the calls below, but large files are not loaded: each call then scans them.
  void prepare(const Query& query, std::vector<std::string> attributes);
  /// Loads and indexes the columns, and notes any that it cannot read.
  const FrozenTable& load_all();
  /// Writes data files to a .tamis file. A column that cannot be read is left out with a note, but
  /// only if `indexed` names others.
  SavedTable save(const std::string& path, std::vector<std::string> indexed,
                  std::vector<Composite> composites);

  // These take the query that was prepared.
  std::size_t count(const Query& query, const Options& options) const;
  Page find(const Query& query, const Order& order, const Options& options,
            bool counts_matches) const;
  std::vector<Group> groups(const Query& query, const std::vector<AttributeName>& by,
                            const std::vector<Aggregate>& aggregates, const Options& options,
                            const Query& having) const;

  // These may use any attribute that was prepared.
  std::size_t size() const;
  std::optional<Id> find_one(const Query& query) const;
  std::vector<Value> evaluate(std::span<const Id> ids, const std::string& expression,
                              const Options& options) const;
  /// The first thousand rows, or all if there are fewer.
  std::vector<Id> first_rows() const;

  /// Calls `use` with the loaded `Table` or `FrozenTable`. Of files that are scanned, that has only
  /// the first rows.
  template <class Use>
  auto with_table(const Use& use) const {
    if (!table_) load_first_rows();
    return std::visit(use, *table_);
  }

  /// The columns to print by default: all but those with neither a name nor a cell in these rows,
  /// and those that only repeat part of an array.
  std::vector<std::size_t> columns_of(const Page& page) const;
  /// The fields of these distinct columns, and their values in some rows.
  std::vector<Field> fields_of(std::span<const std::size_t> columns) const;
  std::vector<Record> values_of(std::span<const Id> ids,
                                std::span<const std::size_t> columns) const;
  /// Where to tell numbers from text, which in CSV takes reading the whole column.
  enum class Typing : std::uint8_t { nowhere, where_like_formulas, everywhere };
  std::vector<ShownRow> show_rows(std::span<const Id> ids, std::span<const std::size_t> columns,
                                  Typing typing = Typing::nowhere,
                                  std::string_view time_zone = {}) const;
  /// The first loaded column of times that a data file writes without an offset, if there is one.
  std::optional<std::string> column_without_offsets() const;
  /// Finds any damage to a .tamis file now, rather than halfway through a long answer.
  void verify() const;

 private:
  LoadOptions options_for_all(std::vector<std::string> indexed, bool is_strict);
  void load_first_rows() const;
  std::vector<std::size_t> repeated_columns(const Page& page) const;
  std::vector<ShownRow> show_stored_rows(std::span<const Id> ids,
                                         std::span<const std::size_t> columns,
                                         std::string_view time_zone) const;

  unsigned threads_;
  std::atomic<double> share_parsed_ = 0;
  std::optional<DataFile> file_;
  std::optional<detail::FileQuery> scan_;
  mutable std::optional<std::variant<Table, FrozenTable>> table_;
  /// Whether there are neither records nor columns. Then `names_` has those asked for so far.
  bool is_empty_ = false;
  mutable std::vector<std::string> names_;
  /// The columns that `load_all` left out.
  std::map<std::string, FormatError> refusals_;
};

}  // namespace tamis::cli
