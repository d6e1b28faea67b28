#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include <tamis/detail/key.h>

#include "storage/attributes/ids/postings.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// All that queries know of a composite index, however it is stored. Any number of threads may
/// read, and a walk does not allocate.
class CompositeReader {
 public:
  virtual ~CompositeReader() = default;

  /// Walks the rows whose first members have the keys in `prefix`: at least one, and perhaps all. A
  /// code among them must be in use.
  ///
  /// Without `next`, all those rows come, even if they lack later members. They ascend if the
  /// prefix is whole, and `direction` is ignored.
  ///
  /// With it, the rows come whose next member has a key in that range, in the order of that key.
  /// If the member is the last, the rows of one key ascend in both directions. If not, they come in
  /// any order, and `direction.first_row` must be 0. The member's keys must have the order of its
  /// values, unless the range is one key.
  virtual void walk(std::span<const Key> prefix, std::optional<KeyRange> next, Direction direction,
                    RowSink& sink) const = 0;

  /// The same for a next member whose codes have no order: its texts from `low` to `high`
  /// inclusive, or to the very end.
  virtual void walk_texts(std::span<const Key> prefix, std::string_view low,
                          std::optional<std::string_view> high, Direction direction,
                          RowSink& sink) const = 0;

  virtual std::size_t bytes() const = 0;

 protected:
  CompositeReader() = default;
  CompositeReader(const CompositeReader&) = default;
  CompositeReader& operator=(const CompositeReader&) = default;
};

}  // namespace tamis::detail
