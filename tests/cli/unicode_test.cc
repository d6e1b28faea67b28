#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/front_end.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

TEST(NameCase, IsIgnoredInAnyScriptOneLetterForOne) {
  EXPECT_TRUE(equal_ignoring_case("Été", "éTÉ"));
  EXPECT_TRUE(equal_ignoring_case("ΟΔΟΣ", "οδος"));
  EXPECT_TRUE(equal_ignoring_case("SỐ", "số"));
  EXPECT_TRUE(equal_ignoring_case("STRAẞE", "straße"));
  EXPECT_FALSE(equal_ignoring_case("strasse", "straße"));
  EXPECT_FALSE(equal_ignoring_case("İ", "i"));
  EXPECT_FALSE(equal_ignoring_case("ı", "I"));
  EXPECT_FALSE(equal_ignoring_case("\xC9", "\xE9"));
  EXPECT_FALSE(equal_ignoring_case("a", "ab"));
}

TEST(NameCase, IsIgnoredInOptionsAsInQueries) {
  EXPECT_EQ(answer("tamis query $FILE 'ÉTÉ > 0' --group-by ÉTÉ --order-by 'ÉTÉ desc' --format csv",
                   "été\n1\n2\n"),
            "été,count\n2,1\n1,1\n");
}

TEST(TableColumns, LineUpByTheWidthThatATerminalGives) {
  // Wide, with a combining accent, with a spacing mark, and decomposed Hangul.
  EXPECT_EQ(
      answer("tamis query $FILE true 2>/dev/null",
             "name,n\n日本,1\ne\u0301,2\n\u0915\u093E,3\n\u1112\u1161\u11AB,4\n"),
      "name  n\n----  -\n日本  1\ne\u0301     2\n\u0915\u093E    3\n\u1112\u1161\u11AB    4\n");
}

}  // namespace
}  // namespace tamis
