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
#include <variant>
#include <vector>

#include <tamis/data_file.h>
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

class Dataset {
 public:
  /// Notes go to standard error.
  Dataset(std::span<const std::string> paths, ReadOptions options);

  const std::vector<std::string>& names() const noexcept { return names_; }
  /// Throws QueryError or FormatError. With neither records nor a header, any name is added.
  std::size_t column_number(const std::string& name) const;
  /// The same for a name or else an expression.
  Operand operand(const std::string& text) const;

  /// Makes these attributes and the query's ready to be used, or throws the reason why not. Unless
  /// all were loaded, it loads just those, with no index: one question would not repay it.
  void load_for(const Query& query, std::vector<std::string> attributes);
  /// Loads and indexes the columns, and notes any that it cannot read, unless they are `indexed`.
  /// With no `indexed`, `is_strict` throws for those instead.
  const FrozenTable& load_all(std::vector<std::string> indexed, bool is_strict);

  /// Calls `use` with the loaded `Table` or `FrozenTable`.
  template <class Use>
  auto with_table(const Use& use) const {
    return std::visit(use, *table_);
  }

  /// The columns to print by default: all but those with neither a name nor a cell in these rows,
  /// and those that only repeat part of an array.
  std::vector<std::size_t> columns_of(std::span<const Id> ids) const;
  /// `is_typed` tells numbers from text even where only reading a whole column can.
  std::vector<ShownRow> show_rows(std::span<const Id> ids, std::span<const std::size_t> columns,
                                  bool is_typed, std::string_view time_zone = {}) const;
  /// The first loaded column of times that a data file writes without an offset, if there is one.
  std::optional<std::string> column_without_offsets() const;
  /// Finds any damage to a .tamis file now, rather than halfway through a long answer.
  void verify() const;

 private:
  std::vector<std::size_t> repeated_columns(std::span<const Id> ids) const;
  std::vector<ShownRow> show_stored_rows(std::span<const Id> ids,
                                         std::span<const std::size_t> columns,
                                         std::string_view time_zone) const;

  unsigned threads_;
  std::atomic<double> share_parsed_ = 0;
  std::optional<DataFile> file_;
  std::optional<std::variant<Table, FrozenTable>> table_;
  /// Whether there are neither records nor columns. Then `names_` has those asked for so far.
  bool is_empty_ = false;
  mutable std::vector<std::string> names_;
  /// The columns that `load_all` left out.
  std::map<std::string, FormatError> refusals_;
};

}  // namespace tamis::cli
