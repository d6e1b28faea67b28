#include <fstream>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/compact_index.h>
#include <tamis/keyed_file.h>

#include "tests/scratch_file.h"

namespace tamis {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

struct Indexed {
  Indexed(std::string_view content, std::string_view column,
          KeyIndexFormat format = KeyIndexFormat::compactindex)
      : data(content), keys(KeyedFile::build(data.path(), column, index.path(), format)) {}

  KeyedFile open() const { return KeyedFile::open(data.path(), index.path()); }

  ScratchFile data;
  ScratchFile index;
  std::uint64_t keys;
};

TEST(KeyedFile, FindsCsvRecordsAsTheyAreSpelt) {
  for (const auto format : {KeyIndexFormat::compactindex, KeyIndexFormat::idmap}) {
    const Indexed indexed{
        "\xEF\xBB\xBFnote,Id\r\nno key,\r\n\"two\r\nlines\",007\r\n\r\nx,\"a\"\"b\"\r\nlast,7",
        "id", format};
    EXPECT_EQ(indexed.keys, 3);
    const KeyedFile file = indexed.open();
    EXPECT_THAT(file.find("007"), ElementsAre("\"two\r\nlines\",007"));
    EXPECT_THAT(file.find("a\"b"), ElementsAre("x,\"a\"\"b\""));
    EXPECT_THAT(file.find("7"), ElementsAre("last,7"));
    EXPECT_THAT(file.find("last"), IsEmpty());
    EXPECT_THAT(file.find(""), IsEmpty());
  }
}

TEST(KeyedFile, ReadsCsvCellsAsALoadDoes) {
  const Indexed indexed{
      "key,key\nx,=\"007\"\n# paused\ny,\\N\n\uFEFFKey,Key\nz,\"a \\\"b\\\"\"\n\uFEFFw,8\n",
      "key_2"};
  EXPECT_EQ(indexed.keys, 3);
  const KeyedFile file = indexed.open();
  EXPECT_THAT(file.find("007"), ElementsAre("x,=\"007\""));
  EXPECT_THAT(file.find("a \"b\""), ElementsAre("z,\"a \\\"b\\\"\""));
  EXPECT_THAT(file.find("8"), ElementsAre("\uFEFFw,8"));
  EXPECT_THAT(file.find("\\N"), IsEmpty());
  EXPECT_THAT([] { Indexed("k,v\na,1\nv,k\n2,b\n", "k"); },
              ThrowsMessage<FormatError>(HasSubstr("second header")));
}

TEST(KeyedFile, TakesCommentsNullWordsAndBlanks) {
  std::string content = "k  v\n";
  for (int i = 0; i < 300; ++i) content += "; \"note\n  " + std::to_string(i) + "\t x\nnone y\n";
  const ScratchFile data{content};
  const ScratchFile index;
  const ReadOptions options{.comment = ";", .nulls = {"none"}, .blanks = true};
  EXPECT_EQ(KeyedFile::build(data.path(), "k", index.path(), KeyIndexFormat::compactindex, options),
            300);
  const KeyedFile file = KeyedFile::open(data.path(), index.path(), options);
  for (int i = 0; i < 300; ++i) {
    ASSERT_THAT(file.find(std::to_string(i)), ElementsAre("  " + std::to_string(i) + "\t x"));
  }
}

TEST(KeyedFile, FindsJsonLinesByNestedTextOrNumber) {
  const Indexed indexed{R"({"a": [1, {"b": 2}]}
{"a": {"b": "Z\u00fcrich"}, "c": true}

{"a": {"b": 12345678901234567890123 }}
{"a": {"b": null}}
{"a": {"b": 1.50}})",
                        "a.b"};
  EXPECT_EQ(indexed.keys, 3);
  const KeyedFile file = indexed.open();
  EXPECT_THAT(file.find("Zürich"), ElementsAre(R"({"a": {"b": "Z\u00fcrich"}, "c": true})"));
  EXPECT_EQ(file.find("12345678901234567890123").size(), 1);
  EXPECT_THAT(file.find("1.50"), ElementsAre(R"({"a": {"b": 1.50}})"));
  EXPECT_THAT(file.find("2"), IsEmpty());
}

TEST(KeyedFile, PrefersAJsonNameSpeltExactlyAndRefusesKeysInAnUnknownEncoding) {
  EXPECT_EQ(Indexed("{\"ID\": 1}\n{\"id\": 2}\n{\"id\": 3}\n", "id").keys, 2);
  EXPECT_EQ(Indexed("{\"x\": 1}\n{\"ID\": 2}\n", "id").keys, 1);
  EXPECT_THAT(Indexed("k\ncaf\xE9\n", "k").open().find("café"), ElementsAre("caf\xE9"));
  EXPECT_THAT([] { Indexed("k\n\xC4\xE0\xEC\xE0\n", "k"); },
              ThrowsMessage<FormatError>(HasSubstr("--encoding")));
}

TEST(KeyedFile, ReadsRecordsThatStraddleOrOutgrowItsWindows) {
  const auto record = [](int i) {
    return std::to_string(i) + ",\"" + std::string(i == 77 ? 3'000'000 : i % 90, '\n') + '"';
  };
  std::string content = "k,text\n";
  for (int i = 0; i < 3000; ++i) content += record(i) + '\n';
  const Indexed indexed{content, "k"};
  const KeyedFile file = indexed.open();
  for (int i = 0; i < 3000; i += 7)
    ASSERT_TRUE(file.find(std::to_string(i)) == std::vector{record(i)}) << i;
}

TEST(KeyedFile, NeverShowsTheIndexsFalsePositives) {
  std::string content = "twin,k\nsame,same\n";
  for (int i = 0; i < 9000; ++i) content += "x,key" + std::to_string(i) + '\n';
  const Indexed indexed{content, "k"};
  const CompactIndex raw = CompactIndex::open(indexed.index.path());
  const KeyedFile file = indexed.open();
  int false_positives = 0;
  for (int i = 0; i < 30'000; ++i) {
    const std::string absent = "absent" + std::to_string(i);
    if (!raw.lookup(absent)) continue;
    ++false_positives;
    EXPECT_THAT(file.find(absent), IsEmpty());
  }
  EXPECT_GT(false_positives, 3);
  EXPECT_THAT(file.find("key5"), ElementsAre("x,key5"));
  EXPECT_THAT(file.find("same"), ElementsAre("same,same"));
}

TEST(KeyedFile, AllowsRepeatedKeysOnlyInAnIdMap) {
  constexpr std::string_view kRepeats = "k,v\na,1\nb,2\na,3\n";
  EXPECT_THAT(Indexed(kRepeats, "k", KeyIndexFormat::idmap).open().find("a"),
              ElementsAre("a,1", "a,3"));
  EXPECT_THAT([&] { Indexed(kRepeats, "k"); }, ThrowsMessage<ConstraintError>(HasSubstr("idmap")));
}

TEST(KeyedFile, WithNoKeysFindsNothing) {
  EXPECT_THAT(Indexed("k,v\n", "k").open().find("k"), IsEmpty());
}

TEST(KeyedFile, NamesTheColumnOrLineAtFault) {
  EXPECT_THAT([] { Indexed("colour\nred\n", "color"); },
              ThrowsMessage<QueryError>(HasSubstr("colour")));
  std::string content = "k,v\n";
  for (int i = 0; i < 1000; ++i) content += std::to_string(i) + ",x\n";
  EXPECT_THAT([&] { Indexed(content + "1,2,3\n", "k"); },
              ThrowsMessage<FormatError>(HasSubstr("line 1002")));
  for (const std::string bad : {R"({"k": )", R"({"k": 2} {"k": 3})", "[1]"}) {
    EXPECT_THAT([&] { Indexed("{\"k\": 1}\n" + bad + '\n', "k"); },
                ThrowsMessage<FormatError>(HasSubstr("line 2")))
        << bad;
  }
}

TEST(KeyedFile, RefusesAFileThatChangedSinceItWasIndexed) {
  for (const char* changed :
       {"k,v\nb,2\na,1\n", "k,v\na,1\nc,2\n", "k,v\na,11\nb,2\n", "k,v\na,1\n"}) {
    const Indexed indexed{"k,v\na,1\nb,2\n", "k"};
    std::ofstream{indexed.data.path()} << changed;
    EXPECT_THAT([&] { (void)indexed.open().find("b"); },
                ThrowsMessage<FormatError>(HasSubstr("build the index again")))
        << changed;
  }
}

}  // namespace
}  // namespace tamis
