#include <gtest/gtest.h>

#include "tests/storage/attributes/mirrored_store.h"

namespace tamis::detail {
namespace {

void expect_sound(const MirroredStore& mirror) {
  mirror.store.check_invariants();
  ASSERT_EQ(mirror.store.size(), mirror.plain.size());
  for (const auto& [row, cells] : mirror.plain) {
    for (std::size_t field = 0; field < cells.size(); ++field) {
      const AttributeReader& attribute = mirror.store.attribute(field);
      KeyList keys;
      attribute.read(row, keys);
      ASSERT_EQ(keys.size(), cells[field] ? 1U : 0U);
      if (keys.empty()) continue;
      ASSERT_TRUE(is_coded(attribute.field().type)
                      ? attribute.text(keys[0]) == MirroredStore::text_of(*cells[field])
                      : keys[0] == cells[field]);
    }
  }
}

TEST(MutableStore, KeepsEveryFormOfIndexInStepWithItsColumnAndLeavesCopiesAlone) {
  for (const Key values : {3, 80, 100'000}) {
    MirroredStore mirror{values};
    for (const std::size_t rows : {1, 70, 2500}) {
      const MirroredStore copy = mirror;
      while (mirror.plain.size() < rows / 2) mirror.insert();
      mirror.churn(rows / 2);
      expect_sound(mirror);
      mirror.insert_many(rows / 2 + 1);
      mirror.insert_many(2);
      mirror.churn(rows / 2);
      expect_sound(mirror);
      expect_sound(copy);
    }
    while (!mirror.plain.empty()) mirror.erase_any();
    expect_sound(mirror);
  }
}

}  // namespace
}  // namespace tamis::detail
