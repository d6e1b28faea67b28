// The everyday query, held inside a `Query` so that building it allocates nothing.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include <tamis/detail/short_name.h>
#include <tamis/value.h>

namespace tamis {

enum class Comparison : std::uint8_t;

namespace detail {

/// A value that fits a word, or a view of a text.
struct ShortValue {
  enum class Sort : std::uint8_t {
    none,  ///< Any other value.
    integer,
    real,
    decimal,  ///< A real from query text, whose digits only the query's tree has.
    boolean,
    text,
    // In the order of the time types, and of the logical types of durations.
    time_s,
    time_ms,
    time_us,
    time_ns,
    duration_s,
    duration_ms,
    duration_us,
    duration_ns,
    /// Only in a term, which is one axis of a ball: its centre there, and the radius. The other
    /// axes follow as `listed`.
    ball,
  };

  /// It may point into `value`.
  static ShortValue of(const Value& value);
  /// Missing for `none`.
  Value value() const;

  Sort sort = Sort::none;
  std::int64_t bits = 0;
  std::string_view text = {};
};

/// One comparison of an attribute with one value, or with two of one sort.
struct ShortTerm {
  /// How it follows the term before. `or` binds tighter than `and` here.
  enum class Link : std::uint8_t {
    conjunct,
    alternative,
    listed,  ///< An alternative that was written as the next value of an `in` list.
  };

  ShortName name;
  /// For a text: where it starts among the query's texts, above a byte for its size.
  std::array<std::int64_t, 2> operands;
  Comparison comparison;
  ShortValue::Sort sort;
  bool negated;
  Link link;
};

/// A few terms in conjunctive normal form: clauses that must all hold, each of one term or of
/// several alternatives. Only the terms and bytes in use are initialised or copied.
class ShortQuery {
 public:
  static constexpr std::size_t kMostTerms = 6;
  static constexpr std::size_t kMostTextBytes = 62;

  ShortQuery() noexcept : size_(0), text_size_(0) {}
  ShortQuery(const ShortQuery& other) noexcept : ShortQuery() { append(other); }
  ShortQuery& operator=(const ShortQuery& other) noexcept {
    if (this == &other) return *this;
    clear();
    append(other);
    return *this;
  }
  ~ShortQuery() = default;

  std::size_t size() const noexcept { return size_; }
  std::span<const ShortTerm> terms() const noexcept { return {terms_.data(), size_}; }
  ShortValue operand(const ShortTerm& term, std::size_t which) const noexcept {
    const std::int64_t bits = term.operands[which];
    if (term.sort != ShortValue::Sort::text) return {term.sort, bits};
    return {term.sort, 0, {texts_.data() + (bits >> 8), static_cast<std::uint8_t>(bits)}};
  }

  /// How many terms the clause has that starts at this one.
  std::size_t clause_size(std::size_t first) const noexcept {
    std::size_t end = first + 1;
    while (end < size_ && terms_[end].link != ShortTerm::Link::conjunct) ++end;
    return end - first;
  }
  /// Whether it may take more alternatives.
  bool is_one_clause() const noexcept {
    return clause_size(0) == size_ && terms_[0].sort != ShortValue::Sort::ball;
  }

  void link(std::size_t term, ShortTerm::Link how) noexcept { terms_[term].link = how; }
  void clear() noexcept { size_ = text_size_ = 0; }
  void negate(std::size_t term) noexcept { terms_[term].negated = !terms_[term].negated; }

  /// Adds a term, whose operands are yet to be set. This and `set` are false if there is no room.
  bool add(const ShortName& name, Comparison comparison,
           ShortTerm::Link how = ShortTerm::Link::conjunct) noexcept {
    if (!name || size_ == kMostTerms) return false;
    terms_[size_++] = {name, {0, 0}, comparison, ShortValue::Sort::none, false, how};
    return true;
  }
  bool set(std::size_t number, std::size_t which, const ShortValue& value) noexcept {
    using Sort = ShortValue::Sort;
    ShortTerm& term = terms_[number];
    if (value.sort == Sort::none || (term.sort != Sort::none && term.sort != value.sort))
      return false;
    term.sort = value.sort;
    term.operands[which] = value.bits;
    if (value.sort != Sort::text) return true;
    if (value.text.size() > kMostTextBytes - text_size_) return false;
    term.operands[which] =
        static_cast<std::int64_t>(std::size_t{text_size_} << 8 | value.text.size());
    add_text(value.text);
    return true;
  }

  bool has_room_for(const ShortQuery& other) const noexcept {
    return size() + other.size() <= kMostTerms &&
           std::size_t{text_size_} + other.text_size_ <= kMostTextBytes;
  }
  /// There must be room.
  void append(const ShortQuery& other) noexcept {
    const std::int64_t shift = std::int64_t{text_size_} << 8;
    std::size_t size = size_;
    for (const ShortTerm& term : other.terms()) {
      ShortTerm& copy = terms_[size++] = term;
      if (shift == 0 || term.sort != ShortValue::Sort::text) continue;
      for (std::int64_t& operand : copy.operands) operand += shift;
    }
    size_ = static_cast<std::uint8_t>(size);
    add_text({other.texts_.data(), other.text_size_});
  }

 private:
  void add_text(std::string_view text) noexcept {
    if (text.empty()) return;
    std::memcpy(texts_.data() + text_size_, text.data(), text.size());
    text_size_ = static_cast<std::uint8_t>(text_size_ + text.size());
  }

  std::array<ShortTerm, kMostTerms> terms_;
  std::uint8_t size_;
  std::uint8_t text_size_;
  std::array<char, kMostTextBytes> texts_;
};

}  // namespace detail
}  // namespace tamis
