#include "storage/base/guess_search.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <random>
#include <vector>

#include <gtest/gtest.h>

#include "storage/keys/id_mapper/search_guide.h"

namespace tamis::detail {
namespace {

using SearchKeys = std::vector<std::uint64_t>;

/// Unsorted keys: even, skewed and repeated, at many counts.
std::vector<SearchKeys> key_samples() {
  std::mt19937_64 random{1};
  const std::vector<std::function<std::uint64_t(std::uint64_t)>> shapes{
      [&](auto) { return random(); },
      [&](auto) { return random() >> 32; },
      [&](auto) { return random() >> random() % 64; },
      [&](auto) { return ~(random() >> random() % 64); },
      [&](auto) { return random() % 5; },
      [&](auto) { return random() % 2 * UINT64_MAX; },
      [](auto) { return 7; },
      [](auto i) { return i; },
      [](auto i) { return UINT64_MAX - i; },
      [](auto i) { return i * i * i; },
      [](auto i) { return i == 0 ? UINT64_MAX : i; }};
  std::vector<SearchKeys> samples;
  for (const auto& shape : shapes) {
    for (const std::size_t count : {0, 1, 2, 3, 4, 9, 64, 129, 1000, 6000}) {
      SearchKeys& keys = samples.emplace_back(count);
      for (std::size_t i = 0; i < count; ++i) keys[i] = shape(i);
    }
  }
  return samples;
}

SearchKeys wanted_among(const SearchKeys& keys) {
  SearchKeys wanted{0, 1, UINT64_MAX / 2, UINT64_MAX};
  for (std::size_t i = 0; i < keys.size(); i += 1 + keys.size() / 300) {
    wanted.insert(wanted.end(), {keys[i] - 1, keys[i], keys[i] + 1});
  }
  return wanted;
}

/// Throws at a read outside the keys.
auto counting_reader(const SearchKeys& keys, std::size_t& reads) {
  return [&](std::size_t i) {
    ++reads;
    return keys.at(i);
  };
}

/// Throws at a prefetch outside the keys.
auto addresses(const SearchKeys& keys) {
  return [&](std::size_t i) { return &keys.at(i); };
}

id_mapper::SearchGuide guide_to(const SearchKeys& keys) {
  if (keys.empty()) return {};
  return {keys.size(), keys.front(), keys.back()};
}

TEST(GuessSearch, MatchesLowerBoundInAboutTwiceItsReadsAtWorst) {
  for (SearchKeys& keys : key_samples()) {
    std::ranges::sort(keys);
    const id_mapper::SearchGuide guide = guide_to(keys);
    for (const std::uint64_t wanted : wanted_among(keys)) {
      const std::size_t expected = std::ranges::lower_bound(keys, wanted) - keys.begin();
      std::size_t reads = 0;
      const auto key_at = counting_reader(keys, reads);
      ASSERT_EQ(guess_lower_bound(keys.size(), wanted, key_at), expected) << wanted;
      ASSERT_LE(reads, 2 * std::size_t(std::bit_width(keys.size())) + 5);
      ASSERT_EQ(guide.lower_bound(wanted, key_at, addresses(keys)), expected) << wanted;
    }
  }
}

TEST(GuessSearch, UnsortedKeysGiveAPositionAndNoReadOutside) {
  std::mt19937_64 random{2};
  for (SearchKeys& keys : key_samples()) {
    std::ranges::shuffle(keys, random);
    for (const bool widest_ends : {false, true}) {
      if (widest_ends && !keys.empty()) {
        keys.front() = 0;
        keys.back() = UINT64_MAX;
      }
      const id_mapper::SearchGuide guide = guide_to(keys);
      std::size_t reads = 0;
      for (const std::uint64_t wanted : wanted_among(keys)) {
        ASSERT_LE(guess_lower_bound(keys.size(), wanted, counting_reader(keys, reads)),
                  keys.size());
        ASSERT_LE(guide.lower_bound(wanted, counting_reader(keys, reads), addresses(keys)),
                  keys.size());
      }
    }
  }
}

TEST(GuessSearch, HashesTakeAFewReadsAndFewerWithAGuide) {
  std::mt19937_64 random{3};
  SearchKeys keys(50'000);
  for (std::uint64_t& key : keys) key = random();
  std::ranges::sort(keys);
  const id_mapper::SearchGuide guide = guide_to(keys);
  std::size_t unguided = 0;
  std::size_t guided = 0;
  for (const std::uint64_t key : keys) {
    guess_lower_bound(keys.size(), key, counting_reader(keys, unguided));
    guide.lower_bound(key, counting_reader(keys, guided), addresses(keys));
  }
  EXPECT_LT(unguided, 10 * keys.size());
  EXPECT_LT(guided, 6 * keys.size());
}

}  // namespace
}  // namespace tamis::detail
