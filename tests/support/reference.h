// What queries mean, written the slow and obvious way. Nothing here calls the library's own
// comparisons, keys or patterns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/table.h>

#include "tests/support/expressions.h"

namespace tamis::model {

/// Negative, zero or positive. The values are of one sort. NaN equals NaN, above every number.
int order(const Value& a, const Value& b);

struct Before {
  bool operator()(const Value& a, const Value& b) const { return order(a, b) < 0; }
};

/// Whether two cells hold the same, be that nothing, null, a value or a list.
bool same_cell(const Value& a, const Value& b);

/// None for a missing or null cell.
std::span<const Value> values_in(const Value& cell);

bool is_nan_value(const Value& value);
/// Null if there is no value but NaN.
const Value* extreme_of(std::span<const Value> values, bool greatest);

/// The first UTF-8 character of a text that is not empty, or else its first byte.
std::string_view first_character(std::string_view text);

/// A query tree that can judge a record by itself.
struct Filter {
  enum class Op : std::uint8_t {
    equal,
    not_equal,
    less,
    less_equal,
    greater,
    greater_equal,
    between,
    in,
    not_in,
    like,
    is_null,
    is_missing,
    negation,
    all,
    any,
    computed,
  };

  static Filter on(std::span<const Field> fields, std::size_t field, Op op,
                   std::vector<Value> operands = {});
  static Filter of(Op op, std::vector<Filter> children);

  bool matches(const Record& record) const;
  Query query(std::span<const Field> fields) const;
  /// Whether the text of the query can be parsed back.
  bool has_text_form() const;

  Op op = Op::all;
  std::size_t field = 0;
  std::vector<Value> operands;
  /// The operands as the field sees them: doubles are rounded for float32.
  std::vector<Value> rounded;
  std::vector<Filter> children;
  /// For a computed one: the condition, and the fields that it was drawn for.
  std::shared_ptr<const Formula> formula = nullptr;
  std::vector<Field> schema = {};
};

}  // namespace tamis::model
