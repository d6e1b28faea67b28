#include "storage/values/time_text.h"

#include <random>

#include <gtest/gtest.h>

namespace tamis::detail {
namespace {

constexpr std::int64_t kMarch2001 = 983'404'800;

TEST(ParseTime, ReadsEachPrecision) {
  EXPECT_EQ(parse_time("2001-03-01"), (Time{kMarch2001, 0}));
  EXPECT_EQ(parse_time("2001-03-01 08:30"), (Time{kMarch2001 + 30'600, 0}));
  EXPECT_EQ(parse_time("2001-03-01T08:30:15Z"), (Time{kMarch2001 + 30'615, 0}));
  EXPECT_EQ(parse_time("1969-12-31T23:59:59.25"), (Time{-1, 250'000'000}));
  EXPECT_EQ(parse_time("1970-01-01T00:00:00.000000001000"), (Time{0, 1}));
  EXPECT_EQ(parse_time("2000-02-29"), (Time{951'782'400, 0}));
}

TEST(ParseTime, SubtractsTheOffset) {
  for (const char* text : {"2001-03-01T02:00+02", "2001-03-01T05:30+0530",
                           "2001-03-01 05:30:00.0+05:30", "2001-02-28T20:30-03:30"}) {
    EXPECT_EQ(parse_time(text), (Time{kMarch2001, 0})) << text;
  }
}

TEST(ParseTime, RefusesImpossibleTimes) {
  for (const char* text : {"1900-02-29", "2001-04-31", "2001-00-10", "2001-13-01", "2001-01-00",
                           "2001-03-01 24:00", "2001-03-01 08:60", "2001-03-01 08:30:60",
                           "2001-03-01 08:30+24", "2001-03-01 08:30:15.0000000001"}) {
    EXPECT_FALSE(parse_time(text)) << text;
  }
}

TEST(ParseTime, RefusesOtherText) {
  for (const char* text :
       {"20010301", "2001-3-1", "2001/03/01", " 2001-03-01", "2001-03-01Z", "2001-03-01 08:30.5",
        "2001-03-01 08:30Zx", "2001-03-01 08:30+02:00:00", "2001-03-01 08:30 02"}) {
    EXPECT_FALSE(parse_time(text)) << text;
  }
}

TEST(ParseTime, AcceptsATruncationOnlyAfterAWholePart) {
  const std::string_view whole = "2001-03-01T08:30:15.2+02:00";
  std::vector<std::size_t> accepted;
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    if (parse_time(whole.substr(0, size))) accepted.push_back(size);
  }
  EXPECT_EQ(accepted, (std::vector<std::size_t>{10, 16, 19, 21, 24, 27}));
}

TEST(FormatTime, GivesTheShortestExactForm) {
  for (const char* text : {"0000-01-01", "2001-03-01 08:30", "2001-03-01 00:00:10",
                           "1969-03-01 00:00:00.25", "9999-12-31 23:59:59.999999999"}) {
    EXPECT_EQ(format_time(parse_time(text).value()), text);
  }
}

TEST(FormatTime, CopesWithAnyTime) {
  EXPECT_EQ(format_time({INT64_MAX, 0}), "+292277026596-12-04 15:30:07");
  EXPECT_EQ(format_time({INT64_MIN, 0}), "-292277022657-01-27 08:29:52");
  EXPECT_EQ(format_time({INT64_MAX, UINT32_MAX}), "+292277026596-12-04 15:30:11.294967295");
}

TEST(FormatTime, ParsesBackForEveryFourDigitYear) {
  std::mt19937_64 random{2};
  std::uniform_int_distribution<std::int64_t> seconds{-62'167'219'200, 253'402'300'799};
  for (int i = 0; i < 5000; ++i) {
    const Time time{seconds(random), static_cast<std::uint32_t>(random() % kNanosPerSecond)};
    ASSERT_EQ(parse_time(format_time(time)), time) << format_time(time);
  }
}

}  // namespace
}  // namespace tamis::detail
