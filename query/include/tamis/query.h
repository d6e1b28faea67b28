// Boolean filters, built from conditions on attributes or parsed from text.
#pragma once

#include <concepts>
#include <initializer_list>
#include <iosfwd>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/detail/short_query.h>
#include <tamis/value.h>

namespace tamis {

namespace detail {
struct Expression;
template <class Element>
class Conditions;
}  // namespace detail

class Place;
class Prepared;

/// A set of rows, described by attribute names. It belongs to no index: names and types are checked
/// each time it runs. Immutable, cheap to copy, and safe to share between threads.
///
/// Building a small query allocates nothing: up to six comparisons or listed values, with no `&&`
/// inside an `||`, whose names have at most 23 bytes each and whose texts at most 62 in all.
class Query {
 public:
  /// Matches every row.
  Query() noexcept : expression_(nullptr) {}

  /// Matches the rows that all of `queries` match; every row if there are none. This and `any_of`
  /// take linear time, and throw LimitError as `&&` does.
  [[nodiscard]] static Query all_of(std::span<const Query> queries);
  [[nodiscard]] static Query all_of(std::initializer_list<Query> queries);
  /// Matches the rows that any of `queries` matches; no row if there are none.
  [[nodiscard]] static Query any_of(std::span<const Query> queries);
  [[nodiscard]] static Query any_of(std::initializer_list<Query> queries);
  /// Matches no row.
  [[nodiscard]] static Query none();

  /// The rows that both match. It takes constant time, as `||` and `!` do. All three throw
  /// LimitError past the limits on nesting and size.
  friend Query operator&&(const Query& a, const Query& b) {
    Query both;
    if (a.expression_ || b.expression_ || !a.short_.has_room_for(b.short_)) {
      both.expression_ = tree_of_both(a, b);
    } else {
      both.short_.append(a.short_);
      both.short_.append(b.short_);
    }
    return both;
  }
  /// The rows that either matches.
  friend Query operator||(const Query& a, const Query& b) {
    Query either;
    if (!a.is_short_clause() || !b.is_short_clause() || !a.short_.has_room_for(b.short_)) {
      either.expression_ = tree_of_either(a, b);
    } else {
      either.short_.append(a.short_);
      either.short_.append(b.short_);
      either.short_.link(a.short_.size(), detail::ShortTerm::Link::alternative);
    }
    return either;
  }
  /// The rows that it does not match, among them those that lack its attributes.
  friend Query operator!(const Query& query);

  /// The attribute names in the query, as written, each once, in order of first use.
  [[nodiscard]] std::vector<std::string> attributes() const;

 private:
  friend struct detail::Expression;
  template <class Element>
  friend class detail::Conditions;

  friend class Place;
  friend class Prepared;

  static std::shared_ptr<const detail::Expression> tree_of_both(const Query& a, const Query& b);
  static std::shared_ptr<const detail::Expression> tree_of_either(const Query& a, const Query& b);
  bool is_short_clause() const noexcept { return !expression_ && short_.is_one_clause(); }

  // With neither, the query matches every row. With both they mean the same: the short form runs,
  // and the tree keeps the text for messages.
  std::shared_ptr<const detail::Expression> expression_;
  detail::ShortQuery short_;
};

/// The query in the syntax that `parse` reads. A tuple is shown as `(a, b)`, though `parse` takes
/// tuples only as parameters.
std::string to_string(const Query& query);
/// Writes what `to_string` gives.
std::ostream& operator<<(std::ostream& out, const Query& query);

/// Parses query text, binding each `?` to the next parameter. Parameters are never parsed, so they
/// may come from anyone. Throws QueryError with the position of the fault, or LimitError.
[[nodiscard]] Query parse(std::string_view text, std::span<const Value> parameters = {});

/// The same, with one argument for each `?`.
template <class... Parameters>
  requires(sizeof...(Parameters) > 0 && (std::convertible_to<const Parameters&, Value> && ...) &&
           !(std::convertible_to<const Parameters&, std::span<const Value>> || ...))
[[nodiscard]] Query parse(std::string_view text, const Parameters&... parameters) {
  const Value values[] = {Value(parameters)...};
  return parse(text, std::span<const Value>{values});
}

}  // namespace tamis
