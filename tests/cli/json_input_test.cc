#include <string>
#include <string_view>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

constexpr std::string_view kOrders = R"({"id":1,"items":[{"sku":"a","n":2},{"sku":"b","n":3}]})"
                                     "\n"
                                     R"({"id":2,"items":[]})"
                                     "\n";

/// The starts of two commands: one asks the file, and the other a .tamis file built of it.
const std::string kQueryEitherForm[] = {
    "tamis query $FILE ", "tamis build $FILE -o $OUT 2>/dev/null && tamis query $OUT "};

TEST(ArraysOfObjects, TheirMembersAreQueriedButPrintedOnlyIfSelected) {
  EXPECT_EQ(answer("tamis query $FILE true --format jsonl", kOrders), kOrders);
  for (const std::string& query : kQueryEitherForm) {
    EXPECT_EQ(answer(query + "\"items.sku = 'b'\" --select items.sku --format jsonl", kOrders),
              "{\"items.sku\":[\"a\",\"b\"]}\n");
    EXPECT_EQ(answer(query + "\"items like '%sku%'\" --sum items.n --format csv", kOrders),
              "sum(items.n)\n5\n");
    EXPECT_EQ(answer(query + "false --format csv", kOrders), "id,items\n");
  }
}

TEST(ArraysOfObjects, AColumnWithCellsOfItsOwnIsStillPrinted) {
  for (const std::string& query : kQueryEitherForm) {
    for (const char* text : {"{\"a\":[{\"b\":1}]}\n{\"a\":{\"b\":2}}\n", "a,a.b\n[{}],2\n"}) {
      EXPECT_THAT(answer(query + "true --format jsonl", text), testing::HasSubstr("\"a.b\":"))
          << text;
    }
    EXPECT_THAT(answer(query + "true --format jsonl", R"([{"a":[{"b":1}],"a.c":[2]}])"),
                testing::EndsWith("\"a.c\":[2]}\n"));
  }
}

TEST(NoRecords, MatchNothingWhateverTheNames) {
  for (const char* text : {"", "[]\n", " \n\n"}) {
    for (const std::string& query : kQueryEitherForm) {
      const Outcome totals = shell(query + "'a > 1' --count --sum b --max A --format csv", text);
      EXPECT_EQ(totals.out, "count,sum(b),max(A)\n0,,\n");
      EXPECT_THAT(totals.err, testing::HasSubstr("no records"));
      EXPECT_EQ(shell(query + "true --select x,y --order-by z --format csv", text).out, "x,y\n");
      EXPECT_EQ(shell(query + "true --group-by g --format csv", text).out, "g,count\n");
      const Outcome rows = shell(query + "\"a like 'x%'\"", text);
      EXPECT_EQ(rows.status, 0);
      EXPECT_EQ(rows.out, "");
    }
  }
  EXPECT_EQ(
      shell("tamis build $FILE -o $OUT --on a --type b=date && tamis query $OUT 'c = 1' --count",
            "")
          .out,
      "0\n");
  EXPECT_THAT(refusal(1, "tamis query $FILE 'c = 1'", "a,b\n"), testing::HasSubstr("unknown"));
}

}  // namespace
}  // namespace tamis
