#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <tamis/table.h>

#include "tests/support/reference.h"

namespace tamis::model {

/// What a table should hold: plain records by row. Copies are independent.
class Model {
 public:
  explicit Model(std::vector<Field> fields);

  std::span<const Field> fields() const { return fields_; }
  std::size_t size() const { return size_; }
  /// No row at or above this was ever used.
  std::uint32_t limit() const { return static_cast<std::uint32_t>(slots_.size()); }
  /// The last `Id` that a row below the limit had.
  Id id_at(std::uint32_t row) const { return {row, slots_[row].generation}; }
  /// Null if the row is not in use.
  const Record* at(std::uint32_t row) const;

  std::vector<Id> find(const Filter& filter) const;
  std::vector<Value> distinct(std::size_t field) const;
  /// Whether every unique field would stay so with these records added and `replaced` left out.
  bool admits(std::span<const Record> records, Id replaced = {}) const;

  /// Takes the `Id` that the table gave. Throws std::logic_error unless it is new, on a free row.
  void insert(Id id, Record record);
  void update(Id id, Record record);
  void erase(Id id);

 private:
  struct Slot {
    std::shared_ptr<const Record> record;
    std::uint32_t generation = 0;
    bool was_used = false;
  };

  std::vector<Field> fields_;
  std::vector<Slot> slots_;
  std::size_t size_ = 0;
};

}  // namespace tamis::model
