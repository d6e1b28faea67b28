// The values of an attribute or an expression, as the keys that ordering and grouping work on.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "query/compute/batch_program.h"
#include "query/planner/compiler.h"

namespace tamis::detail {

/// It lasts until the store is written. Threads may share it.
class KeyReader {
 public:
  /// `rows` is about how many will be read.
  KeyReader(const Store& store, const BoundName& name, double rows);
  KeyReader(KeyReader&&) noexcept;
  ~KeyReader();

  const Field& field() const noexcept { return *field_; }
  /// Null for an expression.
  const AttributeReader* attribute() const noexcept { return attribute_; }
  bool holds_reals() const noexcept {
    return field_->type == Type::float32 || field_->type == Type::float64;
  }

  /// Whether a BatchReader can read it. If not, it is read row by row.
  bool is_batched() const noexcept {
    return attribute_ != nullptr ? !field_->many : batches_ != nullptr;
  }
  /// If it is batched: no key lies outside these. With no keys, they are some one key.
  KeyRange bounds() const;
  /// Nothing unless it is batched, and its keys have positions below 2^31.
  std::optional<KeyGrid> grid() const;
  /// False if every row is sure to have a value.
  bool may_lack_values() const;

  /// Appends the keys of a row in use. Not for an expression that is batched.
  void read(Row row, KeyList& out) const;
  /// The same for numbers, as their values.
  void read_numbers(Row row, absl::FunctionRef<void(const Datum&)> take) const;
  bool is_null(Row row) const { return attribute_ != nullptr && attribute_->is_null(row); }

  /// Whether keys compare as their values do. If not, their texts do.
  bool keys_have_order() const noexcept {
    return attribute_ != nullptr ? attribute_->keys_have_order() : !interned_;
  }
  std::string_view text(Key key) const;
  /// Keys above this are NaN.
  Key last_ordered() const noexcept;
  Datum datum_of(Key key) const;
  Value value_of(Key key) const;

 private:
  friend class BatchReader;
  class Interned;

  const Store* store_;
  const AttributeReader* attribute_ = nullptr;
  std::shared_ptr<const Program> program_;
  const Field* field_;
  // An expression's key is that of a double or an int64, or a position among the batch program's
  // texts. Row by row, where 64 bits may not do, it stands for the value's sortable bytes instead.
  std::unique_ptr<const BatchProgram> batches_;
  std::unique_ptr<Interned> interned_;
};

/// One thread's way to read batches. The lanes last until the next call.
class BatchReader {
 public:
  explicit BatchReader(const KeyReader& reader);

  const Key* keys(const RowBatch& batch);
  /// The grid is the reader's own.
  const std::uint32_t* positions(const RowBatch& batch, const KeyGrid& grid);
  const double* reals(const RowBatch& batch);
  /// The lanes of the last call that have a value.
  const LaneMask& present() const noexcept { return present_; }

 private:
  const KeyReader& reader_;
  std::optional<BatchRunner> runner_;
  LaneMask present_;
  LaneArray lanes_;
};

}  // namespace tamis::detail
