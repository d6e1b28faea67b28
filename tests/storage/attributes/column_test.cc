#include <optional>
#include <vector>

#include <gtest/gtest.h>

#include "storage/attributes/columns/dictionary.h"
#include "storage/attributes/columns/list_column.h"
#include "storage/attributes/columns/narrow_column.h"

namespace tamis::detail {
namespace {

/// A narrow column beside a plain vector.
struct MirroredColumn {
  void set(Row row, std::optional<Key> key) {
    column.prepare_set(row, key, rows);
    column.set(row, key);
    if (row == plain.size()) {
      rows.prepare_take(row);
      rows.take(row);
      plain.emplace_back();
    }
    plain[row] = key;
  }

  void append(std::optional<Key> key) { set(static_cast<Row>(plain.size()), key); }

  const BlockView& block(std::size_t number = 0) const {
    return column.blocks(number / kChunkBlocks)[number % kChunkBlocks];
  }

  bool agrees() const {
    column.check_invariants(rows);
    for (Row row = 0; row < plain.size(); ++row) {
      const BlockView& view = block(row / kBlockRows);
      if (column.value(row) != plain[row]) return false;
      if (plain[row] && (*plain[row] < view.min || *plain[row] > view.max)) return false;
    }
    return true;
  }

  NarrowColumn column;
  RowTable rows;
  std::vector<std::optional<Key>> plain;
};

TEST(NarrowColumn, WidensExactlyWhenItsSpreadDemandsItFromEitherEnd) {
  const std::pair<Key, unsigned> spreads[] = {{0, 1},           {0xFF, 1},      {0x100, 2},
                                              {0xFFFF, 2},      {0x10000, 4},   {0xFFFFFFFF, 4},
                                              {0x100000000, 8}, {UINT64_MAX, 8}};
  for (const bool from_top : {false, true}) {
    MirroredColumn mirror;
    for (const auto& [spread, width] : spreads) {
      const MirroredColumn copy = mirror;
      mirror.append(from_top ? UINT64_MAX - spread : spread);
      EXPECT_EQ(mirror.block().width, width) << spread;
      EXPECT_TRUE(mirror.agrees() && copy.agrees()) << spread;
    }
  }
}

TEST(NarrowColumn, GivesEachBlockItsOwnBaseAndBounds) {
  MirroredColumn mirror;
  for (Key row = 0; row <= kChunkRows; ++row) mirror.append((row / kBlockRows << 40) + row % 128);
  for (std::size_t number = 0; number <= kChunkBlocks; ++number) {
    EXPECT_EQ(mirror.block(number).width, 1U);
    EXPECT_EQ(mirror.block(number).min, Key{number} << 40);
  }
  EXPECT_TRUE(mirror.agrees());
}

TEST(NarrowColumn, KeepsMissingValuesThroughWideningAndGrowth) {
  MirroredColumn mirror;
  mirror.append(std::nullopt);
  EXPECT_GT(mirror.block().min, mirror.block().max);
  for (Key key = 1; key < 300; ++key) {
    const MirroredColumn copy = mirror;
    mirror.append(key * key);
    if (key % 3 == 0) mirror.set(static_cast<Row>(key / 2), std::nullopt);
    if (key % 7 == 0) mirror.set(static_cast<Row>(key / 3), key);
    ASSERT_TRUE(mirror.agrees() && copy.agrees()) << key;
  }
}

TEST(NarrowColumn, NarrowsAgainAfterEnoughWrites) {
  MirroredColumn mirror;
  mirror.append(UINT64_MAX);
  mirror.append(std::nullopt);
  mirror.append(5);
  EXPECT_EQ(mirror.block().width, 8U);
  for (Row write = 0; write <= 2 * kBlockRows; ++write) mirror.set(write % 2, 6 + write % 2);
  EXPECT_EQ(mirror.block().width, 1U);
  EXPECT_EQ(mirror.block().max, 7U);
  EXPECT_EQ(mirror.block().present, nullptr);
  EXPECT_TRUE(mirror.agrees());
}

TEST(NarrowColumn, HasExactBoundsAgainOnceItsStrayKeysAreReplaced) {
  for (const Key far : {100, 30'000, 1'000'000}) {
    MirroredColumn mirror;
    const auto usual = [=](Row row) { return far + row % 10; };
    for (Row row = 0; row < 1000; ++row) mirror.append(usual(row));
    mirror.append(std::nullopt);
    for (Row row = 0; row < 1000; row += 7) mirror.set(row, 1 + Key{row} * 7919 % (2 * far));
    for (Row row = 0; row < 1000; row += 7) {
      mirror.set(row, usual(row));
      ASSERT_TRUE(mirror.agrees());
    }
    EXPECT_EQ(std::pair(mirror.block().min, mirror.block().max), std::pair(far, far + 9));
  }
}

TEST(ListColumn, KeepsOrderAndRepeatsAsShelvesWidenNarrowAndEmpty) {
  using Lists = std::vector<std::vector<Key>>;
  const Lists samples{{7, 3, 7},          {},    {Key{UINT32_MAX} + 3}, {Key{UINT32_MAX} + 4},
                      {UINT64_MAX, 0, 5}, {9, 8}};
  const auto read_all = [](const ListColumn& column) {
    column.check_invariants();
    Lists lists(34);
    for (Row row = 0; row < lists.size(); ++row) {
      KeyList keys;
      column.read(row, keys);
      lists[row].assign(keys.begin(), keys.end());
    }
    return lists;
  };
  ListColumn column;
  Lists expected(34);
  const auto set = [&](Row row, const std::vector<Key>& keys) {
    const ListColumn copy = column;
    column.set(row, column.prepare_set(row, keys));
    EXPECT_EQ(read_all(copy), expected);
    expected[row] = keys;
    EXPECT_EQ(read_all(column), expected);
  };
  const std::size_t empty_bytes = (set(33, {}), column.bytes());
  for (const Row row : {0U, 15U, 16U, 33U}) {
    for (const std::vector<Key>& keys : samples) set(row, keys);
    set(row, samples.front());
  }
  for (const Row row : {0U, 15U, 16U, 33U}) set(row, {});
  EXPECT_EQ(column.bytes(), empty_bytes);
}

TEST(Dictionary, ReusesACodeOnlyAfterItsLastUse) {
  Dictionary dictionary;
  const Key first = dictionary.add("first");
  dictionary.retain(first);
  const Dictionary copy = dictionary;
  for (const bool is_last : {false, true}) {
    dictionary.prepare_release(first);
    dictionary.release(first);
    dictionary.check_invariants();
    EXPECT_EQ(dictionary.add(is_last ? "third" : "second") == first, is_last);
  }
  EXPECT_EQ(dictionary.text(first), "third");
  EXPECT_EQ(copy.text(first), "first");
  EXPECT_EQ(copy.uses(first), 2U);
}

}  // namespace
}  // namespace tamis::detail
