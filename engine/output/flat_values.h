// The values of one column on their way out, before they have an Arrow type.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/key.h>
#include <tamis/value.h>

#include "engine/output/arrow_column.h"
#include "storage/attributes/attribute_reader.h"

namespace tamis::detail {

/// Which of some slots have a value.
class Validity {
 public:
  explicit Validity(std::size_t size) : size_(size) {}

  std::size_t size() const noexcept { return size_; }
  bool has(std::size_t slot) const noexcept {
    return nulls_ == 0 || test_bit(bits_.as<Word>(), slot);
  }
  /// At most once for a slot.
  void set_null(std::size_t slot) {
    if (nulls_++ == 0) bits_ = ArrowBuffer::of_bits(size_, true);
    clear_bit(bits_.as<Word>(), slot);
  }

  /// An array with these slots, which still lacks all buffers but the first.
  ArrowColumn start_column(std::string_view format) &&;

 private:
  std::size_t size_;
  std::size_t nulls_ = 0;
  ArrowBuffer bits_;
};

/// A key for each slot. A null has the key of zero, or of the empty text, which fit every type.
/// It owns no text: the attribute or the values that it was made of must outlive it.
struct FlatValues {
  /// The keys are still to be set.
  FlatValues(Type value_type, std::size_t size);

  /// The rows are in use, in any order. The attribute is not many-valued.
  static FlatValues of_rows(const AttributeReader& attribute, std::span<const Row> rows);
  /// The keys are the attribute's.
  static FlatValues of_keys(const AttributeReader& attribute, std::span<const Key> keys);
  /// The type is no compound. If it is `int64` and that does not hold them all, they get `uint64`
  /// or else the nearest doubles. Throws LimitError for a time beyond its type.
  static FlatValues of_values(Type type, std::span<const Value> values);

  std::span<Key> keys() const noexcept { return {memory.as<Key>(), validity.size()}; }

  Type type;
  Validity validity;
  ArrowBuffer memory;
  /// For a coded type, the keys are positions here. The first is for nulls alone, each of the
  /// others is in use, and they may repeat.
  std::vector<std::string_view> texts = {""};
};

}  // namespace tamis::detail
