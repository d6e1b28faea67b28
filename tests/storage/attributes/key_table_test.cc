#include "storage/attributes/buckets/key_table.h"

#include <map>
#include <random>

#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

Row row_in(const KeyTable& table, Label label) {
  return find_in_key_table(table, static_cast<std::uint32_t>(label >> 32), [=](std::uint32_t rest) {
    return rest == static_cast<std::uint32_t>(label);
  });
}

/// With few `hashes` the labels collide, and crowd one another out of their page.
void churn_key_table(std::uint64_t hashes, bool expects_complete) {
  std::mt19937_64 random{hashes};
  const auto any_label = [&] {
    return random() % hashes * 0x9E3779B9 << 32 | random() % (3000 / hashes);
  };
  KeyTable table;
  std::map<Label, Row> rows;
  bool was_complete = true;
  for (Row step = 0; step < 6000; ++step) {
    const KeyTable before = table;
    const Label label = any_label();
    const Row old_row = row_in(before, label);
    if (rows.erase(label) != 0) {
      table.prepare_erase(label);
      table.erase(label);
    } else {
      table.prepare_insert(label);
      table.insert(label, rows[label] = step);
    }
    ASSERT_EQ(row_in(before, label), old_row);
    if (step % 64 == 0) table.check_invariants();
    was_complete &= table.is_complete();
    const Label other = any_label();
    const Row found = row_in(table, other);
    if (found == kUnknownRow && !table.is_complete()) continue;
    ASSERT_EQ(found, rows.contains(other) ? rows[other] : kNoRow) << step;
  }
  EXPECT_EQ(was_complete, expects_complete);
  for (const auto& [label, row] : rows) table.erase(label);
  EXPECT_TRUE(table.is_complete());
  EXPECT_EQ(row_in(table, rows.begin()->first), kNoRow);
}

TEST(KeyTable, MatchesAMapAndLeavesItsCopiesAlone) { churn_key_table(1500, true); }

TEST(KeyTable, SaysThatItCannotTellWhenCollidingLabelsAreLeftOut) { churn_key_table(3, false); }

}  // namespace
}  // namespace tamis::detail
