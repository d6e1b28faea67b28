// Where answers go, and how they look there.
#include <gmock/gmock.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

/// Runs it with `$OUT.*` as files to write.
std::string with_outputs(const std::string& script) {
  return "(" + script + "); S=$?; rm -f $OUT.*; exit $S";
}

TEST(Query, MayBeLeftOut) {
  EXPECT_EQ(answer("tamis query $FILE --count"), "3\n");
  EXPECT_EQ(answer("tamis query $FILE $FILE --count; tamis query $FILE - --count <$FILE"),
            "6\n6\n");
  EXPECT_THAT(refusal(1, "tamis query $FILE none.csv"), HasSubstr("Nor is there a file"));
  EXPECT_EQ(answer("cd /usr; tamis query $FILE bin --count --skip 0", "bin\ntrue\nfalse\n"), "1\n");
}

TEST(Tsv, ReadsBackAndRunsNoFormula) {
  constexpr std::string_view kText = "a,b\n\"x, y\",-1\n=1+1,\n\"t\tab\",2\n,\"\"\n";
  EXPECT_EQ(answer("tamis query $FILE --format tsv", kText),
            "a\tb\nx, y\t-1\n'=1+1\t\n\"t\tab\"\t2\n");
  for (const std::string columns : {"a", "a,b"}) {
    EXPECT_EQ(answer("tamis query $FILE --select " + columns +
                         " --format tsv --no-formula-guard | tamis query - --format json",
                     kText),
              answer("tamis query $FILE --select " + columns + " --format json", kText));
  }
}

TEST(Markdown, KeepsTextAsText) {
  EXPECT_EQ(
      answer("tamis query $FILE --format markdown",
             "a|b,n\n\"<b>*x*</b>\r\n[l](u)\",1\nsnake_case _it_ `c` &amp; \\ :x: 9:30,-2.5\n"),
      "| a\\|b | n |\n| --- | --: |\n"
      "| \\<b\\>\\*x\\*\\</b\\><br>\\[l\\](u) | 1 |\n"
      "| snake_case \\_it\\_ \\`c\\` \\&amp; \\\\ \\:x: 9:30 | -2.5 |\n");
}

TEST(Output, TakesItsFormatFromItsName) {
  for (const std::string format : {"csv", "tsv", "json", "jsonl"}) {
    EXPECT_EQ(answer(with_outputs("tamis query $FILE -o $OUT." + format + "; cat $OUT.*")),
              answer("tamis query $FILE --format " + format));
  }
  EXPECT_EQ(
      answer(with_outputs("tamis query $FILE --select code --limit 1 -o $OUT.md; cat $OUT.md")),
      "| code |\n| --: |\n| 007 |\n");
  EXPECT_EQ(answer("tamis query $FILE --count -o $OUT; cat $OUT; tamis query $FILE --count -o -"),
            "3\n3\n");
}

TEST(Output, ReplacesNothingByMistake) {
  EXPECT_THAT(refusal(2, "tamis query $FILE -o $FILE"), HasSubstr("also an input"));
  EXPECT_THAT(refusal(2, "tamis query - -o $FILE <$FILE"), HasSubstr("also an input"));
  EXPECT_THAT(refusal(2, "echo ARROW1 >$OUT; tamis query $FILE -o $OUT"), HasSubstr("Arrow file"));
  EXPECT_THAT(refusal(2, "tamis query $FILE -o $OUT.csv.gz"), HasSubstr("writes no .gz"));
  EXPECT_THAT(refusal(2, "tamis query $FILE --count -o $OUT.tamis"), HasSubstr("rows or groups"));
  EXPECT_THAT(refusal(1, "tamis query $FILE -o /no/such/file"), HasSubstr("/no/such/file"));
  EXPECT_EQ(shell("echo old >$OUT; tamis query $FILE 'none > 1' -o $OUT; cat $OUT").out, "old\n");
}

TEST(Output, MayBeATamisFile) {
  const auto saved = [](const std::string& request, std::string_view text = kTowns) {
    return shell(with_outputs("tamis query $FILE " + request +
                              " -o $OUT.tamis && tamis query $OUT.tamis -o $OUT.2.tamis && tamis "
                              "query $OUT.2.tamis --format jsonl"),
                 text)
        .out;
  };
  EXPECT_EQ(saved("'price > 0' --order-by 'price desc' --select 'price * 2,code'"),
            "{\"price * 2\":23.5,\"code\":\"B\"}\n{\"price * 2\":5.0,\"code\":\"007\"}\n");
  EXPECT_EQ(saved("--group-by code --max price --limit 1"),
            "{\"code\":\"007\",\"count\":1,\"max(price)\":2.5}\n");
  EXPECT_THAT(refusal(1, "tamis query $FILE --select 'a * 2' -o $OUT.tamis",
                      "a\n9223372036854775807\n-1\n"),
              HasSubstr("no one type holds 18446744073709551614"));
  constexpr std::string_view kLists =
      "{\"a\":[1,2],\"b\":null}\n{\"a\":[3],\"b\":\"2024-01-02\"}\n";
  EXPECT_EQ(saved("", kLists), kLists);
}

TEST(Output, WorksInTheShell) {
  EXPECT_EQ(shell(with_outputs("printf '%s\\n' \"o > 1 --select o -o $OUT.csv\" 'n -o > 0 --count' "
                               "| tamis shell $FILE; cat $OUT.csv"),
                  "n,o\n5,2\n1,1\n")
                .out,
            "1\no\n2\n");
}

TEST(UnionByName, UnitesFilesWithDifferentColumns) {
  const std::string both =
      "printf 'Price,size\\n7,XL\\n' >$OUT; tamis query $FILE $OUT 'price > 3' --format csv";
  EXPECT_THAT(refusal(1, both), HasSubstr("--union-by-name"));
  EXPECT_EQ(answer(both + " --union-by-name"),
            "town,price,code,size\n\"Bern, BE\",11.75,B,\n,7,,XL\n");
}

TEST(Info, ProfilesEachColumn) {
  const std::string shown = answer(
      "tamis info $FILE", "count,word,x,none\n1,b,inf,\n1,a,0.5,\n4,b,1.5,\n,,,\"\"\n,b,,\n");
  EXPECT_THAT(shown, ContainsRegex("count +1 +2 +1 +4 +1 \\(2\\) +█··▄\n"));
  EXPECT_THAT(shown, ContainsRegex("word +0 +2 +a +b +b \\(3\\) +█▃\n"));
  EXPECT_THAT(shown, ContainsRegex("x +1 +3 +0.5 +inf +█········█\n"));
  EXPECT_THAT(answer("(echo n; seq 14) | tamis info -"), HasSubstr(" ███████\n"));
  EXPECT_THAT(shown, ContainsRegex("none +4 +0\n"));
}

TEST(Sums, OfPricesHaveTheirDecimalsInATable) {
  const auto sum = [](const std::string& options, const std::string& cells) {
    return answer("tamis query $FILE --sum " + options + " | tail -1 | tr -d ' '", "p\n" + cells);
  };
  EXPECT_EQ(sum("p", "10.10\n-0.15\n-9.95\n"), "0.00\n");
  EXPECT_EQ(sum("p", "2.50\n1.50\n"), "4.00\n");
  EXPECT_EQ(sum("'p * 3'", "0.1\n0.2\n"), "0.9\n");
  EXPECT_EQ(sum("p --format csv", "0.1\n0.2\n"), "0.30000000000000004\n");
  EXPECT_EQ(sum("p", "0.123456789\n1\n"), "1.123456789\n");
  EXPECT_EQ(answer("(echo g,v; yes a,1000000 | head -1000; echo b,0.0000000005) | tamis query - "
                   "--group-by g --sum v | tail -1 | tr -s ' '"),
            "b 1 5e-10\n");
  EXPECT_EQ(answer("(printf 'p\\n9999999.90\\n-9999999.90\\n'; yes '0.10 0.20 -0.30' | head -30000 "
                   "| tr ' ' '\\n') | tamis query - --sum p | tail -1 | tr -d ' '"),
            "0.00\n");
  std::string many;
  for (int i = 0; i < 1200; ++i) many += "0.25\n";
  EXPECT_EQ(sum("p", many + "0.001\n"), "300.001\n");
  EXPECT_EQ(sum("p", many + "0.00000001\n"), "300.00000001\n");
}

}  // namespace
}  // namespace tamis
