// Reading the slots of one Arrow array.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include <tamis/arrow.h>
#include <tamis/detail/value_buffer.h>

#include "engine/input/arrow/period_frequency.h"

namespace tamis::detail {

/// Slots count from the start of the array's buffers, so they include its offset.
inline bool is_valid_slot(const ArrowArray& array, std::int64_t slot) {
  const auto* bits =
      array.null_count == 0 ? nullptr : static_cast<const std::uint8_t*>(array.buffers[0]);
  return bits == nullptr || (bits[slot / 8] >> slot % 8 & 1) != 0;
}

/// Made once from a schema, for any of its arrays and any number of threads.
class ArrowReader {
 public:
  /// Throws FormatError, with no subject, if tamis has no such type.
  explicit ArrowReader(const ArrowSchema& schema);

  Type type() const noexcept { return inner_ ? inner_->type() : type_; }
  bool is_many() const noexcept { return is_list_ || (inner_ && inner_->is_many()); }
  /// What the values stand for, whatever order a dictionary gives them.
  Logical logical() const noexcept {
    return inner_ && logical_ == Logical::none ? inner_->logical() : logical_;
  }

  /// Whether the values come from a dictionary that is in their order.
  bool has_categories() const noexcept {
    return is_ordered_ || (inner_ && inner_->has_categories());
  }
  /// Those that the schema lists, if any, and those in the dictionary of one array, less nulls and
  /// NaN. Both require `has_categories()`.
  const std::vector<Value>& declared_categories() const noexcept {
    return is_ordered_ ? declared_categories_ : inner_->declared_categories();
  }
  std::vector<Value> categories_in(const ArrowArray& array) const;

  /// Adds the values of the array's item at `index`, if it has any, without ending the row.
  void add(const ArrowArray& array, std::int64_t index, ValueBuffer& out) const {
    const std::int64_t slot = array.offset + index;
    if (!has_validity_ || is_valid_slot(array, slot)) add_(*this, array, slot, out);
  }
  /// Fills an empty buffer with a row for each item from `first` up to `end`, which is above it.
  void add_rows(const ArrowArray& array, std::int64_t first, std::int64_t end,
                ValueBuffer& out) const;

 private:
  using Add = void (*)(const ArrowReader&, const ArrowArray&, std::int64_t, ValueBuffer&);
  struct Layouts;

  bool choose_coded(std::string_view format, const ArrowSchema& schema);
  bool choose_extension(std::string_view format, const ArrowSchema& schema);
  bool choose_flat(std::string_view format);
  bool choose_time(std::string_view format);
  bool choose_decimal(std::string_view format);
  bool choose_nested(std::string_view format, const ArrowSchema& schema);

  Add add_ = nullptr;
  Type type_ = Type::empty;
  Logical logical_ = Logical::none;
  bool has_validity_ = true;
  bool is_list_ = false;
  /// The size of a fixed layout, or the factor from the stored unit to the type's.
  std::int64_t size_ = 1;
  /// Of a decimal.
  int scale_ = 0;
  /// Ten to that power, if it is above 1 and a double holds it; otherwise 0.
  double divisor_ = 0;
  std::optional<PeriodFrequency> period_;
  /// Of a dictionary.
  bool is_ordered_ = false;
  std::vector<Value> declared_categories_;
  /// For a list's items, or the values of a dictionary or of runs.
  std::unique_ptr<const ArrowReader> inner_;
};

}  // namespace tamis::detail
