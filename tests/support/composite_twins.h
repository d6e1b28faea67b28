// A table with composites beside a plain map of its rows, and a check of one against the other.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include <tamis/table.h>

#include "storage/base/geometry.h"

namespace tamis::detail {

/// The fields are the numbers "a", "b" and "c", and the texts "s", "t" and "u". A cell is a number,
/// which a text field holds as a text of the same order.
class CompositeTwins {
 public:
  static constexpr std::size_t kFields = 6;
  using Cells = std::array<std::optional<Key>, kFields>;
  using Rows = std::map<Row, Cells>;

  /// Each field draws from so many values, half of them at each end of the keys.
  CompositeTwins(const std::vector<Composite>& composites, std::array<Key, kFields> values);

  static Value value_of(std::size_t field, std::optional<Key> cell);
  static Record record_of(const Cells& cells);
  static void check_invariants(const Table& any);
  /// A few are missing.
  Cells any_cells();

  // These make a random write to both. If the map would then break a unique composite, the table
  // must refuse it instead, and neither changes.

  void insert(std::size_t count = 1);
  void update();
  void update_column(std::size_t count);
  void erase();
  /// Erases the rows whose "c" is among its lowest values.
  void erase_up_to(Key highest);

  /// The first way in which the table's size or some random walks differ from the map, or nothing.
  /// The table may be a frozen form of `table`.
  std::string fault_in(const TableReader& form, std::size_t walks = 30);
  /// The same for `table`, whose invariants are checked too.
  std::string fault(std::size_t walks = 30);

  Table table;
  Rows plain;
  std::size_t refusals = 0;

 private:
  Key any_key(std::size_t field);
  std::optional<Key> any_cell(std::size_t field);
  Id any_id();
  bool would_repeat(const Rows& written) const;
  void write(const Rows& written, const std::function<void()>& to_table);
  std::string fault_in_walk(const Store& store, std::size_t composite);

  std::array<Key, kFields> values_;
  std::mt19937_64 random_{1};
  std::string write_fault_;
};

}  // namespace tamis::detail
