#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <zlib.h>

#include <tamis/detail/limits.h>
#include <tamis/tamis.h>

#include "tests/scratch_file.h"

namespace tamis::detail {
namespace {

auto is_past(std::size_t limit) {
  return testing::ThrowsMessage<LimitError>(testing::HasSubstr(' ' + std::to_string(limit) + ' '));
}

/// The items, with `#` replaced by 0, 1, 2, ...
std::string numbered(std::size_t count, const std::string& item, char between) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) {
    if (i != 0) text += between;
    text += std::string{item}.replace(item.find('#'), 1, std::to_string(i));
  }
  return text;
}

DataFile file_of(const std::string& text) { return DataFile::open(ScratchFile{text}.path()); }

TEST(Limits, BoundAQueryHoweverItIsMade) {
  EXPECT_THAT([] { return parse(std::string(kMaxQueryBytes + 1, ' ')); }, is_past(kMaxQueryBytes));
  const std::string pattern(kMaxPatternBytes, '_');
  EXPECT_NO_THROW((void)attr("a").like(pattern));
  EXPECT_THAT([&] { return parse("a like ?", pattern + '_'); }, is_past(kMaxPatternBytes));
  const Query some = attr("a").in(std::vector<int>(kMaxOperands / 1000));
  const Query full = Query::any_of(std::vector<Query>(1000, some));
  EXPECT_THAT([&] { return Query::all_of({full, attr("a") == 1}); }, is_past(kMaxOperands));
}

TEST(Limits, BoundAttributesAndColumns) {
  EXPECT_THAT([] { return Table{std::vector(kMaxAttributes + 1, Field{"a", Type::text})}; },
              is_past(kMaxAttributes));
  EXPECT_EQ(file_of(numbered(kMaxAttributes, "c#", ',')).column_number("C99999"), 99'999U);
  for (const std::string& text : {numbered(kMaxAttributes + 1, "c#", ','),
                                  '{' + numbered(kMaxAttributes + 1, R"("c#":1)", ',') + '}',
                                  numbered(kMaxAttributes + 1, R"({"c#":1})", '\n')}) {
    EXPECT_THAT([&] { return file_of(text); }, is_past(kMaxAttributes));
  }
}

TEST(Limits, BoundWhatASmallJsonFileGrowsTo) {
  const std::string path(kMaxJsonPathBytes + 1, 'k');
  EXPECT_THAT([&] { return file_of("{\"" + path + R"(":{"a":1}})"); }, is_past(kMaxJsonPathBytes));
  const DataFile sparse = file_of(numbered(17'000, R"({"c#":1})", '\n'));
  EXPECT_THAT([&] { return sparse.load(); }, is_past(kMaxGrowthOfSmallFile));
  EXPECT_EQ(sparse.load({.columns = {"c7"}}).count(attr("c7") == 1), 1U);
}

TEST(Limits, BoundWhatASmallGzipFileGrowsTo) {
  const ScratchFile member;
  const std::string megabyte(1 << 20, 'x');
  gzFile out = gzopen(member.path().c_str(), "wb");
  gzwrite(out, megabyte.data(), 1 << 20);
  gzclose(out);
  std::string compressed;
  for (std::size_t i = 0; i <= kMaxGrowthOfSmallFile >> 20; ++i) compressed += member.content();
  EXPECT_THAT([&] { return file_of(compressed); }, is_past(kMaxGrowthOfSmallFile));
}

TEST(Limits, RefuseAHugeTextBeforeReadingIt) {
  void* pages = mmap(nullptr, kMaxTextBytes + 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  ASSERT_NE(pages, MAP_FAILED);
  const std::string_view huge{static_cast<const char*>(pages), kMaxTextBytes + 1};
  EXPECT_THAT([&] { ValueBuffer{}.add_text(huge); }, is_past(kMaxTextBytes));
  EXPECT_THAT([&] { IdMapperBuilder{{}}.insert(huge, 1); }, is_past(kMaxTextBytes));
  munmap(pages, huge.size());
}

TEST(Paths, NeverStopAtANul) {
  const ScratchFile file{"a\n1\n"};
  const std::string path = file.path() + '\0' + ".tamis";
  EXPECT_THROW(Table({{"a", Type::text}}).save(path), IoError);
  EXPECT_THROW((void)DataFile::open(path), IoError);
  EXPECT_EQ(DataFile::open({file.path(), file.path()}).load().size(), 2U);
}

}  // namespace
}  // namespace tamis::detail
