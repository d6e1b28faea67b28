// An expression, as the user wrote it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "query/conditions/condition.h"

namespace tamis::detail {

enum class Operation : std::uint8_t {
  attribute,
  literal,
  bit_and,
  bit_or,
  add,
  subtract,
  multiply,
  divide,
  remainder,
  negate,
  abs,
  floor,
  ceil,
  round,
  sqrt,
  distance,
  lower,
  upper,
  trim,
  length,
  year,
  month,
  day,
  hour,
  minute,
  weekday,
  date,
  date_trunc,
  coalesce,
  // Aggregates, which only a filter of groups may use.
  count,
  sum,
  min,
  max,
  mean,
  median,
  quantile,
  count_distinct,
};

/// How an operator or a function is written.
struct Signature {
  /// Higher binds tighter. The first three are those of binary operators.
  enum Precedence : std::uint8_t { bitwise, additive, multiplicative, prefix, atom };

  Operation operation;
  std::string_view spelling;
  Precedence precedence = atom;
  std::size_t fewest_arguments = 1;
  std::size_t most_arguments = 1;
};

const Signature& signature_of(Operation operation);
/// In the order of `Operation`.
std::span<const Signature> all_signatures();

struct Formula {
  /// Works out the size. Throws LimitError past a limit, and QueryError for a literal that is null,
  /// missing or a list. `source` is the text that positions point into, if there is one.
  static FormulaPtr make(Formula formula, const std::string* source = nullptr);
  /// The operand's expression, or else its value as one.
  static FormulaPtr of(const Literal& operand, const std::string* source = nullptr);

  bool is_aggregate() const noexcept { return operation >= Operation::count; }

  Operation operation;
  std::vector<FormulaPtr> arguments = {};
  /// The byte offset of its name, value or operator.
  std::size_t position = 0;
  std::string name = {};
  Literal literal = {};
  /// Set for a name that is a whole operand, and so may be a text that lacks its quotes.
  bool may_be_text = false;
  std::size_t depth = 0;
  std::size_t parts = 0;
};

/// Why nothing can be compared or computed with the value; empty if something can.
std::string_view operand_fault(const Value& value);

/// Visits the attributes in the order written.
void for_each_name(const Formula& formula, const std::function<void(const Formula&)>& visit);

/// The condition with each part of its expressions replaced by what `replace` gives for it, unless
/// that is null. It meets a part before the arguments, which it meets only if the part stays.
Condition with_parts_replaced(Condition condition,
                              const std::function<FormulaPtr(const Formula&)>& replace);

}  // namespace tamis::detail
