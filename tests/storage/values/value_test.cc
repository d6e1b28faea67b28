#include <bit>
#include <cmath>
#include <cstdlib>
#include <random>
#include <sstream>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/value.h>

namespace tamis {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Value, ListDropsMissingItemsAndFlattens) {
  const Value list = Value::list({1, Value{}, Value::list({2, 3}), null});
  EXPECT_EQ(to_string(list), "[1, 2, 3, null]");
  EXPECT_TRUE(Value::list({}).is_missing());
  EXPECT_TRUE(Value(std::vector<std::optional<int>>(3)).is_missing());
  EXPECT_EQ(Value::list({1}).tag(), Value::Tag::list);
}

TEST(Value, CompoundFlattensAndStaysWholeInAList) {
  const Value nested = std::tuple{1, std::pair{"a", true}};
  EXPECT_EQ(to_string(nested), "(1, 'a', true)");
  EXPECT_EQ(Value::list({nested, nested}).items().size(), 2U);
  EXPECT_TRUE(Value("abc").items().empty());
}

TEST(Value, NumbersAreEqualByMathematicalValue) {
  EXPECT_EQ(Value(3), Value(3.0));
  EXPECT_EQ(Value(-0.0), Value(0U));
  EXPECT_EQ(Value(std::nan("")), Value(-std::nan("")));
  EXPECT_EQ(Value(0x1p63), Value(std::uint64_t{1} << 63));
  EXPECT_EQ(Value(INT64_MIN), Value(-0x1p63));
  EXPECT_NE(Value(INT64_MAX), Value(0x1p63));
  EXPECT_NE(Value(0x1p64), Value(UINT64_MAX));
  EXPECT_NE(Value(-1), Value(UINT64_MAX));
  EXPECT_NE(Value((std::int64_t{1} << 53) + 1), Value(0x1p53));
  EXPECT_NE(Value(std::nan("")), Value(0));
}

TEST(Value, OtherValuesEqualOnlyThemselves) {
  const std::vector<Value> values = {Value{},
                                     null,
                                     false,
                                     true,
                                     0,
                                     1.0,
                                     "",
                                     "1",
                                     Time{1, 0},
                                     Time{1, 1},
                                     UINT64_MAX,
                                     Value::list({1}),
                                     Value::list({1, 2}),
                                     Value::compound({1, 2}),
                                     Value::compound({2, 1})};
  for (const Value& a : values) {
    for (const Value& b : values) EXPECT_EQ(a == b, &a == &b) << a << " and " << b;
  }
  EXPECT_EQ(Value::compound({1, "a"}), Value::compound({1.0, "a"}));
}

TEST(Value, PrintsAsAQuerySpellsIt) {
  std::ostringstream out;
  out << Value("o'k") << ' ' << Value(Time{86'400, 0}) << ' ' << Value(2.0) << ' ' << Value(0.1);
  EXPECT_EQ(out.str(), "'o''k' '1970-01-02' 2.0 0.1");
  EXPECT_EQ(to_string(Value(UINT64_MAX)), "18446744073709551615");
  EXPECT_EQ(to_string(Value(0x1p63)), "9223372036854775808.0");
  EXPECT_EQ(to_string(Value(-HUGE_VAL)), "-inf");
  EXPECT_EQ(to_string(Value{}), "missing");
}

TEST(Value, PrintedDoublesReadBackTheSame) {
  std::mt19937_64 random{1};
  for (int i = 0; i < 5000; ++i) {
    const auto real = std::bit_cast<double>(random());
    EXPECT_EQ(Value(std::strtod(to_string(Value(real)).c_str(), nullptr)), Value(real));
  }
}

TEST(Value, RefusedConversionSaysWhatItFound) {
  EXPECT_THAT([] { return Value("x").as<int>(); },
              ThrowsMessage<Error>(HasSubstr("expected an integer, found 'x'")));
  EXPECT_THAT([] { return Value(300).as<std::uint8_t>(); },
              ThrowsMessage<Error>(HasSubstr("found 300")));
}

TEST(Ticks, RoundDownBefore1970) {
  EXPECT_EQ(detail::time_from_ticks(-1, 1, 1000), (Time{-1, 999'000'000}));
  EXPECT_EQ(detail::time_from_ticks(-2, 86'400, 1), (Time{-172'800, 0}));
}

TEST(Ticks, RoundTripOverTheWholeRange) {
  for (const std::int64_t den : {1, 1000, 1'000'000'000}) {
    for (const std::int64_t ticks : {INT64_MIN, std::int64_t{-1}, std::int64_t{0}, INT64_MAX}) {
      EXPECT_EQ(detail::exact_ticks(detail::time_from_ticks(ticks, 1, den), 1, den), ticks);
    }
  }
}

TEST(Ticks, NeverRoundOrWrap) {
  EXPECT_THROW(detail::time_from_ticks(INT64_MAX, 60, 1), LimitError);
  EXPECT_FALSE(detail::exact_ticks({0, 1}, 1, 1000));
  EXPECT_FALSE(detail::exact_ticks({61, 0}, 60, 1));
  EXPECT_FALSE(detail::exact_ticks({INT64_MAX, 0}, 1, 1'000'000'000));
  EXPECT_EQ(detail::exact_ticks({-120, 0}, 60, 1), -2);
}

}  // namespace
}  // namespace tamis
