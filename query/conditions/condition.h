// A test of one attribute or expression, as the user wrote it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <tamis/conditions.h>
#include <tamis/value.h>

namespace tamis::detail {

/// An operand of a condition.
struct Literal {
  Value value;
  /// The spelling of a parsed number that `value` holds as a double, and so perhaps rounded.
  std::string decimal;
  /// Byte offset in `Condition::source`.
  std::size_t position = 0;
  /// In a prepared query, the number of the `?` that stands here; `value` is then missing.
  std::optional<std::uint32_t> parameter = std::nullopt;
  /// If set, the operand is this expression, and `value` is missing.
  FormulaPtr formula = nullptr;
};

/// How a range is bounded: below by a condition's first operand, and above by its last.
enum class End : std::uint8_t { unbounded, included, excluded };
struct RangeEnds {
  End low;
  End high;
};

struct Condition {
  std::string name;
  Comparison comparison = Comparison::in;
  std::vector<Literal> operands;
  /// The whole query text, or null for a condition built in code.
  std::shared_ptr<const std::string> source;
  /// Byte offset of the name in `source`.
  std::size_t position = 0;
  /// Set, and `name` empty, if the left side or any operand is an expression.
  FormulaPtr subject = nullptr;
  /// In a prepared query: the one operand is the `?` of `in ?`.
  bool awaits_list = false;
};

}  // namespace tamis::detail
