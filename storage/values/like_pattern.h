#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace tamis::detail {

/// A compiled `like` pattern: `%` is any run, `_` one UTF-8 character, and `\` escapes.
/// A byte that is not part of well-formed UTF-8 is one character, in the pattern and in the text.
class LikePattern {
 public:
  /// Throws QueryError if the pattern ends in a lone backslash.
  explicit LikePattern(std::string_view pattern);

  /// One pass over the text. A step costs more only between two `%` that enclose a `_`: one word
  /// operation for each 64 characters there.
  bool matches(std::string_view text) const;

  /// The literal bytes that every match starts with.
  std::string_view prefix() const;

  /// The runs of literal bytes, which every match contains. None is empty.
  const std::vector<std::string>& literals() const { return literals_; }

  /// Whether `prefix()` is the only match.
  bool is_literal() const;

 private:
  /// A stretch of the pattern without `%`, and so of a fixed number of characters.
  class Segment {
   public:
    /// `literals` are the unescaped bytes before, between and after the segment's `_`s.
    explicit Segment(std::vector<std::string> literals);

    std::string_view prefix() const { return prefix_; }
    bool has_wildcard() const { return has_wildcard_; }

    /// Where the match that starts at `at` ends, or npos.
    std::size_t match_at(std::string_view text, std::size_t at) const;
    /// Where the first match from `from` on ends, or npos.
    std::size_t find(std::string_view text, std::size_t from) const;
    /// Whether a match ends the text and starts no earlier than `from`.
    bool ends(std::string_view text, std::size_t from) const;

   private:
    /// The positions of one character among 64 consecutive ones of the segment.
    struct Positions {
      char32_t code;
      std::size_t word;
      std::uint64_t bits;
    };

    void index_positions();
    std::size_t find_by_character(std::string_view text, std::size_t from) const;

    std::string prefix_;
    std::u32string codes_;
    std::vector<Positions> positions_;               // Ordered by code, then word.
    std::vector<std::uint64_t> wildcard_positions_;  // A bit for each character.
    bool has_wildcard_;
    bool bytewise_;  // The segment is `prefix_` and well-formed, so comparing bytes is enough.
  };

  std::vector<Segment> segments_;  // A `%` stands between each two.
  std::vector<std::string> literals_;
};

}  // namespace tamis::detail
