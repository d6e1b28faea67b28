#include <numeric>
#include <random>

#include <gmock/gmock.h>

#include <tamis/tamis.h>

#include "tests/files/version_two.h"
#include "tests/scratch_file.h"

namespace tamis {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;
using RowNumbers = std::vector<std::uint32_t>;

RowNumbers rows_where(const auto& table, const Query& query, const Order& order = {}) {
  RowNumbers rows;
  for (const Id id : table.find_ordered(query, order).ids()) rows.push_back(id.row);
  return rows;
}

/// Calls `check` with the table of these values, under each kind and in each form.
void in_every_form(Field field, const std::vector<Value>& values, const auto& check) {
  for (const Kind kind : {hashed, ordered, scanned}) {
    field.kind = kind;
    Table table{std::vector{field}};
    for (const Value& value : values) table.insert({value});
    check(table);
    const ScratchFile file;
    table.save(file.path());
    const FrozenTable mapped = FrozenTable::open(file.path());
    EXPECT_EQ(mapped.fields().front(), field);
    check(mapped);
    check(mapped.thaw());
  }
}

TEST(Categories, OrderAsListedWithUnlistedValuesLast) {
  const Field size = version_two::field("v", Type::text, Logical::category, {"low", "mid", "high"});
  in_every_form(size, {"high", "low", "alien", Value{}, "mid", "low"}, [](const auto& table) {
    EXPECT_THAT(rows_where(table, parse("v >= 'mid'")), ElementsAre(0, 4));
    EXPECT_THAT(rows_where(table, parse("v < 'mid'")), ElementsAre(1, 5));
    EXPECT_THAT(rows_where(table, parse("not v between 'low' and 'mid'")), ElementsAre(0, 2, 3));
    EXPECT_THAT(rows_where(table, parse("v = 'alien' or v like 'h%'")), ElementsAre(0, 2));
    EXPECT_THAT(rows_where(table, {}, {{ascending("v")}}), ElementsAre(1, 5, 4, 0, 2, 3));
    EXPECT_THAT(rows_where(table, {}, {{descending("v")}}), ElementsAre(0, 4, 1, 5, 2, 3));
    EXPECT_THAT(table.distinct("v"), ElementsAre("low", "mid", "high", "alien"));
    const std::vector<Aggregate> extremes{min_of("v"), max_of("v")};
    EXPECT_THAT(table.group_by({}, {}, extremes).front().figures, ElementsAre("low", "high"));
    EXPECT_EQ(table.facets({}, "v")[1].value, "mid");
    EXPECT_THAT([&] { return table.count(parse("v > 'alien'")); },
                ThrowsMessage<QueryError>(HasSubstr("['low', 'mid', 'high']")));
  });
}

TEST(Categories, OfNumbersFollowTheirListInSeededQueries) {
  std::mt19937 random{5};
  std::vector<int> listed{10, 20, 30, 40, 50, 60, 70};
  std::ranges::shuffle(listed, random);
  std::vector<std::size_t> positions(9000);
  std::vector<Value> values;
  values.reserve(positions.size());
  for (std::size_t& position : positions) values.emplace_back(listed[position = random() % 7]);
  RowNumbers falling(positions.size());
  std::iota(falling.begin(), falling.end(), 0);
  std::ranges::stable_sort(falling, std::greater<>{}, [&](auto row) { return positions[row]; });
  falling.resize(2000);
  const Field field =
      version_two::field("v", Type::int64, Logical::category, {listed.begin(), listed.end()});
  in_every_form(field, values, [&](const auto& table) {
    for (std::size_t end = 0; end < listed.size(); ++end) {
      EXPECT_EQ(table.count(attr("v") < listed[end]),
                std::ranges::count_if(positions, [=](auto position) { return position < end; }));
    }
    EXPECT_EQ(rows_where(table, {}, {{descending("v")}, 2000}), falling);
  });
}

TEST(Categories, ThatAscendAnywayTakeAnyBound) {
  in_every_form(
      version_two::field("v", Type::int64, Logical::category, {1, 2, 3}), {3, 1},
      [](const auto& table) { EXPECT_THAT(rows_where(table, parse("v > 1.5")), ElementsAre(0)); });
}

TEST(LogicalTypes, ThatDoNotSuitTheirFieldAreRefused) {
  const auto refusal = [](Type type, Logical logical, std::vector<Value> categories,
                          const char* cause) {
    EXPECT_THAT(
        [&] { return Table{std::vector{version_two::field("v", type, logical, categories)}}; },
        ThrowsMessage<ConstraintError>(HasSubstr(cause)));
  };
  refusal(Type::int64, Logical::uuid, {}, "cannot stand for uuid");
  refusal(Type::text, Logical::category, {"a", "a"}, "repeats the category 'a'");
  refusal(Type::text, Logical::category, {1}, "cannot hold the category 1");
  refusal(Type::text, Logical::none, {"a"}, "must be category");
}

TEST(Uuids, AreFoundByEverySpellingAndByTheirBytes) {
  Field id = version_two::field("v", Type::text, Logical::uuid);
  id.unique = true;
  in_every_form(
      id, {"0123456789abcdeJ", "ffffffff-0000-0000-0000-000000000001"}, [](const auto& table) {
        for (const char* spelling :
             {"0123456789abcdeJ", "30313233-3435-3637-3839-61626364654a",
              "{30313233-3435-3637-3839-61626364654A}", "3031323334353637383961626364654a",
              "urn:uuid:30313233-3435-3637-3839-61626364654a"}) {
          EXPECT_THAT(rows_where(table, attr("v") == spelling), ElementsAre(0)) << spelling;
        }
        EXPECT_THAT(rows_where(table, parse("v like 'ffffffff-%'")), ElementsAre(1));
        EXPECT_THAT(rows_where(table, parse("v > 'f0000000-0000-0000-0000-000000000000'")),
                    ElementsAre(1));
        EXPECT_EQ(table.get(Id{1, 0}, "v")->template as<std::string>().size(), 16);
      });
}

TEST(Durations, CompareByLengthAndCountTheirUnit) {
  const Field wait = version_two::field("v", Type::int64, Logical::duration_ms);
  in_every_form(wait, {Duration{90, 0}, 1, "-PT0.5S"}, [](const auto& table) {
    EXPECT_THAT(table.distinct("v"), ElementsAre(-500, 1, 90'000));
    for (const char* text :
         {"v = 90000", "v = 'PT1M30S'", "v > '0:01:29.9999'", "v between 'PT1S' and 'P1D'"}) {
      EXPECT_THAT(rows_where(table, parse(text)), ElementsAre(0)) << text;
    }
    const Query query = attr("v") < Duration{0, 1'000'001};
    EXPECT_THAT(rows_where(table, query), ElementsAre(1, 2));
    EXPECT_THAT(rows_where(table, parse(to_string(query))), ElementsAre(1, 2));
    EXPECT_THAT(rows_where(table, attr("v") == Duration{0, 1'000'001}), IsEmpty());
    for (const char* text : {"v > 'P1M'", "v > 'PT'", "v > 'P'", "v > 'soon'"}) {
      EXPECT_THAT([&] { return table.count(parse(text)); },
                  ThrowsMessage<QueryError>(HasSubstr("durations in milliseconds")));
    }
  });
  EXPECT_THROW(Table{std::vector{wait}}.insert({Duration{0, 1}}), ConstraintError);
  EXPECT_EQ(to_string(Duration{-5401, 750'000'000}), "'-PT1H30M0.25S'");
}

TEST(WrittenTimes, TieWhenTheyAreOneTime) {
  const Field start = version_two::field("v", Type::text, Logical::clock);
  in_every_form(start, {"9:30 AM", "TBD", "09:30", "8:00", "9:30"}, [](const auto& table) {
    EXPECT_THAT(rows_where(table, {}, {{descending("v")}}), ElementsAre(0, 2, 4, 3, 1));
    EXPECT_THAT(rows_where(table, parse("v in ('9:30:00', 'TBD')")), ElementsAre(0, 1, 2, 4));
    EXPECT_THAT(rows_where(table, attr("v") < Duration{32'400, 0}), ElementsAre(3));
    EXPECT_THROW(static_cast<void>(table.count(parse("v > '9:00 EST'"))), QueryError);
  });
}

TEST(FormatVersionTwo, OpensForGood) {
  const FrozenTable table = FrozenTable::open(TAMIS_TEST_DATA "/version-2.tamis");
  table.verify();
  EXPECT_TRUE(std::ranges::equal(table.fields(), version_two::fields()));
  EXPECT_TRUE(std::ranges::equal(table, version_two::records()));
  EXPECT_THAT(
      rows_where(table,
                 parse("size > 'small' and grade > 3 and clock > '12:00' and month > '2023-12-31' "
                       "and dmy = '2003-02-01' and mdy = '2003-01-02' and ymd = '2001-02-03' and "
                       "ms = 'PT0.09S'")),
      ElementsAre(0));
}

TEST(FormatVersionTwo, IsWrittenOnlyForALogicalType) {
  const auto version_of = [](const Table& table) {
    const ScratchFile file;
    table.save(file.path());
    return file.content()[16];
  };
  EXPECT_EQ(version_of(version_two::table()), 2);
  EXPECT_EQ(version_of(Table{{"plain", Type::text}}), 1);
}

}  // namespace
}  // namespace tamis
