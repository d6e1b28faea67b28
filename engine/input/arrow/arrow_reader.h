// Reading the slots of one Arrow array.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include <tamis/arrow.h>
#include <tamis/detail/value_buffer.h>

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

  /// Adds the values of the array's item at `index`, if it has any, without ending the row.
  void add(const ArrowArray& array, std::int64_t index, ValueBuffer& out) const {
    const std::int64_t slot = array.offset + index;
    if (!has_validity_ || is_valid_slot(array, slot)) add_(*this, array, slot, out);
  }

 private:
  using Add = void (*)(const ArrowReader&, const ArrowArray&, std::int64_t, ValueBuffer&);
  struct Layouts;

  bool choose_flat(std::string_view format);
  bool choose_time(std::string_view format);
  bool choose_decimal(std::string_view format);
  bool choose_nested(std::string_view format, const ArrowSchema& schema);

  Add add_ = nullptr;
  Type type_ = Type::empty;
  bool has_validity_ = true;
  bool is_list_ = false;
  /// The size of a fixed layout, or the factor from the stored unit to the type's.
  std::int64_t size_ = 1;
  /// Of a decimal.
  int scale_ = 0;
  /// For a list's items, or the values of a dictionary or of runs.
  std::unique_ptr<const ArrowReader> inner_;
};

}  // namespace tamis::detail
