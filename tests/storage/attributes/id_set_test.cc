#include "storage/attributes/ids/id_set.h"

#include <algorithm>
#include <random>
#include <set>

#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

using Tier = IdSet::Tier;

/// An ID set beside a plain set.
struct MirroredIds {
  void insert(Row row) {
    ids.insert(row);
    plain.insert(row);
  }

  void erase(Row row) {
    ids.prepare_erase(row);
    ids.erase(row);
    plain.erase(row);
  }

  /// Inserts or erases the lowest of the first chunk's even rows, so that rows arrive out of order.
  void resize(std::size_t size) {
    while (plain.size() < size) insert(static_cast<Row>(kChunkRows - 2 - 2 * plain.size()));
    while (plain.size() > size) erase(*plain.begin());
  }

  bool agrees() const {
    ids.check_invariants();
    Postings postings;
    ids.collect(postings);
    std::vector<Row> collected = postings.copied;
    for (const auto run : postings.runs) collected.insert(collected.end(), run.begin(), run.end());
    for (const ChunkIds& piece : postings.chunks) {
      for (std::size_t i = 0; i < (piece.bits != nullptr ? kChunkRows : piece.count); ++i) {
        if (piece.bits != nullptr && !test_bit(piece.bits, i)) continue;
        const std::size_t offset = piece.bits != nullptr ? i : piece.offsets[i];
        collected.push_back(static_cast<Row>(piece.chunk * kChunkRows + offset));
      }
    }
    std::ranges::sort(collected);
    return ids.size() == plain.size() && std::ranges::equal(ids.sorted(), plain) &&
           std::ranges::equal(collected, plain) && std::ranges::all_of(plain, [&](Row row) {
             return ids.contains(row) && ids.contains(row + 1) == plain.contains(row + 1);
           });
  }

  bool is_bitmap() const {
    Postings postings;
    ids.collect(postings);
    return !postings.chunks.empty() && postings.chunks.front().bits != nullptr;
  }

  IdSet ids;
  std::set<Row> plain;
};

TEST(IdSet, GrowsAndShrinksThroughEveryFormWithHysteresis) {
  struct Stop {
    std::size_t size;
    Tier tier;
    bool bitmap = false;
  };
  const Stop stops[] = {{1, Tier::single},
                        {2, Tier::array},
                        {IdSet::kMostInArray, Tier::array},
                        {IdSet::kMostInArray + 1, Tier::hash},
                        {IdSet::kFewestInHash, Tier::hash},
                        {IdSet::kFewestInHash - 1, Tier::array},
                        {IdSet::kMostInHash, Tier::hash},
                        {IdSet::kMostInHash + 1, Tier::chunks, true},
                        {ChunkedIds::kFewestBits, Tier::chunks, true},
                        {ChunkedIds::kFewestBits - 1, Tier::chunks},
                        {ChunkedIds::kMostOffsets, Tier::chunks},
                        {ChunkedIds::kMostOffsets + 1, Tier::chunks, true},
                        {IdSet::kFewestInChunks, Tier::chunks},
                        {IdSet::kFewestInChunks - 1, Tier::array},
                        {2, Tier::array},
                        {1, Tier::single},
                        {0, Tier::single}};
  MirroredIds set;
  for (const Stop& stop : stops) {
    SCOPED_TRACE(stop.size);
    const MirroredIds copy = set;
    set.resize(stop.size);
    EXPECT_EQ(set.ids.tier(), stop.tier);
    EXPECT_EQ(set.is_bitmap(), stop.bitmap);
    EXPECT_TRUE(set.agrees() && copy.agrees());
  }
  EXPECT_EQ(set.ids.bytes(), 0U);
}

TEST(IdSet, SkipsTheHashTierWhenRowsComeInOrder) {
  MirroredIds set;
  for (Row row = 0; row < IdSet::kMostInHash; ++row) set.insert(row);
  EXPECT_EQ(set.ids.tier(), Tier::array);
  set.insert(kMaxRows - 1);
  EXPECT_EQ(set.ids.tier(), Tier::chunks);
  EXPECT_TRUE(set.agrees());
}

TEST(IdSet, BuiltInBulkIsChunkedOnlyIfItsRowsAreCloseEnough) {
  for (const auto& [gap, tier] : {std::pair{3U, Tier::chunks}, {60'000U, Tier::array}}) {
    MirroredIds set;
    for (Row i = 0; i < 30'000; ++i) set.plain.insert(i * gap);
    set.ids = IdSet{std::vector<Row>(set.plain.begin(), set.plain.end())};
    EXPECT_EQ(set.ids.tier(), tier);
    set.erase(gap);
    set.insert(1);
    EXPECT_TRUE(set.agrees());
  }
}

TEST(IdSet, AddsAndDropsWholeChunksInAnyOrder) {
  std::mt19937_64 random{1};
  MirroredIds set;
  set.resize(2000);
  for (int round = 0; round < 30; ++round) {
    const MirroredIds copy = set;
    for (int i = 0; i < 20; ++i) {
      const std::size_t chunk = 1 + random() % 12;
      const auto row = static_cast<Row>(chunk * kChunkRows + random() % 2 * (kChunkRows - 1));
      set.plain.contains(row) ? set.erase(row) : set.insert(row);
    }
    ASSERT_TRUE(set.agrees() && copy.agrees()) << round;
  }
}

}  // namespace
}  // namespace tamis::detail
