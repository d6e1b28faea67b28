// Expressions as a user meets them. The model test checks their arithmetic at large.
#include <chrono>
#include <cmath>
#include <random>
#include <set>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/tamis.h>

namespace tamis {
namespace {

using namespace std::chrono_literals;
using std::chrono::sys_seconds;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

enum class Trait : std::uint8_t { flies = 1, swims = 2, burns = 4 };

struct Beast {
  std::string name;
  int hp;
  int max_hp;
  Trait mask;
  std::set<Trait> traits;
  sys_seconds born;
  std::chrono::milliseconds nap;
};

const Attribute beast_name{"name", &Beast::name};
const Attribute beast_hp{"hp", &Beast::hp};
const Attribute max_hp{"max_hp", &Beast::max_hp};
const Attribute beast_mask{"mask", &Beast::mask};
const Attribute traits{"traits", &Beast::traits};
const Attribute born{"born", &Beast::born};
const Attribute nap{"nap", &Beast::nap};

Index<Beast> three_beasts() {
  Index<Beast> beasts{beast_name, beast_hp, max_hp, beast_mask, traits, born, nap};
  beasts.insert({"Adder", 4, 10, Trait{3}, {Trait::flies, Trait::swims}, sys_seconds{0s}, 1500ms});
  beasts.insert({"ÉLAN", 5, 10, Trait{4}, {Trait::burns}, sys_seconds{24h * 365}, 90s});
  beasts.insert({"auk", 9, 8, Trait{0}, {}, sys_seconds{-1s}, 0s});
  return beasts;
}

std::vector<std::uint32_t> rows_where(const auto& table, const Query& query,
                                      const Options& options = {}) {
  return table.find(query, options).rows();
}

template <class A, class B>
concept Multiplies = requires(const A& a, const B& b) { a* b; };
template <class A, class B>
concept Orders = requires(const A& a, const B& b) { a < b; };

static_assert(!Multiplies<decltype(beast_name), int> && !Multiplies<decltype(born), int>);
static_assert(!Orders<decltype(beast_hp), decltype(beast_name)> &&
              !Orders<decltype(beast_hp * 2), std::string>);

TEST(Computed, ValuesGivesDurationsAndDistinctTheirCounts) {
  const Index<Beast> beasts = three_beasts();
  EXPECT_THAT(beasts.values({}, nap), ElementsAre(Value(0s), Value(1500ms), Value(90s)));
  EXPECT_THAT(beasts.values(beast_hp == 4, born + nap - born), ElementsAre(Value(1500ms)));
  EXPECT_THAT(beasts.distinct(nap * 2), ElementsAre(Value(0), Value(3000), Value(180'000)));
}

TEST(Computed, OperatorsAndFunctionsWorkOnAttributes) {
  const Index<Beast> beasts = three_beasts();
  const std::pair<Query, std::vector<std::uint32_t>> cases[] = {
      {beast_hp * 2 < max_hp, {0}},
      {beast_hp != max_hp - 5, {0, 2}},
      {beast_hp.between(max_hp / 2, max_hp), {1}},
      {year(born) == 1969, {2}},
      {date_trunc("year", born + 1s) == "1970-01-01", {0, 2}},
      {born + nap > sys_seconds{1s} && nap * 2 < 1min, {0}},
      {born - sys_seconds{0s} > nap, {1}},
      {beast_name.ilike("élan") || beast_name.matches("^a"), {1, 2}},
      {length(lower(beast_name)).in({3, 4}), {1, 2}},
      {beast_mask.has_all(Trait{3}), {0}},
      {beast_mask.has_any(Trait{6}), {0, 1}},
      {beast_mask.has_none(Trait::flies), {1, 2}},
      {beast_mask.has_all({Trait::flies, Trait::burns}), {}},
      {traits.has_all({Trait::flies, Trait::swims}), {0}},
      {traits.has_any(Trait::burns), {1}},
      {traits.has_none({Trait::swims, Trait::burns}), {2}},
      {max_hp.in(beasts.values(beast_hp < 9, beast_hp * 2)), {0, 1, 2}}};
  for (const auto& [query, rows] : cases) {
    EXPECT_EQ(rows_where(beasts, query), rows) << query;
    EXPECT_EQ(rows_where(beasts.freeze(), parse(to_string(query))), rows) << query;
  }
}

TEST(Computed, AnExpressionStandsWhereAnAttributeDoes) {
  const Index<Beast> beasts = three_beasts();
  EXPECT_THAT(beasts.aggregate({}, {sum_of(max_hp - beast_hp), max_of("upper(name)"),
                                    quantile_of(beast_hp, 0.75), count_distinct_of(max_hp),
                                    quantile_of(born, 0.25)}),
              ElementsAre(10, "ÉLAN", 7, 2, Time{-1, 500'000'000}));
  EXPECT_THAT(beasts.find_ordered({}, {.by = {descending(beast_hp / max_hp)}}).rows(),
              ElementsAre(2, 1, 0));
  EXPECT_THAT(beasts.group_by({}, {"hp % 2"}, {sum_of(beast_hp)}, {},
                              parse("hp % 2 = 1 or mean(max_hp) < 10")),
              ElementsAre(Group{{1}, 2, {14}}));

  Table table{{"a", Type::int64}, {"b", Type::int64}, {"a+b", Type::int64}};
  const Id id = table.insert({1, 2, 10});
  EXPECT_THAT(table.aggregate({}, {sum_of("a+b"), sum_of("a + b")}), ElementsAre(10, 3));
  EXPECT_EQ(table.get(id, "a / b"), 0.5);
}

TEST(Computed, GivesTheStatedValues) {
  Table table{{"t", Type::time_s}, {"w", Type::text}};
  const Id id = table.insert({"2024-02-29 23:59:30", "\u00A0\tStraße \n"});
  const std::pair<const char*, Value> cases[] = {
      {"9223372036854775807 + 1", std::uint64_t{1} << 63},
      {"18446744073709551615 * 2", 0x1p65},
      {"-9223372036854775808 % -1", 0},
      {"-7 % 2", -1},
      {"7.5 % -2", 1.5},
      {"1 / 0", {}},
      {"round(-2.5)", -3},
      {"round(2.345, 1)", 2.3},
      {"round(-1250, -2)", -1300},
      {"sqrt(-1)", NAN},
      {"trim(w)", "Straße"},
      {"length(trim(w))", 6},
      {"weekday(t)", 4},
      {"t - '2024-02-29'", 86'370},
      {"date(t + 30) - date_trunc('quarter', t)", 60 * 86'400},
      {"t + 0.25 - t", 0.25},
      {"t + 'PT1H' - t", 3600}};
  for (const auto& [text, value] : cases) EXPECT_EQ(table.get(id, text), value) << text;
}

TEST(Computed, IntegersCompareExactlyWithDecimals) {
  Table table{{"a", Type::int64}, {"b", Type::int64}};
  table.insert({INT64_MAX, 0});
  for (const char* rest :
       {"= 9223372036854775807.0", "> 9223372036854775806.5", "< 9223372036854775807.5",
        "not in (1, 9223372036854775807.1)",
        "between 9223372036854775806.9 and 9223372036854775807.1",
        "not between 9223372036854775807.1 and 1e30", "not between 0 and 9223372036854775806.9"}) {
    EXPECT_EQ(table.count(parse(std::string{"a + b "} + rest)), 1U) << rest;
  }
}

TEST(Computed, FaultsPointAtTheirPlaceBeforeAnyRowIsRead) {
  const Table empty{{"n", Type::int64},   {"x", Type::float64},     {"w", Type::text},
                    {"t", Type::time_s},  {"m", Type::int64, many}, {"k", Type::int64, many},
                    {"n-th", Type::int64}};
  const std::tuple<const char*, std::size_t, const char*> faults[] = {
      {"n > w", 4, "cannot be compared"},
      {"n + w > 1", 4, "`+` needs a number"},
      {"x & 1 = 1", 0, "needs an integer"},
      {"year(n) = 1", 5, "needs a time"},
      {"t + t > t", 0, "needs a number"},
      {"lower(n) = 'a'", 6, "needs text"},
      {"n + 1 like 'a'", 2, "needs text"},
      {"date(t) = 'soon'", 10, "write a time as"},
      {"date_trunc('era', t) = t", 11, "'quarter'"},
      {"round(x, n) = 1", 9, "whole number"},
      {"m < k", 4, "both many-valued"},
      {"sum(n) > 1", 0, "aggregate"},
      {"w = red", 4, "single quotes: 'red'"},
      {"w = \"red\"", 4, "quotes are for names"},
      {"w = missing", 4, "is missing"},
      {"n", 0, "must be a boolean"}};
  for (const auto& [text, position, advice] : faults) {
    try {
      ADD_FAILURE() << text << " matched " << empty.count(parse(text));
    } catch (const QueryError& error) {
      EXPECT_EQ(error.position(), position) << text;
      EXPECT_THAT(error.what(), HasSubstr(advice));
    }
  }
  for (const char* zone : {"Mars/Olympus", "../../etc/passwd", "+25:00"}) {
    EXPECT_THROW(static_cast<void>(empty.count({}, {.time_zone = zone})), QueryError);
  }
  EXPECT_THROW(static_cast<void>(empty.aggregate({}, {quantile_of("n", 1.5)})), QueryError);
  EXPECT_THROW(static_cast<void>(empty.group_by({}, {"n"}, {}, {}, parse("x > 1"))), QueryError);
}

/// Every ten minutes of 2024.
FrozenTable year_of_times() {
  std::vector<Time> times;
  for (std::int64_t second = 1'704'067'200; second < 1'735'689'600; second += 600)
    times.push_back({second, 0});
  Table table{{"t", Type::time_ms}, {"u", Type::time_s}};
  table.insert_columns({times, times});
  return table.freeze();
}

TEST(Computed, CalendarsFollowAZoneAcrossSummerTime) {
  const FrozenTable table = year_of_times();
  const Options oslo{.time_zone = "Europe/Oslo"};
  // With a second attribute, a condition is computed instead of becoming a range.
  for (const std::string t : {"t", "coalesce(t, u)"}) {
    const auto count = [&](const std::string& text, const Options& options) {
      return table.count(parse(text), options);
    };
    EXPECT_EQ(count("date(" + t + ") = '2024-03-31'", oslo), 23U * 6);
    EXPECT_EQ(count("date(" + t + ") = '2024-10-27'", oslo), 25U * 6);
    EXPECT_EQ(count("hour(" + t + ") = 2 and month(t) = 3", oslo), 30U * 6);
    EXPECT_EQ(count("hour(" + t + ") = 2 and month(t) = 10", oslo), 32U * 6);
    EXPECT_EQ(count("year(" + t + ") = 2025", oslo), 6U);
    EXPECT_EQ(count("date_trunc('hour', " + t + ") = '2024-10-27 02:00+01:00'", oslo), 6U);
    EXPECT_EQ(count("minute(" + t + ") = 5", {.time_zone = "+05:45"}), table.size() / 6);
    // There, clocks go from midnight to one o'clock.
    EXPECT_EQ(count("date(" + t + ") = '2024-09-08 01:00'", {.time_zone = "America/Santiago"}),
              23U * 6);
  }
  // A time that clocks show twice is the first, and one that they skip is read by the old offset.
  EXPECT_EQ(rows_where(table, attr("t") == "2024-10-27 02:30", oslo),
            rows_where(table, attr("t") == "2024-10-27 00:30"));
  EXPECT_EQ(rows_where(table, attr("t") == "2024-03-31 02:30", oslo),
            rows_where(table, attr("t") == "2024-03-31 01:30Z", oslo));
  EXPECT_EQ(table.facets({}, "date(t)", oslo).front(), (Facet{Time{1'729'980'000, 0}, 150}));
  EXPECT_EQ(format_in_zone({1'729'992'600, 0}, "Europe/Oslo"), "2024-10-27 02:30+01:00");
  EXPECT_EQ(table.get(Id{0, 0}, "hour('9000-07-01 12:00Z')"), 12);
  EXPECT_THAT(table.evaluate(std::vector{Id{0, 0}}, "hour('9000-07-01 12:00Z')", oslo),
              ElementsAre(14));
}

TEST(Computed, WhatCanBecomeARangeUsesTheIndex) {
  const FrozenTable times = year_of_times();
  for (const char* text :
       {"date(t) = '2024-03-26'", "t + 3600 < '2024-01-01 03:00'", "year(t + 7200) = 2025"}) {
    EXPECT_THAT(times.explain(parse(text), {.time_zone = "Europe/Oslo"}),
                AllOf(HasSubstr("lookup: "), Not(HasSubstr("compute")), Not(HasSubstr("check"))));
  }
  Table words{{"w", Type::text, ordered}};
  for (int i = 0; i < 3000; ++i) words.insert({"w" + std::to_string(i)});
  for (const char* text : {"w matches '^w1234?$'", "upper(w) = 'W7'"})
    EXPECT_THAT(words.explain(parse(text)), HasSubstr("lookup: ")) << text;
  // None of these has `w1` for a prefix.
  for (const char* pattern :
       {"^w1?2$", "^w1*2$", "^w1{0}2$", "^w1x|^w2$", "^w1[(]|^w2$", "^w1(?s)?2$", "^w1\\Q\\E?2$"}) {
    EXPECT_EQ(words.count(attr("w").matches(pattern) && attr("w").like("w2")), 1U) << pattern;
  }
}

TEST(Computed, SearchingALargeDictionaryForANeedleLosesNoMatch) {
  const std::vector<std::string> words{
      "Fox", "box", "\u212Aelvin", "kelvin", "ſoft", "Soft", "école", "x", "", "fo", " "};
  std::vector<std::string> texts(40'000);
  std::mt19937 random{1};
  for (std::string& text : texts) {
    for (auto count = 1 + random() % 7; count > 0; --count) text += words[random() % words.size()];
  }
  Table table{{"w", Type::text}};
  table.insert_columns({texts});
  const FrozenTable frozen = table.freeze();
  // The mutable form tests every text.
  for (const char* text :
       {"w like '%xbox%fo%'", "w like '_%o_x'", "w ilike '%KELVINsoftfox%'", "w ilike '%ÉCOLE%'",
        "w matches '(?i)kelvinfox'", "w matches 'box(Fox|Soft)+école'", "w matches 'boxbox|FoxFox'",
        "w matches '(boxbox)?fo$'", "w matches 'Fox(kelvin)*box'", "w matches '^Fox.*boxx'"}) {
    const std::vector<std::uint32_t> expected = rows_where(table, parse(text));
    EXPECT_FALSE(expected.empty()) << text;
    EXPECT_EQ(rows_where(frozen, parse(text)), expected) << text;
  }
}

TEST(Computed, NeedlesAreFoundWhereverTextsLieAndWhicheverIsRarer) {
  // Along the dictionary each word is in turn the rare one, and some texts are very long.
  std::vector<std::string> texts(70'000);
  std::mt19937 random{2};
  for (std::size_t i = 0; i < texts.size(); ++i) {
    texts[i] = std::to_string(100'000 + i);
    for (const unsigned word : {0U, 1U}) {
      texts[i].append(random() % (i % 9973 == 0 ? 40'000 : 60), '.');
      if (random() % 4 <= (i / 200 % 2 == word ? 3U : 0U))
        texts[i] += word == 0 ? "special" : "requests";
    }
  }
  Table table{{"w", Type::text, scanned}};
  table.insert_columns({texts});
  const FrozenTable frozen = table.freeze();
  for (const char* text : {"w like '%special%requests%'", "w ilike '%SPECIAL.%.Requests'",
                           "w matches '(special|9{4})[.]*(requests|x)$'"}) {
    const std::vector<std::uint32_t> expected = rows_where(table, parse(text));
    EXPECT_GT(expected.size(), 10'000U) << text;
    EXPECT_EQ(rows_where(frozen, parse(text)), expected) << text;
  }
}

TEST(Computed, LogicalTypesKeepTheirMeaning) {
  std::vector<Field> fields{{"size", Type::text},
                            {"most", Type::text},
                            {"from", Type::text},
                            {"to", Type::text},
                            {"at", Type::text}};
  for (Field& field : std::span{fields}.first(2)) {
    field.logical = Logical::category;
    field.categories = {"small", "medium", "large"};
  }
  fields[2].logical = fields[3].logical = Logical::time;
  fields[4].logical = Logical::clock;
  Table table{fields};
  table.insert({"small", "large", "Feb 2024", "Apr 2024", "9:30"});
  table.insert({"large", "medium", "Jan 2025", "Mar 2024", "1:15 PM"});
  table.insert({{}, "small", {}, {}, {}});
  for (const char* text :
       {"size < most", "coalesce(size, 'large') < 'medium'", "from < to", "month(from) = 2",
        "to - from = 60 * 86400", "hour(at) < 13", "at + 3600 = '10:30'"}) {
    EXPECT_THAT(rows_where(table, parse(text)), ElementsAre(0)) << text;
  }
  EXPECT_THAT(table.find_ordered({}, {.by = {ascending("coalesce(size, 'medium')")}}).rows(),
              ElementsAre(0, 2, 1));
  EXPECT_THROW(static_cast<void>(table.count(parse("size < at"))), QueryError);
  EXPECT_THAT(table.values({}, "coalesce(at + 0.5, '12:00')"),
              ElementsAre("09:30:00.5", "12:00:00", "13:15:00.5"));
}

TEST(Sums, AreExactWhateverTheOrderAndTheThreads) {
  std::vector<double> terms;
  for (int i = 0; i < 70'000; ++i)
    terms.insert(terms.end(), {std::ldexp(1 + i * 0x1p-40, i % 300 - 150), 0.1,
                               -std::ldexp(1 + i * 0x1p-40, i % 300 - 150)});
  std::vector<int> sides(terms.size());
  for (std::size_t i = 0; i < sides.size(); ++i)
    sides[i] = static_cast<int>(i / 3 % 2) * 1'000'000'000;
  Table table{{"x", Type::float64, scanned}, {"side", Type::int64, scanned}};
  table.insert_columns({terms, sides});
  for (const unsigned threads : {1U, 0U}) {
    EXPECT_THAT(table.aggregate({}, {sum_of("x")}, {threads}), ElementsAre(70'000 * 0.1));
    EXPECT_THAT(table.aggregate(attr("x") == 0.1, {sum_of("x * 2")}, {threads}),
                ElementsAre(70'000 * 0.2));
    EXPECT_THAT(table.group_by({}, {"side"}, {sum_of("x")}, {threads}),
                ElementsAre(Group{{0}, 105'000, {35'000 * 0.1}},
                            Group{{1'000'000'000}, 105'000, {35'000 * 0.1}}));
  }
}

}  // namespace
}  // namespace tamis
