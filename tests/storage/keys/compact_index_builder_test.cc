#include <algorithm>
#include <array>
#include <stop_token>

#include <gtest/gtest.h>

#include "tests/storage/keys/compact_index_samples.h"
#include "tests/support/faulty_file_system.h"

namespace tamis::test::compact {
namespace {

constexpr std::size_t kTinyBudget = 1;

void expect_refused_seal(CompactIndexBuilder builder, const std::string& words) {
  expect_error<ConstraintError>([&] { sealed(builder); }, words);
}

TEST(CompactBuilder, FourByteValuesTakeSevenBytesAnEntry) {
  EXPECT_EQ(numbered_file(15'000, {.max_value = UINT32_MAX}).size(), 32 + 2 * 16 + 7 * 15'000);
}

TEST(CompactBuilder, BytesDependOnNeitherOrderNorBudgetNorThreadsNorWhatWasKnown) {
  constexpr std::uint64_t kCount = 21'000;
  const std::string expected = numbered_file(kCount, {.items = kCount, .max_value = kCount - 1});
  EXPECT_TRUE(numbered_file(kCount, {.threads = 1}) == expected);
  EXPECT_TRUE(numbered_file(kCount, {.memory_budget = kTinyBudget}) == expected);
  CompactIndexBuilder backwards{{.items = kCount, .memory_budget = kTinyBudget}};
  for (std::uint64_t i = kCount; i-- > 0;) backwards.insert(key(i), i);
  EXPECT_TRUE(sealed(backwards) == expected);
}

TEST(CompactBuilder, ATinyBudgetDividesManyBucketsThroughAFewScratchFiles) {
  const Folder scratch;
  CompactIndexOptions options{.items = 3'000'000, .scratch_folder = scratch.path()};
  const std::string expected = numbered_file(50'000, options);

  const auto open_files = [] {
    return std::distance(std::filesystem::directory_iterator{"/dev/fd"}, {});
  };
  const std::ptrdiff_t before = open_files();
  std::ptrdiff_t most_open = 0;
  FaultyFileSystem disk;
  disk.before = [&](std::string_view) { most_open = std::max(most_open, open_files() - before); };
  options.memory_budget = kTinyBudget;
  EXPECT_TRUE(numbered_file(50'000, options) == expected);
  EXPECT_GE(most_open, 3);
  EXPECT_LE(most_open, 4);
  EXPECT_EQ(scratch.file_count(), 0);
}

TEST(CompactBuilder, OnlyASpillNeedsTheScratchFolder) {
  CompactIndexOptions options{.scratch_folder = Folder{} / "gone"};
  EXPECT_FALSE(numbered_file(1000, options).empty());
  options.memory_budget = kTinyBudget;
  expect_error<IoError>([&] { numbered(1000, options); }, options.scratch_folder);
}

TEST(CompactBuilder, NoKeysOrOnlyZeroValuesGiveValidFiles) {
  const std::string empty = numbered_file(0, {.items = 0});
  EXPECT_EQ(open_bytes(empty).size(), 0U);
  const std::string zero = numbered_file(1);
  EXPECT_EQ(open_bytes(zero).lookup(key(0)), 0U);
  EXPECT_EQ(open_bytes(zero).value_size(), 1U);
}

TEST(CompactBuilder, KeysMayBeEmptyOrLongerThanAnyBuffer) {
  CompactIndexBuilder builder{{.items = 30'000, .memory_budget = kTinyBudget}};
  const std::array sizes = {65'535, 65'536, 4000, 4096, 300'000, 1};
  for (const int size : sizes) builder.insert(std::string(size, 'k'), size);
  builder.insert({}, 5);
  const std::string file = sealed(builder);
  for (const int size : sizes) EXPECT_EQ(open_bytes(file).lookup(std::string(size, 'k')), size);
  EXPECT_EQ(open_bytes(file).lookup({}), 5U);
}

TEST(CompactBuilder, ARepeatedKeyIsNamed) {
  for (const CompactIndexOptions& options : each_variant()) {
    CompactIndexBuilder builder = numbered(100, options);
    builder.insert(key(99), 99);
    expect_refused_seal(std::move(builder), "\"key-99\" is there more than once");
  }
  CompactIndexBuilder flooded;
  for (int i = 0; i < 40'000; ++i) flooded.insert("a\n\xFF", 1);
  expect_refused_seal(std::move(flooded), R"("a\n\xff")");
}

TEST(CompactBuilder, DeclaringFarTooFewItemsSaysSo) {
  for (const int count : {20'000, 40'000}) {
    expect_error<LimitError>([&] { numbered_file(count, {.items = 1}); }, "declare more items");
  }
}

TEST(CompactBuilder, TheKeyWhoseHashIsZeroNeedsAPowerOfTwoOfBuckets) {
  const std::string zero = "\x73\x85\x80\x7d\x8f\x0b\x53\x39";
  CompactIndexBuilder three = numbered(100, {.items = 30'000});
  expect_error<ConstraintError>([&] { three.insert(zero, 1); }, "no bucket for the key");
  const std::string without = sealed(three);
  EXPECT_EQ(open_bytes(without).lookup(zero), std::nullopt);

  CompactIndexBuilder counted = numbered(20'001);
  counted.insert(zero, 1);
  expect_refused_seal(std::move(counted), "no bucket for the key");

  CompactIndexBuilder four{{.items = 40'000}};
  four.insert(zero, 1);
  const std::string with = sealed(four);
  EXPECT_EQ(open_bytes(with).lookup(zero), 1U);
}

TEST(CompactBuilder, ValuesAreNeverCutOrPadded) {
  CompactIndexBuilder plain{{.max_value = 200}};
  CompactIndexBuilder sized{{.variant = CompactVariant::sized, .value_size = 2}};
  expect_error<ConstraintError>([&] { plain.insert("a", 201); }, "201 is over max_value, 200");
  expect_error<ConstraintError>([&] { plain.insert("a", bytes_of("x")); }, "only the sized");
  expect_error<ConstraintError>([&] { sized.insert("a", 65'536); }, "does not fit");
  expect_error<ConstraintError>([&] { sized.insert("a", bytes_of("x")); }, "has 1 bytes");
  expect_error<ConstraintError>([&] { sized.insert("a", bytes_of("xyz")); }, "has 3 bytes");
  EXPECT_EQ(sealed(plain), numbered_file(0, {.max_value = 200}));
}

TEST(CompactBuilder, TheLargestValuesAndMetadataReadBack) {
  const std::string longest(255, 'm');
  const CompactMetadata metadata(255, {longest, longest});
  const std::string file = numbered_file(
      100, {.variant = CompactVariant::sized, .value_size = 252, .metadata = metadata});
  const Folder folder;
  const CompactIndex index = CompactIndex::open(ByteSource::file(folder.write("index", file)));
  EXPECT_EQ(index.metadata(), metadata);
  std::array<std::byte, 252> value{};
  value.fill(std::byte{1});
  ASSERT_TRUE(index.lookup_bytes(key(77), value));
  EXPECT_EQ(value, (std::array<std::byte, 252>{std::byte{77}}));
}

TEST(CompactBuilder, OptionsThatDescribeNoValidFileAreRefused) {
  constexpr auto kSized = CompactVariant::sized;
  const std::vector<std::pair<CompactIndexOptions, std::string>> cases = {
      {{.items = UINT64_MAX}, "at most 42949672950000 items"},
      {{.variant = CompactVariant::v1_36}, "use sized"},
      {{.value_size = 4}, "only a sized"},
      {{.metadata = {{"a", "b"}}}, "only a sized"},
      {{.max_value = 1, .variant = kSized, .value_size = 1}, "no max_value"},
      {{.variant = kSized}, "from 1 to 252, not 0"},
      {{.variant = kSized, .value_size = 253}, "not 253"},
      {{.variant = kSized, .value_size = 1, .metadata = CompactMetadata(256)}, "not 256"},
      {{.variant = kSized, .value_size = 1, .metadata = {{"a", std::string(256, 'b')}}}, "256"}};
  for (const auto& refused : cases) {
    expect_error<Error>([&] { return CompactIndexBuilder{refused.first}; }, refused.second);
  }
}

/// A build that spills and divides, over an old file.
class CompactRebuild : public testing::Test {
 protected:
  CompactIndexBuilder start(std::stop_token stop = {}) const {
    return numbered(kCount, {.items = 90'000,
                             .scratch_folder = folder_.path(),
                             .memory_budget = kTinyBudget,
                             .stop = std::move(stop)});
  }

  void expect_file(const std::string& content) const {
    EXPECT_TRUE(content_of(path_) == content);
    EXPECT_EQ(folder_.file_count(), 1);
  }

  static constexpr int kCount = 5000;
  const Folder folder_;
  const std::string path_ = folder_.write("index", "old");
  const std::string expected_ = numbered_file(kCount, {.items = 90'000});
  FaultyFileSystem disk_;
};

TEST_F(CompactRebuild, AFailureAtAnyStepLeavesAWholeFileAndCanBeRetried) {
  for (int failing = 0;; ++failing) {
    disk_.before = [](std::string_view) {};
    CompactIndexBuilder builder = start();
    std::string failed;
    int steps = 0;
    disk_.before = [&](std::string_view step) {
      if (steps++ != failing) return;
      failed = step;
      throw IoError("injected");
    };
    ASSERT_THROW(builder.seal(path_), IoError);
    expect_file(failed == "sync folder" ? expected_ : "old");
    builder.seal(folder_ / "retry");
    EXPECT_TRUE(content_of(folder_ / "retry") == expected_);
    std::filesystem::remove(folder_ / "retry");
    if (failed == "sync folder") break;
  }
}

TEST_F(CompactRebuild, AFullDiskLeavesTheOldFileWhole) {
  for (const std::int64_t room : {0, 31, 1000, 24'000}) {
    disk_.free_bytes = INT64_MAX;
    CompactIndexBuilder builder = start();
    disk_.free_bytes = room;
    expect_error<IoError>([&] { builder.seal(path_); }, "No space left");
    expect_file("old");
  }
}

TEST_F(CompactRebuild, AnInsertThatFailsOnAFullDiskCanBeRepeated) {
  CompactIndexBuilder builder{{.items = 90'000, .memory_budget = kTinyBudget}};
  int failures = 0;
  for (int i = 0; i < kCount; ++i) {
    disk_.free_bytes = 100;
    try {
      builder.insert(key(i), i);
    } catch (const IoError&) {
      ++failures;
      disk_.free_bytes = INT64_MAX;
      builder.insert(key(i), i);
    }
  }
  EXPECT_GT(failures, 0);
  disk_.free_bytes = INT64_MAX;
  builder.seal(path_);
  expect_file(expected_);
}

TEST_F(CompactRebuild, AStopEndsTheBuildPromptlyAndLeavesTheOldFile) {
  std::stop_source stop;
  CompactIndexBuilder builder = start(stop.get_token());
  int writes = 0;
  disk_.before = [&](std::string_view step) {
    if (step == "write" && ++writes == 2) stop.request_stop();
  };
  EXPECT_THROW(builder.seal(path_), Cancelled);
  EXPECT_LT(writes, 12);
  EXPECT_THROW(builder.insert("late", 1), Cancelled);
  expect_file("old");
}

}  // namespace
}  // namespace tamis::test::compact
