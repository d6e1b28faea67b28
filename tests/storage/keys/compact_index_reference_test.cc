// Agreement with the digests of files that the formats' original implementations wrote. A file with
// such a digest is theirs, so reading it checks our reader too.
#include <algorithm>
#include <array>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include "storage/keys/compact_index/hashing.h"
#include "tests/storage/keys/compact_index_samples.h"
#include "tests/support/sha256.h"

namespace tamis::test::compact {
namespace {

using Number = std::uint64_t;
constexpr Number kGolden = 0x9E3779B97F4A7C15;

std::string little_endian(Number value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <Number kFactor>
std::string times(Number i) {
  return little_endian(i * kFactor);
}

std::string successor(Number i) { return little_endian(i + 1); }

std::string wide_value(Number i) {
  std::string value;
  for (Number j = 0; j < 36; ++j) value += static_cast<char>(i + j);
  return value;
}

std::string greeting(Number i) { return std::array{"hello", "world", "blub"}.at(i); }

std::string binary_key(Number i) {
  return times<kGolden>(i) + std::string(i % 40, static_cast<char>(i));
}

/// Their XXH64 is 1 and 2.
std::string remixed_key(Number i) {
  return little_endian(i == 0 ? 0x9F2889552ADBADB6 : 0x6B3BE2455B1634F4);
}

struct Reference {
  std::string name;
  std::string digest;
  Number count;
  CompactIndexOptions options;
  std::string (*value_at)(Number);
  std::string (*key_at)(Number) = key;
};

std::vector<Reference> references() {
  return {
      {"v0_three",
       "affadc62a1a8e88350dfd90ca76a46daac84690fb3190d78c0392508d83a0722",
       3,
       {.items = 30000, .max_value = UINT64_MAX},
       successor,
       greeting},
      {"v0_one",
       "0e6abb687d4461b87c8fa733301bbebdae2ff0cae20d700909b28baf96e3c914",
       1,
       {.items = 1, .max_value = 255},
       [](Number) { return little_endian(7); }},
      {"v0_nokeys",
       "2822ef0b0fa9db4f203dde8cedf1821661bde63ded2ea034373a027fe228c8d4",
       0,
       {.items = 1, .max_value = 255},
       times<0>},
      {"v0_sparse",
       "ae8ec9a5764fcc50e8674af9b29c2391f34a5f3f56c75b7211112146b6673958",
       5,
       {.items = 80000, .max_value = 256},
       times<64>},
      {"v0_multi",
       "29b8be6a5772c90d8fe234e6a425bd80d8edc046862369f966dfa7a0c7ddd619",
       25000,
       {.items = 25000, .max_value = 0xFFFFFF},
       times<641>},
      {"v0_unknown",
       "4cbe6cc8cd038014e76b5cb1df9b065521a1353b51c694b99a71b4b17016d3e2",
       1000,
       {.items = 1000, .max_value = 0},
       times<kGolden>},
      {"v0_w1",
       "98a0c04b0550d24d22cf61c21901eba79a405633c5a9cfd34634f70eb0167e96",
       200,
       {.items = 200, .max_value = 199},
       times<1>},
      {"v0_w3",
       "ac9f7e8516dbfacf5008d610ff38b9e88729b5f3d3a10c9853b402812eda7e8d",
       500,
       {.items = 500, .max_value = 65536},
       times<131>},
      {"v0_w5",
       "a596c5a02f7bf6a17a4ba94b1d536091b760c3a6b43e9334bbeecd4efe088e97",
       500,
       {.items = 500, .max_value = 0xFF'FFFF'FFFF},
       times<0x8000'0001>},
      {"v0_emptykey",
       "5068abd2e8f57ec175eb41e65a4ba488626189df8782e74808cb86d799bf97bf",
       100,
       {.items = 100, .max_value = 99},
       times<1>,
       [](Number i) { return std::string(i, 'a'); }},
      {"v0_binary",
       "deef170884b28fb85b76dd8c893c431454cd896f25b3d378265b1f9596454881",
       3000,
       {.items = 3000, .max_value = UINT32_MAX},
       times<1000003>,
       binary_key},
      {"v0_remix",
       "91e171fe390aac0736c04077b2cd79631d05ff28370abacd8df236df346381a4",
       2,
       {.items = 130000, .max_value = 255},
       successor,
       remixed_key},
      {"v1_eytzinger",
       "3328b4594fc0fd82f69861d67100daf81ec7af175c6cfe80fb6c5b78388585b7",
       1000,
       {.items = 1000, .max_value = 0xFFFFFF, .variant = CompactVariant::v1},
       times<641>},
      {"v1_36",
       "03ec33dce73c41dada9ae10d9625205c2746e3c16cf36510073425e3969138f8",
       300,
       {.items = 300, .variant = CompactVariant::v1_36, .value_size = 36},
       wide_value},
      {"sized_meta",
       "587efb1e2f69d194fea99fd7eb050edd12780b786fa619ca45126455e8350e63",
       12000,
       {.items = 12000,
        .variant = CompactVariant::sized,
        .value_size = 9,
        .metadata = {{"kind", "golden"}, {"epoch", little_endian(42)}, {"network", "testnet"}}},
       [](Number i) { return times<kGolden>(i) + static_cast<char>(i); }},
      {"sized_nometa",
       "230907e2e8dbdb0d7116d2acc5e86378ba9de32fad9e0217bba959a37b0b1fae",
       10,
       {.items = 10, .variant = CompactVariant::sized, .value_size = 1},
       times<1>},
  };
}

/// A v1-36 file with one bucket is a sized file under another header.
std::string as_v1_36(const std::string& sized) {
  constexpr std::size_t kSizedHeaderBytes = 26;
  std::string file = "rdcecidx" + little_endian(UINT64_MAX) + little_endian(0x1'0000'0001) +
                     little_endian(0) + sized.substr(kSizedHeaderBytes);
  file[42] = 48;
  return file;
}

std::string build(const Reference& reference) {
  CompactIndexOptions options = reference.options;
  const bool is_v1_36 = options.variant == CompactVariant::v1_36;
  if (is_v1_36) options.variant = CompactVariant::sized;
  CompactIndexBuilder builder{options};
  for (Number i = 0; i < reference.count; ++i) {
    const std::string value = reference.value_at(i);
    if (options.variant == CompactVariant::sized) {
      builder.insert(reference.key_at(i), bytes_of(value).first(options.value_size));
    } else {
      builder.insert(reference.key_at(i), detail::compact::load<Number>(value.data()));
    }
  }
  return is_v1_36 ? as_v1_36(sealed(builder)) : sealed(builder);
}

void expect_content(const CompactIndex& index, const Reference& reference) {
  EXPECT_EQ(index.variant(), reference.options.variant);
  EXPECT_EQ(index.size(), reference.count);
  EXPECT_EQ(index.metadata(), reference.options.metadata);
  std::string value(index.value_size(), '\0');
  const auto buffer = std::as_writable_bytes(std::span{value});
  for (Number i = 0; i < reference.count; ++i) {
    const std::string expected = reference.value_at(i);
    ASSERT_TRUE(index.lookup_bytes(reference.key_at(i), buffer)) << i;
    ASSERT_EQ(value, expected.substr(0, value.size())) << i;
    if (value.size() > sizeof(Number)) continue;
    ASSERT_EQ(index.lookup(reference.key_at(i)), detail::compact::load<Number>(expected.data()))
        << i;
  }
  EXPECT_FALSE(index.lookup_bytes("absent", buffer));
}

TEST(CompactReference, BuiltFilesHaveTheReferenceDigestsAndReadBack) {
  for (const Reference& reference : references()) {
    SCOPED_TRACE(reference.name);
    const std::string file = build(reference);
    EXPECT_EQ(sha256(file), reference.digest);
    expect_content(open_bytes(file), reference);
    const Folder folder;
    const std::string path = folder.write("index", file);
    expect_content(CompactIndex::open(path), reference);
    expect_content(CompactIndex::open(ByteSource::file(path)), reference);
  }
}

TEST(CompactReference, FalsePositivesAreExactlyThoseOfTheReference) {
  const std::vector<Reference> all = references();
  const std::string file = build(*std::ranges::find(all, "v0_multi", &Reference::name));
  const CompactIndex index = open_bytes(file);
  std::string hits;
  for (int i = 0; i < 100'000; ++i) {
    const std::string absent = "absent-" + std::to_string(i);
    if (const auto value = index.lookup(absent)) {
      hits += fmt::format("{:02x}\t{}\n",
                          fmt::join(std::vector<int>(absent.begin(), absent.end()), ""), *value);
    }
  }
  EXPECT_EQ(std::ranges::count(hits, '\n'), 43);
  EXPECT_EQ(sha256(hits), "f3e9a7387107510b06d0a1c5288e3cf6bb85b813ec759449ec8980ca5131df74");
}

TEST(CompactHashing, EntryHashIsXxh64OfPrefixAndKeyAtEachLength) {
  std::string text;
  for (Number length = 0; length < 200; text += static_cast<char>(++length * kGolden >> 56)) {
    for (const std::uint32_t domain : {0U, 1U, 999U}) {
      const std::string whole = little_endian(domain) + std::string(24, '\0') + text;
      ASSERT_EQ(detail::compact::EntryHasher{domain}(text),
                XXH64(whole.data(), whole.size(), 0) & 0xFFFFFF)
          << length;
    }
  }
}

TEST(CompactHashing, BucketIsTheRemainderAtAnyBucketCount) {
  for (const Number buckets : {1U, 2U, 3U, 200U, 65'537U, UINT32_MAX - 1, UINT32_MAX}) {
    const detail::compact::BucketChooser choose{buckets};
    for (Number i = 0; i < 1000; ++i) {
      const std::string text = key(i);
      ASSERT_EQ(choose(text), XXH64(text.data(), text.size(), 0) % buckets);
    }
  }
}

}  // namespace
}  // namespace tamis::test::compact
