#include <string>

#include <gtest/gtest.h>

#include <tamis/table.h>

#include "tests/allocation/shortage.h"

namespace tamis {
namespace {

TEST(LookupByUniqueKey, AllocatesNothingFromBuildingTheQueryToReadingItsRow) {
  const std::string uuid = "123e4567-e89b-12d3-a456-426614174000";
  Table table{{"id", Type::int64, unique}, {"uuid", Type::text, unique}};
  table.insert({-7, "other"});
  const Id id = table.insert({7, uuid});
  const FrozenTable frozen = table.freeze();
  frozen.verify();
  const Query parsed = parse("id = 7");
  for (const detail::TableReader* form : {static_cast<const detail::TableReader*>(&table),
                                          static_cast<const detail::TableReader*>(&frozen)}) {
    bool found = false;
    const Outcome outcome = run_with({.lasting = true}, [&found, form, &uuid, &parsed, id] {
      found = form->find_one(attr("uuid") == uuid) == id &&
              form->find(attr("id") == 7).begin().id() == id && form->count(parsed) == 1 &&
              !form->find_one(attr("id") == 8);
    });
    EXPECT_FALSE(outcome.ran_short);
    EXPECT_TRUE(found);
  }
}

}  // namespace
}  // namespace tamis
