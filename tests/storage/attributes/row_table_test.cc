#include "storage/attributes/rows/row_table.h"

#include <gtest/gtest.h>

#include <tamis/error.h>

namespace tamis::detail {
namespace {

Id take_row(RowTable& table) {
  const Row row = table.first_free();
  table.prepare_take(row);
  table.take(row);
  return table.generations().id_of(row);
}

void release_rows(RowTable& table, Row first, Row end) {
  for (Row row = first; row < end; ++row) {
    table.prepare_release(row);
    table.release(row);
  }
  table.check_invariants();
}

RowTable table_of_rows(std::size_t count) {
  RowTable table;
  while (table.size() < count) take_row(table);
  return table;
}

TEST(RowTable, RefusesARowPastTheLimit) {
  const RowTable table = table_of_rows(3);
  EXPECT_EQ(table.first_free(kMaxRows - 1), kMaxRows - 1);
  EXPECT_THROW(table.first_free(kMaxRows), LimitError);
}

TEST(RowTable, ReusesTheLowestFreeRowUnderANewGeneration) {
  RowTable table = table_of_rows(2 * kChunkRows);
  const RowTable copy = table;
  for (const Row row : {70'000U, 63U, 64U}) release_rows(table, row, row + 1);
  for (const Row row : {63U, 64U, 70'000U}) {
    EXPECT_FALSE(table.in_use(row));
    EXPECT_EQ(take_row(table), (Id{row, 1}));
    EXPECT_FALSE(table.contains({row, 0}));
    EXPECT_TRUE(copy.contains({row, 0}));
  }
  EXPECT_EQ(take_row(table), (Id{2 * kChunkRows, 0}));
}

TEST(RowTable, WalksPastAnEmptyChunk) {
  RowTable table = table_of_rows(2 * kChunkRows + 10);
  release_rows(table, 1, 2 * kChunkRows + 8);
  release_rows(table, 2 * kChunkRows + 9, 2 * kChunkRows + 10);
  EXPECT_EQ(table.all_in_use(), (std::vector<Row>{0, 2 * kChunkRows + 8}));
  EXPECT_EQ(table.first_in_use(1), 2 * kChunkRows + 8);
  EXPECT_FALSE(table.first_in_use(2 * kChunkRows + 9).has_value());
}

TEST(RowTable, NeverGivesAnIdAgainAfterBeingCleared) {
  RowTable table = table_of_rows(3);
  release_rows(table, 1, 2);
  table = table.cleared();
  EXPECT_EQ(table.size(), 0U);
  for (const Id id : {Id{0, 1}, Id{1, 1}, Id{2, 1}, Id{3, 0}}) EXPECT_EQ(take_row(table), id);
}

TEST(RowTable, CountsGenerationsPastAByte) {
  RowTable table = table_of_rows(2);
  for (std::uint32_t generation = 1; generation < 600; ++generation) {
    const RowTable copy = table;
    release_rows(table, 1, 2);
    ASSERT_EQ(take_row(table), (Id{1, generation}));
    ASSERT_TRUE(table.contains({0, 0}) && copy.contains({1, generation - 1}));
  }
}

TEST(RowTable, SkipsAWholeChunkOfRetiredRows) {
  const std::vector<std::uint32_t> generations(kChunkRows, UINT32_MAX - 1);
  RowTable table = RowTable{kChunkRows, {}, generations}.cleared();
  EXPECT_EQ(take_row(table), (Id{kChunkRows, 0}));
  EXPECT_FALSE(table.in_use(5000));
  table.check_invariants();
}

}  // namespace
}  // namespace tamis::detail
