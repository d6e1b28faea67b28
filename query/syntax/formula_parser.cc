#include "query/syntax/formula_parser.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <utility>
#include <vector>

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <tamis/computed.h>

#include "query/conditions/messages.h"
#include "query/syntax/expression.h"
#include "query/syntax/names.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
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

bool is_number_in_words(const Token& token) { return token.is("inf") || token.is("nan"); }

/// The length of `2001-03-01` or `1/3/2001` at the start of the text up to its first separator, or
/// 0.
std::size_t start_of_bare_date(std::string_view text) {
  std::array<std::size_t, 3> digits{take_digits(text).size()};
  if (digits[0] == 0 || text.empty() || (text.front() != '-' && text.front() != '/')) return 0;
  const char separator = text.front();
  for (std::size_t group = 1; group < digits.size() && text.starts_with(separator); ++group) {
    text.remove_prefix(1);
    digits[group] = take_digits(text).size();
  }
  const auto is_short = [](std::size_t count) { return count == 1 || count == 2; };
  const bool is_date = is_short(digits[1]) && ((digits[0] == 4 && is_short(digits[2])) ||
                                               (is_short(digits[0]) && digits[2] == 4));
  return is_date ? digits[0] : 0;
}

std::string count_of_arguments(const Signature& function) {
  const std::size_t fewest = function.fewest_arguments;
  if (function.most_arguments == fewest)
    return fmt::format("{} argument{}", fewest, fewest == 1 ? "" : "s");
  if (function.most_arguments == SIZE_MAX) return fmt::format("at least {} argument", fewest);
  return fmt::format("{} or {} arguments", fewest, function.most_arguments);
}

}  // namespace

FormulaParser::FormulaParser(std::string_view text,
                             std::optional<std::span<const Value>> parameters)
    : parameters_(parameters) {
  require_within(text.size(), "a query", kMaxQueryBytes, "bytes");
  source_ = std::make_shared<const std::string>(text);
  token_ = next_token(*source_, 0);
}

FormulaPtr FormulaParser::whole_formula() {
  const Literal whole = expression();
  if (token_.sort != Sort::end) refuse("an operator or the end of the expression");
  return Formula::of(whole, source_.get());
}

const Signature* FormulaParser::at_operator() const {
  if (token_.sort != Sort::number && (token_.sort != Sort::symbol || token_.spelling.size() != 1))
    return nullptr;
  for (const Signature& signature : all_signatures().first(static_cast<int>(Operation::negate))) {
    if (signature.spelling.starts_with(token_.spelling.front())) return &signature;
  }
  return nullptr;
}

Literal FormulaParser::continue_expression(Literal left, Signature::Precedence loosest) {
  for (const Signature* op = at_operator(); op != nullptr && op->precedence >= loosest;
       op = at_operator()) {
    const std::size_t position = token_.position;
    token_.spelling = token_.spelling.substr(0, 1);  // The sign of `a -1` is the operator.
    advance();
    const auto tighter = static_cast<Signature::Precedence>(op->precedence + 1);
    const std::array operands{std::move(left), continue_expression(prefixed(), tighter)};
    left = applied(op->operation, position, operands);
    after_bitwise_ = op->precedence == Signature::bitwise;
  }
  return left;
}

Literal FormulaParser::prefixed() {
  if (at_value()) return value();
  if (at_name()) return name_or_call();
  if (accept("-")) {
    const std::size_t position = previous_.position;
    descend(negations_, "`not` and `-`");
    const Literal operand = prefixed();
    --negations_;
    return applied(Operation::negate, position, {&operand, 1});
  }
  if (!accept("(")) refuse("a value (a number, 'text', true, false or ?), a name or `(`");
  descend(parentheses_, "parentheses");
  Literal inner = expression();
  if (!accept(")")) {
    refuse("an operator or `)`",
           token_.is(",") ? "a list follows `in`, and a tuple is given through `?`" : "");
  }
  --parentheses_;
  return inner;
}

Literal FormulaParser::applied(Operation operation, std::size_t position,
                               std::span<const Literal> arguments) {
  check_query_size(++conditions_, operands_);
  Formula made{operation, {}, position};
  made.arguments.reserve(arguments.size());
  for (const Literal& argument : arguments)
    made.arguments.push_back(Formula::of(argument, source_.get()));
  const std::size_t start =
      arguments.empty() ? position : std::min(position, arguments.front().position);
  return {{}, {}, start, {}, Formula::make(std::move(made))};
}

Literal FormulaParser::name_or_call() {
  const Token name = token_;
  advance();
  if (name.sort == Sort::word && accept("(")) return call(name);
  check_query_size(++conditions_, operands_);
  return {{},
          {},
          name.position,
          {},
          Formula::make({Operation::attribute, {}, name.position, name.content()})};
}

const Signature& FormulaParser::function_named(const Token& name) const {
  if (name.is("avg")) return signature_of(Operation::mean);
  const auto functions = all_signatures().subspan(static_cast<int>(Operation::abs));
  for (const Signature& function : functions) {
    if (name.is(function.spelling)) return function;
  }
  std::vector<std::string> known;
  std::string list;
  for (const Signature& function : functions) {
    if (function.operation >= Operation::count) break;
    (list += list.empty() ? "" : ", ") += known.emplace_back(function.spelling);
  }
  const std::optional<std::size_t> nearest = nearest_name(known, name.spelling);
  refuse_query(
      nearest
          ? fmt::format("expected a function, found the unknown function `{}`; did you mean `{}`?",
                        shorten(name.spelling), known[*nearest])
          : fmt::format(
                "expected a function, found the unknown function `{}`; the functions are {}. A "
                "name with parentheses goes in double quotes",
                shorten(name.spelling), list),
      source_.get(), name.position);
}

Literal FormulaParser::call(const Token& name) {
  const Signature* function = &function_named(name);
  descend(parentheses_, "parentheses");
  if (function->operation == Operation::count) {
    if (accept("distinct")) {
      function = &signature_of(Operation::count_distinct);
    } else if (!accept("*") && !token_.is(")")) {
      refuse("`*` or `distinct` after `count(`");
    }
  }
  std::vector<Literal> arguments;
  if (!token_.is(")")) {
    do {
      require_within(arguments.size() + 1, "a function", kMaxExpressionParts, "arguments");
      arguments.push_back(expression());
    } while (accept(","));
  }
  if (!accept(")")) refuse("an operator, `,` or `)`");
  --parentheses_;
  if (arguments.size() < function->fewest_arguments ||
      arguments.size() > function->most_arguments ||
      (function->operation == Operation::distance && arguments.size() % 2 != 0)) {
    refuse_query(fmt::format("expected {} for `{}`, found {}", count_of_arguments(*function),
                             function->spelling, arguments.size()),
                 source_.get(), name.position);
  }
  return applied(function->operation, name.position, arguments);
}

bool FormulaParser::at_name() const {
  return token_.sort == Sort::quoted_name || (token_.sort == Sort::word && !token_.is_reserved());
}

bool FormulaParser::at_value() const {
  if (token_.sort == Sort::word) {
    return token_.is("true") || token_.is("false") || token_.is("null") ||
           is_number_in_words(token_);
  }
  return token_.sort == Sort::number || token_.sort == Sort::text || token_.is("?") ||
         ((token_.is("-") || token_.is("+")) &&
          is_number_in_words(next_token(*source_, token_.end())));
}

Literal FormulaParser::value() {
  check_query_size(conditions_, ++operands_);
  Literal literal{{}, {}, token_.position};
  if (token_.sort == Sort::number) {
    refuse_bare_date();
    literal = read_number(token_);
  } else if (token_.sort == Sort::text) {
    literal.value = token_.content();
  } else if (token_.is("true") || token_.is("false")) {
    literal.value = token_.is("true");
  } else if (token_.is("null")) {
    literal.value = null;  // Refused later, along with a null parameter.
  } else if (token_.is("?") && !parameters_) {
    literal.parameter = static_cast<std::uint32_t>(bound_++);
  } else if (token_.is("?")) {
    literal.value = next_parameter();
  } else {
    literal.value = number_in_words();
  }
  advance();
  return literal;
}

// As arithmetic, `year > 2001-03-01` would silently mean 1997.
void FormulaParser::refuse_bare_date() {
  const std::size_t first = start_of_bare_date(std::string_view{*source_}.substr(token_.position));
  if (first == 0) return;
  token_ = next_token(*source_, token_.position + first);
  refuse("one number",
         "a date goes in single quotes, as in '2001-03-01', and arithmetic that looks like one "
         "needs spaces");
}

const Value& FormulaParser::next_parameter() {
  if (bound_ == parameters_->size()) {
    refuse_here(fmt::format("expected a parameter for `?` number {}, found only {}", bound_ + 1,
                            parameters_->size()));
  }
  return (*parameters_)[bound_++];
}

// The last thing that a value can be. It stops on the word, past any sign.
double FormulaParser::number_in_words() {
  if (!at_value()) refuse("a value (a number, 'text', true, false or ?)", value_hint());
  const bool negative = token_.is("-");
  if (token_.sort == Sort::symbol) advance();
  if (token_.is("nan")) return std::numeric_limits<double>::quiet_NaN();
  return (negative ? -1 : 1) * std::numeric_limits<double>::infinity();
}

std::string FormulaParser::value_hint() const {
  if (token_.is("missing")) return "write `is missing`";
  if (token_.is("(")) return "a list follows `in`, and a tuple is given through `?`";
  if (!at_name()) return {};
  return fmt::format("{}text goes in single quotes: {}",
                     token_.sort == Sort::word ? "" : "double quotes are for names, and ",
                     to_string(Value(shorten(token_.content()))));
}

void FormulaParser::advance() {
  previous_ = std::exchange(token_, next_token(*source_, token_.end()));
}

bool FormulaParser::accept(std::string_view wanted) {
  if (!token_.is(wanted)) return false;
  advance();
  return true;
}

void FormulaParser::descend(std::size_t& depth, std::string_view what) const {
  if (++depth <= kMaxNesting) return;
  throw LimitError(fmt::format(
      "the query is nested too deeply at byte {}: the limit on nesting is {} levels of {}",
      previous_.position, kMaxNesting, what));
}

void FormulaParser::refuse(std::string_view expected, std::string_view hint) const {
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
  refuse_here(fmt::format("expected {}, found {}{}{}", expected, found, advice.empty() ? "" : "; ",
                          advice));
}

void FormulaParser::refuse_here(std::string_view problem) const {
  refuse_query(problem, source_.get(), token_.position);
}

FormulaPtr parse_formula(const std::string& text) {
  return FormulaParser{text, std::span<const Value>{}}.whole_formula();
}

}  // namespace tamis::detail

tamis::AnyAttribute tamis::parse_expression(std::string_view text) {
  return AnyAttribute{detail::parse_formula(std::string{text})};
}
