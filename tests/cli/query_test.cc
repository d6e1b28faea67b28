#include <string>
#include <string_view>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/table.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string many_rows(int count) {
  std::string text = "v\n";
  for (int row = 0; row < count; ++row) text.append(std::to_string(row)).append("\n");
  return text;
}

TEST(QueryCommand, PrintsAnAlignedTableOfTheCellsAsTheyWentIn) {
  EXPECT_EQ(answer("tamis query $FILE true"),
            "town      price  code\n"
            "--------  -----  ----\n"
            "Zürich     2.50  007\n"
            "Bern, BE  11.75  B\n"
            "東京\n");
}

TEST(QueryCommand, PrintsACountRowNumbersOrSteps) {
  EXPECT_EQ(answer("tamis query $FILE 'price > 2' --count"), "2\n");
  EXPECT_EQ(answer("tamis query $FILE 'price != 2.5' --rows --threads 1"), "1\n2\n");
  EXPECT_THAT(answer("tamis query $FILE 'price > 3' --explain"),
              AllOf(HasSubstr("price"), testing::EndsWith("\n")));
}

TEST(QueryCommand, TakesCommentsNullWordsAndBlanks) {
  EXPECT_EQ(answer("tamis query --delimiter blanks --comment -- --null -9 --null=[] --null= $FILE "
                   "'town is null' --format jsonl",
                   "n  town\n-- 1 x\n-9  []\n2  Bern\n3 \\N\n"),
            "{\"n\":null,\"town\":null}\n{\"n\":3,\"town\":null}\n");
}

TEST(QueryCommand, TwoDashesEndTheOptions) {
  EXPECT_EQ(answer("tamis query --format csv --max price -- $FILE true"), "max(price)\n11.75\n");
  EXPECT_EQ(answer("tamis query $FILE --count -- true"), "3\n");
  EXPECT_THAT(refusal(2, "tamis verify $FILE extra"), HasSubstr(": extra"));
}

TEST(QueryCommand, NoMatchIsASuccess) {
  EXPECT_EQ(answer("tamis query $FILE 'price > 99' --rows"), "");
  EXPECT_EQ(answer("tamis query $FILE 'price > 99'"), "town  price  code\n----  -----  ----\n");
  const Outcome header_only = shell("tamis query $FILE 'v > 1' --count", "v\n");
  EXPECT_EQ(header_only.status, 0);
  EXPECT_EQ(header_only.out, "0\n");
  EXPECT_EQ(header_only.err, "note: the input has a header but no records\n");
}

TEST(QueryCommand, LimitCutsTheRowsAndNotTheCount) {
  EXPECT_EQ(answer("tamis query $FILE true --rows --limit 2"), "0\n1\n");
  EXPECT_EQ(answer("tamis query $FILE true --rows --limit 0"), "");
  EXPECT_EQ(answer("tamis query $FILE 'v > 6' --limit 1", many_rows(10)), "v\n-\n7\n");
  EXPECT_EQ(answer("tamis query $FILE true --count --limit 1"), "3\n");
}

TEST(QueryCommand, ReadsPipesAndPrintsEveryRowOfALongAnswer) {
  const std::string text = many_rows(40'000);
  EXPECT_TRUE("v\n" + answer("cat $FILE | tamis query - 'v >= 0' --rows", text) == text);
  EXPECT_TRUE(answer("cat $FILE | tamis query /dev/stdin true | tr -d ' ' | sed 2d", text) == text);
}

TEST(QueryCommand, TimingGoesToStandardError) {
  const Outcome outcome = shell("tamis query $FILE true --count --timing");
  EXPECT_EQ(outcome.out, "3\n");
  EXPECT_THAT(outcome.err, testing::MatchesRegex("loaded 3 rows in .* ms, answered in .* ms\n"));
}

TEST(QueryCommand, BadInputExitsWithOneAndNoPartialAnswer) {
  EXPECT_THAT(refusal(1, "tamis query $FILE 'price >'"), HasSubstr("expected"));
  EXPECT_THAT(refusal(1, "tamis query $FILE 'true and prize > 1'"),
              AllOf(HasSubstr("price"), HasSubstr("^")));
  EXPECT_THAT(refusal(1, "tamis query $FILE 'town > 1'"), HasSubstr("town"));
  EXPECT_THAT(refusal(1, "tamis query $FILE.absent true"), HasSubstr(".absent"));
  EXPECT_THAT(refusal(1, "tamis query - true --limit 1 <$FILE", "a,b\n1,2\n3\n"),
              HasSubstr("standard input, line 3"));
}

TEST(QueryCommand, BadUsageExitsWithTwo) {
  for (const char* arguments :
       {"", "query", "query $FILE price = 1", "query $FILE true --count --rows",
        "query $FILE true --limit -1", "query $FILE true --threads two", "query $FILE true -x"}) {
    EXPECT_THAT(refusal(2, std::string{"tamis "} + arguments), HasSubstr("--help"));
  }
  EXPECT_THAT(refusal(2, "tamis qeury"), HasSubstr("qeury"));
}

TEST(QueryCommand, HelpAndVersionGoToStandardOutput) {
  EXPECT_THAT(answer("tamis --help"), HasSubstr("query"));
  EXPECT_THAT(answer("tamis query --help"), AllOf(HasSubstr("--count"), HasSubstr("Examples")));
  EXPECT_THAT(answer("tamis --version"), testing::StartsWith("tamis "));
}

TEST(QueryCommand, AFailedWriteIsReported) {
  EXPECT_THAT(refusal(1, "tamis query $FILE true --count >/dev/full"),
              HasSubstr("cannot write to standard output"));
}

TEST(QueryCommand, AClosedPipeEndsItQuietly) {
  EXPECT_EQ(answer("{ tamis query $FILE true --rows || echo failed >&2; } | head -n 1",
                   many_rows(100'000)),
            "0\n");
}

TEST(QueryCommand, ControlCharactersAreEscapedOnATerminalOnly) {
  const std::string cell = "é\x1b[2J\n\xC2\x9B";
  const std::string text = "name\x1b\n\"" + cell + "\"\n";
  EXPECT_THAT(
      on_terminal("NO_COLOR=1 tamis query $FILE true", text),
      AllOf(HasSubstr(R"(é\x1b[2J\n\u009b)"), Not(HasSubstr("\x1b")), HasSubstr("(1 row)")));
  EXPECT_THAT(on_terminal("tamis query $FILE 'name = 1'", text),
              AllOf(HasSubstr(R"(name\x1b)"), Not(HasSubstr("\x1b"))));
  for (const char* format : {"csv", "json", "jsonl"}) {
    EXPECT_THAT(on_terminal(std::string{"tamis query $FILE true --format "} + format, text),
                AllOf(HasSubstr("u009b"), Not(HasSubstr("\x1b"))));
  }
  EXPECT_THAT(answer("tamis query $FILE true", text), HasSubstr(cell));

  const ScratchFile stored;
  Table bytes{{"v", Type::text}};
  bytes.insert({"\xFF"});
  bytes.save(stored.path());
  EXPECT_THAT(on_terminal("tamis query $FILE true", stored.content()), HasSubstr(R"(\xff)"));
}

}  // namespace
}  // namespace tamis
