// Recursive descent over the grammar in docs/queries.md.
#include <algorithm>
#include <charconv>
#include <limits>
#include <optional>
#include <utility>

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <tamis/prepared.h>

#include "query/conditions/messages.h"
#include "query/conditions/operators.h"
#include "query/syntax/expression.h"
#include "query/syntax/lexer.h"
#include "query/syntax/short_form.h"

namespace tamis {
namespace detail {
namespace {

using Sort = Token::Sort;

/// Habits from other languages and from word processors, with what to write instead.
constexpr std::pair<std::string_view, std::string_view> kSlips[] = {
    {"&&", "`and`"},
    {"&", "`and`"},
    {"||", "`or`"},
    {"|", "`or`"},
    {"!", "`not`"},
    {"=>", "`>=`"},
    {"=<", "`<=`"},
    {"≥", "`>=`"},
    {"≤", "`<=`"},
    {"≠", "`!=`"},
    {"[", "parentheses"},
    {"`", "double quotes around a name"},
    {"‘", "straight quotes"},
    {"’", "straight quotes"},
    {"“", "straight quotes"},
    {"”", "straight quotes"}};

template <class Integer>
std::optional<Integer> read_integer(std::string_view digits) {
  Integer number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (error != std::errc{} || end != digits.data() + digits.size()) return std::nullopt;
  return number;
}

Literal read_number(const Token& token) {
  const std::string_view digits = token.spelling.substr(token.spelling.starts_with('+') ? 1 : 0);
  if (const auto whole = read_integer<std::int64_t>(digits)) return {*whole, {}, token.position};
  if (const auto large = read_integer<std::uint64_t>(digits)) return {*large, {}, token.position};
  // Out of range, fast_float still stores infinity or zero.
  double real = 0;
  fast_float::from_chars(digits.data(), digits.data() + digits.size(), real);
  std::string decimal{token.spelling};
  std::ranges::replace(decimal, 'E', 'e');
  return {real, std::move(decimal), token.position};
}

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

class Parser {
 public:
  Parser(std::string_view text, std::optional<std::span<const Value>> parameters)
      : source_(std::make_shared<const std::string>(text)),
        parameters_(parameters),
        token_(next_token(*source_, 0)) {}

  Tree whole_query() {
    Tree query = junction(false);
    if (token_.sort != Sort::end) refuse("`and`, `or` or the end of the query", run_on_hint());
    if (parameters_ && bound_ != parameters_->size()) {
      refuse_here(fmt::format("expected {} `?`, one for each parameter, found {}",
                              parameters_->size(), bound_));
    }
    return query;
  }

  std::size_t parameters_read() const { return bound_; }

 private:
  Tree junction(bool is_and) {
    Junction chain{is_and, {}};
    do {
      chain.operands.push_back(is_and ? factor() : junction(true));
    } while (accept(is_and ? "and" : "or"));
    return Expression::make(std::move(chain));
  }

  Tree factor() {
    if (accept("not")) {
      descend(negations_, "`not`");
      const Tree operand = factor();
      --negations_;
      return Expression::make(Negation{operand});
    }
    if (accept("(")) {
      descend(parentheses_, "parentheses");
      Tree inner = junction(false);
      if (!accept(")")) refuse("`and`, `or` or `)`", run_on_hint());
      --parentheses_;
      return inner;
    }
    check_query_size(++conditions_, operands_);
    if (accept("true")) return {};
    if (accept("false")) return Expression::make(Junction{false, {}});
    return condition();
  }

  Tree condition() {
    if (token_.sort != Sort::quoted_name && (token_.sort != Sort::word || token_.is_reserved())) {
      const bool is_value = token_.sort == Sort::text || token_.sort == Sort::number;
      refuse("an attribute name, `not` or `(`",
             is_value ? "a condition starts with a name, bare or in double quotes" : "");
    }
    Condition made{token_.content(), Comparison::in, {}, source_, token_.position};
    advance();
    const bool negated = accept("is") ? absence_test(made) : comparison(made);
    const Tree positive = Expression::make(std::move(made));
    return negated ? Expression::make(Negation{positive}) : positive;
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
      made.operands.push_back(value());
      return unequal;
    }
    const bool negated = accept("not");
    if (word_and_operands(made, false)) return negated;
    if (negated) refuse(list_words(false), token_.is("null") ? "write `is not null`" : "");
    refuse(fmt::format("a comparison after {} ({})", show_name(made.name), list_operators()),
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
          made.operands.push_back(value());
          if (!accept("and")) refuse("`and` between the two ends", run_on_hint());
          [[fallthrough]];
        case Syntax::binary:
          made.operands.push_back(value());
          break;
        case Syntax::list:
          value_list(op, made.operands);
          break;
      }
      return true;
    }
    return false;
  }

  void value_list(const Operator& op, std::vector<Literal>& values) {
    if (!accept("(")) refuse(fmt::format("`(` after `{}`", op.word));
    if (accept(")")) return;
    do {
      values.push_back(value());
    } while (accept(","));
    if (!accept(")")) refuse("`,` or `)`", run_on_hint());
  }

  Literal value() {
    check_query_size(conditions_, ++operands_);
    Literal literal{{}, {}, token_.position};
    if (token_.sort == Sort::number) {
      literal = read_number(token_);
    } else if (token_.sort == Sort::text) {
      literal.value = token_.content();
    } else if (token_.is("true") || token_.is("false")) {
      literal.value = token_.is("true");
    } else if (token_.is("null")) {
      literal.value = null;  // Refused later, along with a null parameter.
    } else if (token_.is("nan")) {
      literal.value = std::numeric_limits<double>::quiet_NaN();
    } else if (token_.is("?") && !parameters_) {
      literal.parameter = static_cast<std::uint32_t>(bound_++);
    } else if (token_.is("?")) {
      literal.value = next_parameter();
    } else {
      literal.value = infinity();
    }
    advance();
    return literal;
  }

  const Value& next_parameter() {
    if (bound_ == parameters_->size()) {
      refuse_here(fmt::format("expected a parameter for `?` number {}, found only {}", bound_ + 1,
                              parameters_->size()));
    }
    return (*parameters_)[bound_++];
  }

  /// The last thing that a value can be. Stops on the word `inf`, past any sign.
  double infinity() {
    const bool negative = token_.is("-");
    if ((negative || token_.is("+")) && next_token(*source_, token_.end()).is("inf")) advance();
    if (!token_.is("inf")) refuse("a value (a number, 'text', true, false or ?)", value_hint());
    return (negative ? -1 : 1) * std::numeric_limits<double>::infinity();
  }

  void advance() { previous_ = std::exchange(token_, next_token(*source_, token_.end())); }

  bool accept(std::string_view wanted) {
    if (!token_.is(wanted)) return false;
    advance();
    return true;
  }

  void descend(std::size_t& depth, std::string_view what) const {
    if (++depth <= kMaxNesting) return;
    throw LimitError(fmt::format(
        "the query is nested too deeply at byte {}: the limit on nesting is {} levels of {}",
        previous_.position, kMaxNesting, what));
  }

  std::string value_hint() const {
    if (token_.is("missing")) return "write `is missing`";
    if (token_.is("(")) return "a list follows `in`, and a tuple is given through `?`";
    if (token_.sort != Sort::quoted_name && (token_.sort != Sort::word || token_.is_reserved())) {
      return {};
    }
    return fmt::format("{}text goes in single quotes: {}",
                       token_.sort == Sort::word ? "" : "double quotes are for names, and ",
                       to_string(Value(shorten(token_.content()))));
  }

  std::string_view operator_hint() const {
    if (token_.sort == Sort::end || token_.is("and") || token_.is("or") || token_.is(")")) {
      return "to test a boolean, write `= true`";
    }
    const bool may_continue_name = token_.sort == Sort::word || touches_previous();
    return may_continue_name ? "a name with spaces or punctuation goes in double quotes" : "";
  }

  /// For a token that follows a complete value.
  std::string_view run_on_hint() const {
    if (previous_.is_reserved() && token_.sort == Sort::symbol && !token_.is(")")) {
      return "a name that is also a keyword goes in double quotes";
    }
    if (!touches_previous()) return {};
    if (previous_.sort == Sort::text && token_.sort == Sort::word) {
      return "write '' for a quote inside text";
    }
    const bool like_time = token_.spelling.starts_with('-') || token_.is(":") || token_.is("/");
    if (previous_.sort != Sort::number || !like_time) return {};
    return "a date goes in single quotes, as in '2001-03-01'";
  }

  bool touches_previous() const { return token_.position == previous_.end(); }

  [[noreturn]] void refuse(std::string_view expected, std::string_view hint = {}) const {
    if (token_.sort == Sort::unclosed) {
      refuse_here(
          fmt::format("expected a closing {0} for this one, found the end of the "
                      "query; write {0}{0} for a quote inside quotes",
                      token_.spelling[0]));
    }
    std::string advice{hint};
    for (const auto& [slip, remedy] : kSlips) {
      if (token_.is(slip)) advice = fmt::format("write {} instead", remedy);
    }
    const std::string found = token_.sort == Sort::end
                                  ? "the end of the query"
                                  : fmt::format("`{}`", shorten(token_.spelling));
    refuse_here(fmt::format("expected {}, found {}{}{}", expected, found,
                            advice.empty() ? "" : "; ", advice));
  }

  [[noreturn]] void refuse_here(std::string_view problem) const {
    refuse_query(problem, source_.get(), token_.position);
  }

  std::shared_ptr<const std::string> source_;
  std::optional<std::span<const Value>> parameters_;  // None while a query is prepared.
  Token token_;
  Token previous_;
  std::size_t bound_ = 0;
  std::size_t conditions_ = 0;
  std::size_t operands_ = 0;
  std::size_t parentheses_ = 0;
  std::size_t negations_ = 0;
};

}  // namespace
}  // namespace detail

Query parse(std::string_view text, std::span<const Value> parameters) {
  detail::require_within(text.size(), "a query", detail::kMaxQueryBytes, "bytes");
  const detail::Tree tree = detail::Parser{text, parameters}.whole_query();
  return detail::Expression::query_of(tree, detail::shorten_tree(tree));
}

Prepared prepare(std::string_view text) {
  detail::require_within(text.size(), "a query", detail::kMaxQueryBytes, "bytes");
  detail::Parser parser{text, std::nullopt};
  Prepared prepared;
  prepared.tree_ = parser.whole_query();
  prepared.parameters_ = parser.parameters_read();
  prepared.shape_ = detail::shorten_tree(prepared.tree_, prepared.slots_);
  return prepared;
}

}  // namespace tamis
