// Columns such as `items.sku`, which only repeat part of the JSON array in another, `items`.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "shown.h"

namespace tamis::cli {

/// Tells them by their cells, since a .tamis file does not say where a column came from.
class RepeatedColumns {
 public:
  /// The names must outlive it.
  explicit RepeatedColumns(std::span<const std::string> names);

  /// Whether more rows could change the outcome.
  bool is_open() const;
  /// The columns that `look_at` needs, in that order.
  std::span<const std::size_t> columns() const noexcept { return columns_; }
  void look_at(std::span<const ShownRow> rows);

  /// Sorted. Leaving these out loses nothing from the rows that were looked at.
  std::vector<std::size_t> found() const;

 private:
  /// A column whose name is another's, a dot and more. Positions are those in `columns_`.
  struct Candidate {
    std::size_t position;
    std::vector<std::size_t> parents;
    bool has_own_cell = false;
  };

  std::span<const std::string> names_;
  std::vector<std::size_t> columns_;
  std::vector<Candidate> candidates_;
  /// For each of `columns_`, whether some cell was an array with objects in it.
  std::vector<bool> has_objects_;
};

}  // namespace tamis::cli
