// Turns a query back into text.
#include <ostream>

#include "query/conditions/operators.h"
#include "query/syntax/expression.h"
#include "query/syntax/lexer.h"
#include "storage/base/text/quoting.h"

namespace tamis {
namespace detail {
namespace {

void print_condition(const Condition& condition, bool negated, std::string& out) {
  const Operator& op = operator_of(condition.comparison);
  const bool as_symbol = !op.symbol.empty() && condition.operands.size() == 1;
  const bool as_list = op.syntax == Syntax::list && !as_symbol;
  // An inequality has no symbol for its negation: `not a < 1` passes rows that `a >= 1` fails.
  if (negated && as_symbol && op.symbol != "=") out += "not ";
  out += quote_name(condition.name);
  if (as_symbol) {
    out += negated && op.symbol == "=" ? " !" : " ";
    out += op.symbol;
  } else {
    if (op.syntax == Syntax::unary) out += " is";
    out += negated ? " not " : " ";
    out += op.word;
  }
  if (op.syntax != Syntax::unary) out += as_list ? " (" : " ";
  for (const Literal& operand : condition.operands) {
    if (&operand != condition.operands.data()) out += as_list ? ", " : " and ";
    out += operand.decimal.empty() ? to_string(operand.value) : operand.decimal;
  }
  if (as_list) out += ')';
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
  detail::print(detail::Expression::of(detail::Expression::tree_of(query)), false, text);
  return text;
}

std::ostream& operator<<(std::ostream& out, const Query& query) { return out << to_string(query); }

}  // namespace tamis
