// Everything that makes an operator: its spelling, the operands that it takes, and its binding.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include <boost/container/static_vector.hpp>

#include "query/conditions/condition.h"
#include "query/conditions/term.h"

namespace tamis::detail {

/// What follows the attribute's name in query text.
enum class Syntax : std::uint8_t {
  unary,    ///< `is [not] word`
  binary,   ///< `symbol value`, or `[not] word value`
  ternary,  ///< `[not] word value and value`
  list,     ///< `[not] word (value, ...)`, or `symbol value` for a list of one
};

/// The terms that a condition stands for. It holds where all of them do.
using Terms = boost::container::static_vector<Term, 2>;

struct Operator {
  Comparison comparison;
  Syntax syntax;
  /// Either may be empty. A word is a keyword only after a name, so it stays usable as one.
  std::string_view symbol = {};
  std::string_view word = {};
  /// Sets the terms, of which the first exists and has its attribute. Throws QueryError if the
  /// operator or an operand does not suit the attribute's type.
  void (*bind)(const Condition& condition, Terms& terms);
  /// Set if, with one operand or a ternary's two, it asks for one range. It then has a short form.
  std::optional<RangeEnds> ends = std::nullopt;
  /// Set if its operand is a pattern. Throws QueryError for a malformed one.
  TextTest (*pattern)(std::string_view text) = nullptr;
};

const Operator& operator_of(Comparison comparison);
/// In the order of `Comparison`.
std::span<const Operator> all_operators();

}  // namespace tamis::detail
