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

}  // namespace
}  // namespace tamis
