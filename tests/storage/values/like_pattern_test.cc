#include "storage/values/like_pattern.h"

#include <random>

#include <gtest/gtest.h>

#include <tamis/error.h>

#include "storage/base/text/characters.h"

namespace tamis::detail {
namespace {

bool like(std::string_view text, std::string_view pattern) {
  return LikePattern{pattern}.matches(text);
}

std::u32string decode(std::string_view text) {
  std::u32string codes;
  for_each_character(text, [&codes](char32_t code) { codes += code; });
  return codes;
}

bool naive_like(std::u32string_view text, std::u32string_view pattern) {
  if (pattern.empty()) return text.empty();
  if (pattern[0] == '%') {
    return naive_like(text, pattern.substr(1)) ||
           (!text.empty() && naive_like(text.substr(1), pattern));
  }
  const std::size_t at = pattern[0] == '\\' ? 1 : 0;
  return !text.empty() && (pattern[0] == '_' || pattern[at] == text[0]) &&
         naive_like(text.substr(1), pattern.substr(at + 1));
}

std::string random_text(std::mt19937& random, const std::vector<std::string_view>& pieces) {
  std::string text;
  for (auto count = random() % 8; count > 0; --count) text += pieces[random() % pieces.size()];
  return text;
}

TEST(Like, MatchesTheWholeTextWithItsCase) {
  EXPECT_TRUE(like("", ""));
  EXPECT_TRUE(like({}, "%%"));
  EXPECT_TRUE(like("abc", "%b%"));
  EXPECT_FALSE(like("abc", "b"));
  EXPECT_FALSE(like("abc", "A%"));
  EXPECT_FALSE(like("aba", "ab%ba"));
}

TEST(Like, UnderscoreIsOneCharacterOrOneStrayByte) {
  EXPECT_TRUE(like("é€😀", "___"));
  EXPECT_FALSE(like("é", "%__"));
  EXPECT_TRUE(like("\xE2\x82", "__"));            // Cut short.
  EXPECT_TRUE(like("\xE0\x80\x80", "___"));       // Overlong.
  EXPECT_TRUE(like("\xED\xA0\x80", "___"));       // A surrogate.
  EXPECT_TRUE(like("\xF4\x90\x80\x80", "____"));  // Beyond Unicode.
  EXPECT_FALSE(like("é", "\xC3%"));
}

TEST(Like, BackslashEscapesAndCannotComeLast) {
  EXPECT_TRUE(like(R"(%_\a)", R"(\%\_\\\a)"));
  EXPECT_FALSE(like("x", R"(\_)"));
  EXPECT_THROW(LikePattern{R"(a\\\)"}, QueryError);
}

TEST(Like, PrefixIsUnescapedAndStopsAtTheFirstWildcard) {
  EXPECT_EQ(LikePattern{R"(a\%b_c%)"}.prefix(), "a%b");
  EXPECT_EQ(LikePattern{"%a"}.prefix(), "");
  EXPECT_TRUE(LikePattern{R"(a\_)"}.is_literal());
  EXPECT_FALSE(LikePattern{"a_"}.is_literal());
  EXPECT_FALSE(LikePattern{"a%"}.is_literal());
}

TEST(Like, AgreesWithANaiveMatcher) {
  std::mt19937 random{3};
  const std::vector<std::string_view> in_text = {"a", "a", "b", "é", "😀", "%", "\xC3", "\xA9"};
  const std::vector<std::string_view> in_pattern = {"%", "%", "%",   "_",    "_",   "a",
                                                    "b", "é", "\\%", "\xC3", "\xA9"};
  int matched = 0;
  for (int i = 0; i < 3000; ++i) {
    const std::string pattern = random_text(random, in_pattern);
    const LikePattern compiled{pattern};
    for (int j = 0; j < 20; ++j) {
      const std::string text = random_text(random, in_text);
      const bool expected = naive_like(decode(text), decode(pattern));
      ASSERT_EQ(compiled.matches(text), expected) << text << " like " << pattern;
      ASSERT_TRUE(!expected || text.starts_with(compiled.prefix()));
      matched += expected ? 1 : 0;
    }
  }
  EXPECT_GT(matched, 2000);
}

TEST(Like, ChecksEveryPlaceOfALongStretchWithWildcards) {
  for (const std::size_t size : {63, 64, 65, 128, 129, 200}) {
    std::string stretch;
    for (std::size_t i = 0; i < size; ++i) stretch += "ab_"[i % 3];
    const LikePattern pattern{'%' + stretch + '%'};
    for (std::size_t changed = 0; changed < size; ++changed) {
      std::string text = stretch;
      text[changed] = 'z';
      EXPECT_EQ(pattern.matches("zz" + text + "z"), stretch[changed] == '_') << size;
    }
  }
}

TEST(Like, FinishesOnPatternsThatDefeatBacktracking) {
  const std::string text(50'000, 'a');
  for (const char* piece : {"%a", "%a_", "a_", "a"}) {
    std::string pattern = "%";
    for (int i = 0; i < 1000; ++i) pattern += piece;
    EXPECT_FALSE(like(text, pattern + "b%"));
    EXPECT_TRUE(like(text + "b", pattern + "b%"));
  }
}

}  // namespace
}  // namespace tamis::detail
