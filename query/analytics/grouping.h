// Gives each combination of the values that rows are grouped by a number.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "query/analytics/key_numbers.h"
#include "query/analytics/key_reader.h"

namespace tamis::detail {

/// Lanes that do not count go to this group, so that no loop has to skip them.
inline constexpr std::uint32_t kNoGroup = 0;
/// With nothing to group by, every match is in this one.
inline constexpr std::uint32_t kOnlyGroup = 1;

/// How rows are grouped by one attribute or expression. Threads share it.
struct Dimension {
  /// Each dimension of the readers, which must outlive them. `rows` is about how many will come.
  static std::vector<Dimension> plan(std::span<const KeyReader> readers, double rows);

  const KeyReader* reader;
  /// If its keys lie close together, a value's digit is its position in the grid, with the last two
  /// of `radix` digits for null and missing if it `has_gaps`. Otherwise the radix is 0, and a hash
  /// table gives the digits.
  KeyGrid grid = {};
  std::uint32_t radix = 0;
  bool has_gaps = true;
  /// Whether a group's number so far and this digit make the next by arithmetic, as in a perfect
  /// hash. Such dimensions come first. For the others a hash table numbers the pairs.
  bool is_positional = false;
};

/// A row's value in one dimension.
struct GroupKey {
  enum class State : std::uint8_t { value, null, missing };

  State state = State::value;
  Key key = 0;
};

/// The combinations of values that each row of a batch has, for readers that are not all batched.
class RowCombinations {
 public:
  RowCombinations(std::span<const KeyReader> readers, const RowBatch& batch);

  /// Each has a key for each reader. Throws LimitError for a row with over 2^32.
  void for_each(std::size_t lane, absl::FunctionRef<void(std::span<const GroupKey>)> visit);

 private:
  struct Values {
    const KeyReader* reader;
    /// For one that is batched, the whole batch.
    std::unique_ptr<BatchReader> batches;
    const Key* lanes = nullptr;
    KeyList list = {};
    /// Those of the row, each once, in one of the two above; and which is next.
    std::span<const Key> keys = {};
    std::size_t next = 0;
  };

  const RowBatch& batch_;
  std::vector<Values> values_;
  std::vector<GroupKey> combination_;
};

/// One thread's numbers.
class Grouping {
 public:
  explicit Grouping(std::span<const Dimension> dimensions);

  /// The `limit` if numbers follow from keys alone, and otherwise 0.
  static std::size_t fixed_limit(std::span<const Dimension> dimensions);

  /// Every number is below this. Some may have no row.
  std::size_t limit() const noexcept { return limit_; }
  /// Whether numbers follow from keys alone, and so are the same for each thread and in key order.
  bool is_fixed() const noexcept { return dimensions_.empty() || dimensions_.back().is_positional; }

  /// Writes each lane's group. There is a dimension, and they are all batched.
  void number_lanes(const RowBatch& batch, const LaneMask& matches, std::uint32_t* groups);
  std::uint32_t number(std::span<const GroupKey> keys);
  /// The inverse.
  void keys_of(std::uint32_t group, std::span<GroupKey> out) const;

 private:
  struct Level {
    explicit Level(const KeyReader& reader) : batches(reader) {}

    BatchReader batches;
    /// Its first numbers stand for null and missing.
    KeyNumbers digits{3};
    KeyNumbers pairs{1};
  };

  /// Those of other lanes than `matches` mean nothing.
  const std::uint32_t* digits_of_lanes(std::size_t level, const RowBatch& batch,
                                       const LaneMask& matches, std::uint32_t* spare);
  std::uint32_t digit_of(std::size_t level, GroupKey key);
  void update_limit();

  std::span<const Dimension> dimensions_;
  std::vector<Level> levels_;
  std::size_t limit_ = kOnlyGroup + 1;
};

}  // namespace tamis::detail
