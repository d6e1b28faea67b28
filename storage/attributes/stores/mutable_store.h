#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include <tamis/detail/value_buffer.h>

#include "storage/attributes/mutable_attribute.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

using FieldNumbers = boost::container::small_vector<std::size_t, 8>;

/// A store that can change. Copies share their pages. Every write happens whole or not at all: one
/// row through the attributes' two steps, and many rows by writing to a copy that then replaces
/// this store. See Core for the arguments.
class MutableStore final : public Store {
 public:
  explicit MutableStore(std::shared_ptr<const Schema> schema);
  /// The batch has the values of every row in use.
  MutableStore(std::shared_ptr<const Schema> schema, RowTable rows, const Batch& batch);
  /// Builds anew what another form of store holds.
  static std::shared_ptr<MutableStore> copy_of(const Store& source);

  std::size_t size() const noexcept override { return rows_.size(); }
  std::size_t row_bytes() const override { return rows_.bytes(); }
  const RowTable& rows() const override { return rows_; }
  const AttributeReader& attribute(std::size_t field) const override { return attributes_[field]; }

  void prefetch(Row row) const noexcept {
    for (const MutableAttribute& attribute : attributes_) attribute.prefetch(row);
  }

  Row insert(std::span<const ValueBuffer> values);
  void insert_many(std::span<const Row> rows, const Batch& batch);
  /// These two return the fields that changed.
  FieldNumbers update(Row row, std::span<const ValueBuffer> values, std::size_t first_field);
  FieldNumbers update_many(std::span<const Row> rows, std::span<const std::size_t> fields,
                           const Batch& batch);
  void erase(std::span<const Row> rows);
  void clear();
  void compact();

  /// Aborts unless every structure is sound, and each index agrees with its column.
  void check_invariants() const;

 private:
  class RowWrite;

  std::vector<MutableAttribute> empty_attributes() const;
  /// The rows are new, and in use already.
  void load(std::span<const Row> rows, const Batch& batch);
  void insert_one_by_one(std::size_t count, const Batch& batch);
  void erase_one(Row row);
  /// Replaces the content with the values that `source` has for these rows.
  void rebuild_from(const Store& source, RowTable rows);

  // One attribute for each field of the schema, with values for exactly the rows in use.
  RowTable rows_;
  std::vector<MutableAttribute> attributes_;
};

}  // namespace tamis::detail
