// The Python tests try every layout that Arrow libraries export; these are for C++ callers.
#include <algorithm>
#include <array>
#include <cerrno>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/arrow.h>
#include <tamis/detail/arrow_export.h>

#include "tests/files/version_one.h"
#include "tests/files/version_two.h"

namespace tamis {
namespace {

/// A struct array of one int16 column, sliced at both levels to the values 30, null and 50.
struct ArrowSample {
  static void release_schema(ArrowSchema* schema) { schema->release = nullptr; }
  static void release_array(ArrowArray* array) {
    ++*static_cast<int*>(array->private_data);
    array->release = nullptr;
  }

  int releases = 0;
  std::uint8_t validity = 0b10111;
  std::array<std::int16_t, 5> numbers{10, 20, 30, 40, 50};
  std::array<const void*, 2> buffers{&validity, numbers.data()};
  const void* no_validity = nullptr;
  ArrowSchema field{"s",    "n", nullptr, ARROW_FLAG_NULLABLE, 0, nullptr, nullptr, release_schema,
                    nullptr};
  ArrowSchema* fields = &field;
  ArrowSchema schema{"+s", "", nullptr, 0, 1, &fields, nullptr, release_schema, nullptr};
  ArrowArray column{4, -1, 1, 2, 0, buffers.data(), nullptr, nullptr, release_array, &releases};
  ArrowArray* columns = &column;
  ArrowArray batch{3, 0, 1, 1, 1, &no_validity, &columns, nullptr, release_array, &releases};
};

TEST(Arrow, ReadsASliceAndReleasesNothingThatItWasLent) {
  ArrowSample sample;
  const FrozenTable table = freeze_arrow(sample.schema, sample.batch);
  EXPECT_THAT(std::vector<Record>(table.begin(), table.end()),
              testing::ElementsAre(Record{30}, Record{Value{}}, Record{50}));
  EXPECT_EQ(sample.releases, 0);
  sample.field.format = "+m";
  EXPECT_THAT([&] { return load_arrow(sample.schema, sample.batch); },
              testing::ThrowsMessage<FormatError>(testing::HasSubstr("column \"n\"")));
}

TEST(Arrow, LeavesOutAnUnreadableColumnOnlyIfToldOfItAndNotAskedForIt) {
  ArrowSample sample;
  ArrowSchema map = sample.field;
  map.format = "+m";
  map.name = "m";
  std::array fields{&map, &sample.field};
  std::array columns{&sample.column, &sample.column};
  sample.schema.children = fields.data();
  sample.batch.children = columns.data();
  sample.schema.n_children = sample.batch.n_children = 2;
  const auto load = [&](const LoadOptions& options) {
    return load_arrow(sample.schema, sample.batch, options);
  };
  std::vector<std::string> refused;
  const auto tell = [&](const std::string& name, const FormatError&) { refused.push_back(name); };

  EXPECT_EQ(load({.on_refusal = tell}).count(attr("n") > 30), 1U);
  EXPECT_EQ(load({.columns = {"N", "n"}, .on_refusal = tell}).fields().size(), 1U);
  EXPECT_THROW(load({.indexed = {"m"}, .on_refusal = tell}), FormatError);
  EXPECT_THROW(load({.columns = {"m"}, .on_refusal = tell}), FormatError);
  EXPECT_THROW(load({.columns = {"x"}}), QueryError);
  EXPECT_THAT(refused, testing::ElementsAre("m"));
}

TEST(Arrow, AnOrderedDictionaryGivesTheCategoriesOnceEach) {
  ArrowSample sample;
  sample.numbers = {0, 0, 2, 0, 0};
  const std::array<std::int16_t, 4> values{9, 4, 7, 9};
  std::array<const void*, 2> buffers{nullptr, values.data()};
  ArrowSchema value_field = sample.field;
  ArrowArray dictionary{4, 0, 0, 2, 0, buffers.data(), nullptr, nullptr, nullptr, nullptr};
  sample.field.dictionary = &value_field;
  sample.column.dictionary = &dictionary;
  EXPECT_EQ(load_arrow(sample.schema, sample.batch).field("n").logical, Logical::none);

  sample.field.flags |= ARROW_FLAG_DICTIONARY_ORDERED;
  const Table table = load_arrow(sample.schema, sample.batch);
  EXPECT_EQ(table.field("n").logical, Logical::category);
  EXPECT_THAT(table.field("n").categories, testing::ElementsAre(9, 4, 7));
  EXPECT_THAT(table.find(attr("n") > 4).rows(), testing::ElementsAre(0));
}

TEST(Arrow, ReleasesEachBatchOfAStreamAndReportsItsFailure) {
  static constexpr auto sample_of = [](ArrowArrayStream* stream) -> ArrowSample& {
    return *static_cast<ArrowSample*>(stream->private_data);
  };
  ArrowSample sample;
  ArrowArrayStream stream{[](ArrowArrayStream* self, ArrowSchema* out) {
                            *out = sample_of(self).schema;
                            return 0;
                          },
                          [](ArrowArrayStream* self, ArrowArray* out) {
                            const int sent = sample_of(self).releases;
                            if (sent < 2) *out = sample_of(self).batch;
                            return sent > 2 ? EIO : 0;
                          },
                          [](ArrowArrayStream*) { return "the disk is gone"; },
                          [](ArrowArrayStream*) {}, &sample};
  EXPECT_THAT(load_arrow(stream).find(attr("n") > 30).rows(), testing::ElementsAre(2, 5));
  EXPECT_EQ(sample.releases++, 2);
  EXPECT_THAT([&] { return load_arrow(stream); },
              testing::ThrowsMessage<IoError>(testing::HasSubstr("the disk is gone")));
}

/// Arrow has one sort of gap, and a compound comes back as a column for each member.
void expect_round_trip(const auto& table, const std::vector<Id>& ids) {
  std::vector<detail::ExportedColumn> columns;
  for (const Field& field : table.fields()) columns.push_back({field.name, {}});
  std::vector<std::uint32_t> rows(ids.size());
  std::ranges::transform(ids, rows.begin(), &Id::row);
  ArrowArrayStream stream = detail::export_arrow(detail::Access::core(table), rows, columns, {});
  const Table back = load_arrow(stream);
  stream.release(&stream);
  for (const Field& field : table.fields()) {
    if (field.type == Type::compound) continue;
    std::vector<Value> expected = table.evaluate(ids, field.name);
    std::ranges::replace(expected, Value(null), Value());
    EXPECT_EQ(back.evaluate(back.find({}).ids(), field.name), expected) << field.name;
  }
}

TEST(Arrow, ExportedRowsOfEveryTypeLoadAsTheyWere) {
  for (const Table& table : {version_one::table(), version_two::table()}) {
    std::vector<Id> ids = table.find({}).ids();
    expect_round_trip(table, ids);
    std::ranges::reverse(ids);
    expect_round_trip(table.freeze(), ids);
    expect_round_trip(table, {});
  }
}

}  // namespace
}  // namespace tamis
