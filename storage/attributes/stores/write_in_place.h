#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <span>

#include <tamis/detail/assert.h>

#include "storage/attributes/composites/composite_write.h"
#include "storage/attributes/row_change.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// The changes of one write, over one or a few rows, which are rolled back unless committed. For
/// each row, `add` its changes and then `prepare`; the cache misses of those changes overlap.
class WriteInPlace {
 public:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): the room is raw memory.
  WriteInPlace(const RowTable& in_use, std::span<MutableComposite> composites, std::size_t rows,
               std::size_t attributes)
      : in_use_(in_use), rows_(rows), room_(rows * attributes), entries_(composites, rows) {
    if (room_ > kRoomInside)
      first_ = prepared_ = end_ = std::allocator<RowChange>{}.allocate(room_);
  }
  WriteInPlace(const WriteInPlace&) = delete;
  WriteInPlace& operator=(const WriteInPlace&) = delete;

  ~WriteInPlace() {
    entries_.roll_back();
    while (end_ != first_) {
      (--end_)->roll_back();
      end_->~RowChange();
    }
    if (room_ > kRoomInside) std::allocator<RowChange>{}.deallocate(first_, room_);
  }

  /// As for RowChange.
  void add(MutableAttribute& attribute, Row row, bool is_in_use, BufferRow given) {
    TAMIS_ASSERT(end_ < first_ + room_);
    new (end_) RowChange{attribute, row, is_in_use, given};
    ++end_;
  }

  void prepare() {
    for (RowChange* change = prepared_; change != end_; ++change) change->prepare(in_use_, rows_);
    entries_.prepare({prepared_, end_});
    prepared_ = end_;
  }

  void commit() noexcept {
    TAMIS_ASSERT(prepared_ == end_);
    entries_.commit();
    for (RowChange* change = first_; change != end_; ++change) {
      change->commit();
      change->~RowChange();
    }
    prepared_ = end_ = first_;
  }

 private:
  static constexpr std::size_t kRoomInside = 8;

  const RowTable& in_use_;
  std::size_t rows_;
  std::size_t room_;
  CompositeWrite entries_;
  // Not a small_vector, whose checks for growth cost as much as some of the changes. Those from
  // `first_` up to `end_` exist, and those before `prepared_` are prepared.
  alignas(RowChange) std::byte inside_[kRoomInside * sizeof(RowChange)];
  RowChange* first_ = reinterpret_cast<RowChange*>(inside_);
  RowChange* prepared_ = first_;
  RowChange* end_ = first_;
};

}  // namespace tamis::detail
