#include <gtest/gtest.h>

#include "tests/storage/attributes/mirrored_store.h"

namespace tamis::detail {
namespace {

void expect_sound(const MirroredStore& mirror) {
  EXPECT_TRUE(MirroredStore::agrees(mirror.store, mirror.plain));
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

TEST(MutableStore, WritesAFewRowsInPlaceBesideACopy) {
  for (const Key values : {3, 400, 100'000}) {
    MirroredStore mirror{values};
    mirror.insert_many(900);
    for (int round = 0; round < 16; ++round) {
      const MirroredStore copy = mirror;
      const int kind = round % 4;
      (kind == 0   ? mirror.plan_insert(55)
       : kind == 3 ? mirror.plan_erase(40)
                   : mirror.plan_update(50, kind == 2))
          .apply_to(mirror.store);
      expect_sound(mirror);
      expect_sound(copy);
    }
  }
}

TEST(MutableStore, RefusesAUniqueValueTwiceInOneWriteOfAFewRows) {
  MirroredStore mirror{10};
  mirror.insert_many(200);
  const auto before = mirror.plain;
  for (const bool inserts : {true, false}) {
    for (std::size_t field = 0; field < mirror.store.schema().fields().size(); ++field) {
      if (!mirror.store.schema().fields()[field].unique) continue;
      MirroredStore::Write write = inserts ? mirror.plan_insert(3) : mirror.plan_update(3);
      ValueBuffer& values = write.batch[field].front();
      values.clear();
      for (const Key key : {2'000'000, 2'000'001, 2'000'000}) {
        is_coded(mirror.store.attribute(field).field().type)
            ? values.add_text(MirroredStore::text_of(key))
            : values.add_key(key);
        values.end_row();
      }
      EXPECT_THROW(write.apply_to(mirror.store), ConstraintError);
      mirror.plain = before;
      expect_sound(mirror);
    }
  }
}

}  // namespace
}  // namespace tamis::detail
