// Compares ID mappers with the digests of files that jampp/sharedbuffers wrote at commit a65aa8f.
// A file with such a digest is the reference's own, so reading it checks our reader too.
#include <algorithm>
#include <cstring>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <lz4.h>

#include <tamis/id_mapper.h>

#include "tests/scratch_file.h"
#include "tests/support/sha256.h"

namespace tamis {
namespace {

/// Numeric keys are in decimal.
using Pairs = std::vector<std::pair<std::string, std::uint64_t>>;

struct Reference {
  std::string name;
  std::string sha256;

  bool is(std::string_view part) const { return name.find(part) != std::string::npos; }
  IdMapperFormat format() const {
    const KeyKind hashed = is("str") ? KeyKind::string : KeyKind::approximate;
    return {.keys = is("num") ? KeyKind::numeric : hashed, .bits = is("32") ? 32U : 64U};
  }
  /// The reference leaves rows with equal hashes in no particular order. The digest was taken
  /// after putting them in the order of insertion.
  bool has_loose_ties() const { return is("str") && name.ends_with("multi"); }
  /// Another encoder may give other bytes, which are as valid.
  bool needs_other_lz4() const { return is("lz4") && LZ4_versionNumber() != 10904; }
};

std::vector<Reference> references() {
  return {
      {"num64", "c79d530d122ae94965575a1a234be51478060254a3e2fad7a47db35d0fa8f4ed"},
      {"num64_multi", "63d2ea100382f434c1f2a1f9f3474907031c128739ae6b85b6360c15bf101b6a"},
      {"str64", "8b83865dd7228ac13573ffc55c4e05ffbfe33944c83fcda7e7f3325758bc5287"},
      {"str64_multi", "020bd040e56e73fa36a834c0d437f4dc9be39254307c2e4304beea2df4c59b52"},
      {"approx64", "6aefa61c6579342eacb8172d740291ff83e18a34231fe6fc82324f927d95f0cc"},
      {"str64_multi_small", "f2356742e2c8d6b7adb93147f614c1006f2b2f25d93a99567a6b01ff11cf5af6"},
      {"str64_lz4", "f832d13660ff947194a8d8af6324e75262d73dd1280840a551eda0c2deba9cf1"},
      {"num32", "99434bf6681ea64557898d59cffa161dcd96fd8be85e865a25b3ab4e4c38c1f1"},
      {"num32_multi", "9c721ab03e5e81c25723cd05911412f7e32d5a3d043c5a567c847bcb29d256e6"},
      {"str32", "32e512d7b59c81509b5c056f58c61ddb7e8eb2f51c870ec1ca576e0d5dd8f50f"},
      {"str32_multi", "b246efa9d6e8ab687e0d0e0406c0e214a7de11a777bc1d5c6b8241238c324e40"},
      {"approx32", "d29f3cfce9dacf843a9dac65c7e4c6399c4e0d4e74538cd6014dacb983ca8bd0"},
      {"str32_multi_small", "a8bf259cca07b89bf2a0cbfa27752520897b2c61e7ec77c215b811510f382c70"},
      {"str32_lz4", "00cfd38e34d9eb37e881611301475d551106a86560e856947011796167bd806e"},
      {"str32_lenedge", "3bfa1fe5fc2aca36a86b778106f9c191c7f0877a6399bd3ae062b118c4e768b7"},
      {"num64_empty", "2d77a6f16003c7f09e6daea5caf4e61b9cd822cdf21a33f300eeaf33264ac67f"},
      {"str64_empty", "2d77a6f16003c7f09e6daea5caf4e61b9cd822cdf21a33f300eeaf33264ac67f"},
  };
}

std::vector<std::byte> build(const Reference& reference, const Pairs& pairs) {
  IdMapperBuilder builder{reference.format()};
  for (const auto& [key, value] : pairs) {
    if (reference.is("num")) {
      builder.insert(std::stoull(key), value);
    } else {
      builder.insert(key, value);
    }
  }
  return builder.to_bytes();
}

// The inputs, by rule.

constexpr std::uint64_t kValueStep = 1'000'003;
constexpr const char* kAccented =
    "\xc3\xb1"
    "and\xc3\xba";
/// These two have the same XXH32.
constexpr const char* kCollider = "c-1acf4e2dc6a13238";
constexpr const char* kOtherCollider = "c-87bcc3b9306e0a5";

std::string noise(std::string_view seed, std::size_t size) {
  std::string text;
  for (int i = 0; text.size() < size; ++i) text += test::sha256(fmt::format("{}{}", seed, i));
  return text.substr(0, size);
}

Pairs long_pairs(const Reference& reference) {
  if (reference.is("lenedge")) return {{noise("p", 32'766), 1}, {noise("q", 32'767), 2}};
  std::string letters;
  for (int i = 0; i < 14'000; ++i) letters += "abc";
  std::string words = "w0";
  for (int i = 1; i < 600; ++i) words += fmt::format(" w{}", i % 50);
  Pairs pairs{{std::string(512, 'a'), 1},
              {std::string(513, 'a'), 2},
              {letters, 3},
              {words, 4},
              {noise("n", 600), 5}};
  if (reference.is("64")) pairs.emplace_back(noise("z", 34'000) + std::string(30'000, '-'), 6);
  return pairs;
}

Pairs small_pairs() {
  const std::vector<std::string> keys{kCollider, "", kOtherCollider, "key-1", kAccented};
  Pairs pairs;
  for (std::size_t i = 0; i < 16; ++i) pairs.emplace_back(keys[i % keys.size()], 100 - i);
  return pairs;
}

std::vector<std::string> keys_by_rule(const Reference& reference, std::size_t count,
                                      std::uint64_t most) {
  std::vector<std::string> keys;
  if (reference.is("num")) {
    for (std::uint64_t i = 0; i + 1 < count; ++i) {
      keys.push_back(std::to_string(i * 0x9E3779B97F4A7C15 & most));
    }
    keys.push_back(std::to_string(most));
    return keys;
  }
  keys = {"",
          kAccented,
          "\xe6\x97\xa5\xe6\x9c\xac\xe8\xaa\x9e",
          "\xf0\x9f\x98\x80",
          std::string{"a\0b", 3},
          "\xff\xfe"};
  if (count == 300) keys.push_back(noise("long", 33'000));
  keys.emplace_back(kCollider);
  for (int i = 0; keys.size() < count; ++i) keys.push_back(fmt::format("key-{}", i));
  return keys;
}

Pairs pairs_by_rule(const Reference& reference) {
  if (reference.is("empty")) return {};
  if (reference.is("small")) return small_pairs();
  if (reference.is("lz4") || reference.is("lenedge")) return long_pairs(reference);

  const std::uint64_t most = reference.is("32") ? UINT32_MAX : UINT64_MAX;
  const bool repeats = reference.is("multi") || reference.is("approx");
  const std::vector<std::string> keys = keys_by_rule(reference, repeats ? 100 : 300, most);
  Pairs pairs;
  for (std::size_t i = 0; i < 300; ++i) {
    const std::uint64_t rank = repeats ? 299 - i : i;
    pairs.emplace_back(keys[i % keys.size()], rank == 1 ? most : rank * kValueStep);
  }
  if (repeats && reference.is("num")) {
    pairs.push_back(pairs.front());
  } else if (repeats) {
    pairs.emplace_back(noise("long", 33'000), 11);
    if (reference.is("str")) pairs.emplace_back(kOtherCollider, 12);
  }
  return pairs;
}

TEST(IdMapperReference, WhatIsWrittenHasTheReferenceDigests) {
  for (const Reference& reference : references()) {
    if (reference.needs_other_lz4()) continue;
    EXPECT_EQ(test::sha256(build(reference, pairs_by_rule(reference))), reference.sha256)
        << reference.name;
  }
}

/// Where the rows start, after the keys.
std::size_t start_of_rows(const std::vector<std::byte>& file, const Reference& reference) {
  std::uint64_t start = 0;
  std::memcpy(&start, &file[8], reference.format().bits / 8);
  return start;
}

/// Reverses each run of a string mapper's rows that share a hash.
void loosen_ties(std::vector<std::byte>& file, const Reference& reference, std::size_t count) {
  const std::size_t width = reference.format().bits / 8;
  const auto row = [&, start = start_of_rows(file, reference)](std::size_t i) {
    return &file[start + i * 3 * width];
  };
  for (std::size_t first = 0, end = 0; first < count; first = end) {
    while (end < count && std::memcmp(row(first), row(end), width) == 0) ++end;
    for (std::size_t low = first, high = end - 1; low < high; ++low, --high)
      std::swap_ranges(row(low), row(low) + 3 * width, row(high));
  }
}

/// Each key's values in the file's order, and none for some keys that were never inserted.
std::map<std::string, std::vector<std::uint64_t>> answers_by_rule(const Reference& reference) {
  std::map<std::string, std::vector<std::uint64_t>> answers{{"1", {}}, {"4294967293", {}}};
  if (!reference.is("num"))
    answers.insert({{" ", {}}, {"a", {}}, {kOtherCollider, {}}, {std::string(514, 'a'), {}}});
  for (const auto& [key, value] : pairs_by_rule(reference)) answers[key].push_back(value);
  for (auto& [key, values] : answers) {
    if (!reference.is("str")) std::ranges::sort(values);
    if (reference.has_loose_ties()) std::ranges::reverse(values);
  }
  if (reference.name == "approx32") answers[kOtherCollider] = answers[kCollider];
  return answers;
}

template <class Key>
void expect_answer(const IdMapper& mapper, const Key& key,
                   const std::vector<std::uint64_t>& values) {
  EXPECT_EQ(mapper.lookup_all(key), values);
  EXPECT_EQ(mapper.lookup(key), values.empty() ? std::nullopt : std::optional{values.front()});
}

TEST(IdMapperReference, EveryKeyAndProbeGetsItsValuesFromAMappedFile) {
  for (const Reference& reference : references()) {
    SCOPED_TRACE(reference.name);
    const Pairs pairs = pairs_by_rule(reference);
    std::vector<std::byte> bytes = build(reference, pairs);
    if (reference.has_loose_ties()) loosen_ties(bytes, reference, pairs.size());
    const ScratchFile file{{reinterpret_cast<const char*>(bytes.data()), bytes.size()}};
    const IdMapper mapper = IdMapper::open(file.path(), reference.format());
    EXPECT_EQ(mapper.size(), pairs.size());
    for (const auto& [key, values] : answers_by_rule(reference)) {
      if (reference.is("num")) {
        expect_answer(mapper, std::stoull(key), values);
      } else {
        expect_answer(mapper, key, values);
      }
    }
  }
}

/// The reference's object mapper has the rows of a string mapper, over keys that are tagged values.
TEST(IdMapperReference, AnObjectMapperIsRefused) {
  const Reference strings{"str64", ""};
  std::vector<std::byte> file = build(strings, small_pairs());
  for (std::size_t at = 16; at < start_of_rows(file, strings); ++at)
    file[at] = static_cast<std::byte>(at % 8 == 0 ? 'b' : 0);
  EXPECT_THROW((void)IdMapper::open(file, {}), FormatError);
}

}  // namespace
}  // namespace tamis
