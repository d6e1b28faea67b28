#include "storage/attributes/buckets/key_table.h"

#include <map>
#include <random>

#include <gtest/gtest.h>

#include "storage/frozen/stored_key_table.h"

namespace tamis::detail {
namespace {

Row row_in(const KeyTable& table, Label label) {
  const Row* row = table.find(label);
  EXPECT_EQ(row, table.find(hash_in(label), [=](auto rest) { return rest == rest_in(label); }));
  return row != nullptr ? *row : kNoRow;
}

/// With few `hashes` the labels collide, and crowd one another out of their page.
void churn_key_table(std::uint64_t hashes, bool expects_overflow) {
  std::mt19937_64 random{hashes};
  const auto any_label = [&] {
    return random() % hashes * 0x9E3779B9 << 32 | random() % (3000 / hashes);
  };
  KeyTable table;
  std::map<Label, Row> rows;
  bool had_overflow = false;
  for (Row step = 0; step < 6000; ++step) {
    const KeyTable before = table;
    const Label label = any_label();
    const Row old_row = row_in(before, label);
    if (rows.erase(label) != 0) {
      table.prepare_erase(label);
      table.erase(label);
    } else {
      table.insert(label, rows[label] = step);
    }
    ASSERT_EQ(row_in(before, label), old_row);
    if (step % 64 == 0) table.check_invariants();
    had_overflow |= table.has_overflow();
    const Label other = any_label();
    const Row found = row_in(table, other);
    ASSERT_EQ(found, rows.contains(other) ? rows[other] : kNoRow) << step;
  }
  EXPECT_EQ(had_overflow, expects_overflow);
  table.reserve(5000);
  table.check_invariants();
  std::vector<Row> all;
  table.append_rows(all);
  EXPECT_EQ(all.size(), rows.size());
  for (const auto& [label, row] : rows) ASSERT_EQ(row_in(table, label), row);
  for (const auto& [label, row] : rows) table.erase(label);
  EXPECT_FALSE(table.has_overflow());
  EXPECT_EQ(row_in(table, rows.begin()->first), kNoRow);
}

TEST(KeyTable, MatchesAMapAndLeavesItsCopiesAlone) { churn_key_table(1500, false); }

TEST(KeyTable, FindsLabelsThatCollideTooOftenForTheirPage) { churn_key_table(3, true); }

TEST(StoredKeyTable, SaysThatItCannotTellWhenCollidingLabelsAreLeftOut) {
  for (const Row count : {Row{KeyHome::kMostProbes}, Row{KeyHome::kMostProbes + 1}}) {
    std::vector<Label> labels(count);
    std::vector<Row> rows(count);
    for (Row row = 0; row < count; ++row) labels[row] = Label{7} << 32 | (rows[row] = row);
    std::vector<KeyPage> pages;
    const StoredKeyTable table = StoredKeyTable::lay_out(labels, rows, pages);
    const bool all_fit = count == KeyHome::kMostProbes;
    EXPECT_EQ(table.find(labels.front()), 0U);
    EXPECT_EQ(table.find(labels.back()), all_fit ? count - 1 : kUnknownRow);
    EXPECT_EQ(table.find(Label{8} << 32), all_fit ? kNoRow : kUnknownRow);
  }
}

}  // namespace
}  // namespace tamis::detail
