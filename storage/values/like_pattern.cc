#include "storage/values/like_pattern.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include <absl/container/fixed_array.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/limits.h>
#include <tamis/error.h>

#include "storage/base/text/characters.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kNoMatch = std::string_view::npos;
constexpr char32_t kAnyCharacter = 0xFFFFFFFF;

}  // namespace

LikePattern::Segment::Segment(std::vector<std::string> literals)
    : has_wildcard_(literals.size() > 1) {
  for (const std::string& literal : literals) {
    if (&literal != literals.data()) codes_ += kAnyCharacter;
    for_each_character(literal, [this](char32_t code) { codes_ += code; });
  }
  prefix_ = std::move(literals.front());
  bytewise_ = std::ranges::all_of(codes_, [](char32_t code) { return code < kStrayByte; });
  if (!bytewise_) index_positions();
}

void LikePattern::Segment::index_positions() {
  wildcard_positions_.resize((codes_.size() + 63) / 64);
  std::vector<std::pair<char32_t, std::size_t>> by_code;
  by_code.reserve(codes_.size());
  for (std::size_t position = 0; position < codes_.size(); ++position) {
    by_code.emplace_back(codes_[position], position);
  }
  std::ranges::sort(by_code);
  for (const auto& [code, position] : by_code) {
    const std::size_t word = position / 64;
    const std::uint64_t bit = std::uint64_t{1} << position % 64;
    if (code == kAnyCharacter) {
      wildcard_positions_[word] |= bit;
    } else if (!positions_.empty() && positions_.back().code == code &&
               positions_.back().word == word) {
      positions_.back().bits |= bit;
    } else {
      positions_.push_back({code, word, bit});
    }
  }
}

std::size_t LikePattern::Segment::match_at(std::string_view text, std::size_t at) const {
  if (bytewise_) return text.substr(at).starts_with(prefix_) ? at + prefix_.size() : kNoMatch;
  for (const char32_t code : codes_) {
    if (at == text.size()) return kNoMatch;
    const Character found = character_at(text, at);
    if (code != kAnyCharacter && code != found.code) return kNoMatch;
    at += found.bytes;
  }
  return at;
}

std::size_t LikePattern::Segment::find(std::string_view text, std::size_t from) const {
  if (text.size() - from < codes_.size()) return kNoMatch;
  if (!bytewise_) return find_by_character(text, from);
  // Unlike string_view::find, memmem stays linear on repetitive text; but it is slow to start.
  constexpr std::size_t kShortText = 128;
  if (text.size() - from <= kShortText) {
    const std::size_t at = text.find(prefix_, from);
    return at == kNoMatch ? kNoMatch : at + prefix_.size();
  }
  const void* found =
      memmem(text.data() + from, text.size() - from, prefix_.data(), prefix_.size());
  if (found == nullptr) return kNoMatch;
  return static_cast<const char*>(found) - text.data() + prefix_.size();
}

// Shift-and: bit i of `alive` says that the last i + 1 characters read match the segment's first.
std::size_t LikePattern::Segment::find_by_character(std::string_view text, std::size_t from) const {
  TAMIS_ASSERT(!bytewise_ && !codes_.empty());
  absl::FixedArray<std::uint64_t> alive(wildcard_positions_.size(), 0);
  const std::uint64_t last_bit = std::uint64_t{1} << (codes_.size() - 1) % 64;
  for (std::size_t at = from; at < text.size();) {
    const Character found = character_at(text, at);
    at += found.bytes;
    auto positions = std::ranges::lower_bound(positions_, found.code, {}, &Positions::code);
    std::uint64_t carry = 1;
    for (std::size_t word = 0; word < alive.size(); ++word) {
      std::uint64_t accepted = wildcard_positions_[word];
      if (positions != positions_.end() && positions->code == found.code &&
          positions->word == word) {
        accepted |= (positions++)->bits;
      }
      const std::uint64_t before = alive[word];
      alive[word] = (before << 1 | carry) & accepted;
      carry = before >> 63;
    }
    if ((alive.back() & last_bit) != 0) return at;
  }
  return kNoMatch;
}

bool LikePattern::Segment::ends(std::string_view text, std::size_t from) const {
  if (bytewise_) return text.substr(from).ends_with(prefix_);
  std::size_t start = text.size();
  for (std::size_t count = 0; count < codes_.size(); ++count) {
    if (start == from) return false;
    start = previous_character(text, start);
  }
  return match_at(text, start) != kNoMatch;
}

LikePattern::LikePattern(std::string_view pattern) {
  require_within(pattern.size(), "a `like` pattern", kMaxPatternBytes, "bytes");
  std::vector<std::string> literals(1);
  const auto end_segment = [&] {
    for (const std::string& literal : literals) {
      if (!literal.empty()) literals_.push_back(literal);
    }
    segments_.emplace_back(std::exchange(literals, std::vector<std::string>(1)));
  };
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    if (pattern[at] == '%') {
      const bool repeated = !segments_.empty() && literals.size() == 1 && literals[0].empty();
      if (!repeated) end_segment();
    } else if (pattern[at] == '_') {
      literals.emplace_back();
    } else if (pattern[at] != '\\') {
      literals.back() += pattern[at];
    } else if (at + 1 < pattern.size()) {
      literals.back() += pattern[++at];
    } else {
      throw QueryError(
          "expected a character after the last backslash, found the end of the pattern; "
          "write \\\\ to match a backslash");
    }
  }
  end_segment();
}

bool LikePattern::matches(std::string_view text) const {
  std::size_t at = segments_.front().match_at(text, 0);
  if (segments_.size() == 1) return at == text.size();
  // The earliest match of a segment leaves the most room for the rest, so nothing is tried twice.
  for (std::size_t i = 1; i + 1 < segments_.size() && at != kNoMatch; ++i) {
    at = segments_[i].find(text, at);
  }
  return at != kNoMatch && segments_.back().ends(text, at);
}

std::string_view LikePattern::prefix() const { return segments_.front().prefix(); }

bool LikePattern::is_literal() const {
  return segments_.size() == 1 && !segments_.front().has_wildcard();
}

}  // namespace tamis::detail
