// What writes cost in memory and allocations, which unlike their time is the same in every run.
#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/index.h>

#include "storage/attributes/buckets/key_table.h"
#include "storage/values/hash.h"
#include "tests/allocation/shortage.h"

namespace tamis::footprint {
namespace {

struct Item {
  std::int64_t key;
  int group;
  int level;
};

const Attribute key{"key", &Item::key, unique};
const Attribute group{"group", &Item::group, hashed};
const Attribute level{"level", &Item::level};

Item item(std::int64_t i) {
  return {i * 2654435761, static_cast<int>(i % 10'000), static_cast<int>(i * 31 % 1000)};
}

std::vector<Item> items(int first, int count) {
  std::vector<Item> all;
  for (int i = first; i < first + count; ++i) all.push_back(item(i));
  return all;
}

Index<Item> filled(int count) {
  Index<Item> index{key, group, level};
  index.insert_many(items(0, count));
  return index;
}

TEST(Footprint, OfAnIndexOfOneRowIsWithinFourKilobytes) {
  std::optional<Index<Item>> index;
  const Footprint used = footprint_of([&] { index.emplace(key, group, level).insert(item(1)); });
  EXPECT_LE(used.allocated - used.freed, 4000U);
}

TEST(Footprint, OfAUniqueTableGrowsAPageAtATime) {
  detail::KeyTable table;
  std::size_t most = 0;
  for (detail::Row row = 0; row < 100'000; ++row) {
    most =
        std::max(most, footprint_of([&] { table.insert(detail::hash_key(row), row); }).allocated);
  }
  EXPECT_LE(most, 32'000U);
  EXPECT_LE(table.bytes() / table.size(), 30U);
}

TEST(Footprint, OfAReservedUniqueTableOrObjectStoreDoesNotGrow) {
  constexpr detail::Row kRows = 30'000;
  detail::KeyTable table;
  detail::ObjectStore<Item> objects;
  table.reserve(kRows);
  objects.reserve(kRows);
  const Footprint used = footprint_of([&] {
    for (detail::Row row = 0; row < kRows; ++row) {
      table.insert(detail::hash_key(row), row);
      objects.write(row).emplace();
    }
  });
  EXPECT_EQ(used.allocations, 0U);
}

TEST(Footprint, OfWritingAFewRowsAtOnceIsThatOfALoopAndSomeLists) {
  constexpr int kRows = 50'000;
  constexpr std::size_t kBytesOfLists = 8000;
  Index<Item> looped = filled(kRows);
  Index<Item> batched = filled(kRows);
  const auto expect_alike = [&](const auto& loop, const auto& batch) {
    EXPECT_LE(footprint_of(batch).allocated, footprint_of(loop).allocated + kBytesOfLists);
  };
  const auto raise = [](Item& changed) { ++changed.level; };
  // The first query on a thread sets up its buffers.
  ASSERT_EQ(batched.find(group == 1).size(), 5U);
  for (int round = 0; round < 5; ++round) {
    const std::vector<Item> added = items(kRows + 10 * round, 10);
    expect_alike(
        [&] {
          for (const Item& one : added) looped.insert(one);
        },
        [&] { batched.insert_many(added); });
    const Query some = group == 500 + round;
    const std::vector<Id> ids = looped.find(some).ids();
    expect_alike(
        [&] {
          for (const Id id : ids) looped.update(id, raise);
        },
        [&] { batched.update_many(some, raise); });
    expect_alike(
        [&] {
          for (const Id id : ids) looped.erase(id);
        },
        [&] { batched.erase(some); });
  }
}

TEST(Footprint, AfterAMassEraseAndCompactIsUnderAQuarterAndNoObjectHasMoved) {
  Index<Item> index = filled(100'000);
  const std::size_t before = index.memory_usage().total();
  const Item* kept = index.get({5000, 0});
  index.erase(level > 0);
  index.compact();
  EXPECT_LE(index.memory_usage().total(), before / 4);
  EXPECT_EQ(index.get({5000, 0}), kept);
  EXPECT_EQ(index.get(index.insert(item(-1)))->key, item(-1).key);
}

TEST(Footprint, UnknownTimeZonesLeaveNothingBehind) {
  const Index<Item> index = filled(1);
  const auto ask = [&](int number) {
    const Options options{.time_zone = "Europe/Nowhere" + std::to_string(number)};
    EXPECT_THROW((void)index.count(level * level > 0, options), QueryError);
  };
  ask(0);
  const Footprint used = footprint_of([&] {
    for (int number = 1; number < 100; ++number) ask(number);
  });
  EXPECT_EQ(used.allocated, used.freed);
}

TEST(Footprint, GrowsFromOneRowWithoutMovingAnObject) {
  Index<Item> index{key, group, level};
  std::vector<const Item*> addresses;
  addresses.reserve(1000);
  for (int i = 0; i < 1000; ++i) addresses.push_back(index.get(index.insert(item(i))));
  for (std::uint32_t row = 0; row < addresses.size(); ++row) {
    ASSERT_EQ(index.get({row, 0}), addresses[row]);
    ASSERT_EQ(addresses[row]->key, item(row).key);
  }
}

}  // namespace
}  // namespace tamis::footprint
