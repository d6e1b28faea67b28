#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow.h>

#include "storage/attributes/ids/chunked_ids.h"
#include "storage/attributes/ids/postings.h"
#include "storage/base/geometry.h"
#include "storage/base/memory/cow_array.h"

namespace tamis::detail {

/// A copy-on-write set of rows whose form follows its size.
class IdSet {
 public:
  enum class Tier : std::uint8_t { single, array, hash, chunks };

  /// An array becomes a hash set when a row arrives out of order and it is this long. Up to here,
  /// shifting its rows costs no more than a hash set's cache misses, in under half of the memory.
  static constexpr std::size_t kMostInArray = 512;
  /// Each query must sort a hash set, which bounds the tier.
  static constexpr std::size_t kMostInHash = 1024;
  /// Tiers shrink at half the size at which they grew, so that no size makes them flap.
  static constexpr std::size_t kFewestInHash = kMostInArray / 2;
  static constexpr std::size_t kFewestInChunks = kMostInHash / 2;

  /// Whether these sorted rows are smaller as chunks than as one array.
  static bool is_worth_chunks(std::span<const Row> sorted) noexcept;

  IdSet() noexcept;
  /// Goes straight to a sorted form.
  explicit IdSet(std::span<const Row> sorted);
  IdSet(const IdSet& other) noexcept;
  IdSet(IdSet&& other) noexcept;
  IdSet& operator=(IdSet other) noexcept;
  ~IdSet();

  std::size_t size() const noexcept { return size_; }
  Tier tier() const noexcept { return static_cast<Tier>(rows_.index()); }
  bool contains(Row row) const;
  void collect(Postings& out) const;
  /// Feeds the rows from `first_row` on, ascending, without allocating. False if it was stopped.
  bool walk(Row first_row, RowFeed& feed) const;
  /// Whether the rows lie as one ascending array, which is what `listed` needs.
  bool is_listed() const noexcept { return tier() <= Tier::array; }
  std::span<const Row> listed() const noexcept {
    TAMIS_ASSERT(is_listed());
    const auto* array = std::get_if<CowArray<Row>>(&rows_);
    return {array != nullptr ? array->data() : std::get_if<Row>(&rows_), size_};
  }
  std::vector<Row> sorted() const;
  /// Heap memory only.
  std::size_t bytes() const;
  void check_invariants() const;

  /// The row must be absent. If this throws, the set is unchanged.
  void insert(Row row);
  /// The row must be present. Does all the copying that erasing it needs.
  void prepare_erase(Row row);
  /// The row must have been inserted or prepared since the set was last copied.
  void erase(Row row) noexcept;

 private:
  struct HashTier;

  void grow_if_full(Row arriving);

  // In the order of Tier. An array strictly ascends, and a hash set has at most kMostInHash rows.
  // No tier has a least size, since shrinking may fail for want of memory.
  std::variant<Row, CowArray<Row>, Cow<HashTier>, ChunkedIds> rows_;
  std::uint32_t size_ = 0;
};

}  // namespace tamis::detail
