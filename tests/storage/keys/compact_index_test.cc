#include <algorithm>
#include <array>
#include <atomic>
#include <set>
#include <thread>

#include <gtest/gtest.h>

#include "storage/keys/compact_index/hashing.h"
#include "tests/storage/keys/compact_index_samples.h"

namespace tamis::test::compact {
namespace {

/// A user's source, which does not show its bytes and counts its reads.
class CountingSource final : public ByteSource {
 public:
  CountingSource(std::string_view file, bool remote)
      : bytes_(memory(bytes_of(file))), remote_(remote) {}

  std::string name() const override { return "sample.idx"; }
  std::uint64_t size() const override { return bytes_->size(); }
  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    ++reads;
    bytes_->read(offset, out);
  }
  bool is_remote() const noexcept override { return remote_; }

  mutable std::atomic<int> reads = 0;

 private:
  std::shared_ptr<const ByteSource> bytes_;
  bool remote_;
};

std::vector<std::shared_ptr<const ByteSource>> each_source(std::string_view file) {
  return {ByteSource::memory(bytes_of(file), "sample.idx"),
          std::make_shared<CountingSource>(file, false),
          std::make_shared<CountingSource>(file, true)};
}

using Answers = std::vector<std::optional<std::uint64_t>>;

/// Looks up the first `count` keys, singly and as a batch, and expects the two to agree.
Answers answers_of(const CompactIndex& index, std::size_t count) {
  std::vector<std::string> keys;
  Answers singly;
  for (std::size_t i = 0; i < count; ++i) singly.push_back(index.lookup(keys.emplace_back(key(i))));
  Answers batched(count, UINT64_MAX);
  index.lookup_many(std::vector<std::string_view>(keys.begin(), keys.end()), batched);
  EXPECT_EQ(batched, singly);
  return singly;
}

TEST(CompactIndex, EveryVariantAndSourceFindsItsKeysAndNoOthers) {
  for (const CompactIndexOptions& options : each_variant()) {
    for (const std::size_t count : {0, 1, 2, 3, 4, 7, 8, 31, 33, 2000}) {
      const std::string file = numbered_file(count, options);
      Answers expected(count + 40);
      for (std::size_t i = 0; i < count; ++i) expected[i] = i;
      for (const auto& source : each_source(file)) {
        ASSERT_EQ(answers_of(CompactIndex::open(source), expected.size()), expected) << count;
      }
    }
  }
}

TEST(CompactIndex, KeysWhoseHashesAreFarFromEvenAreStillFoundInTwoRemoteReads) {
  const detail::compact::EntryHasher entry_hash{0};
  for (const std::uint32_t quarter : {0, 3}) {
    std::vector<std::uint64_t> numbers;
    std::set<std::uint32_t> hashes;
    CompactIndexBuilder builder{{.max_value = 0}};
    for (std::uint64_t i = 0; numbers.size() < 1500; ++i) {
      const std::uint32_t hash = entry_hash(key(i));
      if (hash >> 22 != quarter || !hashes.insert(hash).second) continue;
      builder.insert(key(i), numbers.emplace_back(i));
    }
    const std::string file = sealed(builder);
    ASSERT_EQ(file.substr(32, 4), std::string(4, '\0')) << "the domain must be the one aimed at";
    for (const auto& source : each_source(file)) {
      const CompactIndex index = CompactIndex::open(source);
      for (const std::uint64_t i : numbers) ASSERT_EQ(index.lookup(key(i)), i);
    }
    const auto remote = std::make_shared<CountingSource>(file, true);
    const CompactIndex index = CompactIndex::open(remote);
    int most_reads = 0;
    for (const std::uint64_t i : numbers) {
      remote->reads = 0;
      ASSERT_EQ(index.lookup(key(i)), i);
      most_reads = std::max(most_reads, remote->reads.load());
    }
    EXPECT_EQ(most_reads, 2);
  }
}

TEST(CompactIndex, ThreadsMayLookUpAtOnce) {
  const Folder folder;
  numbered(2000).seal(folder / "index");
  for (const auto& source :
       {ByteSource::map(folder / "index"), ByteSource::file(folder / "index")}) {
    const CompactIndex index = CompactIndex::open(source);
    const Answers expected = answers_of(index, 2000);
    std::array<std::jthread, 4> threads;
    for (std::jthread& thread : threads) {
      thread = std::jthread{[&] { EXPECT_EQ(answers_of(index, 2000), expected); }};
    }
  }
}

TEST(CompactIndex, OpensInsideALargerFile) {
  const Folder folder;
  const std::string file = numbered_file(100);
  const std::string path = folder.write("archive", "front" + file + "back");
  for (const auto& whole : {ByteSource::map(path), ByteSource::file(path)}) {
    EXPECT_EQ(CompactIndex::open(ByteSource::slice(whole, 5, file.size())).lookup(key(42)), 42U);
  }
}

TEST(CompactIndex, BuffersOfTheWrongSizeAreRefused) {
  const std::string file = numbered_file(1, {.variant = CompactVariant::sized, .value_size = 9});
  const CompactIndex index = open_bytes(file);
  const std::array<std::string_view, 1> keys = {"absent"};
  Answers one(1);
  std::array<std::byte, 8> value{};
  expect_error<LimitError>([&] { return index.lookup("absent"); }, "use lookup_bytes");
  expect_error<LimitError>([&] { index.lookup_many(keys, one); }, "use lookup_bytes");
  expect_error<ConstraintError>([&] { index.lookup_many(keys, {}); }, "as many values");
  expect_error<ConstraintError>([&] { return index.lookup_bytes("a", value); }, "buffer has 8");
}

TEST(CompactIndex, MissingEmptyAndForeignFilesAreNamed) {
  const Folder folder;
  expect_error<IoError>([&] { return CompactIndex::open(folder / "gone"); }, "gone");
  expect_error<FormatError>([&] { return CompactIndex::open(folder.write("nil", "")); }, "nil");
  expect_error<FormatError>([] { open_bytes("name,age\nann,31\n"); }, "starts with neither");
}

TEST(CompactIndex, AHeaderWithNoBucketsIsRefused) {
  std::string file = numbered_file(0).substr(0, 32);
  file[16] = 0;
  expect_error<FormatError>([&] { open_bytes(file); }, "no buckets");
}

/// A small file of each variant, with three buckets.
std::vector<std::string> files_to_damage() {
  std::vector<std::string> files;
  for (CompactIndexOptions options : each_variant()) {
    options.items = 30'000;
    files.push_back(numbered_file(12, options));
  }
  // Widening the one value of a v1 file makes it v1-36.
  files.push_back(numbered_file(1, {.max_value = 0, .variant = CompactVariant::v1}) +
                  std::string(36 - 8, 'x'));
  EXPECT_EQ(open_bytes(files.back()).variant(), CompactVariant::v1_36);
  return files;
}

TEST(CompactIndex, EveryTruncationOrExtensionIsRefusedByName) {
  for (const std::string& file : files_to_damage()) {
    const bool is_v1_36 = open_bytes(file).variant() == CompactVariant::v1_36;
    for (std::size_t size = 0; size <= file.size() + 1; ++size) {
      // That one cut leaves the valid v1 file.
      if (size == file.size() || (is_v1_36 && size == file.size() - (36 - 8))) continue;
      const std::string damaged = (file + 'x').substr(0, size);
      expect_error<FormatError>([&] { open_bytes(damaged); }, "\"sample.idx\"");
    }
  }
}

TEST(CompactIndex, EveryBitFlipIsRefusedByNameOrAnswered) {
  for (const std::string& file : files_to_damage()) {
    int refused = 0;
    int found = 0;
    for (std::size_t bit = 0; bit < 8 * file.size(); ++bit) {
      // No spare capacity, so that a sanitizer sees any read past the end.
      std::vector<char> damaged(file.begin(), file.end());
      damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ 1 << bit % 8);
      for (const auto& source : each_source({damaged.data(), damaged.size()})) {
        try {
          const CompactIndex index = CompactIndex::open(source);
          std::vector<std::byte> value(index.value_size());
          for (int i = 0; i < 16; ++i) found += index.lookup_bytes(key(i), value) ? 1 : 0;
          if (value.size() <= 8) answers_of(index, 16);
        } catch (const FormatError& error) {
          ASSERT_THAT(error.what(), testing::HasSubstr("\"sample.idx\""));
          ++refused;
        }
      }
    }
    EXPECT_GT(refused, 0);
    EXPECT_GT(found, 0);
  }
}

TEST(CompactIndex, ScrambledEntriesEndEverySearch) {
  for (const CompactIndexOptions& options : each_variant()) {
    std::string file = numbered_file(3000, options);
    std::reverse(file.end() - std::ptrdiff_t{3000} * 7, file.end());
    for (const auto& source : each_source(file)) {
      const Answers answers = answers_of(CompactIndex::open(source), 300);
      EXPECT_GT(std::count(answers.begin(), answers.end(), std::nullopt), 290);
    }
  }
}

}  // namespace
}  // namespace tamis::test::compact
