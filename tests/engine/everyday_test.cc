// Lookups by key, upserts, visits, prepared queries, cursors and composites, as a user meets them.
#include <algorithm>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/engine/tickets.h"
#include "tests/scratch_file.h"

namespace desk {
namespace {

using tamis::QueryError;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(FindBy, GivesTheObjectOrNullInEveryForm) {
  const Tickets tickets = tickets_below(50);
  EXPECT_EQ(tickets.find_by(number, 42), tickets.get({42, 0}));
  EXPECT_EQ(tickets.find_by("Number", 42.0), tickets.get({42, 0}));
  EXPECT_EQ(tickets.find_by(number, 50), nullptr);
  EXPECT_EQ(tickets.find_by(number, 42.5), nullptr);
  EXPECT_EQ(tickets.freeze().find_by(number, 42)->account, "a2");
  const tamis::Concurrent<Tickets> shared{tickets};
  EXPECT_EQ(shared.find_by(number, 42)->account, "a2");
  EXPECT_FALSE(shared.find_by(number, -1));
}

TEST(FindBy, RefusesAnAttributeThatIsNotUniqueOrAValueOfAnotherType) {
  const Tickets tickets = tickets_below(1);
  EXPECT_THAT([&] { return tickets.find_by(account, "a0"); },
              ThrowsMessage<QueryError>(AllOf(HasSubstr("unique"), HasSubstr("account"))));
  EXPECT_THAT([&] { return tickets.find_by("number", "0"); },
              ThrowsMessage<QueryError>(HasSubstr("holds integers")));
  EXPECT_THROW((void)tickets.find_by("nothing", 0), QueryError);
}

TEST(Upsert, ReplacesUnderTheSameIdOrInserts) {
  Tickets tickets = tickets_below(5);
  tamis::Watch watch = tickets.watch(account == "new");
  EXPECT_EQ(tickets.upsert(number, {3, "new", 0, at(0)}), (tamis::Id{3, 0}));
  EXPECT_EQ(tickets.upsert(number, {9, "new", 0, at(1)}), (tamis::Id{5, 0}));
  EXPECT_EQ(numbers_of(tickets.find(account == "new")), (Numbers{3, 9}));
  EXPECT_EQ(watch.size(), 2U);
  EXPECT_FALSE(tickets.exists(account == "a3"));
  EXPECT_THAT([&] { tickets.upsert(state, ticket(1)); },
              ThrowsMessage<QueryError>(HasSubstr("unique")));
  EXPECT_EQ(tickets.size(), 6U);
}

TEST(Upsert, ChangesNothingIfAnotherConstraintRefusesIt) {
  Tickets tickets{number, account, state, tamis::composite(account, state, tamis::unique)};
  tickets.insert_many(std::vector{ticket(0), ticket(1)});
  EXPECT_THROW(tickets.upsert(number, {1, "a0", 0, at(0)}), tamis::ConstraintError);
  EXPECT_EQ(tickets.find_by(number, 1)->account, "a1");
  EXPECT_EQ(tickets.count(account == "a1" && state == 1), 1U);
}

TEST(ForEach, VisitsEachMatchOnceAndStopsAtFalse) {
  const Tickets tickets = tickets_below(300);
  for (const tamis::Query& query : {account == "a1", state == 1 || state == 2, tamis::Query{}}) {
    Numbers seen;
    tickets.for_each(query, [&](const Ticket& each) { seen.push_back(each.number); });
    std::ranges::sort(seen);
    EXPECT_EQ(seen, numbers_of(tickets.find(query)));
    int calls = 0;
    tickets.for_each(query, [&](const Ticket&) { return ++calls < 3; });
    EXPECT_EQ(calls, 3);
  }
}

TEST(ForEach, RefusesEveryWriteFromItsCallbackButAllowsReadsAndOtherIndexes) {
  Tickets tickets = tickets_below(30);
  void (*const writes[])(Tickets&) = {
      [](Tickets& own) { own.insert(ticket(77)); },
      [](Tickets& own) { own.insert_many(std::vector{ticket(77)}); },
      [](Tickets& own) { own.upsert(number, ticket(1)); },
      [](Tickets& own) { own.update({1, 0}, [](Ticket& each) { each.state = 9; }); },
      [](Tickets& own) { own.update_many(state == 1, [](Ticket& each) { each.state = 9; }); },
      [](Tickets& own) { own.erase(tamis::Id{1, 0}); },
      [](Tickets& own) { own.erase(state == 1); },
      [](Tickets& own) { own.reserve(1000); },
      [](Tickets& own) { own.compact(); },
      [](Tickets& own) { own.clear(); }};
  for (const auto write : writes) {
    EXPECT_THAT([&] { tickets.for_each(state == 0, [&](const Ticket&) { write(tickets); }); },
                ThrowsMessage<tamis::Error>(HasSubstr("for_each")));
    EXPECT_EQ(numbers_of(tickets), numbers_of(tickets_below(30)));
    EXPECT_EQ(tickets.count(state == 1), 10U);
  }
  Tickets copy = tickets;
  tickets.for_each(state == 0, [&](const Ticket& each) {
    copy.erase(*tickets.find_one(number == each.number));
  });
  EXPECT_EQ(copy.size(), 20U);
  EXPECT_TRUE(tickets.erase(tamis::Id{1, 0}));
}

TEST(Prepared, MeansWhatParseDoesWithTheSameParameters) {
  const Tickets tickets = tickets_below(100);
  const auto expect_same = [&](const char* text, const auto&... parameters) {
    const tamis::Query parsed = tamis::parse(text, parameters...);
    const tamis::Prepared prepared = tamis::prepare(text);
    const std::vector<tamis::Value> values{tamis::Value(parameters)...};
    for (const tamis::Query& query : {prepared(parameters...), prepared(values)}) {
      EXPECT_EQ(to_string(query), to_string(parsed));
      EXPECT_EQ(tickets.find(query).ids(), tickets.find(parsed).ids()) << text;
    }
    EXPECT_TRUE(tickets.exists(parsed)) << text;
  };
  expect_same("account = ? and state = 1", "a7");
  expect_same("account != 'a1' and account != ? and opened between ? and ?", "a2", at(950),
              at(990));
  expect_same("number between 3 and ?", 7.5);
  expect_same("number < 9.000000000000000000001 and state = ?", 0);
  expect_same("account like ? or not state in (?, 2)", "%3", 1);
  expect_same("account < ?", std::string(100, 'z'));
  expect_same("opened > ?", "1970-01-01 00:16");
  EXPECT_EQ(tickets.count(tamis::prepare("state = 0")()), 34U);
}

TEST(Prepared, RefusesTheWrongNumberOrTypesOfValues) {
  const tamis::Prepared of = tamis::prepare("account = ? and state = ?");
  EXPECT_THAT([&] { return of("a1"); },
              ThrowsMessage<QueryError>(AllOf(HasSubstr("takes 2"), HasSubstr("given 1"))));
  EXPECT_THROW((void)of("a1", 1, 2), QueryError);
  EXPECT_THAT([&] { return of("a1", std::nullopt); },
              ThrowsMessage<QueryError>(HasSubstr("missing")));
  EXPECT_THAT([&] { return tickets_below(1).count(of("a1", "open")); },
              ThrowsMessage<QueryError>(AllOf(HasSubstr("state"), HasSubstr("'open'"))));
  EXPECT_THAT([] { return tamis::prepare("account like ?")(3); },
              ThrowsMessage<QueryError>(HasSubstr("pattern")));
  EXPECT_THROW((void)tamis::prepare("account = "), QueryError);
}

TEST(Cursor, GoesOnAfterItsRowIsErasedAndSurvivesAnEmptyPage) {
  Tickets tickets = tickets_below(50);
  tamis::Order newest{.by = {tamis::descending(opened)}, .limit = 2};
  const auto first = tickets.find_ordered(account == "a1", newest);
  EXPECT_EQ(numbers_of(first), (Numbers{1, 11}));
  tickets.erase(number == 11);
  tickets.insert(
      {99, "a1", 0, at(2000)});  // It takes the erased row, and belongs on an earlier page.
  newest.after = first.cursor();
  newest.limit = 10;
  const auto rest = tickets.find_ordered(account == "a1", newest);
  EXPECT_EQ(numbers_of(rest), (Numbers{21, 31, 41}));
  newest.after = rest.cursor();
  const auto none = tickets.find_ordered(account == "a1", newest);
  EXPECT_TRUE(none.empty());
  EXPECT_EQ(none.cursor(), rest.cursor());
}

TEST(Cursor, OfAPlainResultContinuesInRowOrder) {
  const Tickets tickets = tickets_below(9);
  EXPECT_EQ(numbers_of(
                tickets.find_ordered({}, {.limit = 2, .after = tickets.find(number < 5).cursor()})),
            (Numbers{5, 6}));
}

TEST(Cursor, HoldsATextOfAnyLength) {
  Tickets tickets = tickets_below(0);
  for (int n = 0; n < 3; ++n)
    tickets.insert({n, std::string(200, 'x') + std::to_string(2 - n), 0, at(0)});
  const tamis::Cursor after = tickets.find_ordered({}, {.by = {{account}}, .limit = 1}).cursor();
  EXPECT_EQ(numbers_of(tickets.find_ordered({}, {.by = {{account}}, .after = after})),
            (Numbers{1, 0}));
}

TEST(Cursor, OfAnotherOrderOrDamagedIsRefused) {
  const Tickets tickets = tickets_below(9);
  const tamis::Cursor after = tickets.find_ordered({}, {.by = {{opened}}, .limit = 1}).cursor();
  const std::vector<tamis::SortKey> others[] = {
      {}, {tamis::descending(opened)}, {{number}}, {{opened}, {number}}};
  for (const auto& by : others) {
    EXPECT_THAT([&] { return tickets.find_ordered({}, {.by = by, .after = after}); },
                ThrowsMessage<QueryError>(HasSubstr("another order")));
  }
  const std::string text = to_string(after);
  for (std::size_t i = 0; i + 1 < text.size(); ++i) {
    std::string changed = text;
    changed[i] = changed[i] == 'B' ? 'C' : 'B';
    EXPECT_THROW((void)tamis::Cursor::parse(changed), QueryError) << i;
    EXPECT_THROW((void)tamis::Cursor::parse(text.substr(0, i + 1)), QueryError) << i;
  }
}

TEST(Cursor, FollowsTheOrderOfCategories) {
  tamis::Field size{"size", tamis::Type::text};
  size.logical = tamis::Logical::category;
  size.categories = {"small", "medium", "large"};
  tamis::Table table{size};
  table.insert_many({{"large"}, {"odd"}, {"small"}, {"medium"}, {"small"}});
  std::vector<std::uint32_t> rows;
  tamis::Order order{.by = {{"size"}}, .limit = 1};
  for (int page = 0; page < 6; ++page) {
    const auto found = table.find_ordered({}, order);
    rows.insert(rows.end(), found.rows().begin(), found.rows().end());
    order.after = found.cursor();
  }
  EXPECT_THAT(rows, testing::ElementsAre(2, 4, 3, 0, 1));
}

TEST(CompositeOfObjects, IsKeptByEveryFormAndShownByExplain) {
  const tamis::ScratchFile file;
  const Tickets tickets = tickets_below(100);
  tickets.save(file.path(), [](const Ticket& each) { return std::to_string(each.number); });
  const auto decode = [](std::string_view bytes) { return ticket(std::stoi(std::string{bytes})); };
  const auto by_both = tamis::composite(account, opened);
  const tamis::Query recent = opened > at(970) && account == "a4";
  const auto expect_used = [&](const auto& form) {
    EXPECT_THAT(form.explain(recent), HasSubstr("composite (account, opened)"));
    EXPECT_EQ(form.find(recent).rows(), (std::vector<std::uint32_t>{4, 14, 24}));
  };
  expect_used(tickets);
  expect_used(tickets.freeze());
  expect_used(tickets.freeze().thaw());
  expect_used(tamis::FrozenTable::open(file.path()));
  expect_used(Tickets::load(file.path(), decode, by_both, account, opened));
  expect_used(
      tamis::FrozenIndex<Ticket>{{tickets.begin(), tickets.end()}, account, opened, by_both});
}

TEST(CompositeOfObjects, RefusesUnknownAndManyValuedMembers) {
  EXPECT_THAT([] { return Tickets(account, tamis::composite(account, opened)); },
              ThrowsMessage<tamis::ConstraintError>(HasSubstr("opened")));
  EXPECT_THAT([] { return Tickets(account, labels, tamis::composite(account, labels)); },
              ThrowsMessage<tamis::ConstraintError>(HasSubstr("many-valued")));
}

TEST(ConcurrentEveryday, OffersEachCallAtomically) {
  tamis::Concurrent<Tickets> shared{tickets_below(20)};
  shared.reserve(100);
  EXPECT_EQ(shared.upsert(number, {3, "new", 0, at(0)}), (tamis::Id{3, 0}));
  EXPECT_TRUE(shared.exists(account == "new"));
  EXPECT_EQ(numbers_of(shared.find_ordered({}, {.by = {{opened}}, .limit = 2})), (Numbers{3, 19}));
  int visits = 0;
  shared.for_each(account == "a1", [&](const Ticket&) { ++visits; });
  EXPECT_EQ(visits, 2);
  EXPECT_THROW(shared.for_each({}, [&](const Ticket&) { shared.erase(tamis::Id{1, 0}); }),
               tamis::Error);
}

}  // namespace
}  // namespace desk
