#include "query/planner/compiler.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "query/conditions/messages.h"
#include "query/conditions/operators.h"
#include "query/planner/binder.h"
#include "query/planner/calendar.h"
#include "query/planner/comparisons.h"
#include "query/planner/distance.h"
#include "query/planner/program_builder.h"
#include "query/syntax/names.h"
#include "storage/base/text/characters.h"
#include "storage/values/collation.h"

namespace tamis::detail {
namespace {

constexpr std::int64_t kMicrosPerSecond = 1'000'000;

class Compiler : public ProgramBuilder {
  using Sort = Typed::Sort;

 public:
  using ProgramBuilder::ProgramBuilder;

  Typed compile(const Formula& formula) {
    if (formula.is_aggregate()) {
      refuse(fmt::format(
                 "{} is an aggregate, which only a filter of groups can use, such as `--having`",
                 user_of(formula)),
             formula);
    }
    std::vector<Typed> arguments;
    arguments.reserve(formula.arguments.size());
    for (const FormulaPtr& argument : formula.arguments) arguments.push_back(compile(*argument));
    switch (formula.operation) {
      case Operation::attribute:
        return attribute(formula);
      case Operation::literal:
        return literal(formula.literal.value, formula);
      case Operation::add:
        return sum(Opcode::add, formula, arguments[0], arguments[1]);
      case Operation::subtract:
        return sum(Opcode::subtract, formula, arguments[0], arguments[1]);
      case Operation::multiply:
        return arithmetic(Opcode::multiply, formula, arguments[0], arguments[1]);
      case Operation::divide:
        return arithmetic(Opcode::divide, formula, arguments[0], arguments[1]);
      case Operation::remainder:
        return arithmetic(Opcode::remainder, formula, arguments[0], arguments[1]);
      case Operation::bit_and:
        return arithmetic(Opcode::bit_and, formula, arguments[0], arguments[1]);
      case Operation::bit_or:
        return arithmetic(Opcode::bit_or, formula, arguments[0], arguments[1]);
      case Operation::negate:
        return of_number(Opcode::negate, formula, arguments[0]);
      case Operation::abs:
        return of_number(Opcode::abs, formula, arguments[0]);
      case Operation::floor:
        return of_number(Opcode::floor, formula, arguments[0]);
      case Operation::ceil:
        return of_number(Opcode::ceil, formula, arguments[0]);
      case Operation::sqrt:
        return of_number(Opcode::sqrt, formula, arguments[0]);
      case Operation::distance:
        return distance(formula, arguments);
      case Operation::round:
        return of_number(Opcode::round, formula, arguments[0],
                         arguments.size() == 1 ? 0 : digits(arguments[1]));
      case Operation::lower:
      case Operation::upper:
      case Operation::trim:
      case Operation::length:
        return of_text(formula, arguments[0]);
      case Operation::year:
      case Operation::month:
      case Operation::day:
      case Operation::hour:
      case Operation::minute:
      case Operation::weekday:
        return part_of_time(*this, formula, arguments[0]);
      case Operation::date:
        return truncated(*this, formula, "day", arguments[0]);
      case Operation::date_trunc:
        return truncated(*this, formula, truncation_unit(*this, arguments[0]), arguments[1]);
      case Operation::coalesce:
        return first_with_value(formula, arguments);
      case Operation::count:
      case Operation::sum:
      case Operation::min:
      case Operation::max:
      case Operation::mean:
      case Operation::median:
      case Operation::quantile:
      case Operation::count_distinct:
        break;
    }
    TAMIS_UNREACHABLE();
  }

  std::uint32_t compile(const Condition& condition) {
    const Operator& op = operator_of(condition.comparison);
    const Typed subject = compile(*condition.subject);
    if (op.syntax == Syntax::unary) return unary(Opcode::is_null, Domain::integer, subject.step);
    if (op.pattern != nullptr)
      return compile_pattern(*this, subject, op, condition.operands.front());
    if (op.syntax == Syntax::list && condition.operands.size() != 1)
      return compile_list(*this, subject, condition.operands);
    const FormulaPtr first = Formula::of(condition.operands.front());
    const Typed low = compile(*first);
    if (op.syntax == Syntax::list) return compile_comparison(*this, Opcode::equal, subject, low);
    const auto opcode_of = [](End end) {
      return end == End::included ? Opcode::less_equal : Opcode::less;
    };
    if (op.ends->low == End::unbounded) {
      if (const std::optional<Program::Distance> from = distance_of(subject))
        program().distance = limited_to(*from, *this, low, op.ends->high);
      return compile_comparison(*this, opcode_of(op.ends->high), subject, low);
    }
    const std::uint32_t above =
        compile_comparison(*this, opcode_of(op.ends->low), subject, low, true);
    if (op.ends->high == End::unbounded) return above;
    const FormulaPtr last = Formula::of(condition.operands.back());
    return binary(Opcode::both, Domain::integer, above,
                  compile_comparison(*this, opcode_of(op.ends->high), subject, compile(*last)));
  }

  /// What the value is, if it is a distance that an index can serve.
  std::optional<Program::Distance> distance_of(const Typed& value) const {
    return value.step == last_distance_.step ? last_distance_.from_point : std::nullopt;
  }

  /// Describes an expression's results. A time of day becomes text again, as it was stored.
  Field field_of(Typed& value) {
    if (value.is_clock) return clock_text_of(value);
    if (value.sort == Sort::compound)
      refuse(describe(value) + ", which can only be compared", *value.written);
    if (value.field != nullptr && value.field->logical == Logical::time_ambiguous) {
      refuse(describe(value) + " with times that cannot be put in order", *value.written);
    }
    Field field{text_of_formula(*value.written),
                domain_of(value) == Domain::real ? Type::float64 : Type::int64};
    if (value.sort == Sort::unknown) field.type = Type::empty;
    if (value.sort == Sort::boolean) field.type = Type::boolean;
    if (value.sort == Sort::text) field.type = Type::text;
    if (value.sort == Sort::text && value.field != nullptr && Collation::of(*value.field)) {
      field.logical = value.field->logical;
      field.categories = value.field->categories;
    }
    for (const Type unit : {Type::time_s, Type::time_ms, Type::time_us, Type::time_ns}) {
      if (value.sort == Sort::time && ticks_per_second(unit) == value.per_second) field.type = unit;
    }
    return field;
  }

 private:
  CompiledDistance last_distance_;

  Field clock_text_of(Typed& clock) {
    const auto spell = [](const Datum& given, std::string& buffer) {
      const Value value = value_of_datum(Type::time_ns, given);
      if (value.is_missing() || given.integer < 0) return Datum{};
      const auto [seconds, nanoseconds] = value.as<Time>();
      buffer = fmt::format("{:02}:{:02}:{:02}.{:09}", seconds / 3600, seconds / 60 % 60,
                           seconds % 60, nanoseconds);
      buffer.erase(nanoseconds != 0 ? buffer.find_last_not_of('0') + 1 : buffer.find('.'));
      return Datum::of_text(buffer);
    };
    clock.step = call(spell, Domain::text, clock.step);
    Field field{text_of_formula(*clock.written), Type::text};
    field.logical = Logical::clock;
    return field;
  }

  // Numbers.

  Typed arithmetic(Opcode opcode, const Formula& formula, Typed a, Typed b) {
    const bool is_bitwise = opcode == Opcode::bit_and || opcode == Opcode::bit_or;
    for (const Typed& operand : {a, b}) {
      require(operand, Sort::number, user_of(formula));
      if (is_bitwise && domain_of(operand) == Domain::real) {
        refuse(fmt::format("{}, but {} needs an integer", describe(operand), user_of(formula)),
               *operand.written);
      }
    }
    if (a.sort == Sort::unknown || b.sort == Sort::unknown) return unknown(formula);
    return with_exact_ticks(a, b, opcode != Opcode::multiply && opcode != Opcode::divide,
                            [&](const Typed& left, const Typed& right) {
                              return of_numbers(opcode, formula, left, right);
                            });
  }

  /// `combine(a, b)`, and beside it the same of their exact ticks. If `shares_unit`, a plain number
  /// counts in the unit of the other operand.
  Typed with_exact_ticks(Typed a, Typed b, bool shares_unit, const auto& combine) {
    Typed result = combine(a, b);
    result.exact.reset();
    if (result.per_second == 0 || (!a.exact && !b.exact)) return result;
    for (Typed* side : {&a, &b}) {
      if (shares_unit && side->per_second == 0) side->per_second = result.per_second;
    }
    const Typed exact = combine(a.exactly(), b.exactly());
    if (exact.per_second > result.per_second) result.exact = {exact.step, exact.per_second};
    return result;
  }

  Typed of_numbers(Opcode opcode, const Formula& formula, Typed a, Typed b) {
    const bool both_have_units = a.per_second != 0 && b.per_second != 0;
    match_units(a, b);
    std::int64_t per_second =
        opcode == Opcode::divide ? a.per_second : std::max(a.per_second, b.per_second);
    if (both_have_units && (opcode == Opcode::multiply || opcode == Opcode::divide)) per_second = 0;
    const bool is_real =
        opcode == Opcode::divide || domain_of(a) == Domain::real || domain_of(b) == Domain::real;
    return {binary(opcode, is_real ? Domain::real : Domain::integer, a.step, b.step), Sort::number,
            &formula, per_second};
  }

  Typed of_number(Opcode opcode, const Formula& formula, Typed value, int digits = 0) {
    require(value, Sort::number, user_of(formula));
    const bool rounds = opcode >= Opcode::floor && opcode != Opcode::sqrt;
    const bool changes =
        value.sort != Sort::unknown && (!rounds || digits < 0 || domain_of(value) == Domain::real);
    if (changes)
      value.step = unary(opcode, opcode == Opcode::sqrt ? Domain::real : domain_of(value),
                         value.step, digits);
    Typed result{value.step, value.sort, &formula, opcode == Opcode::sqrt ? 0 : value.per_second};
    if (opcode > Opcode::abs) return result;
    result.is_single = value.is_single;
    if (value.exact)
      result.exact = {of_number(opcode, formula, value.exactly()).step, value.exact->per_second};
    return result;
  }

  Typed distance(const Formula& formula, std::span<const Typed> coordinates) {
    for (const Typed& coordinate : coordinates) require_coordinate(coordinate, formula);
    if (std::ranges::count(coordinates, Sort::unknown, &Typed::sort) != 0) return unknown(formula);
    last_distance_ = compile_distance(*this, coordinates);
    return {last_distance_.step, Sort::number, &formula};
  }

  void require_coordinate(const Typed& value, const Formula& user) const {
    require(value, Sort::number, user_of(user));
    if (value.field == nullptr || !value.field->many) return;
    refuse(fmt::format("{} {}", text_of_formula(*value.written), coordinate_fault(*value.field)),
           *value.written);
  }

  int digits(const Typed& count) const {
    constexpr int kMostDigits = 308;
    const Datum* fixed = count.sort == Sort::number ? constant_of(count) : nullptr;
    if (fixed == nullptr || !fixed->is_integer() || fixed->integer < -kMostDigits ||
        fixed->integer > kMostDigits) {
      refuse(fmt::format("the digits of `round` must be one whole number from -{0} to {0}",
                         kMostDigits),
             *count.written);
    }
    return static_cast<int>(fixed->integer);
  }

  // Times.

  Typed sum(Opcode opcode, const Formula& formula, Typed a, Typed b) {
    if (a.sort == Sort::unknown || b.sort == Sort::unknown) return unknown(formula);
    const auto as_read = [&](const Typed& side) {
      const bool may_be_time =
          is_time_like(side) ||
          (side.field != nullptr && side.field->logical == Logical::time_ambiguous);
      return may_be_time ? as_time(side, user_of(formula)) : read_text(side);
    };
    a = as_read(a);
    b = as_read(b);
    if (b.sort == Sort::time && opcode == Opcode::add) std::swap(a, b);
    if (a.sort != Sort::time) return arithmetic(opcode, formula, a, b);
    if (b.sort == Sort::time && opcode == Opcode::subtract && a.is_clock == b.is_clock) {
      match_units(a, b);
      Typed seconds{binary(opcode, Domain::integer, a.step, b.step), Sort::number, &formula, 1};
      if (a.per_second == 1) return seconds;
      seconds.exact = {seconds.step, a.per_second};
      seconds.step = with_integer(Opcode::divide, Domain::real, seconds.step, a.per_second);
      return seconds;
    }
    require(b, Sort::number, fmt::format("{} beside a time", user_of(formula)));
    b = b.exactly();
    const bool is_real = domain_of(b) == Domain::real;
    const std::int64_t own_unit = std::max<std::int64_t>(b.per_second, 1);
    a = in_unit(a, std::max({a.per_second, own_unit, is_real ? kMicrosPerSecond : 1}));
    std::uint32_t ticks = with_integer(Opcode::multiply, is_real ? Domain::real : Domain::ticks,
                                       b.step, a.per_second / own_unit);
    if (is_real) ticks = unary(Opcode::to_ticks, Domain::ticks, ticks);
    return {binary(opcode, Domain::ticks, a.step, ticks),
            Sort::time,
            &formula,
            a.per_second,
            nullptr,
            false,
            a.is_clock};
  }

  // Texts.

  Typed of_text(const Formula& formula, const Typed& text) {
    require(text, Sort::text, user_of(formula));
    if (text.sort == Sort::unknown) return unknown(formula);
    const Operation operation = formula.operation;
    const auto function = [operation](const Datum& given, std::string& buffer) {
      if (operation == Operation::length) return Datum::of_integer(count_characters(given.text));
      if (operation == Operation::trim) return Datum::of_text(without_white_space(given.text));
      change_case(given.text, operation == Operation::lower ? Case::lower : Case::upper, buffer);
      return Datum::of_text(buffer);
    };
    const bool counts = operation == Operation::length;
    return {call(function, counts ? Domain::integer : Domain::text, text.step),
            counts ? Sort::number : Sort::text, &formula};
  }

  Typed first_of_two(Typed first, Typed next) {
    match_units(first, next);
    const bool is_real = domain_of(first) == Domain::real || domain_of(next) == Domain::real;
    for (Typed* side : {&first, &next}) {
      if (is_real && domain_of(*side) != Domain::real)
        side->step = unary(Opcode::to_real, Domain::real, side->step);
    }
    first.step = binary(Opcode::coalesce, domain_of(first), first.step, next.step);
    first.per_second = std::max(first.per_second, next.per_second);
    return first;
  }

  Typed first_with_value(const Formula& formula, std::vector<Typed>& choices) {
    std::erase_if(choices, [](const Typed& choice) { return choice.sort == Sort::unknown; });
    if (choices.empty()) return unknown(formula);
    Typed first = choices.front();
    for (Typed& next : std::span{choices}.subspan(1)) {
      make_comparable(first, next, false);
      const bool is_fixed = constant_of(next) != nullptr;
      first = with_exact_ticks(first, next, true, [this](const Typed& left, const Typed& right) {
        return first_of_two(left, right);
      });
      first.is_single &= is_fixed || next.is_single;
      const bool is_alike = first.field != nullptr && next.field != nullptr &&
                            first.field->logical == next.field->logical &&
                            first.field->categories == next.field->categories;
      if (!is_fixed && !is_alike) first.field = nullptr;
      if (first.sort == Sort::compound && first.field == nullptr)
        require(next, Sort::number, user_of(formula));
    }
    first.written = &formula;
    return first;
  }
};

/// For a text that is no attribute's name.
FormulaPtr formula_in_text(const Store& store, const std::string& text) {
  const std::string unknown = explain_unknown_name(store.schema().names(), text);
  if (text.find_first_of("()+-*/%&|\"'") == std::string::npos) throw QueryError(unknown);
  try {
    return parse_formula(text);
  } catch (const QueryError& error) {
    throw QueryError(fmt::format("{}\nNor is it an expression: {}", unknown, error.what()),
                     error.position());
  }
}

}  // namespace

Program compile_condition(const Condition& condition, const Store& store, const Zone& zone) {
  Compiler compiler{store, zone, condition.source.get()};
  const std::uint32_t test = compiler.compile(condition);
  return std::move(compiler).finish(test);
}

BoundName bind_long_name(const Store& store, const AttributeName& name,
                         std::string_view time_zone) {
  const Schema& schema = store.schema();
  FormulaPtr formula = own_formula_of(name);
  const std::string* source = formula ? nullptr : &name.name();
  if (!formula) {
    if (const std::optional<std::size_t> field = schema.position_of(name.name())) return {*field};
    if (const std::optional<std::size_t> field = find_name(schema.names(), name.name()))
      return {*field};
    formula = formula_in_text(store, name.name());
  }
  if (formula->operation == Operation::attribute) return {field_named(store, {formula->name})};
  Compiler compiler{store, Zone{time_zone}, source};
  Typed value = compiler.compile(*formula);
  compiler.program().result = compiler.field_of(value);
  compiler.program().gives_floats = value.is_single;
  compiler.program().distance = compiler.distance_of(value);
  return {0, std::make_shared<const Program>(std::move(compiler).finish(value.step))};
}

std::optional<CountedDuration> as_counted_duration(const Store& store, const AttributeName& name,
                                                   std::string_view time_zone) {
  const BoundName bound = bind_name(store, name, time_zone);
  if (!bound.program) {
    const std::optional<Type> unit =
        time_type_with_unit_of(store.schema().fields()[bound.field].logical);
    if (!unit) return std::nullopt;
    return CountedDuration{name, ticks_per_second(*unit)};
  }
  const FormulaPtr formula =
      own_formula_of(name) ? own_formula_of(name) : parse_formula(name.name());
  const Typed value = Compiler{store, Zone{time_zone}, nullptr}.compile(*formula);
  if (value.sort != Typed::Sort::number || value.per_second == 0) return std::nullopt;
  if (!value.exact) return CountedDuration{name, value.per_second};
  // A sum is in the finer of its units, so adding no ticks gives the exact ones.
  const FormulaPtr tick =
      formula_of_value(duration_from_ticks(std::int64_t{1}, 1, value.exact->per_second));
  const AnyAttribute counts{formula_of_call("+", {formula, formula_of_call("-", {tick, tick})})};
  return CountedDuration{counts, value.exact->per_second};
}

}  // namespace tamis::detail
