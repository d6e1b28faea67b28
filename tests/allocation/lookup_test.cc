#include <string>

#include <gtest/gtest.h>

#include <tamis/table.h>

#include "tests/allocation/shortage.h"
#include "tests/engine/tickets.h"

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
    const Attempt outcome = run_with({.lasting = true}, [&found, form, &uuid, &parsed, id] {
      found = form->find_one(attr("uuid") == uuid) == id &&
              form->find(attr("id") == 7).begin().id() == id && form->count(parsed) == 1 &&
              !form->find_one(attr("id") == 8);
    });
    EXPECT_FALSE(outcome.ran_short);
    EXPECT_TRUE(found);
  }
}

template <class Tickets>
void expect_no_allocation(const Tickets& tickets) {
  using namespace desk;
  const Prepared open_of = prepare("account = ? and state = 1");
  Order newest{.by = {descending(opened)}, .limit = 5};
  const Order by_two{.by = {{state}, {account}}, .limit = 3};
  std::size_t rows = 0;
  const auto run = [&] {
    rows = tickets.find(account == "a3").size() + tickets.find(open_of("a3")).size();
    rows += tickets.count(opened >= at(900) && opened < at(910) && state != 2);
    rows += tickets.find_by(number, 7)->number + tickets.exists(account == "none");
    tickets.for_each(account == "a1" && opened > at(950), [&](const Ticket&) { ++rows; });
    rows += tickets.find_ordered(account == "a2", newest).size() +
            tickets.find_ordered(account == "a2", by_two).size();
    newest.after = tickets.find_ordered(state == 1, newest).cursor();
    rows += tickets.find_ordered(state == 1, newest).size();
    newest.after = {};
    rows += tickets.find(number.in({3, 5, 1000})).size();
    rows += tickets.count((number == 3 || number == 4) && account != "none");
  };
  run();  // A frozen index checks each section on first use.
  const std::function<void()> work = run;
  EXPECT_FALSE(run_with({.lasting = true}, work).ran_short);
  EXPECT_EQ(rows, 30 + 10 + 7 + 7 + 5 + 5 + 3 + 5 + 2 + 2U);
}

TEST(SmallQueries, AllocateNothingFromBuildingTheQueryToItsResult) {
  const desk::Tickets tickets = desk::tickets_below(300);
  expect_no_allocation(tickets);
  expect_no_allocation(tickets.freeze());
}

}  // namespace
}  // namespace tamis
