#include <gtest/gtest.h>

#include "storage/frozen/frozen_store.h"
#include "tests/allocation/shortage.h"
#include "tests/storage/attributes/mirrored_store.h"

namespace tamis::detail {
namespace {

struct CountingSink final : RowSink {
  bool take(std::span<const Row> given) override {
    rows += given.size();
    return true;
  }

  std::size_t rows = 0;
};

void walk_every_way(const AttributeReader& attribute, RowSink& sink) {
  for (const Direction direction : {Direction{}, Direction{true, 7}}) {
    for (Key key = 0; key < 10; ++key) {
      if (attribute.can_walk({key, key})) attribute.walk({key, key}, direction, sink);
      (void)attribute.listed_rows(key);
    }
    if (attribute.can_walk({0, UINT64_MAX})) attribute.walk({0, UINT64_MAX}, direction, sink);
    if (attribute.can_walk_texts()) attribute.walk_texts("", std::nullopt, direction, sink);
  }
  if (is_coded(attribute.field().type)) (void)attribute.find_text("a text that no row has at all");
}

TEST(WalkOfAnIndex, AllocatesNothing) {
  MirroredStore mirror{10};
  mirror.insert_many(5000);
  mirror.churn(300);
  const auto frozen = FrozenStore::freeze(mirror.store, mirror.store.schema());
  frozen->verify();
  for (const Store* store : std::initializer_list<const Store*>{&mirror.store, frozen.get()}) {
    CountingSink sink;
    const Attempt outcome = run_with({.lasting = true}, [&] {
      for (std::size_t field = 0; field < store->schema().fields().size(); ++field) {
        walk_every_way(store->attribute(field), sink);
      }
    });
    EXPECT_FALSE(outcome.ran_short);
    EXPECT_GT(sink.rows, store->size());
  }
}

}  // namespace
}  // namespace tamis::detail
