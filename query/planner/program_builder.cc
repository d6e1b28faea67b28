#include "query/planner/program_builder.h"

#include <algorithm>
#include <memory>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "query/conditions/ambiguous_times.h"
#include "query/conditions/messages.h"
#include "query/planner/binder.h"
#include "storage/values/collation.h"
#include "storage/values/uuid.h"

namespace tamis::detail {
namespace {

bool has_logical(const Typed& value, Logical logical) {
  return value.field != nullptr && value.field->logical == logical;
}

std::string_view noun_of(Typed::Sort sort) {
  constexpr std::string_view kNouns[] = {"missing", "a boolean", "a number",
                                         "text",    "a time",    "a tuple"};
  return kNouns[static_cast<std::size_t>(sort)];
}

}  // namespace

std::string user_of(const Formula& formula) {
  return fmt::format("`{}`", signature_of(formula.operation).spelling);
}

ProgramBuilder::ProgramBuilder(const Store& store, const Zone& zone, const std::string* source)
    : store_(store), source_(source) {
  program_.zone = zone;
  program_.steps.reserve(8);
}

const Datum* ProgramBuilder::constant_of(const Typed& value) const {
  const Instruction& step = program_.steps[value.step];
  return step.opcode == Opcode::constant ? &step.constant : nullptr;
}

Program ProgramBuilder::finish(std::uint32_t result) && {
  std::vector<Instruction>& steps = program_.steps;
  constexpr std::uint32_t kUnused = UINT32_MAX;
  std::vector<std::uint32_t> places(result + 1, kUnused);
  places[result] = 0;
  for (std::size_t i = places.size(); i-- > 0;) {
    if (places[i] != kUnused && steps[i].arity() != 0)
      places[steps[i].left] = places[steps[i].right] = 0;
  }
  std::vector<Program::Input> inputs;
  std::uint32_t kept = 0;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] == kUnused) continue;
    Instruction& step = steps[places[i] = kept++] = steps[i];
    if (step.opcode == Opcode::load) {
      inputs.push_back(program_.inputs[step.parameter]);
      step.parameter = std::ssize(inputs) - 1;
    } else if (step.arity() != 0) {
      step.left = places[step.left];
      step.right = places[step.right];
    }
  }
  steps.resize(kept);
  program_.inputs = std::move(inputs);
  program_.result.many =
      std::ranges::any_of(program_.inputs, [](const auto& input) { return input.field->many; });
  return std::move(program_);
}

std::uint32_t ProgramBuilder::append(const Instruction& step) {
  std::vector<Instruction>& steps = program_.steps;
  if (step.arity() != 0 && steps[step.left].opcode == Opcode::constant &&
      steps[step.right].opcode == Opcode::constant) {
    std::string buffer;
    return constant(
        program_.apply(step, steps[step.left].constant, steps[step.right].constant, buffer),
        step.domain);
  }
  steps.push_back(step);
  return static_cast<std::uint32_t>(steps.size() - 1);
}

std::uint32_t ProgramBuilder::constant(const Datum& value, Domain domain) {
  Instruction step{.opcode = Opcode::constant, .domain = domain, .constant = value};
  if (value.tag == Datum::Tag::text)
    step.constant.text =
        *program_.texts.emplace_back(std::make_shared<const std::string>(value.text));
  return append(step);
}

std::uint32_t ProgramBuilder::unary(Opcode opcode, Domain domain, std::uint32_t operand,
                                    std::int64_t parameter) {
  return append({opcode, domain, operand, operand, parameter});
}

std::uint32_t ProgramBuilder::binary(Opcode opcode, Domain domain, std::uint32_t left,
                                     std::uint32_t right) {
  return append({opcode, domain, left, right});
}

std::uint32_t ProgramBuilder::with_integer(Opcode opcode, Domain domain, std::uint32_t left,
                                           std::int64_t right) {
  if (right == 1 && (opcode == Opcode::multiply || opcode == Opcode::floor_divide)) return left;
  if (opcode == Opcode::floor_divide || opcode == Opcode::floor_modulo)
    return unary(opcode, domain, left, right);
  return binary(opcode, domain, left, constant(Datum::of_integer(right), Domain::integer));
}

std::uint32_t ProgramBuilder::call(Program::Function function, Domain domain,
                                   std::uint32_t operand) {
  program_.functions.push_back(std::move(function));
  return unary(Opcode::call, domain, operand, std::ssize(program_.functions) - 1);
}

Typed ProgramBuilder::unknown(const Formula& written) {
  return {constant({}, Domain::integer), Typed::Sort::unknown, &written};
}

Typed ProgramBuilder::attribute(const Formula& written) {
  using Sort = Typed::Sort;
  const std::size_t number =
      field_named(store_, {written.name, source_, written.position, written.may_be_text});
  const Field& field = store_.schema().fields()[number];
  if (field.type == Type::empty) return unknown(written);
  std::vector<Program::Input>& inputs = program_.inputs;
  const auto input = std::ranges::find(inputs, &field, &Program::Input::field) - inputs.begin();
  Typed value{0, Typed::Sort::number, &written, 0, &field, field.type == Type::float32};
  Domain domain = value.is_single || field.type == Type::float64 ? Domain::real : Domain::integer;
  if (is_coded(field.type)) {
    value.sort = field.type == Type::text ? Sort::text : Sort::compound;
    domain = Domain::text;
  } else if (is_time(field.type)) {
    value.sort = Sort::time;
    value.per_second = ticks_per_second(field.type);
    domain = Domain::ticks;
  } else if (field.type == Type::boolean) {
    value.sort = Sort::boolean;
  } else if (const std::optional<Type> unit = time_type_with_unit_of(field.logical)) {
    value.per_second = ticks_per_second(*unit);
  }

  if (input < std::ssize(inputs)) {
    const auto loads_it = [input](const Instruction& step) {
      return step.opcode == Opcode::load && step.parameter == input;
    };
    value.step = static_cast<std::uint32_t>(std::ranges::find_if(program_.steps, loads_it) -
                                            program_.steps.begin());
  } else {
    for (const Program::Input& other : inputs) {
      if (!field.many || !other.field->many) continue;
      refuse(fmt::format("{} and {} are both many-valued, and one condition or expression may have "
                         "only one that is",
                         show_name(other.field->name), show_name(field.name)),
             written);
    }
    inputs.push_back({number, &field});
    value.step = append({.opcode = Opcode::load, .domain = domain, .parameter = input});
  }
  if (field.logical == Logical::uuid) {
    value.step =
        call([](const Datum& id,
                std::string& buffer) { return Datum::of_text(buffer = format_uuid(id.text)); },
             domain, value.step);
  }
  return value;
}

Typed ProgramBuilder::literal(const Value& value, const Formula& written) {
  using Sort = Typed::Sort;
  const auto ticks = [&](std::int64_t seconds, std::uint32_t nanoseconds, Sort sort) -> Typed {
    std::int64_t per_second = 1;
    while (nanoseconds % (kNanosPerSecond / per_second) != 0) per_second *= 1000;
    const WideKey count =
        WideKey{seconds} * per_second + nanoseconds / (kNanosPerSecond / per_second);
    return {sort == Sort::time ? constant(Datum::of_integer(count), Domain::ticks)
                               : constant(Datum::of_result(count), Domain::integer),
            sort, &written, per_second};
  };
  switch (value.tag()) {
    case Value::Tag::boolean:
      return {constant(Datum::of_integer(value.as<bool>() ? 1 : 0), Domain::integer), Sort::boolean,
              &written};
    case Value::Tag::int64:
      return {constant(Datum::of_integer(value.as<std::int64_t>()), Domain::integer), Sort::number,
              &written};
    case Value::Tag::uint64:
      return {constant(Datum::of_integer(value.as<std::uint64_t>()), Domain::integer), Sort::number,
              &written};
    case Value::Tag::float64:
      return {constant(Datum::of_real(value.as<double>()), Domain::real), Sort::number, &written};
    case Value::Tag::text:
      return {constant(Datum::of_text(value.as<std::string_view>()), Domain::text), Sort::text,
              &written};
    case Value::Tag::time:
      return ticks(value.as<Time>().seconds, value.as<Time>().nanoseconds, Sort::time);
    case Value::Tag::duration:
      return ticks(value.as<Duration>().seconds, value.as<Duration>().nanoseconds, Sort::number);
    case Value::Tag::compound:
    case Value::Tag::missing:
    case Value::Tag::null:
    case Value::Tag::list:
      break;
  }
  refuse("a tuple can only be compared with an attribute, and not with an expression", written);
}

bool ProgramBuilder::is_time_like(const Typed& value) {
  return value.sort == Typed::Sort::time || has_logical(value, Logical::clock) ||
         (value.field != nullptr && date_convention_of(value.field->logical));
}

Typed ProgramBuilder::read_text(const Typed& value) {
  const Datum* text = constant_of(value);
  if (text == nullptr || text->tag != Datum::Tag::text) return value;
  if (const std::optional<Time> time = program_.zone.parse(text->text))
    return literal(*time, *value.written);
  const std::optional<Duration> length = duration_of(text->text);
  return length ? literal(*length, *value.written) : value;
}

Typed ProgramBuilder::as_time(const Typed& value, std::string_view user) {
  if (has_logical(value, Logical::time_ambiguous)) {
    require_order(store_.attribute(value.field - store_.schema().fields().data()), source_,
                  value.written->position);
  }
  if (value.sort == Typed::Sort::text && is_time_like(value))
    return position_in_order(value, *value.field);
  const Typed time = read_text(value);
  if (time.sort != Typed::Sort::time) require(value, Typed::Sort::time, user);
  return time;
}

// A category becomes its number, and a text that spells a time the nanoseconds of that.
Typed ProgramBuilder::position_in_order(const Typed& value, const Field& field) {
  const bool is_category = field.logical == Logical::category;
  auto position_of = [collation = std::make_shared<const Collation>(field), is_category,
                      type = field.type](const Datum& given, std::string& /*buffer*/) {
    const auto position = given.tag == Datum::Tag::text
                              ? collation->position_of_text(given.text)
                              : collation->position_of(value_of_datum(type, given));
    if (!position) return Datum{};
    return Datum::of_integer(is_category
                                 ? position->first
                                 : WideKey{position->first} * kNanosPerSecond + position->second);
  };
  const Typed place{call(std::move(position_of), Domain::ticks, value.step),
                    is_category ? Typed::Sort::number : Typed::Sort::time,
                    value.written,
                    is_category ? 0 : kNanosPerSecond,
                    nullptr,
                    false,
                    field.logical == Logical::clock};
  if (const Datum* fixed = constant_of(place); fixed != nullptr && fixed->is_missing()) {
    refuse(fmt::format("`{}` has no place in the order of attribute {}",
                       shorten(text_of_formula(*value.written)), show_name(field.name)),
           *value.written);
  }
  return place;
}

Typed ProgramBuilder::in_unit(Typed value, std::int64_t per_second) {
  TAMIS_ASSERT(value.per_second != 0 && value.per_second <= per_second);
  if (value.per_second == per_second) return value;
  if (value.exact && per_second < value.exact->per_second) {
    value.step = with_integer(Opcode::divide, Domain::real, value.exact->step,
                              value.exact->per_second / per_second);
    value.per_second = per_second;
    return value;
  }
  value = value.exactly();
  value.step =
      with_integer(Opcode::multiply, domain_of(value), value.step, per_second / value.per_second);
  value.per_second = per_second;
  return value;
}

void ProgramBuilder::match_units(Typed& a, Typed& b) {
  if (a.per_second == 0 || b.per_second == 0) return;
  const std::int64_t finer = std::max(a.per_second, b.per_second);
  a = in_unit(a, finer);
  b = in_unit(b, finer);
}

void ProgramBuilder::match_units_exactly(Typed& a, Typed& b) {
  if (a.per_second == 0 || b.per_second == 0) return;
  a = a.exactly();
  b = b.exactly();
  const Typed& coarse = a.per_second < b.per_second ? a : b;
  Typed& fine = a.per_second < b.per_second ? b : a;
  if (a.per_second == b.per_second || domain_of(coarse) != Domain::real) return match_units(a, b);
  // In doubles 1001 / 1000 is 1.001, but 1.001 * 1000 is not 1001.
  fine.step =
      with_integer(Opcode::divide, Domain::real, fine.step, fine.per_second / coarse.per_second);
  fine.per_second = coarse.per_second;
}

Typed ProgramBuilder::adapted(const Typed& value, const Typed& other) {
  if (constant_of(value) == nullptr) return value;
  const Datum given = *constant_of(value);
  if (other.is_single && given.tag == Datum::Tag::real) {
    const auto single = static_cast<float>(given.real);
    return std::isinf(single) ? value : literal(single, *value.written);
  }
  if (given.tag != Datum::Tag::text) return value;
  if (other.is_clock || has_logical(other, Logical::clock)) {
    static const Field kClock = [] {
      Field field{"time of day", Type::text};
      field.logical = Logical::clock;
      return field;
    }();
    return position_in_order(value, other.is_clock ? kClock : *other.field);
  }
  if (has_logical(other, Logical::uuid)) {
    const std::optional<std::string> id = parse_uuid(given.text);
    return id ? literal(format_uuid(*id), *value.written) : value;
  }
  const Typed read = other.per_second != 0 || is_time_like(other) ? read_text(value) : value;
  return (read.sort == Typed::Sort::time) == is_time_like(other) ? read : value;
}

void ProgramBuilder::make_comparable(Typed& a, Typed& b, bool orders) {
  using Sort = Typed::Sort;
  if (a.sort == Sort::unknown || b.sort == Sort::unknown) {
    a.step = b.step = constant({}, Domain::integer);
    return;
  }
  a = adapted(a, b);
  b = adapted(b, a);
  const bool is_ambiguous =
      has_logical(a, Logical::time_ambiguous) || has_logical(b, Logical::time_ambiguous);
  const bool are_texts = a.sort == Sort::text && b.sort == Sort::text;
  const bool by_spelling = are_texts && !orders && !(is_time_like(a) && is_time_like(b));
  if ((is_time_like(a) || is_time_like(b) || is_ambiguous) && !by_spelling) {
    if (!is_ambiguous && is_time_like(a) != is_time_like(b))
      refuse_pair(a, b, "; write a time as '2001-03-01' or '2001-03-01 08:30:00'");
    a = as_time(a, "the comparison");
    b = as_time(b, "the comparison");
  }
  if (a.sort != b.sort || a.is_clock != b.is_clock ||
      (a.sort == Sort::compound && a.field->members != b.field->members))
    refuse_pair(a, b);
  const auto has_own_order = [](const Typed& side) {
    return has_logical(side, Logical::category) && Collation::of(*side.field);
  };
  if (orders && (has_own_order(a) || has_own_order(b))) {
    const Field& field = *(has_own_order(a) ? a : b).field;
    const auto shares_it = [&](const Typed& side) {
      return constant_of(side) != nullptr ||
             (side.field != nullptr && side.field->categories == field.categories);
    };
    if (!shares_it(a) || !shares_it(b))
      refuse_pair(a, b, ", since they do not have the same ordered categories");
    a = position_in_order(a, field);
    b = position_in_order(b, field);
  }
}

std::string ProgramBuilder::describe(const Typed& value) const {
  const Formula& written = *value.written;
  if (written.operation == Operation::attribute && value.field != nullptr) {
    return fmt::format("attribute {} holds {}", show_name(value.field->name),
                       describe_type(*value.field));
  }
  return fmt::format("`{}` is {}", shorten(text_of_formula(written)),
                     value.is_clock ? "a time of day" : noun_of(value.sort));
}

void ProgramBuilder::require(const Typed& value, Typed::Sort sort, std::string_view user) const {
  if (value.sort == sort || value.sort == Typed::Sort::unknown) return;
  refuse(fmt::format("{}, but {} needs {}", describe(value), user, noun_of(sort)), *value.written);
}

void ProgramBuilder::refuse_pair(const Typed& a, const Typed& b, std::string_view why) const {
  refuse(fmt::format("{} and {}, which cannot be compared{}", describe(a), describe(b), why),
         *b.written);
}

void ProgramBuilder::refuse(std::string_view problem, const Formula& at) const {
  refuse_query(problem, source_, at.position);
}

}  // namespace tamis::detail
