#include <filesystem>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view kSales =
    "town,\"Cost, total\",day\n"
    "Bern,5,2020-01-02 00:00\n"
    "Chur,,2020-01-01 08:30\n"
    "Bern,7,2020-01-03 00:00\n"
    ",20,\n";

/// The answer, which must be the same from the file and from a .tamis file built of it.
std::string from_both(const std::string& arguments, std::string_view content = kSales) {
  std::string direct = answer("tamis query $FILE " + arguments, content);
  EXPECT_EQ(
      answer("tamis build $FILE -o $OUT 2>/dev/null && tamis query $OUT " + arguments, content),
      direct);
  return direct;
}

TEST(Answer, OrdersGroupsOfWrittenTimesByTime) {
  constexpr std::string_view kRent = "month,paid\nJan 2024,1\nMar 2023,2\nFeb 2024,3\n";
  EXPECT_EQ(from_both("true --group-by month --order-by 'month desc' --format csv", kRent),
            "month,count\nFeb 2024,1\nJan 2024,1\nMar 2023,1\n");
  EXPECT_EQ(from_both("true --min month --format csv", kRent), "min(month)\nMar 2023\n");
}

TEST(Answer, NotesABareDateThatCutsItsDayOff) {
  const auto notes = [](const std::string& query, std::string_view content) {
    const std::string ask = " \"" + query + "\" --count";
    const Outcome direct = shell("tamis query $FILE" + ask, content);
    EXPECT_EQ(shell("tamis build $FILE -o $OUT 2>/dev/null; tamis query $OUT" + ask, content).err,
              direct.err);
    return direct.err;
  };
  for (const char* query : {"day = '2020-01-01'", "day <= '2020-01-01'", "not day > '2020-01-01'",
                            "DAY between '2019-01-01' and '2020-01-01'"}) {
    EXPECT_THAT(notes(query, kSales), HasSubstr("'2020-01-01' is only that day's midnight"))
        << query;
  }
  EXPECT_EQ(notes("day >= '2020-01-01' and day < '2020-01-02' or day = '2020-01-01 00:00'", kSales),
            "");
  EXPECT_EQ(notes("day = '2020-01-01'", "day\n2020-01-01\n"), "");
}

TEST(Answer, SelectsOrdersAndPages) {
  EXPECT_EQ(from_both("true --order-by 'cost, total DESC' --rows"), "3\n2\n0\n1\n");
  EXPECT_EQ(
      from_both("true --order-by 'town desc, \"Cost, total\" desc' --offset 1 --limit 2 --rows"),
      "2\n0\n");
  EXPECT_EQ(from_both("true --select 'DAY, town' --order-by day --limit 2 --format csv"),
            "day,town\n2020-01-01 08:30,Chur\n2020-01-02 00:00,Bern\n");
  EXPECT_THAT(refusal(1, "tamis query $FILE true --select twon", kSales), HasSubstr("\"town\""));
}

TEST(Answer, GroupsComeLargestFirstUnlessOrderedOtherwise) {
  EXPECT_EQ(from_both("true --group-by town --sum 'Cost, total' --format csv"),
            "town,count,\"sum(Cost, total)\"\nBern,2,12\nChur,1,\n,1,20\n");
  EXPECT_EQ(from_both("true --group-by town --mean 'Cost, total' --order-by 'mean desc' --limit 2 "
                      "--format jsonl"),
            "{\"town\":null,\"count\":1,\"mean(Cost, total)\":20.0}\n"
            "{\"town\":\"Bern\",\"count\":2,\"mean(Cost, total)\":6.0}\n");
  EXPECT_EQ(from_both("\"town = 'Bern'\" --count --max town day --format csv"),
            "count,max(town),max(day)\n2,Bern,2020-01-03\n");
  EXPECT_THAT(refusal(2, "tamis query $FILE true --group-by town --order-by day", kSales),
              HasSubstr("town, count"));
  EXPECT_THAT(refusal(2, "tamis query $FILE true --group-by town --rows", kSales),
              HasSubstr("--rows"));
}

TEST(Answer, ValuesComeOutAsTheyWentIn) {
  constexpr std::string_view kSpelt =
      "a;b;c;d;e;f\n007;1.200;Yes;25/12/2020;NA;1e3\n8;2,50;no;;-1;1.50\n";
  EXPECT_EQ(answer("tamis query $FILE true --format csv", kSpelt),
            "a,b,c,d,e,f\n007,1.200,Yes,25/12/2020,NA,1e3\n8,\"2,50\",no,,-1,1.50\n");
  EXPECT_EQ(answer("tamis query $FILE \"c = 'yes' or c = false\" --format json", kSpelt),
            "[\n"
            R"({"a":"007","b":1200.0,"c":true,"d":"25/12/2020","e":null,"f":1e3},)"
            "\n"
            R"({"a":"8","b":2.5,"c":false,"d":null,"e":-1,"f":1.50})"
            "\n]\n");
  constexpr std::string_view kLines = R"({"v":1984,"m":[1,"x",null],"s":"a\"\u001b"})"
                                      "\n"
                                      R"({"v":"Up","m":null})"
                                      "\n";
  EXPECT_EQ(answer("tamis query $FILE true --format jsonl", kLines), kLines);
  EXPECT_EQ(answer("tamis query $FILE false --format json"), "[]\n");
}

TEST(Answer, RecordsWithoutAttributesPrintNoCsv) {
  EXPECT_EQ(answer("tamis query $FILE true --format csv", "[{}]"), "");
}

TEST(Answer, CsvGuardsTextThatASpreadsheetWouldRun) {
  constexpr std::string_view kRisky = "@name,n\n=1+1,-5\n-2,+3\n\" +x\",4\n";
  EXPECT_EQ(answer("tamis query $FILE true --format csv", kRisky),
            "'@name,n\n'=1+1,-5\n'-2,+3\n' +x,4\n");
  EXPECT_EQ(answer("tamis query $FILE true --format csv --no-formula-guard", kRisky), kRisky);
}

TEST(Answer, AColumnThatIsNotUsedCausesNoRefusal) {
  constexpr std::string_view kAmbiguous = "n,day,name,,\n1,01/02/2020,\xC4\xE0\xEC\xE0,a,b\n";
  EXPECT_EQ(answer("tamis query $FILE 'n = 1' --select day --format jsonl", kAmbiguous),
            "{\"day\":\"01/02/2020\"}\n");
  EXPECT_THAT(refusal(1, "tamis query $FILE true --order-by day", kAmbiguous),
              HasSubstr("--date-format"));
  EXPECT_THAT(refusal(1, "tamis query $FILE true --select name", kAmbiguous),
              HasSubstr("--encoding"));
  EXPECT_EQ(answer("tamis query $FILE \"day < '2020-01-15' and name = 'Дама'\" --count "
                   "--date-format mdy --encoding cp1251",
                   kAmbiguous),
            "1\n");
  const Outcome built =
      shell("tamis build $FILE -o $OUT --on n && tamis query $OUT true --format csv", kAmbiguous);
  EXPECT_EQ(built.out, "n\n1\n");
  EXPECT_THAT(built.err, HasSubstr("left out \"day\""));
}

TEST(Answer, EveryCommandReadsCompressedFilesAndJson) {
  const std::string pack = "gzip -c <$FILE >$FILE.gz; trap 'rm $FILE.gz' EXIT; ";
  constexpr std::string_view kDocument = "[{\"k\": \"a\"},\n{\"k\":\n\"b\"}]";
  EXPECT_EQ(answer(pack + "tamis query $FILE.gz - $FILE \"k = 'b'\" --rows <$FILE.gz", kDocument),
            "1\n3\n5\n");
  EXPECT_THAT(answer(pack + "tamis info $FILE.gz", kDocument), HasSubstr("2 rows, 1 attributes"));
  const std::string keys =
      "tamis keys build $FILE.gz --key k -o $OUT 2>/dev/null && tamis keys get $OUT $FILE.gz b";
  EXPECT_EQ(answer(pack + keys, kDocument), "{\"k\":\"b\"}\n");
  EXPECT_EQ(answer(pack + keys, "Some keys\rv;k\r1;a\r2; b\r"), "2; b\n");
}

TEST(Terminal, TheTableFitsAndNoNumberIsCut) {
  const std::string wide = "n,text,more,last\n123456789012345," + std::string(90, 'x') + ',' +
                           std::string(50, 'y') + ",zzzzzzzz\n";
  EXPECT_EQ(on_terminal("NO_COLOR=1 COLUMNS=42 tamis query $FILE true", wide),
            "              n  text         more\r\n"
            "---------------  -----------  -----------\r\n"
            "123456789012345  xxxxxxxxxx…  yyyyyyyyyy…\r\n"
            "(1 more column does not fit; ask for fewer, or use --format csv)\r\n(1 row)\r\n");
}

TEST(Terminal, GroupedCountsHaveBarsAndColourHonoursNoColor) {
  const std::string grouped = "COLUMNS=30 TERM=xterm tamis query $FILE true --group-by town";
  EXPECT_THAT(
      on_terminal("NO_COLOR=1 " + grouped, kSales),
      AllOf(HasSubstr("Bern           2  ████████████\r\nChur           1  ██████\r\n(missing)"),
            Not(HasSubstr("\x1b"))));
  EXPECT_THAT(on_terminal("NO_COLOR= " + grouped, kSales), HasSubstr("\x1b[36m█"));
  EXPECT_THAT(answer(grouped, kSales), AllOf(Not(HasSubstr("█")), Not(HasSubstr("\x1b"))));
}

TEST(Terminal, SlowInputShowsProgressThereOnly) {
  const std::string slow = "{ sleep 1; cat $FILE; } | tamis query - true --count";
  EXPECT_THAT(on_terminal(slow, kSales),
              AllOf(HasSubstr("reading ("), testing::EndsWith("\r4\r\n")));
  EXPECT_EQ(answer(slow, kSales), "4\n");
}

TEST(ShellCommand, AnswersEachLineWithItsTimeAndGoesOnAfterAFault) {
  const Outcome outcome =
      shell(R"(printf '%s\n' "n > 1 --count" "" "day is null" "note = 'a --b' --rows;" \
      "--max \"n\" --format=csv" "--nonsense" .quit --count | tamis shell $FILE)",
            "n,day,note\n1,01/02/2020,a --b\n2,01/02/2020,c\n");
  EXPECT_EQ(outcome.out, "1\n0\nmax(n)\n2\n");
  EXPECT_THAT(outcome.err, testing::ContainsRegex(
                               " ms\nerror: .*--date-format.* ms\n.* ms\nerror: .*--nonsense"));
  EXPECT_EQ(outcome.status, 1);
}

TEST(ShellCommand, CompletesNamesAndRemembersLinesBetweenRuns) {
  const ScratchFile home;
  const std::string start = "XDG_STATE_HOME=" + home.path() + ".d TERM=xterm tamis shell $FILE";
  EXPECT_THAT(on_terminal(start, kSales, {"co\t> 6 --cou\t\n", "\x04"}), HasSubstr("\n2\r\n"));
  EXPECT_THAT(on_terminal(start, kSales, {"\x1b[A\n", "\x04"}),
              AllOf(HasSubstr("\"Cost, total\" > 6 --count"), HasSubstr("\n2\r\n")));
  std::filesystem::remove_all(home.path() + ".d");
}

TEST(Command, OptionsTakeExpressions) {
  EXPECT_EQ(
      from_both(
          R"x('"Cost, total" * 2 > day(day)' --select 'upper(town), round("Cost, total" / 3, 1),town' --order-by '-day(day),town' --format csv)x"),
      "upper(town),\"round(\"\"Cost, total\"\" / 3, 1)\",town\nBERN,2.3,Bern\nBERN,1.7,Bern\n");
  EXPECT_EQ(
      from_both(
          R"x(true --group-by "coalesce(town, 'Bern')" --median 'Cost, total' --quantile 'day(day)' 0.25 1 --count-distinct day)x"
          R"x( --having 'count > 1 and max("Cost, total") = 20' --format jsonl)x"),
      R"x({"coalesce(town, 'Bern')":"Bern","count":3,"median(Cost, total)":7.0,"quantile(day(day), 0.25)":2.25,"quantile(day(day), 1)":3.0,"count_distinct(day)":2})x"
      "\n");
  EXPECT_EQ(
      answer("tamis query $FILE true --select \"it's,a(\" --format csv", "it's,a(,b\n1,2,3\n"),
      "it's,a(\n1,2\n");
  EXPECT_THAT(refusal(1, "tamis query $FILE true --select 'price +'"),
              HasSubstr("Nor is it an expression"));
}

TEST(Command, OrdersGroupsByExpressions) {
  constexpr std::string_view kParts = "g,a\nx,1\nx,2\nx,3\ny,5\nz,1\nz,7\nw,\n";
  const auto ordered = [&](const std::string& options) {
    return from_both("true --format csv " + options, kParts);
  };
  EXPECT_EQ(ordered("--group-by g --sum a --order-by 'sum(a) / count desc'"),
            "g,count,sum(a)\ny,1,5\nz,2,8\nx,3,6\nw,1,\n");
  EXPECT_EQ(ordered("--group-by g --order-by 'count(*) % 2, -quantile(a * 2, 1)'"),
            "g,count\nz,2\ny,1\nx,3\nw,1\n");
  EXPECT_EQ(ordered("--group-by g --min a --having 'sum(a) > 5' --order-by 'max(a) desc'"),
            "g,count,min(a)\nz,2,1\nx,3,1\n");
  EXPECT_EQ(ordered("--group-by 'a%2' --order-by '-(a % 2)'"), "a%2,count\n1,5\n0,1\n,1\n");
  EXPECT_EQ(ordered("--group-by g --having false --order-by 'upper(g)'"), "g,count\n");
  EXPECT_THAT(refusal(2, "tamis query $FILE true --group-by g --order-by 'a + 1'", kParts),
              HasSubstr("g, count"));
}

TEST(Command, AnUnknownNameInAnAggregateOfHavingListsTheFilesColumns) {
  for (const std::string having : {"sum(prise) > 1", "1 < max(prise + 1)"}) {
    EXPECT_THAT(refusal(1, "tamis query $FILE true --group-by g --having '" + having + "'",
                        "g,price\nx,1\n"),
                HasSubstr("\"price\""));
  }
}

TEST(Command, TimeZoneAppliesToTheQueryAndToWhatIsComputed) {
  constexpr std::string_view kInstants = "t\n2024-03-30T23:30Z\n2024-03-31T22:30Z\n";
  EXPECT_EQ(
      from_both("\"t >= '2024-03-31'\" --group-by 'date(t)' --time-zone Europe/Oslo --format csv",
                kInstants),
      "date(t),count\n2024-03-31,1\n2024-04-01,1\n");
  EXPECT_EQ(
      shell("echo 'hour(t) = 0 --count' | tamis shell $FILE --time-zone Europe/Oslo", kInstants)
          .out,
      "2\n");
  EXPECT_THAT(shell("tamis query $FILE 'hour(day) = 1' --time-zone Europe/Oslo", kSales).err,
              HasSubstr("were read as UTC"));
  EXPECT_THAT(refusal(1, "tamis query $FILE true --time-zone Oslo"),
              HasSubstr("unknown time zone"));
}

}  // namespace
}  // namespace tamis
