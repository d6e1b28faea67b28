#include "query/syntax/names.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;
using Names = std::vector<std::string>;

TEST(Names, ExactMatchWinsAndOtherwiseTheMatchMustBeAlone) {
  const Names names = {"ID", "Id", "Size"};
  EXPECT_EQ(find_name(names, "Id"), 1U);
  EXPECT_EQ(find_name(names, "SIZE"), 2U);
  EXPECT_FALSE(find_name(names, "id"));
  EXPECT_FALSE(find_name(names, "siz"));
  EXPECT_THAT(explain_unknown_name(names, "id"),
              HasSubstr(R"(ambiguous attribute "id": ignoring case it matches "ID", "Id";)"));
}

TEST(Names, CaseIsIgnoredInLatinGreekAndCyrillic) {
  const Names names = {"année", "łódź", "οδός", "ёмкість", "÷", "\xE9"};
  EXPECT_EQ(find_name(names, "ANNÉE"), 0U);
  EXPECT_EQ(find_name(names, "ŁÓDŹ"), 1U);
  EXPECT_EQ(find_name(names, "ΟΔΌΣ"), 2U);
  EXPECT_EQ(find_name(names, "ЁМКІСТЬ"), 3U);
  EXPECT_FALSE(find_name(names, "×"));
  EXPECT_FALSE(find_name(names, "\xC9"));
}

TEST(Names, SuggestsTheNearest) {
  const Names names = {"colours", "colour", "size", "properties.mag"};
  EXPECT_EQ(explain_unknown_name(names, "color"),
            R"(unknown attribute "color"; did you mean "colour"?)");
  EXPECT_THAT(explain_unknown_name(names, "SZIE"), EndsWith(R"(mean "size"?)"));
  EXPECT_THAT(explain_unknown_name(names, "mag"), EndsWith(R"(mean "properties.mag"?)"));
}

TEST(Names, ListsTheAttributesWhenNoneIsNear) {
  EXPECT_THAT(explain_unknown_name(Names{"x", "y"}, "z"), EndsWith(R"(attributes are "x", "y")"));
  EXPECT_THAT(explain_unknown_name({}, "z"), EndsWith("there are no attributes"));
}

TEST(Names, ExplanationStaysShortAndPrintable) {
  const Names names(500, std::string(1000, 'a'));
  const std::string message = explain_unknown_name(names, '\n' + std::string(100'000, 'b'));
  EXPECT_THAT(message, HasSubstr(R"("\nbbb)"));
  EXPECT_THAT(message, EndsWith("and 480 more"));
  EXPECT_LT(message.size(), 1500U);
}

}  // namespace
}  // namespace tamis::detail
