// Turns a query back into text.
#include <ostream>

#include "query/syntax/expression.h"
#include "query/syntax/lexer.h"
#include "storage/base/text/quoting.h"

namespace tamis {
namespace detail {
namespace {

bool is_list(const Condition& condition) {
  return condition.comparison == Comparison::in && condition.operands.size() != 1;
}

/// The words between the name and the operands. An inequality has none for its negation, because
/// `not a < 1` passes rows that `a >= 1` fails.
std::string_view operator_of(const Condition& condition, bool negated) {
  switch (condition.comparison) {
    case Comparison::in:
      if (is_list(condition)) return negated ? " not in (" : " in (";
      return negated ? " != " : " = ";
    case Comparison::less:
      return " < ";
    case Comparison::less_equal:
      return " <= ";
    case Comparison::greater:
      return " > ";
    case Comparison::greater_equal:
      return " >= ";
    case Comparison::between:
      return negated ? " not between " : " between ";
    case Comparison::like:
      return negated ? " not like " : " like ";
    case Comparison::is_null:
      return negated ? " is not null" : " is null";
    case Comparison::is_missing:
      break;
  }
  return negated ? " is not missing" : " is missing";
}

void print_condition(const Condition& condition, bool negated, std::string& out) {
  const std::string_view words = operator_of(condition, negated);
  if (negated && words == operator_of(condition, false)) out += "not ";
  out += quote_name(condition.name);
  out += words;
  for (const Literal& operand : condition.operands) {
    if (&operand != condition.operands.data()) out += is_list(condition) ? ", " : " and ";
    out += operand.decimal.empty() ? to_string(operand.value) : operand.decimal;
  }
  if (is_list(condition)) out += ')';
}

void print(const Expression& expression, bool is_operand, std::string& out);

void print_junction(const Junction& junction, bool is_operand, std::string& out) {
  const std::vector<const Expression*> operands = flat_operands(junction);
  if (operands.empty()) {
    out += junction.is_and ? "true" : "false";
    return;
  }
  if (is_operand) out += '(';
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if (i > 0) out += junction.is_and ? " and " : " or ";
    print(*operands[i], true, out);
  }
  if (is_operand) out += ')';
}

void print(const Expression& expression, bool is_operand, std::string& out) {
  const auto* negation = std::get_if<Negation>(&expression.node);
  const bool negated = negation != nullptr;
  const Expression& positive = negated ? Expression::of(negation->operand) : expression;
  if (const auto* condition = std::get_if<Condition>(&positive.node)) {
    print_condition(*condition, negated, out);
  } else {
    if (negated) out += "not ";
    print_junction(std::get<Junction>(positive.node), is_operand || negated, out);
  }
}

}  // namespace

std::string quote_name(std::string_view name) {
  const Token token = next_token(name, 0);
  const bool bare = token.sort == Token::Sort::word && token.spelling == name;
  return bare && !token.is_reserved() ? std::string(name) : in_quotes(name, '"');
}

}  // namespace detail

std::string to_string(const Query& query) {
  std::string text;
  detail::print(detail::Expression::of(detail::Expression::as_tree(query)), false, text);
  return text;
}

std::ostream& operator<<(std::ostream& out, const Query& query) { return out << to_string(query); }

}  // namespace tamis
