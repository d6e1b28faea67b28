#include "query/syntax/short_form.h"

#include <bit>
#include <utility>

#include "query/conditions/operators.h"

namespace tamis::detail {
namespace {

using Link = ShortTerm::Link;

/// In whole seconds if that is exact, else in nanoseconds if they fit.
ShortValue short_ticks(Time time, ShortValue::Sort seconds, ShortValue::Sort nanoseconds) {
  if (time.nanoseconds == 0) return {seconds, time.seconds};
  const std::optional<std::int64_t> ticks = exact_ticks(time, 1, kNanosPerSecond);
  return ticks ? ShortValue{nanoseconds, *ticks} : ShortValue{};
}

Time time_of_ticks(const ShortValue& value, ShortValue::Sort seconds) {
  constexpr std::int64_t kTicksPerSecond[] = {1, 1'000, 1'000'000, kNanosPerSecond};
  return time_from_ticks(value.bits, 1,
                         kTicksPerSecond[static_cast<int>(value.sort) - static_cast<int>(seconds)]);
}

std::size_t short_operands(Comparison comparison) {
  return operator_of(comparison).syntax == Syntax::ternary ? 2 : 1;
}

bool set_operand(const Literal& operand, std::size_t which, std::span<std::uint8_t> slots,
                 ShortQuery& out) {
  const std::size_t term = out.size() - 1;
  if (operand.parameter) {
    slots[*operand.parameter] = static_cast<std::uint8_t>(2 * term + which);
    return true;
  }
  ShortValue value = ShortValue::of(operand.value);
  // A prepared query's short form goes without the tree, which alone has the digits.
  if (!operand.decimal.empty())
    value.sort = slots.empty() ? ShortValue::Sort::decimal : ShortValue::Sort::none;
  return out.set(term, which, value);
}

bool add_condition(const Expression& expression, Link link, std::span<std::uint8_t> slots,
                   ShortQuery& out) {
  const auto* negation = std::get_if<Negation>(&expression.node);
  const auto* condition = std::get_if<Condition>(
      &(negation != nullptr ? Expression::of(negation->operand) : expression).node);
  if (condition == nullptr || condition->operands.empty() || condition->subject ||
      condition->awaits_list || !operator_of(condition->comparison).ends) {
    return false;
  }
  const std::size_t each = short_operands(condition->comparison);
  if (negation != nullptr && condition->operands.size() != each) return false;
  for (std::size_t i = 0; i < condition->operands.size(); ++i) {
    if (i % each == 0 && !out.add(ShortName::of(condition->name), condition->comparison,
                                  i == 0 ? link : Link::listed)) {
      return false;
    }
    if (!set_operand(condition->operands[i], i % each, slots, out)) return false;
  }
  if (negation != nullptr) out.negate(out.size() - 1);
  return true;
}

/// The operands of an `and` or an `or`, or else the expression alone.
std::vector<const Expression*> parts_of(const Expression& expression, bool is_and) {
  const auto* junction = std::get_if<Junction>(&expression.node);
  if (junction == nullptr || junction->is_and != is_and) return {&expression};
  return flat_operands(*junction);
}

Tree expand_ball(std::span<const ShortTerm> axes) {
  std::vector<std::string> names;
  Point centre{};
  for (const ShortTerm& axis : axes) {
    centre[names.size()] = std::bit_cast<double>(axis.operands[0]);
    names.emplace_back(axis.name.text());
  }
  return tree_of_ball(names, {centre, std::bit_cast<double>(axes.front().operands[1])});
}

Tree expand_clause(const ShortQuery& query, std::span<const ShortTerm> terms) {
  if (terms.front().sort == ShortValue::Sort::ball) return expand_ball(terms);
  Junction any{false, {}};
  while (!terms.empty()) {
    const ShortTerm& first = terms.front();
    Condition condition{std::string(first.name.text()), first.comparison, {}, nullptr, 0};
    do {
      for (std::size_t which = 0; which < short_operands(first.comparison); ++which) {
        condition.operands.push_back({query.operand(terms.front(), which).value(), {}, 0});
      }
      terms = terms.subspan(1);
    } while (!terms.empty() && terms.front().link == Link::listed);
    Tree positive = Expression::make(std::move(condition));
    any.operands.push_back(first.negated ? Expression::make(Negation{positive})
                                         : std::move(positive));
  }
  return any.operands.size() == 1 ? any.operands.front() : Expression::make(std::move(any));
}

}  // namespace

ShortValue ShortValue::of(const Value& value) {
  switch (value.tag()) {
    case Value::Tag::boolean:
      return {Sort::boolean, value.as<bool>() ? 1 : 0};
    case Value::Tag::int64:
      return {Sort::integer, value.as<std::int64_t>()};
    case Value::Tag::float64:
      return {Sort::real, std::bit_cast<std::int64_t>(value.as<double>())};
    case Value::Tag::text:
      return {Sort::text, 0, value.as<std::string_view>()};
    case Value::Tag::time:
      return short_ticks(value.as<Time>(), Sort::time_s, Sort::time_ns);
    case Value::Tag::duration: {
      const auto [seconds, nanoseconds] = value.as<Duration>();
      return short_ticks({seconds, nanoseconds}, Sort::duration_s, Sort::duration_ns);
    }
    case Value::Tag::missing:
    case Value::Tag::null:
    case Value::Tag::uint64:
    case Value::Tag::compound:
    case Value::Tag::list:
      break;
  }
  return {};
}

Value ShortValue::value() const {
  switch (sort) {
    case Sort::integer:
      return bits;
    case Sort::real:
    case Sort::decimal:
      return std::bit_cast<double>(bits);
    case Sort::boolean:
      return bits != 0;
    case Sort::text:
      return text;
    case Sort::time_s:
    case Sort::time_ms:
    case Sort::time_us:
    case Sort::time_ns:
      return time_of_ticks(*this, Sort::time_s);
    case Sort::duration_s:
    case Sort::duration_ms:
    case Sort::duration_us:
    case Sort::duration_ns: {
      const auto [seconds, nanoseconds] = time_of_ticks(*this, Sort::duration_s);
      return Duration{seconds, nanoseconds};
    }
    case Sort::none:
    case Sort::ball:
      break;
  }
  return {};
}

Tree tree_of_ball(std::span<const std::string> axes, const Ball& ball) {
  Formula distance{Operation::distance};
  for (const std::string& name : axes) distance.arguments.push_back(formula_of_name(name));
  for (std::size_t axis = 0; axis < axes.size(); ++axis)
    distance.arguments.push_back(formula_of_value(ball.centre[axis]));
  return Expression::tree_of(compare(Formula::make(std::move(distance)), Comparison::less_equal,
                                     {formula_of_value(ball.radius)}));
}

Tree expand(const ShortQuery& query) {
  Junction all;
  all.operands.reserve(query.size());
  for (std::size_t first = 0; first < query.size(); first += query.clause_size(first)) {
    all.operands.push_back(
        expand_clause(query, query.terms().subspan(first, query.clause_size(first))));
  }
  return Expression::make(std::move(all));
}

ShortQuery shorten_tree(const Tree& tree, std::span<std::uint8_t> slots) {
  const Expression& whole = Expression::of(tree);
  ShortQuery query;
  if (whole.conditions > ShortQuery::kMostTerms) return query;
  for (const Expression* clause : parts_of(whole, true)) {
    Link link = Link::conjunct;
    for (const Expression* part : parts_of(*clause, false)) {
      if (!add_condition(*part, std::exchange(link, Link::alternative), slots, query)) return {};
    }
    if (link == Link::conjunct) return {};  // The clause is `false`.
  }
  return query;
}

}  // namespace tamis::detail
