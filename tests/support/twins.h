#pragma once

#include <cstddef>
#include <vector>

#include <tamis/table.h>

#include "tests/support/generator.h"

namespace tamis::model {

/// A table and its model, written together. Each write checks what the table returns, and that it
/// is refused exactly when it would repeat a unique value.
struct Twins {
  explicit Twins(const std::vector<Field>& fields) : table(fields), model(fields) {}

  void insert(Record record);
  void insert_many(std::vector<Record> records, const Options& options = {});
  void update(Id id, const Record& record);
  void update(Id id, std::size_t field, const Value& cell);
  /// The field is unique and single-valued.
  void upsert(std::size_t field, Record record);
  /// The field is not unique, and the `Id`s are distinct.
  void update_column(const std::vector<Id>& ids, std::size_t field,
                     const std::vector<Value>& cells);
  void erase(Id id);
  void erase(const Filter& filter);
  void clear();

  /// One insertion, update or erasure of a single row.
  void write_one_row(Generator& generator);
  /// Any kind of write, or a run of single ones. It adds at most `most_rows`.
  void write_at_random(Generator& generator, std::size_t most_rows);

  Table table;
  Model model;
  std::size_t refusals = 0;
};

}  // namespace tamis::model
