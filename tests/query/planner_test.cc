// The planner's decisions, one to a test, as `explain` shows them.
#include "query/planner/planner.h"

#include <random>
#include <sstream>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/table.h>

#include "query/planner/binder.h"
#include "query/planner/estimator.h"

namespace tamis {
namespace {

using ::testing::ElementsAre;
using ::testing::StartsWith;

/// Values are drawn evenly from 0 up to the number in the attribute's name.
const Table& planned_table() {
  static const Table table = [] {
    constexpr std::size_t kRows = 200'000;
    std::mt19937 random{1};
    const auto below = [&](unsigned limit) {
      std::vector<unsigned> column(kRows);
      for (unsigned& value : column) value = static_cast<unsigned>(random() % limit);
      return column;
    };
    std::vector<std::string> names;
    for (const unsigned number : below(50'000)) names.push_back("n" + std::to_string(number));
    Table made{{"of3", Type::int64},    {"of10", Type::int64}, {"of200", Type::int64},
               {"of1000", Type::int64}, {"wide", Type::int64}, {"scanned100", Type::int64, scanned},
               {"name", Type::text}};
    made.insert_columns(
        {below(3), below(10), below(200), below(1000), below(1'000'000), below(100), names});
    made.add_composite(composite("of200", "scanned100"));
    return made;
  }();
  return table;
}

std::vector<std::string> plan_of(std::string_view query, const Order& order = {}) {
  std::vector<std::string> steps;
  std::istringstream lines{planned_table().explain_ordered(parse(query), order)};
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("then ")) steps.push_back(line);
    constexpr std::size_t kCounts = 23;  // The width of the columns before a step.
    if (line.starts_with("  ") && !line.ends_with(" step")) steps.push_back(line.substr(kCounts));
  }
  return steps;
}

TEST(Planner, FetchesOneValueFromTheIndex) {
  EXPECT_THAT(plan_of("of10 = 3"), ElementsAre("lookup: of10 = 3"));
}

TEST(Planner, ScansAnAttributeWithNoIndex) {
  EXPECT_THAT(plan_of("scanned100 = 3"), ElementsAre("all rows", "scan: scanned100 = 3"));
}

TEST(Planner, ScansARangeOfManyValuesRatherThanUniteTheirRows) {
  EXPECT_THAT(plan_of("wide < 400000"), ElementsAre("all rows", "scan: wide < 400000"));
}

TEST(Planner, StartsFromTheRarestTermWhateverTheOrderWritten) {
  for (const char* query : {"wide < 500000 and of200 = 7", "of200 = 7 and wide < 500000"}) {
    EXPECT_THAT(plan_of(query), ElementsAre("lookup: of200 = 7", "probe: wide < 500000"));
  }
}

TEST(Planner, IntersectsTheBitmapsOfTwoCommonValues) {
  EXPECT_THAT(plan_of("of3 = 1 and of10 = 3"),
              ElementsAre(StartsWith("lookup"), StartsWith("intersect")));
}

TEST(Planner, SubtractsANegatedValue) {
  EXPECT_THAT(plan_of("of3 = 1 and of10 != 3"),
              ElementsAre("lookup: of3 = 1", "subtract: of10 != 3"));
}

TEST(Planner, SubtractsTheOtherValuesWhenATermHoldsForMostRows) {
  EXPECT_THAT(plan_of("of3 = 1 and of10 < 9"),
              ElementsAre("lookup: of3 = 1", "subtract: of10 < 9"));
}

TEST(Planner, UnitesRareBranchesFromTheirIndexes) {
  EXPECT_THAT(plan_of("of1000 = 1 or of200 = 2"),
              ElementsAre("union of", StartsWith("- lookup"), StartsWith("- lookup")));
}

TEST(Planner, TestsAnAlternativeOnlyOnTheCandidatesLeft) {
  EXPECT_THAT(
      plan_of("of200 = 1 and (scanned100 = 2 or wide < 500000)"),
      ElementsAre("lookup: of200 = 1", "any of", StartsWith("- probe"), StartsWith("- probe")));
}

TEST(Planner, MergesConditionsOnOneAttribute) {
  EXPECT_THAT(plan_of("scanned100 > 3 and scanned100 < 9"),
              ElementsAre("all rows", "scan: scanned100 > 3 and scanned100 < 9"));
}

TEST(Planner, MatchesAPatternOnFewCandidatesRatherThanOnTheWholeDictionary) {
  EXPECT_THAT(plan_of("name like '%77%' and of200 = 1"),
              ElementsAre("lookup: of200 = 1", "check: name like '%77%'"));
}

TEST(Planner, TestsAFewCandidatesOneByOne) {
  EXPECT_THAT(plan_of("of3 = 1 and name = 'n7'"),
              ElementsAre("lookup: name = 'n7'", "test: of3 = 1"));
  EXPECT_THAT(plan_of("of3 = 1 and wide < 100"),
              ElementsAre("lookup: wide < 100", "test: of3 = 1"));
}

TEST(Planner, UsesACompositeForAnEqualityAndARangeInAnyOrder) {
  for (const char* query : {"of200 = 7 and scanned100 < 9", "scanned100 < 9 and of200 = 7"}) {
    EXPECT_THAT(plan_of(query), ElementsAre(StartsWith("lookup composite (of200, scanned100)")));
  }
}

TEST(Planner, WalksAnOrderedIndexForALimitUnderABroadFilter) {
  EXPECT_THAT(plan_of("of3 = 1", {{descending("wide")}, 10}),
              ElementsAre("walk by wide desc", "test: of3 = 1"));
}

TEST(Planner, WalksACompositeForAnOrderOnTheNextMember) {
  EXPECT_THAT(plan_of("of200 = 7", {{{"scanned100"}}, 10}),
              ElementsAre("walk composite (of200, scanned100) by scanned100: of200 = 7"));
}

TEST(Planner, SortsOnlyTheTiesThatAWalkLeavesToLaterKeys) {
  EXPECT_THAT(plan_of("true", {{{"of1000"}, {"wide"}}, 10}),
              ElementsAre("walk by of1000, wide", "then sort by of1000, wide"));
}

TEST(Planner, SortsTheMatchesOfANarrowFilterRatherThanWalkPastTheRest) {
  EXPECT_THAT(plan_of("name = 'n7'", {{{"wide"}}, 10}),
              ElementsAre("lookup: name = 'n7'", "then sort by wide"));
}

TEST(Planner, GivesUpAWalkThatFindsTooLittle) {
  EXPECT_THAT(plan_of("scanned100 = 1 and of10 = 1 and of3 = 1", {{{"wide"}}, 50}),
              testing::Contains("then sort by wide"));
}

TEST(Planner, ScansASmallTableWithoutAPipeline) {
  Table small{{"a", Type::int64, scanned}, {"b", Type::int64, scanned}};
  small.insert_many({{1, 2}, {1, 3}});
  EXPECT_THAT(small.explain(parse("a = 1 and b > 2")),
              testing::HasSubstr("1  scan: a = 1 and b > 2"));
}

TEST(Planner, LeavesThePredicateFitForAnotherPlan) {
  const detail::Store& store = detail::Access::core(planned_table()).store();
  const detail::Predicate bound = detail::bind(parse("name like 'n1%' and of3 = 1"), store, false);
  const auto first_method = [&](detail::Strategy strategy) {
    detail::Estimate root = detail::estimate(bound, store.rows(), {});
    return detail::make_plan(root, store.rows(), strategy).pipeline.front().method;
  };
  EXPECT_EQ(first_method(detail::Strategy::scan), detail::Method::all_rows);
  EXPECT_EQ(first_method(detail::Strategy::index), detail::Method::lookup);
}

}  // namespace
}  // namespace tamis
