// Compares ID mappers with files written by jampp/sharedbuffers at commit a65aa8f.
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>
#include <lz4.h>

#include <tamis/id_mapper.h>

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
  /// The reference leaves rows with equal hashes in no particular order.
  bool has_loose_ties() const { return is("str") && name.ends_with("multi"); }
  /// Another encoder may give other bytes, which are as valid.
  bool needs_other_lz4() const { return is("lz4") && LZ4_versionNumber() != 10904; }
};

std::vector<Reference> references() {
  return {
      {"num64", "c79d530d122ae94965575a1a234be51478060254a3e2fad7a47db35d0fa8f4ed"},
      {"num64_multi", "63d2ea100382f434c1f2a1f9f3474907031c128739ae6b85b6360c15bf101b6a"},
      {"str64", "8b83865dd7228ac13573ffc55c4e05ffbfe33944c83fcda7e7f3325758bc5287"},
      {"str64_multi", "73960acd985146f06f2df8686aa59e1fe2becf112633c35602842939ad0ce023"},
      {"approx64", "6aefa61c6579342eacb8172d740291ff83e18a34231fe6fc82324f927d95f0cc"},
      {"str64_multi_small", "f2356742e2c8d6b7adb93147f614c1006f2b2f25d93a99567a6b01ff11cf5af6"},
      {"str64_lz4", "f832d13660ff947194a8d8af6324e75262d73dd1280840a551eda0c2deba9cf1"},
      {"num32", "99434bf6681ea64557898d59cffa161dcd96fd8be85e865a25b3ab4e4c38c1f1"},
      {"num32_multi", "9c721ab03e5e81c25723cd05911412f7e32d5a3d043c5a567c847bcb29d256e6"},
      {"str32", "32e512d7b59c81509b5c056f58c61ddb7e8eb2f51c870ec1ca576e0d5dd8f50f"},
      {"str32_multi", "152111304a2a1e7c9e3b44056a9c7806a1338fe900a1f88e7a64ee13e3bdc5b3"},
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
  }
  return pairs;
}

TEST(IdMapperReference, WhatIsWrittenHasTheReferenceDigests) {
  for (const Reference& reference : references()) {
    if (reference.has_loose_ties() || reference.needs_other_lz4()) continue;
    EXPECT_EQ(test::sha256(build(reference, pairs_by_rule(reference))), reference.sha256)
        << reference.name;
  }
}

// The files themselves, where they are at hand.

struct Line {
  bool inserted;
  std::string key;
  std::string value;
  std::string answer;
};

class IdMapperGolden : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(folder_)) GTEST_SKIP() << "no golden files in " << folder_;
  }

  std::string path_of(const std::string& name) const { return folder_ / name; }

  std::string content_of(const std::string& name) const {
    std::ostringstream content;
    content << std::ifstream{path_of(name), std::ios::binary}.rdbuf();
    return content.str();
  }

  std::vector<Line> lines_of(const Reference& reference) const {
    std::istringstream table{content_of(reference.name + ".tsv")};
    std::vector<Line> lines;
    for (std::string role, key, value, answer;
         std::getline(table, role, '\t') && std::getline(table, key, '\t') &&
         std::getline(table, value, '\t') && std::getline(table, answer);) {
      lines.push_back({role == "in", reference.is("num") ? key : from_hex(key), value, answer});
    }
    EXPECT_FALSE(lines.empty());
    return lines;
  }

 private:
  static std::string from_hex(const std::string& hex) {
    std::string bytes;
    for (std::size_t i = 0; i < hex.size(); i += 2) {
      bytes += static_cast<char>(std::stoi(hex.substr(i, 2), nullptr, 16));
    }
    return bytes;
  }

  std::filesystem::path folder_ = TAMIS_GOLDEN_FILES "/idmap";
};

template <class Key>
void expect_answer(const IdMapper& mapper, const Key& key, const std::string& answer) {
  const std::vector<std::uint64_t> values = mapper.lookup_all(key);
  EXPECT_EQ(values.empty() ? "-" : fmt::format("{}", fmt::join(values, ",")), answer);
  EXPECT_EQ(mapper.lookup(key), values.empty() ? std::nullopt : std::optional{values.front()});
}

/// Puts a string mapper's rows of equal hash in the order of insertion.
std::string with_ordered_ties(std::string file, std::size_t count, std::size_t width) {
  const auto field = [&](const std::string& bytes, std::size_t at) {
    std::uint64_t number = 0;
    bytes.copy(reinterpret_cast<char*>(&number), width, at);
    return number;
  };
  const std::size_t start = field(file, 8);
  const std::size_t size = 3 * width;
  std::vector<std::string> rows(count);
  for (std::size_t i = 0; i < count; ++i) rows[i] = file.substr(start + i * size, size);
  std::ranges::sort(rows, {}, [&](const std::string& row) {
    return std::pair{field(row, 0), field(row, width)};
  });
  for (std::size_t i = 0; i < count; ++i) file.replace(start + i * size, size, rows[i]);
  return file;
}

TEST_F(IdMapperGolden, EveryFileButTheObjectMapperIsCovered) {
  const std::string manifest = content_of("manifest.jsonl");
  EXPECT_EQ(std::ranges::count(manifest, '\n'), std::ssize(references()) + 1);
  for (const Reference& reference : references()) {
    EXPECT_EQ(test::sha256(content_of(reference.name + ".bin")), reference.sha256);
  }
  EXPECT_THROW((void)IdMapper::open(path_of("object64.bin"), {}), FormatError);
}

TEST_F(IdMapperGolden, EveryKeyAndProbeGetsTheReferenceAnswer) {
  for (const Reference& reference : references()) {
    SCOPED_TRACE(reference.name);
    const IdMapper mapper = IdMapper::open(path_of(reference.name + ".bin"), reference.format());
    std::uint64_t inserted = 0;
    for (const Line& line : lines_of(reference)) {
      inserted += line.inserted ? 1 : 0;
      if (reference.is("num")) {
        expect_answer(mapper, std::stoull(line.key), line.answer);
      } else {
        expect_answer(mapper, line.key, line.answer);
      }
    }
    EXPECT_EQ(mapper.size(), inserted);
  }
}

TEST_F(IdMapperGolden, TheSameInputGivesTheSameBytes) {
  for (const Reference& reference : references()) {
    if (reference.needs_other_lz4()) continue;
    Pairs pairs;
    for (const Line& line : lines_of(reference)) {
      if (line.inserted) pairs.emplace_back(line.key, std::stoull(line.value));
    }
    std::string expected = content_of(reference.name + ".bin");
    if (reference.has_loose_ties()) {
      expected = with_ordered_ties(expected, pairs.size(), reference.format().bits / 8);
    }
    EXPECT_EQ(test::sha256(build(reference, pairs)), test::sha256(expected)) << reference.name;
  }
}

}  // namespace
}  // namespace tamis
