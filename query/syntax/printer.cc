// Turns a query back into text.
#include <ostream>

#include "query/conditions/operators.h"
#include "query/syntax/expression.h"
#include "query/syntax/lexer.h"
#include "storage/base/text/quoting.h"
#include "storage/base/text/words.h"

namespace tamis {
namespace detail {
namespace {

void print_formula(const Formula& formula, std::string& out);

void print_operand(const Literal& operand, std::string& out) {
  if (operand.formula) return print_formula(*operand.formula, out);
  out += operand.parameter         ? "?"
         : operand.decimal.empty() ? to_string(operand.value)
                                   : operand.decimal;
}

void print_argument(const Formula& argument, bool needs_parentheses, std::string& out) {
  if (needs_parentheses) out += '(';
  print_formula(argument, out);
  if (needs_parentheses) out += ')';
}

/// `inf`, `nan` and `null` are names at the start of a condition, and values everywhere else.
bool is_word_for_value(std::string_view text) {
  return is_word(text, "inf") || is_word(text, "nan") || is_word(text, "null");
}

void print_formula(const Formula& formula, std::string& out) {
  const Signature& signature = signature_of(formula.operation);
  const auto precedence_of = [&](std::size_t argument) {
    return signature_of(formula.arguments[argument]->operation).precedence;
  };
  if (formula.operation == Operation::attribute) {
    out +=
        is_word_for_value(formula.name) ? in_quotes(formula.name, '"') : quote_name(formula.name);
  } else if (formula.operation == Operation::literal) {
    const std::size_t start = out.size();
    print_operand(formula.literal, out);
    if (is_word_for_value(std::string_view{out}.substr(start))) out.insert(start, "+");
  } else if (signature.precedence == Signature::prefix) {
    out += signature.spelling;
    const Formula& operand = *formula.arguments.front();
    print_argument(operand,
                   precedence_of(0) != Signature::atom || operand.operation == Operation::literal,
                   out);
  } else if (signature.precedence != Signature::atom) {
    print_argument(*formula.arguments[0], precedence_of(0) < signature.precedence, out);
    ((out += ' ') += signature.spelling) += ' ';
    print_argument(*formula.arguments[1], precedence_of(1) <= signature.precedence, out);
  } else {
    (out += signature.spelling) += formula.arguments.empty() ? "(*" : "(";
    for (const FormulaPtr& argument : formula.arguments) {
      if (&argument != formula.arguments.data()) out += ", ";
      print_formula(*argument, out);
    }
    out += ')';
  }
}

void print_subject(const Formula& subject, std::string& out) {
  // Only a parameter can put these first: written there, they would be taken for something else.
  const Value::Tag tag = subject.literal.value.tag();
  const bool is_misleading = subject.operation == Operation::literal && tag != Value::Tag::int64 &&
                             tag != Value::Tag::uint64 && tag != Value::Tag::float64;
  if (is_misleading) out += "coalesce";
  print_argument(subject, is_misleading, out);
}

void print_condition(const Condition& condition, bool negated, std::string& out) {
  const Operator& op = operator_of(condition.comparison);
  const bool as_symbol = !op.symbol.empty() && condition.operands.size() == 1;
  const bool as_list = op.syntax == Syntax::list && !as_symbol;
  // An inequality has no symbol for its negation: `not a < 1` passes rows that `a >= 1` fails.
  if (negated && as_symbol && op.symbol != "=") out += "not ";
  condition.subject ? print_subject(*condition.subject, out)
                    : void(out += quote_name(condition.name));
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
    print_operand(operand, out);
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

std::string text_of_formula(const Formula& formula) {
  std::string text;
  print_formula(formula, text);
  return text;
}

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
