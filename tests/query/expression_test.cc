#include "query/syntax/expression.h"

#include <thread>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

Query is_one(const char* name) { return attr(name) == 1; }

Query twice(const Query& query) { return Query::all_of(std::vector<Query>(2, query)); }

std::size_t chain_length(const Query& query) {
  return flat_operands(std::get<Junction>(Expression::of(query).node)).size();
}

TEST(Expression, EmptyJunctionsAreTrueAndFalse) {
  EXPECT_EQ(to_string(Query{}), "true");
  EXPECT_EQ(to_string(Query::all_of({})), "true");
  EXPECT_EQ(to_string(Query::any_of({})), "false");
  EXPECT_EQ(to_string(Query::none() || is_one("a")), "a = 1");
  EXPECT_EQ(to_string(Query::none() && is_one("a")), "false and a = 1");
  EXPECT_EQ(to_string(Query{} || is_one("a")), "true or a = 1");
}

TEST(Expression, LikeJunctionsAreSplicedInOrder) {
  const std::vector<Query> parts = {is_one("a") && is_one("b"), is_one("c") || is_one("a")};
  const Query query = is_one("d") && Query::all_of(parts);
  EXPECT_EQ(to_string(query), "d = 1 and a = 1 and b = 1 and (c = 1 or a = 1)");
  EXPECT_EQ(Expression::of(Expression::as_tree(query)).nesting, 2U);
  EXPECT_EQ(Expression::of(Expression::as_tree(query)).conditions, 5U);
  EXPECT_THAT((!query).attributes(), ElementsAre("d", "a", "b", "c"));
}

TEST(Expression, DoubleNegationCancels) {
  // An equality has no node until it is combined.
  const Query positive = Expression::as_tree(is_one("a"));
  Query query = positive;
  for (int i = 0; i < 1000; ++i) query = !query;
  EXPECT_EQ(&Expression::of(query), &Expression::of(positive));
}

TEST(Expression, HalfAMillionLinksAreBuiltWalkedAndFreed) {
  const Query condition = is_one("a");
  Query query = Query::none();
  for (int i = 0; i < 250'000; ++i) query = condition || (query || condition);
  EXPECT_EQ(chain_length(query), 500'000U);
  EXPECT_EQ(Expression::of(query).nesting, 1U);
  EXPECT_THAT(query.attributes(), ElementsAre("a"));
}

TEST(Expression, ThreadsMayDropChainsThatShareLinks) {
  Query query = is_one("a");
  std::vector<std::jthread> threads;
  for (std::size_t round = 1; round <= 4; ++round) {
    for (int i = 0; i < 10'000; ++i) query = query && is_one("b");
    threads.emplace_back([query, round] { EXPECT_EQ(chain_length(query), round * 10'000 + 1); });
  }
  query = {};
}

TEST(Expression, NestingIsAllowedUpToTheLimitAndParsesBack) {
  Query query = is_one("a");
  for (std::size_t level = 0; level < kMaxNesting; ++level) {
    query = level % 2 == 0 ? query && is_one("b") : query || is_one("b");
  }
  EXPECT_EQ(to_string(parse(to_string(query))), to_string(query));
  EXPECT_NO_THROW(query || is_one("c"));
  EXPECT_THAT([&] { return query && is_one("c"); }, ThrowsMessage<LimitError>(HasSubstr("nested")));
  EXPECT_THROW(!query, LimitError);
}

TEST(Expression, SharedSubtreesCountEachTimeTheyAreUsed) {
  for (Query query : {is_one("a"), Query::none(), !Query{}}) {
    for (int i = 0; i < 19; ++i) query = twice(query);
    EXPECT_THAT([&] { return twice(query); }, ThrowsMessage<LimitError>(HasSubstr("1000000")));
  }
  Query everything;
  for (int i = 0; i < 100; ++i) everything = twice(everything);
  EXPECT_EQ(to_string(everything), "true");
}

TEST(Expression, ConditionsAreAllowedUpToTheLimit) {
  const Query thousand = Query::any_of(std::vector<Query>(1000, attr("a").in({1, 2, 3})));
  const Query full = Query::any_of(std::vector<Query>(kMaxConditions / 1000, thousand));
  EXPECT_THROW(full || is_one("a"), LimitError);
}

TEST(Expression, OperandsThatNoRowCanEqualAreRefused) {
  const auto refused = [](const Value& value, const char* advice) {
    EXPECT_THAT([&] { return attr("a") == value; }, ThrowsMessage<QueryError>(HasSubstr(advice)));
  };
  refused(null, "is null");
  refused(Value{}, "is null");
  refused(Value::list({1, 2}), "a list");
  refused(Value::compound({1, null}), "a tuple");
  EXPECT_THAT([] { return attr("a").like("x\\"); },
              ThrowsMessage<QueryError>(HasSubstr("backslash")));
}

TEST(Expression, NamesAreQuotedOnlyWhenTheyMustBe) {
  for (const char* bare : {"a.b_1", "größe", "2nd", "missing"}) EXPECT_EQ(quote_name(bare), bare);
  for (const std::string name : {"", "a b", " a", "NOT", "2020", "1e5", "a-b"}) {
    EXPECT_EQ(quote_name(name), '"' + name + '"');
  }
  EXPECT_EQ(quote_name("a\"b"), R"("a""b")");
}

}  // namespace
}  // namespace tamis::detail
