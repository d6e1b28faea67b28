#include <gtest/gtest.h>

#include <tamis/rewrite.h>

namespace tamis {
namespace {

TEST(Rewrite, ReplacesSomeConditionsAndTellsWhichAreNegated) {
  const auto replace = [](const ConditionView& condition) -> std::optional<Query> {
    if (condition.attribute == "kept") return std::nullopt;
    return attr(condition.negated ? "under" : "plain").in(condition.operands);
  };
  EXPECT_EQ(to_string(rewrite(parse("a < 1 and not (kept > 2.50 or b != 3 or c between 4 and 5)"),
                              replace)),
            to_string(parse("plain = 1 and not (kept > 2.50 or plain != 3 or under in (4, 5))")));
  EXPECT_EQ(to_string(rewrite(attr("a") == "x", replace)), "plain = 'x'");
}

TEST(Rewrite, NeverShowsOrKeepsAComputedConditionUnlessAsked) {
  const auto in_cents = [](const ConditionView& condition) {
    return attr("cents") < condition.operands.front().as<int>() * 100;
  };
  for (const char* text :
       {"price + 1 < 5", "price < cost", "price ilike 'a'", "price matches 'a'"}) {
    const Query query = parse(text);
    EXPECT_THROW(static_cast<void>(rewrite(query, in_cents)), QueryError) << text;
    const auto under_not = [](const ComputedView& view) {
      return view.negated ? std::optional{Query::none()} : std::nullopt;
    };
    EXPECT_EQ(to_string(rewrite((attr("price") < 2 && query) || !query, in_cents, under_not)),
              to_string((attr("cents") < 200 && query) || !Query::none()));
  }
}

}  // namespace
}  // namespace tamis
