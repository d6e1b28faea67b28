#include "query/planner/comparisons.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "query/conditions/operands.h"

namespace tamis::detail {
namespace {

/// A decimal that is compared with integers, as the integer above it or below it. With neither
/// wanted, it is missing unless it is whole.
Typed exact_among_integers(ProgramBuilder& builder, Typed value, const Typed& other,
                           std::optional<bool> rounds_up) {
  const std::string& decimal = value.written->literal.decimal;
  if (decimal.empty() || other.sort != Typed::Sort::number ||
      builder.domain_of(other) != Domain::integer)
    return value;
  const KeyBounds bounds = bounds_of_decimal(Type::uint64, decimal);
  if (bounds.floor < INT64_MIN || bounds.ceiling > UINT64_MAX) return value;
  const bool has_integer = rounds_up || bounds.floor == bounds.ceiling;
  value.step = builder.constant(
      has_integer ? Datum::of_integer(rounds_up == true ? bounds.ceiling : bounds.floor) : Datum{},
      Domain::integer);
  return value;
}

std::uint32_t in_list(ProgramBuilder& builder, const Typed& subject, Program::List list) {
  std::ranges::sort(list.values, is_less);
  builder.program().lists.push_back(std::move(list));
  return builder.unary(Opcode::among, Domain::integer, subject.step,
                       std::ssize(builder.program().lists) - 1);
}

/// A decimal is exact beside each integer, and a double beside the other values.
std::uint32_t decimal_among(ProgramBuilder& builder, const Typed& decimal,
                            std::span<const Literal> values) {
  bool is_found = false;
  for (const Literal& value : values) {
    const std::size_t steps = builder.program().steps.size();
    const Formula written{Operation::literal, {}, value.position, {}, value};
    const std::uint32_t test =
        compile_comparison(builder, Opcode::equal, decimal, builder.literal(value.value, written));
    is_found |= !builder.program().steps[test].constant.is_missing();
    builder.program().steps.resize(steps);
  }
  return builder.constant(Datum::of_test(is_found), Domain::integer);
}

}  // namespace

std::uint32_t compile_comparison(ProgramBuilder& builder, Opcode opcode, Typed a, Typed b,
                                 bool exchanges) {
  const auto rounds_up = [opcode](bool is_upper) {
    return opcode == Opcode::equal ? std::nullopt
                                   : std::optional{(opcode == Opcode::less) == is_upper};
  };
  b = exact_among_integers(builder, b, a, rounds_up(!exchanges));
  a = exact_among_integers(builder, a, b, rounds_up(exchanges));
  builder.make_comparable(a, b, opcode != Opcode::equal);
  builder.match_units_exactly(a, b);
  return builder.binary(opcode, Domain::integer, exchanges ? b.step : a.step,
                        exchanges ? a.step : b.step);
}

std::uint32_t compile_pattern(ProgramBuilder& builder, const Typed& text, const Operator& op,
                              const Literal& pattern) {
  builder.require(text, Typed::Sort::text, fmt::format("`{}`", op.word));
  const auto function = [test = op.pattern(pattern.value.as<std::string_view>())](
                            const Datum& given, std::string& /*buffer*/) {
    return Datum::of_test(test.passes(given.text));
  };
  return builder.call(function, Domain::integer, text.step);
}

std::uint32_t compile_list(ProgramBuilder& builder, Typed subject,
                           std::span<const Literal> values) {
  if (subject.sort == Typed::Sort::unknown) return subject.step;
  if (!subject.written->literal.decimal.empty()) return decimal_among(builder, subject, values);
  const Typed as_given = subject;
  if (ProgramBuilder::is_time_like(subject)) subject = builder.as_time(subject, "`in`");
  // Durations meet the subject's exact ticks, if it has them, and plain numbers its own values.
  Program::List list;
  Program::List exact_list;
  for (const Literal& value : values) {
    const std::size_t steps = builder.program().steps.size();
    const Formula written{Operation::literal, {}, value.position, {}, value};
    Typed right = builder.adapted(
        exact_among_integers(builder, builder.literal(value.value, written), subject, {}),
        as_given);
    const bool is_exact = subject.exact && right.per_second != 0;
    const Typed own = is_exact ? subject.exactly() : subject;
    Typed left = own;
    builder.make_comparable(left, right, false);
    builder.match_units(left, right);
    // The list is in the subject's unit, so a value that lies between two of those equals none.
    Datum item = *builder.constant_of(right);
    if (const std::int64_t finer = own.per_second == 0 ? 1 : left.per_second / own.per_second;
        finer != 1) {
      const bool is_whole = builder.domain_of(own) != Domain::real && item.is_integer();
      item = !is_whole ? Datum::of_real(item.nearest() / static_cast<double>(finer))
             : item.integer % finer == 0 ? Datum::of_integer(item.integer / finer)
                                         : Datum{};
    }
    list.has_nan |= item.is_nan();
    if (!item.is_missing() && !item.is_nan()) (is_exact ? exact_list : list).values.push_back(item);
    builder.program().steps.resize(steps);
  }
  if (exact_list.values.empty()) return in_list(builder, subject, std::move(list));
  const std::uint32_t by_ticks = in_list(builder, subject.exactly(), std::move(exact_list));
  if (list.values.empty() && !list.has_nan) return by_ticks;
  return builder.binary(Opcode::coalesce, Domain::integer, by_ticks,
                        in_list(builder, subject, std::move(list)));
}

}  // namespace tamis::detail
