#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <unordered_set>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/tamis.h>

namespace tamis {
namespace {

Table stock() {
  Table table{{"id", Type::int64, unique}, {"name", Type::text}, {"added", Type::time_s}};
  table.insert({1, "nail", "2001-03-01"});
  table.insert({2.0, null, Value{}});
  return table;
}

template <class Expected>
void expect_refusal(const std::function<void(Table&)>& action, std::string_view message) {
  Table table = stock();
  try {
    action(table);
    ADD_FAILURE() << "nothing was thrown, instead of: " << message;
  } catch (const Expected& error) {
    EXPECT_NE(std::string_view{error.what()}.find(message), std::string_view::npos) << error.what();
  }
  EXPECT_EQ(std::vector<Record>(table.begin(), table.end()),
            (std::vector<Record>{{1, "nail", Time{983'404'800}}, {2, null, Value{}}}));
}

TEST(Table, RefusesABadWriteWithItsCause) {
  const auto refuses = expect_refusal<ConstraintError>;
  refuses([](Table& t) { t.insert({3, "bolt"}); }, "has 3 fields, but got 2 values");
  refuses([](Table& t) { t.insert({2.5, "bolt", null}); },
          R"("id" holds integers, and cannot hold 2.5)");
  refuses([](Table& t) { t.insert({UINT64_MAX, "bolt", null}); }, "hold 18446744073709551615");
  refuses([](Table& t) { t.insert({1, "bolt", null}); },
          R"("id" is unique, but two rows would have 1)");
  refuses([](Table& t) { t.update({0, 0}, "name", Value::list({"a", "b"})); }, "hold ['a', 'b']");
  refuses([](Table& t) { t.update({0, 0}, "added", Time{0, 1}); }, "times in whole seconds");
  refuses([](Table& t) { t.update({0, 0}, [](Record& r) { r.pop_back(); }); }, "but got 2 values");
  refuses([](Table& t) { t.insert_many(std::vector<Record>{{3, "a", null}, {4, 5, null}}); },
          R"(record 1: attribute "name")");
  refuses([](Table& t) { t.insert_columns({Record{3}, Record{"a", "b"}, Record{null}}); },
          R"(column "name" has 2 rows, but column "id" has 1)");
  refuses([](Table&) { (void)Table{{"a", Type::text}, {"a", Type::int64}}; }, R"(named "a")");
}

TEST(Table, RefusesABadQueryWithItsCause) {
  const auto refuses = expect_refusal<QueryError>;
  const std::pair<const char*, const char*> faults[] = {
      {"id = 1 or nme = 'a'", "name"},
      {"false and colour = 1", "colour"},
      {"id = 'one'", R"("id" holds integers, which cannot be compared with 'one')"},
      {"id = true", "cannot be compared with true"},
      {"name in ('a', 5)", "put text in single quotes"},
      {"name < 5", "column 8"},
      {"id like '1%'", "`like` needs text"},
      {"added > 'noon'", "write a time as"}};
  for (const auto& fault : faults) {
    refuses([&](Table& t) { t.erase(parse(fault.first)); }, fault.second);
  }
  refuses([](Table& t) { (void)t.distinct("weight"); }, "weight");
  refuses([](Table& t) { t.update({0, 0}, "weight", 1); }, "weight");
}

TEST(Table, InsertsColumnsOfAnyType) {
  Table table = stock();
  const std::vector<short> ids{3, 4};
  const std::optional<std::string> names[] = {std::nullopt, "bolt"};
  const std::vector<Id> added = table.insert_columns({ids, names, Record{null, "1970-01-02"}});
  EXPECT_EQ(*table.get(added.at(0)), (Record{3, Value{}, null}));
  EXPECT_EQ(*table.get(added.at(1), "added"), Value(Time{86'400}));
  EXPECT_FALSE(table.get(Id{}, "added").has_value());
}

TEST(Table, NamesWhatIsInARowNow) {
  Table table = stock();
  const Id erased = table.id_at(0).value();
  table.erase(erased);
  EXPECT_FALSE(table.id_at(0).has_value());
  const std::vector<Id> added = table.insert_many({{3, "bolt", null}, {4, "nut", null}});
  EXPECT_EQ(table.id_at(0), added.at(0));
  EXPECT_EQ((std::unordered_set<Id>{erased, added.at(0), added.at(1), added.at(0)}).size(), 3U);
}

TEST(Table, FreezesTextsInOrderHoweverMuchTheyShare) {
  std::vector<std::string> texts;
  for (const std::string& stem : {std::string(30, '\0'), std::string(30, '\xFF')}) {
    for (std::size_t size = stem.size(); size != 0; --size) {
      for (const char* ending : {"b", "", "ab", "a"})
        texts.push_back(stem.substr(0, size) + ending);
    }
  }
  Table table{{"text", Type::text}};
  table.insert_columns({texts});
  const FrozenTable frozen = table.freeze();
  std::ranges::sort(texts);
  for (std::size_t below = 0; below < texts.size(); ++below) {
    EXPECT_EQ(frozen.count(attr("text") < texts[below]), below);
  }
}

TEST(Table, ComparesDecimalLiteralsWithIntegersExactly) {
  Table table{{"i", Type::int64}, {"u", Type::uint64}};
  table.insert({INT64_MIN, 0});
  table.insert({0, 1});
  table.insert({9'007'199'254'740'992, UINT64_MAX - 1});
  table.insert({9'007'199'254'740'993, UINT64_MAX});
  const std::pair<const char*, const char*> cases[] = {{"i = 9007199254740993.0", "3"},
                                                       {"i = 9.007199254740993e15", "3"},
                                                       {"i = 9007199254740992.5", ""},
                                                       {"i > 9007199254740992.5", "3"},
                                                       {"i = -9223372036854775809", ""},
                                                       {"i <= -9223372036854775809", ""},
                                                       {"i > -9223372036854775809", "0123"},
                                                       {"i < -9223372036854775807.5", "0"},
                                                       {"i = 1e-400", ""},
                                                       {"i < 1e-400", "01"},
                                                       {"i > -1e-400", "123"},
                                                       {"i = -0.0 and i = 0e400", "1"},
                                                       {"i between -1e400 and 1e400", "0123"},
                                                       {"i >= 1e400 or i = nan or i > inf", ""},
                                                       {"u > -1 and u < inf", "0123"},
                                                       {"u = 100E-2 and u = +.001e+3", "1"},
                                                       {"u = 18446744073709551615.0", "3"},
                                                       {"u >= 18446744073709551616", ""},
                                                       {"u > 18446744073709551614.5", "3"}};
  for (const auto& [text, expected] : cases) {
    std::string digits;
    for (const std::uint32_t row : table.find(parse(text)).rows()) digits += std::to_string(row);
    EXPECT_EQ(digits, expected) << text;
  }
}

TEST(Table, RoundsADecimalLiteralStraightToFloat32) {
  Table table{{"x", Type::float32}};
  table.insert({std::nextafter(1.0F, 2.0F)});
  // Just above half way between two floats. As a double it is exactly half way, and rounds down.
  EXPECT_EQ(table.count(parse("x = 1.0000000596046447753906251")), 1U);
}

}  // namespace
}  // namespace tamis
