#include <gmock/gmock.h>

#include <tamis/tamis.h>

#include "storage/values/time_text.h"
#include "storage/values/written_time.h"
#include "tests/scratch_file.h"

namespace tamis {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

/// A file's column `v` of these cells, and the notes that loading it gave.
struct LoadedCells {
  explicit LoadedCells(std::initializer_list<std::string_view> cells, ReadOptions options = {})
      : table([&] {
          std::string text = "n|v\n";
          for (const std::string_view cell : cells) text.append("x|").append(cell) += '\n';
          const ScratchFile file{text};
          options.on_note = [this](const std::string& note) { notes += note; };
          return DataFile::open(file.path(), options).load();
        }()) {}

  /// The numbers of the matching rows as digits, in the order of `v`.
  std::string sorted(const char* query = "true") const {
    std::string digits;
    for (const Id id : table.find_ordered(parse(query), {{ascending("v")}}).ids()) {
      digits += std::to_string(id.row);
    }
    return digits;
  }

  std::string notes;
  Table table;
};

TEST(WrittenTimes, HaveTheInstantThatTheirSpellingMeans) {
  const auto instant_of = [](std::string_view text) -> std::string {
    const auto time = detail::parse_written_time(text, {detail::DateOrder::month_first, true});
    return !time ? "no time" : time->instant ? detail::format_time(*time->instant) : "unclear";
  };
  for (const char* text :
       {"1/2/2024 10:00 AM PST", "Tue Jan 02 18:00:00 +0000 2024", "Tue Jan  2 19:00:00 CET 2024",
        "Tue Jan 2 01:00:00 PM EST 2024", "Tue 02 Jan 2024 06:00:00 PM UTC",
        "Tue  2 Jan 21:00:00 +03 2024", "Tue, 2 Jan 2024 10:00:00 -0800 (PST)",
        "Wed, 3 Jan 24 03:00 JST", "Tue Jan 2 18:00:00 2024",
        "Tue Jan 02 2024 19:00:00 GMT+0100 (Central European Standard Time)",
        "2024-01-02 23:30 UTC+5:30", "2024-01-03 02:00:00 +0800 CST",
        "2024-01-02 19:00:00 +0100 CET m=+0.25", "2024-01-02 13:00 America/New_York",
        "2024-01-02T19:00:00+01:00[Europe/Oslo]", "January 2, 2024 at 1:00 p.m. ET",
        "6:00 PM, 2 Jan 2024"}) {
    EXPECT_EQ(instant_of(text), "2024-01-02 18:00") << text;
  }
  EXPECT_EQ(instant_of("2024-07-02 13:00 America/New_York"), "2024-07-02 17:00");
  for (const char* text :
       {"2024-04", "2024/4", "04/2024", "4-2024", "Apr 2024", "April, 2024", "2024 Apr", "2024M04",
        "Apr-24", "Apr '24", "2024-Q2", "Q2 2024", "2024-W14"}) {
    EXPECT_EQ(instant_of(text), "2024-04-01") << text;
  }
  for (const char* text :
       {"2024-01-02 10:00 IST", "2024-01-02 10:00 CST", "1/2/2024 10:00 BST",
        "2024-01-02 10:00 XYZ", "2024-01-02 10:00 Mars/Olympus", "2024-01-02 10:00 Eastern Time"}) {
    EXPECT_EQ(instant_of(text), "unclear") << text;
  }
  for (const char* text : {"2024-13", "Apr 24", "2024-Q5", "10:00", "2024-01-02 10:00 lunch", "",
                           ":", "2024-", "-1/2024"}) {
    EXPECT_EQ(instant_of(text), "no time") << text;
  }
}

TEST(TimeColumns, CompareAndSortByTimeAndMatchTheirSpelling) {
  const LoadedCells zoned{"1/22/2024 10:00 AM PST", "12/21/2023 9:00 PM EST", "NA",
                          "1/22/2024 12:00 PM EST"};
  EXPECT_EQ(zoned.sorted(), "1302");
  EXPECT_EQ(zoned.sorted("v >= '2024-01-22 17:30'"), "0");
  EXPECT_EQ(zoned.sorted("v like '%EST' and v != '12/21/2023 9:00 PM EST'"), "3");
  EXPECT_EQ(zoned.sorted("v is null"), "2");
  EXPECT_EQ(zoned.notes, "");

  const LoadedCells months{"Jan 2024", "Mar 2023", "Feb 2024"};
  EXPECT_EQ(months.sorted("v >= '2024-01-01'"), "02");
  EXPECT_EQ(months.sorted("v < 'Feb 2024'"), "10");
  EXPECT_EQ(months.sorted("v in ('2024-02', 'Mar 2023')"), "12");
  EXPECT_EQ(months.table.get(Id{0, 0}, "v"), "Jan 2024");
  EXPECT_EQ((LoadedCells{"1970", "1969-09-26", "1969-10"}.sorted("v > '1969-09-30'")), "20");

  EXPECT_EQ((LoadedCells{"10:15", "9:30", "25:10", "14:00"}.sorted("v > '9:45'")), "032");
  EXPECT_EQ((LoadedCells{"12:05 AM", "1:15 PM", "12:30 PM", "9am"}.sorted()), "0321");
  EXPECT_EQ((LoadedCells{"10:00 PM ET", "8:00 PM ET"}.sorted("v > '21:00' or v = '8:00 PM ET'")),
            "10");
  EXPECT_EQ((LoadedCells{"10:01.5", "9:59.25", "9:59.3"}.sorted()), "120");
}

TEST(TimeColumns, KeepFineFractionsBesideAFarDate) {
  const LoadedCells iso{"9999-12-31 23:59:59.9999999", "2020-05-01 10:00:00.1234568",
                        "2020-05-01T10:00:00.1234567"};
  EXPECT_EQ(iso.sorted(), "210");
  EXPECT_EQ(iso.sorted("v > '2020-05-01T10:00:00.1234567'"), "10");
  EXPECT_EQ((LoadedCells{"12/31/9999 23:59:59.9999999", "5/1/2020 10:00:00.1234567"}.sorted()),
            "10");
}

TEST(TimeColumns, ThatCouldMeanTwoThingsRefuseOnlyTheirOrder) {
  const auto check = [](const LoadedCells& cells, const char* cause) {
    EXPECT_THAT(cells.notes, HasSubstr("cannot be compared by time"));
    EXPECT_EQ(cells.table.count(parse("v like '%10%'")), 1);
    EXPECT_THAT([&] { return cells.table.count(parse("v > '2024-01-01'")); },
                ThrowsMessage<QueryError>(HasSubstr(cause)));
    EXPECT_THAT([&] { return cells.sorted(); }, ThrowsMessage<QueryError>(HasSubstr(cause)));
  };
  check(LoadedCells{"2024-01-02 09:00 UTC", "2024-01-02 10:00 IST"}, "\"IST\"");
  check(LoadedCells{"1/2/2024 10:00 PST", "3/1/2024 9:00 PST"}, "--date-format");
  check(LoadedCells{"59:10", "1:02:03"}, "one way");
  check(LoadedCells{"10:00 EST", "9:00 PST"}, "one way");
  EXPECT_EQ(
      LoadedCells({"1/2/2024 10:00 PST", "3/1/2024 9:00 PST"}, {.date_format = "dmy"}).sorted(),
      "10");
}

TEST(TimeColumns, TellOfWhatIsNoTime) {
  const LoadedCells pending{"10:15", "TBD", "9:30"};
  EXPECT_EQ(pending.sorted("v > '9:00'"), "20");
  EXPECT_THAT(pending.notes, HasSubstr(R"(line 3: column "v" has "TBD" among times)"));
  const LoadedCells seasons{"2010-11", "2011-12", "2012-13"};
  EXPECT_EQ(seasons.sorted("v >= '2011'"), "12");
  EXPECT_THAT(seasons.notes, HasSubstr("plain text"));
}

TEST(TimeColumns, FollowADeclaredType) {
  EXPECT_EQ(LoadedCells({"10:15", "9:30"}, {.types = {{"v", ColumnType::text}}}).sorted(), "01");
  const LoadedCells dates{{"Mar 2023", "2024-01-02 10:00 CET"},
                          {.types = {{"v", ColumnType::date}}}};
  EXPECT_EQ(to_string(*dates.table.get(Id{1, 0}, "v")), "'2024-01-02 09:00'");
}

TEST(TimeColumns, AreJudgedOverAllTheFiles) {
  const ScratchFile days{"v\n2023-06-15\n"};
  const ScratchFile months{"v\nJan 2024\nMar 2023\nsoon\n"};
  std::string notes;
  const Table table = DataFile::open({days.path(), months.path()},
                                     {.on_note = [&](const std::string& note) { notes += note; }})
                          .load();
  EXPECT_EQ(table.count(parse("v > '2023-04-01'")), 2);
  EXPECT_THAT(notes, HasSubstr("line 4"));
}

TEST(LetterCodes, TakenForBooleansEqualOnlyTheirOwnLetters) {
  EXPECT_EQ((LoadedCells{"T", "F"}.sorted("v in ('A', 'T')")), "0");
  EXPECT_EQ((LoadedCells{"T", "F"}.sorted("v in ('Y', 'N')")), "");
  EXPECT_EQ((LoadedCells{"T", "F"}.sorted("v = true and v = 'yes' and v != 'G'")), "0");
  EXPECT_EQ((LoadedCells{"yes", "no"}.sorted("v in ('N', 'maybe', 'T')")), "1");
  EXPECT_THROW((LoadedCells{"true", "false"}.sorted("v = 'A'")), QueryError);
}

TEST(Numbers, InAnAccountantsSpellingAreNegativeOnceDeclared) {
  const ReadOptions declared{.types = {{"v", ColumnType::number}}};
  for (const char* cell : {"(40.50)", "($40.50)", "$(40.50)", "$ (40.50)", "40.50-", "40,50-",
                           "40,50- €", "40,50 €-", "−$40.50"}) {
    EXPECT_EQ(LoadedCells({cell, "12"}, declared).table.get(Id{0, 0}, "v"), -40.5) << cell;
  }
  for (const char* cell : {"(-4)", "-4-", "(4", "()", "(4)-"}) {
    EXPECT_THROW(LoadedCells({cell, "12"}, declared), FormatError) << cell;
  }
  EXPECT_THAT((LoadedCells{"(40.50)", "12.00"}.notes), HasSubstr("--type v=number"));
}

TEST(Numbers, WithTwoSpellingsGetANote) {
  EXPECT_THAT((LoadedCells{"3.1", "3.9", "3.10"}.notes),
              testing::ContainsRegex("line 4.*3.1 in two ways.*--type v=text"));
  EXPECT_EQ((LoadedCells{"3.10", "3.9", "3.10"}.notes), "");
  EXPECT_EQ(LoadedCells({"3.1", "3.10"}, {.types = {{"v", ColumnType::number}}}).notes, "");
}

}  // namespace
}  // namespace tamis
