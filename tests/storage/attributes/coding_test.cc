#include "storage/attributes/columns/coding.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "storage/frozen/text_sort.h"
#include "storage/simd/arithmetic.h"

namespace tamis::detail {
namespace {

/// Also checks that the codes give the keys back.
std::optional<Coding> coding_for(Type type, const std::vector<Key>& keys) {
  std::vector<std::uint32_t> codes(keys.size());
  const auto [low, high] = std::ranges::minmax(keys);
  const std::optional<Coding> coding = Coding::fit(type, keys, {low, high}, codes.data());
  for (std::size_t i = 0; coding && i < keys.size(); ++i) {
    EXPECT_EQ(coding->key_of(codes[i]), keys[i]);
    EXPECT_EQ(coding->floor_code(keys[i]), codes[i]);
    EXPECT_TRUE(keys[i] == low || coding->floor_code(keys[i] - 1) == codes[i] - 1U);
    EXPECT_TRUE(coding->holds(keys[i], codes[i]) && !coding->holds(keys[i] + 1, UINT32_MAX));
  }
  return coding;
}

std::optional<Coding> coding_for_doubles(std::initializer_list<double> reals) {
  std::vector<Key> keys(reals.size());
  std::ranges::transform(reals, keys.begin(), key_of_float64);
  return coding_for(Type::float64, keys);
}

TEST(Coding, TakesTheGreatestStepThatHoldsEveryKey) {
  EXPECT_EQ(coding_for(Type::uint64, {7, 127, 67, 37}), Coding(7, 30));
  EXPECT_EQ(coding_for(Type::time_ns, {0, Key{1} << 62, Key{3} << 62}),
            Coding(0, std::int64_t{1} << 62));
  EXPECT_EQ(coding_for(Type::uint64, {7, 127, 67, 38}), std::nullopt);
  EXPECT_EQ(coding_for(Type::uint64, {0, UINT64_MAX}), std::nullopt);
  EXPECT_EQ(coding_for(Type::uint64, {0, 2, Key{1} << 40}), std::nullopt);
  EXPECT_EQ(coding_for(Type::text, {0, 2, 4}), std::nullopt);
}

TEST(Coding, TakesTheFewestDigitsThatGiveEveryDoubleExactly) {
  EXPECT_EQ(coding_for_doubles({-3, 0, 8}), Coding::decimal(-3, 0));
  EXPECT_EQ(coding_for_doubles({0.1, 19.99, -0.07}), Coding::decimal(-7, 2));
  EXPECT_EQ(coding_for_doubles({1e-15, 3e-15}), Coding::decimal(1, 15));
  for (const double other : {0.1 + 0.2, 1e-16, 1e9 + 0.05, 1e300, HUGE_VAL, std::nan("")})
    EXPECT_EQ(coding_for_doubles({0.1, other}), std::nullopt) << other;
}

TEST(Coding, HasAKernelThatRoundsAsDivisionDoes) {
  std::mt19937_64 random{4};
  for (int round = 0; round < 640; ++round) {
    const auto base = static_cast<std::int64_t>(random()) >> (15 + round % 40);
    const Coding coding = Coding::decimal(base, round / 40);
    std::vector<std::uint32_t> codes(256);
    for (std::uint32_t& code : codes)
      code = static_cast<std::uint32_t>(random() >> (32 + round % 32));
    std::vector<double> reals(codes.size());
    simd::decode_decimals({codes.data(), 4}, base, coding.divisor(), codes.size(), reals.data());
    for (std::size_t i = 0; i < codes.size(); ++i)
      ASSERT_EQ(key_of_float64(reals[i]), coding.key_of(codes[i]));
  }
}

TEST(SortedTexts, NumbersManyTextsInTheirOrder) {
  std::mt19937_64 random{5};
  std::vector<std::string> texts(90'000);
  std::vector<ValueBuffer> buffers(3);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const char* const prefixes[] = {"", "a prefix that many share/", "\xFF", "seven b"};
    texts[i] = i % 50 == 0 ? "" : prefixes[random() % 4] + std::to_string(random() % 40'000);
    ValueBuffer& buffer = buffers[i < 70'000 ? 0 : 2];
    buffer.add_text(texts[i]);
    buffer.end_row();
  }
  const std::optional<SortedTexts> sorted = SortedTexts::of(buffers);
  ASSERT_TRUE(sorted.has_value());
  EXPECT_EQ(std::ranges::adjacent_find(sorted->distinct, std::greater_equal<>{}),
            sorted->distinct.end());
  for (std::size_t i = 0; i < texts.size(); ++i)
    ASSERT_EQ(sorted->distinct[sorted->codes[i]], texts[i]);
}

}  // namespace
}  // namespace tamis::detail
