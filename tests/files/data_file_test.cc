#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/data_file.h>

#include "tests/scratch_file.h"

namespace tamis {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

DataFile file_of(std::string_view text) { return DataFile::open(ScratchFile{text}.path()); }

std::vector<std::string> field_names(const Table& table) {
  std::vector<std::string> names;
  for (const Field& field : table.fields()) names.push_back(field.name);
  return names;
}

TEST(DataFile, LoadsWithUniqueColumnsAndComposites) {
  const DataFile file = file_of("id,a,b\n1,x,2\n2,x,2\n");
  const LoadOptions keyed{.indexed = {"a"}, .unique = {"ID"}, .composites = {composite("a", "b")}};
  EXPECT_THROW(file.load(keyed).insert({1, "y", 3}), ConstraintError);
  const FrozenTable frozen = file.freeze(keyed);
  EXPECT_EQ(frozen.field("id").kind, ordered);
  EXPECT_EQ(frozen.find_by("id", 2), (Record{2, "x", 2}));
  EXPECT_EQ(frozen.composites().size(), 1u);

  for (const LoadOptions& impossible :
       {LoadOptions{.unique = {"a"}}, LoadOptions{.columns = {"a"}, .unique = {"id"}},
        LoadOptions{.composites = {composite("a", "b", unique)}}}) {
    EXPECT_THROW((void)file.load(impossible), ConstraintError);
    EXPECT_THROW((void)file.freeze(impossible), ConstraintError);
  }
}

TEST(DataFile, FreezesToTheSameBytesAsItsTable) {
  std::string text;
  for (int row = 0; row < 3000; ++row) {
    const std::string number = std::to_string(row * 37 % 1000);
    text += R"({"id": "a long shared start )" + std::to_string(row * 7919 % 3001) + '"';
    if (row % 5 != 0) text += R"(, "n": )" + (row % 7 == 0 ? "null" : number);
    if (row % 3 != 0) text += R"(, "tags": ["t", ")" + number + R"(x", "t"])";
    text += row % 11 == 0 ? ", \"none\": null}\n" : "}\n";
  }
  const DataFile file = file_of(text);
  const LoadOptions options{.unique = {"id"}, .composites = {composite("n", "id")}};
  const ScratchFile direct;
  const ScratchFile through_table;
  const FrozenTable frozen = file.freeze(options);
  frozen.save(direct.path());
  file.load(options).save(through_table.path());
  EXPECT_TRUE(direct.content() == through_table.content());
  const std::vector<Value> ids = frozen.values({}, "id");
  EXPECT_EQ(ids.size(), 3000U);
  for (const Value& id : ids) EXPECT_EQ(frozen.count(attr("id") == id), 1U);
  EXPECT_EQ(frozen.count(attr("id") < "a long shared start 11"), 112U);
}

TEST(DataFile, LoadsEachTypeWithItsValue) {
  const Table table = file_of(
                          "i,u,f,b,s,ms,text\n"
                          "-9223372036854775808,18446744073709551615,-2.5,TRUE,1969-12-31,"
                          "1970-01-01T01:00:01.5+01:00,007\n"
                          "NA,1,,false,null,,NA\n")
                          .load();
  EXPECT_THAT(*table.get({0, 0}), ElementsAre(INT64_MIN, UINT64_MAX, -2.5, true, Time{-86'400, 0},
                                              Time{1, 500'000'000}, "007"));
  EXPECT_THAT(*table.get({1, 0}), ElementsAre(Value{}, 1, Value{}, false, Value{}, Value{}, "NA"));
}

TEST(DataFile, LoadsChosenColumnsOnceEachInTheChosenKind) {
  const DataFile file = file_of("a,Bee,c\n1,2,3\n");
  EXPECT_THAT(file.column_names(), ElementsAre("a", "Bee", "c"));
  const Table table = file.load({.columns = {"c", "bee", "Bee"}, .kind = scanned});
  EXPECT_THAT(field_names(table), ElementsAre("c", "Bee"));
  EXPECT_EQ(table.fields()[1].kind, scanned);
}

TEST(DataFile, LoadsOnlyWhatAQueryNeeds) {
  const DataFile file = file_of("a,b,c,d\n1,2,3,4\n5,6,7,8\n");
  const Query query = parse("C = 3 or not (a = 1 and c = 2)");
  EXPECT_THAT(field_names(file.load_for(query)), ElementsAre("c", "a"));
  EXPECT_THAT(field_names(file.load_for(query, {.columns = {"d"}})), ElementsAre("d", "c", "a"));
  const Table bare = file.load_for(Query{});
  EXPECT_THAT(field_names(bare), IsEmpty());
  EXPECT_EQ(bare.count(Query{}), 2U);
}

TEST(DataFile, AnUnknownNameGetsItsPositionAndASuggestion) {
  const DataFile file = file_of("colour,size\nred,1\n");
  EXPECT_THAT([&] { return file.load({.columns = {"color"}}); },
              ThrowsMessage<QueryError>(HasSubstr("colour")));
  EXPECT_THAT([&] { return file.load_for(parse("size = 1 and color = 'red'")); },
              testing::Throws<QueryError>(
                  AllOf(testing::Property(&QueryError::position, 13U),
                        testing::Property(&QueryError::what, HasSubstr("colour")))));
}

TEST(DataFile, AColumnWithNoValuesSuitsAnyComparison) {
  for (const char* text : {"n,v\n", "n,v\n1,\n"}) {
    for (const char* condition : {"v > 1", "v in (1, 2.5)", "v = true", "v like 'a%'",
                                  "v < '2001-03-01'", "v is not null or v = 1"}) {
      const Query query = parse(condition);
      const Table table = file_of(text).load_for(query);
      EXPECT_EQ(table.count(query), 0U) << condition;
      EXPECT_EQ(table.count(!query), table.size()) << condition;
    }
  }
}

TEST(DataFile, ALargeFileIsTypedByItsLastRowOnAnyThreads) {
  constexpr std::uint32_t kRows = 40'000;
  const std::string filler(110, 'x');
  std::string text = "v,note\n";
  for (std::uint32_t row = 0; row < kRows; ++row) {
    text.append(std::to_string(row)).append(",\"\n").append(filler).append("\"\n");
  }
  const DataFile file = file_of(text + "0.50,last");
  for (const unsigned threads : {1U, 0U}) {
    const Table table = file.load({.threads = threads});
    EXPECT_THAT(table.find(parse("v > 0 and v < 2 or v = 39999")).rows(),
                ElementsAre(1, kRows - 1, kRows));
  }
  const auto cells = file.cells(std::vector{kRows, 30'000U}, std::vector<std::size_t>{0, 1});
  EXPECT_EQ(cells[0][0].text, "0.50");
  EXPECT_EQ(cells[1][1].text, '\n' + filler);
}

TEST(DataFile, LeavesOutAnUnreadableColumnOnlyIfToldOfItAndNotAskedForIt) {
  const DataFile file = file_of("n,day\n1,01/02/2020\n");
  std::string refused;
  LoadOptions options{
      .on_refusal = [&](const std::string& name, const Error&) { refused += name; }};
  EXPECT_THAT(field_names(file.load(options)), ElementsAre("n"));
  EXPECT_EQ(refused, "day");
  options.indexed = {"day"};
  EXPECT_THROW((void)file.load(options), FormatError);
  EXPECT_THROW((void)file.load(), FormatError);
}

TEST(DataFile, LeavesOutAnUnreadableMemberOfAnArrayUnlessAskedForIt) {
  std::string notes;
  const DataFile file =
      DataFile::open(ScratchFile{R"([{"log": [{"day": "01/02/2020", "n": 1}]}])"}.path(),
                     {.on_note = [&](const std::string& note) { notes += note; }});
  EXPECT_THAT(field_names(file.load()), ElementsAre("log", "log.n"));
  EXPECT_THAT(notes, HasSubstr("left out \"log.day\""));
  EXPECT_THROW((void)file.load({.columns = {"log.day"}}), FormatError);
}

TEST(DataFile, PassesOverAnEmptyFileWithANote) {
  const ScratchFile good{"a,b\n1,2\n"};
  for (const char* text : {"", "\uFEFF", " \r\n\t\n", "[]", R"({"data": []})", "// none\n"}) {
    const ScratchFile empty{text};
    std::vector<std::string> notes;
    const ReadOptions options{.on_note = [&](const std::string& note) { notes.push_back(note); },
                              .comment = "//"};
    const Table table = DataFile::open({empty.path(), good.path()}, options).load();
    EXPECT_THAT(table.find(parse("b = 2")).rows(), ElementsAre(0)) << text;
    EXPECT_THAT(notes, ElementsAre(AllOf(HasSubstr(empty.path()), HasSubstr("no records"))));
  }
}

TEST(DataFile, WithNoRecordsAnyNameIsAColumnWithNoValues) {
  const DataFile file =
      DataFile::open(ScratchFile{""}.path(), {.types = {{"t", ColumnType::date}}});
  const Query query = parse("a > 1 or b is null or a = 'x'");
  const Table table = file.load_for(query, {.columns = {"c"}, .indexed = {"d"}});
  EXPECT_THAT(field_names(table), ElementsAre("c", "a", "b"));
  EXPECT_EQ(table.count(query), 0U);
  EXPECT_EQ(file.freeze().size(), 0U);
  EXPECT_THROW((void)file_of("{}").load_for(query), QueryError);
}

TEST(DataFile, IsUnaffectedWhenTheFileShrinksAfterOpening) {
  const ScratchFile scratch{"v\n1\n2\n"};
  const DataFile file = DataFile::open(scratch.path());
  std::filesystem::resize_file(scratch.path(), 0);
  EXPECT_EQ(file.load().size(), 2U);
}

TEST(DataFile, AnUnreadableFileIsAnIoErrorThatNamesIt) {
  for (const std::string& path : {testing::TempDir() + "no/such.csv", testing::TempDir()}) {
    EXPECT_THAT([&] { return DataFile::open(path); }, ThrowsMessage<IoError>(HasSubstr(path)));
  }
}

TEST(DataFile, WithNoRecordsMatchesNothingAndSaysSo) {
  for (const char* text : {"", "[]", "qty\n"}) {
    std::string notes;
    const ScratchFile file{text};
    const Table table =
        DataFile::open(file.path(), {.on_note = [&](const std::string& note) { notes += note; }})
            .load();
    EXPECT_EQ(table.count(parse("not qty > 1")), 0) << text;
    EXPECT_THAT(notes, testing::HasSubstr("no records")) << text;
  }
}

}  // namespace
}  // namespace tamis
