#include <algorithm>
#include <random>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "storage/frozen/frozen_store.h"
#include "tests/storage/attributes/mirrored_store.h"

namespace tamis::detail {
namespace {

/// Keeps what it is given, and stops the walk once it has enough.
class KeepingSink final : public RowSink {
 public:
  explicit KeepingSink(std::size_t wanted) : wanted_(wanted) {}

  bool take(std::span<const Row> given) override {
    EXPECT_FALSE(given.empty());
    EXPECT_LT(rows.size(), wanted_) << "the walk was stopped";
    rows.insert(rows.end(), given.begin(), given.end());
    return rows.size() < wanted_;
  }

  std::vector<Row> rows;

 private:
  std::size_t wanted_;
};

/// One attribute's (cell, row) pairs, in order.
class PlainWalks {
 public:
  PlainWalks(const MirroredStore& mirror, std::size_t field) {
    for (const auto& [row, cells] : mirror.plain) {
      if (cells[field]) pairs.emplace_back(*cells[field], row);
    }
    std::ranges::sort(pairs);
  }

  std::vector<Row> walk(KeyRange cells, Direction direction) const {
    const Key start = direction.descending ? cells.high : cells.low;
    std::vector<std::pair<Key, Row>> kept;
    for (auto at = std::ranges::lower_bound(pairs, std::pair<Key, Row>{cells.low, 0});
         at != pairs.end() && at->first <= cells.high; ++at) {
      if (at->first == start && at->second < direction.first_row) continue;
      kept.emplace_back(direction.descending ? ~at->first : at->first, at->second);
    }
    if (direction.descending) std::ranges::sort(kept);
    std::vector<Row> rows;
    rows.reserve(kept.size());
    for (const auto& pair : kept) rows.push_back(pair.second);
    return rows;
  }

  std::vector<std::pair<Key, Row>> pairs;
};

/// False if the attribute cannot walk these cells, of which the ends of a text range exist.
bool walk_cells(const AttributeReader& attribute, KeyRange cells, Direction direction,
                RowSink& sink) {
  KeyRange keys = cells;
  if (is_coded(attribute.field().type)) {
    const std::string low = MirroredStore::text_of(cells.low);
    const std::string high = MirroredStore::text_of(cells.high);
    if (attribute.can_walk_texts()) {
      attribute.walk_texts(low, high, direction, sink);
      return true;
    }
    keys = {attribute.find_text(low).value(), attribute.find_text(high).value()};
  }
  if (!attribute.can_walk(keys)) return false;
  attribute.walk(keys, direction, sink);
  return true;
}

void expect_walks(const AttributeReader& attribute, const PlainWalks& plain, bool is_frozen) {
  const Field& field = attribute.field();
  SCOPED_TRACE(field.name);
  const bool finds_rows = field.kind != scanned || (field.unique && !is_frozen);
  const bool has_order = finds_rows && (is_frozen || field.kind == ordered);
  const bool ends_may_be_absent = !is_coded(field.type) || attribute.can_walk_texts();
  std::mt19937_64 random{5};
  for (int i = 0; i < 60; ++i) {
    const std::size_t first = i < 6 ? 0 : random() % plain.pairs.size();
    const std::size_t length = i % 3 == 0 ? 0 : i % 3 == 1 ? random() % 300 : random() % 30'000;
    const auto& low = plain.pairs[first];
    const auto& high = plain.pairs[std::min(first + length, plain.pairs.size() - 1)];
    KeyRange cells{low.first, high.first};
    if (ends_may_be_absent && i % 5 == 0) cells = {cells.low + 1, cells.high + 1};
    Direction direction{i % 2 == 0};
    if (random() % 2 == 0) direction.first_row = (direction.descending ? high : low).second + i % 4;

    const std::size_t wanted = random() % 2 == 0 ? SIZE_MAX : 1 + random() % 40;
    KeepingSink sink{wanted};
    const bool walked = walk_cells(attribute, cells, direction, sink);
    ASSERT_EQ(walked, cells.low == cells.high ? finds_rows : has_order);
    if (!walked) continue;
    std::vector<Row> expected = plain.walk(cells, direction);
    if (sink.rows.size() >= wanted) expected.resize(std::min(expected.size(), sink.rows.size()));
    ASSERT_EQ(sink.rows, expected) << cells.low << " to " << cells.high << " in walk " << i;

    const Key key =
        is_coded(field.type) ? *attribute.find_text(MirroredStore::text_of(low.first)) : low.first;
    if (const auto listed = attribute.listed_rows(key)) {
      ASSERT_TRUE(std::ranges::equal(*listed, plain.walk({low.first, low.first}, {})));
    }
  }
  const auto absent = attribute.listed_rows(5'000'000);
  EXPECT_TRUE(finds_rows ? absent && absent->empty() : !absent);
}

void expect_walks(const MirroredStore& mirror) {
  const auto frozen = FrozenStore::freeze(mirror.store, mirror.store.schema());
  for (std::size_t field = 0; field < mirror.store.schema().fields().size(); ++field) {
    const PlainWalks plain{mirror, field};
    expect_walks(mirror.store.attribute(field), plain, false);
    expect_walks(frozen->attribute(field), plain, true);
  }
}

TEST(Walk, GivesTheRowsOfAPlainModelInEveryFormOfIndexAndOfIdSet) {
  for (const Key values : {4, 60, 100'000}) {
    SCOPED_TRACE(values);
    MirroredStore mirror{values};
    mirror.insert_many(20);
    expect_walks(mirror);
    mirror.insert_many(3000);
    mirror.churn(1500);
    expect_walks(mirror);
  }
}

TEST(Walk, CrossesSegmentsAndChunks) {
  MirroredStore mirror{200};
  mirror.insert_many(kChunkRows + 3000);
  expect_walks(mirror);
}

TEST(Walk, CountsOutTheRowsThatAFrozenIndexImplies) {
  MirroredStore mirror{1};
  ValueBuffer keys;
  for (Row row = 0; row < 500; ++row) {
    mirror.plain[row] = {Key{row} / 3 * 2};
    keys.add_key(Key{row} / 3 * 2);
    keys.end_row();
  }
  const auto schema = std::make_shared<const Schema>(std::vector<Field>{{"n", Type::uint64}});
  mirror.store = MutableStore{schema, RowTable{500, {}, {}}, {{keys}}};
  expect_walks(mirror);
}

TEST(Walk, OfTextsWithNoUpperEndStartsOrEndsAtTheLast) {
  MirroredStore mirror{500};
  mirror.insert_many(1000);
  const std::size_t field = mirror.store.schema().position_of("plain6").value();
  for (const bool descending : {false, true}) {
    KeepingSink sink{SIZE_MAX};
    mirror.store.attribute(field).walk_texts("", std::nullopt, {descending, 400}, sink);
    EXPECT_EQ(sink.rows, PlainWalks(mirror, field).walk({0, UINT64_MAX}, {descending}));
  }
}

}  // namespace
}  // namespace tamis::detail
