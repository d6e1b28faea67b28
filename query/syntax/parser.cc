// Recursive descent over the conditions of the grammar in docs/queries.md.
#include <algorithm>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include <tamis/prepared.h>

#include "query/conditions/messages.h"
#include "query/conditions/operators.h"
#include "query/syntax/expression.h"
#include "query/syntax/formula_parser.h"
#include "query/syntax/short_form.h"

namespace tamis {
namespace detail {
namespace {

using Sort = Token::Sort;

/// Growing a short list one by one would take much of the time to parse a small query.
constexpr std::size_t kUsualOperands = 4;

/// The words of the unary operators, or of the others, as in "`in`, `between` or `like`".
std::string list_words(bool unary) {
  std::string list;
  for (const Operator& op : all_operators()) {
    if (op.word.empty() || (op.syntax == Syntax::unary) != unary) continue;
    list += fmt::format("{}`{}`", list.empty() ? "" : ", ", op.word);
  }
  return list.replace(list.rfind(','), 1, " or");
}

/// All that may follow a name.
std::string list_operators() {
  std::string symbols;
  std::string words;
  for (const Operator& op : all_operators()) {
    if (!op.symbol.empty())
      symbols += fmt::format("{}, {}", op.symbol, op.symbol == "=" ? "!=, " : "");
    if (op.word.empty() || op.syntax == Syntax::unary) continue;
    words += fmt::format("{}{}", words.empty() ? "" : ", ", op.word);
  }
  return symbols + words + " or is";
}

/// The comparison that means the same with its sides exchanged.
Comparison mirrored(Comparison comparison) {
  if (comparison == Comparison::less) return Comparison::greater;
  if (comparison == Comparison::less_equal) return Comparison::greater_equal;
  if (comparison == Comparison::greater) return Comparison::less;
  return comparison == Comparison::greater_equal ? Comparison::less_equal : comparison;
}

bool is_name(const Literal& side) {
  return side.formula && side.formula->operation == Operation::attribute;
}

class Parser : public FormulaParser {
 public:
  using FormulaParser::FormulaParser;

  Tree whole_query() {
    Tree query = junction(false);
    if (token_.sort != Sort::end) refuse("`and`, `or` or the end of the query", run_on_hint());
    if (parameters_ && bound_ != parameters_->size()) {
      refuse_here(fmt::format("expected {} `?`, one for each parameter, found {}",
                              parameters_->size(), bound_));
    }
    return query;
  }

 private:
  /// What follows a `(` may turn out to be an expression, as in `(a + b) / 2 < c`. If `bare` is
  /// given and that is so, it gets the expression, and the tree means nothing.
  Tree junction(bool is_and, std::optional<Literal>* bare = nullptr) {
    const std::string_view word = is_and ? "and" : "or";
    Tree first = is_and ? factor(bare) : junction(true, bare);
    if (!token_.is(word)) return first;
    Junction chain{is_and, {}};
    chain.operands.reserve(kUsualOperands);
    chain.operands.push_back(std::move(first));
    while (accept(word)) chain.operands.push_back(is_and ? factor(nullptr) : junction(true));
    return Expression::make(std::move(chain));
  }

  Tree factor(std::optional<Literal>* bare) {
    if (accept("not")) {
      descend(negations_, "`not` and `-`");
      const Tree operand = factor(nullptr);
      --negations_;
      return Expression::make(Negation{operand});
    }
    if (accept("(")) {
      descend(parentheses_, "parentheses");
      std::optional<Literal> enclosed;
      Tree inner = junction(false, &enclosed);
      if (!accept(")")) refuse("`and`, `or` or `)`", run_on_hint());
      --parentheses_;
      if (!enclosed) return inner;
      return condition_on(continue_expression(std::move(*enclosed), Signature::bitwise), bare);
    }
    if (at_name()) return condition_from_name(bare);
    check_query_size(++conditions_, operands_);
    if (token_.is("true") || token_.is("false")) {
      advance();
      if (!at_comparison())
        return previous_.is("true") ? Tree{} : Expression::make(Junction{false, {}});
      token_ = previous_;
    }
    if (!at_value() && !token_.is("-")) refuse("an attribute name, a value, `not` or `(`");
    return condition_on(expression(), bare);
  }

  /// Whether the token starts a test that may have an expression on its right.
  bool at_comparison() const {
    if (token_.sort != Sort::symbol) return token_.is("between") || token_.is("not");
    return token_.spelling.find_first_of("=<>") != std::string_view::npos;
  }

  /// Here `inf`, `nan` and `null` are names.
  Tree condition_from_name(std::optional<Literal>* bare) {
    const Token name = token_;
    advance();
    if (token_.is("(") || token_.is(")") || at_operator() != nullptr) {
      token_ = name;
      return condition_on(continue_expression(name_or_call(), Signature::bitwise), bare);
    }
    check_query_size(++conditions_, operands_);
    Condition made{name.content(), Comparison::in, {}, source_, name.position};
    const bool negated = test(made, true);
    return finished(std::move(made), negated);
  }

  Tree condition_on(Literal left, std::optional<Literal>* bare) {
    if (bare != nullptr && token_.is(")")) {
      *bare = std::move(left);
      return {};
    }
    Condition made{{}, Comparison::in, {}, source_, left.position};
    made.subject = Formula::of(left, source_.get());
    const std::size_t test_position = token_.position;
    const bool negated =
        test(made, is_name(left) || made.subject->operation == Operation::coalesce);
    if (!left.formula) {
      const bool has_symbol = !operator_of(made.comparison).symbol.empty();
      if (has_symbol && made.operands.size() == 1 && made.operands.front().formula) {
        made.position = made.operands.front().position;
        made.subject = std::exchange(made.operands.front(), std::move(left)).formula;
        made.comparison = mirrored(made.comparison);
      } else if ((*source_)[left.position] == '\'' && !has_formula(made)) {
        // `'side' = 'red'` would silently match nothing.
        refuse_query(
            "expected an attribute on one side, found only values; a name goes bare or in double "
            "quotes",
            source_.get(), left.position);
      } else if (left.value.tag() == Value::Tag::boolean && (*source_)[left.position] != '?' &&
                 !has_formula(made)) {
        refuse_query(
            "expected an attribute on one side, found only values; a name that is also a keyword "
            "goes in double quotes",
            source_.get(), test_position);
      }
    }
    return finished(std::move(made), negated);
  }

  static bool has_formula(const Condition& made) {
    return std::ranges::any_of(made.operands,
                               [](const Literal& side) { return side.formula != nullptr; });
  }

  /// Gives it a subject if, and only if, it computes.
  Tree finished(Condition&& made, bool negated) {
    if (has_formula(made) && !made.subject) {
      made.subject =
          Formula::make({Operation::attribute, {}, made.position, std::exchange(made.name, {})});
    } else if (made.subject && made.subject->operation == Operation::attribute &&
               !has_formula(made)) {
      made.name = std::exchange(made.subject, nullptr)->name;
    }
    Tree positive = Expression::make(std::move(made));
    // Now, and not at the end of the chain, since each regular expression takes a while to compile.
    check_query_size(finished_size_ += Expression::of(positive).conditions, operands_);
    if (!negated) return positive;
    return Expression::make(Negation{std::move(positive)});
  }

  /// Reads what follows the left side, and returns whether it is negated.
  bool test(Condition& made, bool may_be_boolean) {
    if (accept("is")) return absence_test(made);
    const bool ends =
        token_.sort == Sort::end || token_.is("and") || token_.is("or") || token_.is(")");
    if (!ends || !may_be_boolean) return comparison(made);
    made.operands.push_back({true, {}, made.position});
    return false;
  }

  /// Reads what follows `is`, and returns whether it is negated.
  bool absence_test(Condition& made) {
    const bool negated = accept("not");
    if (!word_and_operands(made, true))
      refuse(list_words(true), "compare with a value through `=` or `!=`");
    return negated;
  }

  /// Reads an operator and its operands, and returns whether it is negated.
  bool comparison(Condition& made) {
    const bool unequal = token_.is("!=") || token_.is("<>");
    const bool other_spelling_of_equal = unequal || token_.is("==");
    for (const Operator& op : all_operators()) {
      if (op.symbol.empty() || !(other_spelling_of_equal ? op.symbol == "=" : token_.is(op.symbol)))
        continue;
      advance();
      made.comparison = op.comparison;
      made.operands.push_back(operand());
      return unequal;
    }
    const bool negated = accept("not");
    if (word_and_operands(made, false)) return negated;
    if (negated) refuse(list_words(false), token_.is("null") ? "write `is not null`" : "");
    refuse(
        fmt::format("a comparison after {} ({})",
                    made.subject ? shorten(text_of_formula(*made.subject)) : show_name(made.name),
                    list_operators()),
        operator_hint());
  }

  /// False if the next token is the word of no such operator.
  bool word_and_operands(Condition& made, bool unary) {
    for (const Operator& op : all_operators()) {
      if (op.word.empty() || (op.syntax == Syntax::unary) != unary || !accept(op.word)) continue;
      made.comparison = op.comparison;
      switch (op.syntax) {
        case Syntax::unary:
          break;
        case Syntax::ternary:
          made.operands.reserve(2);
          made.operands.push_back(operand());
          if (!accept("and")) refuse("`and` between the two ends", run_on_hint());
          made.operands.push_back(operand());
          break;
        case Syntax::binary:
          made.operands.push_back(value());
          break;
        case Syntax::list:
          value_list(op, made);
          break;
      }
      return true;
    }
    return false;
  }

  Literal operand() {
    after_bitwise_ = false;
    Literal side = prefixed();
    if (at_operator() != nullptr) side = continue_expression(std::move(side), Signature::bitwise);
    if (is_name(side)) {
      Formula name = *side.formula;
      name.may_be_text = true;
      side.formula = Formula::make(std::move(name));
    }
    return side;
  }

  void value_list(const Operator& op, Condition& made) {
    if (token_.is("?")) {
      made.operands.push_back(value());
      parameters_ ? spread_list(made) : void(made.awaits_list = true);
      operands_ += made.operands.size();
      return;
    }
    if (!accept("(")) refuse(fmt::format("`(` or `?` after `{}`", op.word));
    if (accept(")")) return;
    made.operands.reserve(kUsualOperands);
    do {
      made.operands.push_back(value());
    } while (accept(","));
    if (!accept(")")) refuse("`,` or `)`", run_on_hint());
  }

  std::string_view operator_hint() const {
    const bool may_continue_name = token_.sort == Sort::word || touches_previous();
    return may_continue_name && token_.sort != Sort::end && !token_.is_reserved()
               ? "a name with spaces or punctuation goes in double quotes"
               : "";
  }

  /// For a token that follows a complete value.
  std::string_view run_on_hint() const {
    if (previous_.is_reserved() && token_.sort == Sort::symbol && !token_.is(")")) {
      return "a name that is also a keyword goes in double quotes";
    }
    if (after_bitwise_ && !token_.is(")")) return "to join conditions, write `and` or `or`";
    if (previous_.sort == Sort::word && !previous_.is_reserved() && !token_.is(")")) {
      return "text goes in single quotes";
    }
    if (!touches_previous()) return {};
    if (previous_.sort == Sort::text && token_.sort == Sort::word) {
      return "write '' for a quote inside text";
    }
    const bool like_time = token_.spelling.starts_with('-') || token_.is(":") || token_.is("/");
    if (previous_.sort != Sort::number || !like_time) return {};
    return "a date goes in single quotes, as in '2001-03-01'";
  }

  std::size_t finished_size_ = 0;
};

}  // namespace
}  // namespace detail

Query parse(std::string_view text, std::span<const Value> parameters) {
  const detail::Tree tree = detail::Parser{text, parameters}.whole_query();
  return detail::Expression::query_of(tree, detail::shorten_tree(tree));
}

Prepared prepare(std::string_view text) {
  detail::Parser parser{text, std::nullopt};
  Prepared prepared;
  prepared.tree_ = parser.whole_query();
  prepared.parameters_ = parser.parameters_read();
  prepared.shape_ = detail::shorten_tree(prepared.tree_, prepared.slots_);
  return prepared;
}

}  // namespace tamis
