// What each step means. The intervals and the batches must agree with this.
#include "query/compute/program.h"

#include <algorithm>

#include <absl/container/fixed_array.h>
#include <absl/time/civil_time.h>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

constexpr WideKey kMostTicks = WideKey{1} << 100;
constexpr std::int64_t kSecondsInDay = 86'400;
constexpr absl::CivilDay kFirstDay{1970};

Datum in_domain(Domain domain, WideKey exact) {
  if (domain != Domain::ticks) return Datum::of_result(exact);
  return exact > -kMostTicks && exact < kMostTicks ? Datum::of_integer(exact) : Datum{};
}

Datum product_of_integers(Domain domain, WideKey a, WideKey b) {
  if (WideKey product = 0; !__builtin_mul_overflow(a, b, &product))
    return in_domain(domain, product);
  if (domain == Domain::ticks) return {};
  // Only two factors above 2^63 get here.
  __extension__ using Unsigned = unsigned __int128;
  return Datum::of_real(static_cast<double>(static_cast<Unsigned>(a) * static_cast<Unsigned>(b)));
}

Datum arithmetic_of_integers(const Instruction& step, WideKey a, WideKey b) {
  if (step.opcode == Opcode::add) return in_domain(step.domain, a + b);
  if (step.opcode == Opcode::subtract) return in_domain(step.domain, a - b);
  if (step.opcode == Opcode::multiply) return product_of_integers(step.domain, a, b);
  if (step.opcode == Opcode::remainder) return b == 0 ? Datum{} : Datum::of_integer(a % b);
  return Datum::of_result(step.opcode == Opcode::bit_and ? a & b : a | b);
}

Datum arithmetic_of_reals(Opcode opcode, double a, double b) {
  if (opcode == Opcode::add) return Datum::of_real(a + b);
  if (opcode == Opcode::subtract) return Datum::of_real(a - b);
  if (opcode == Opcode::multiply) return Datum::of_real(a * b);
  // An integer that became a double has lost its bits.
  if (b == 0 || opcode == Opcode::bit_and || opcode == Opcode::bit_or) return {};
  return Datum::of_real(opcode == Opcode::divide ? a / b : std::fmod(a, b));
}

Datum of_days(const Instruction& step, const Zone& zone, WideKey days) {
  const std::int64_t most =
      step.opcode == Opcode::day_start ? INT64_MAX / kSecondsInDay - 2 : INT64_MAX / 2;
  if (days < -most || days > most) return {};
  const auto count = static_cast<std::int64_t>(days);
  if (step.opcode == Opcode::day_start)
    return Datum::of_integer(zone.first_instant_from(count * kSecondsInDay));
  const absl::CivilDay day = kFirstDay + count;
  if (step.opcode == Opcode::year) return Datum::of_integer(day.year());
  if (step.opcode == Opcode::month) return Datum::of_integer(day.month());
  if (step.opcode == Opcode::day) return Datum::of_integer(day.day());
  return Datum::of_integer(
      absl::CivilDay{day.year(), day.month() - (day.month() - 1) % step.parameter} - kFirstDay);
}

Datum datum_of(const AttributeReader& attribute, Type type, Key key) {
  return is_coded(type) ? Datum::of_text(attribute.text(key)) : Datum::of_key(type, key);
}

}  // namespace

Datum Program::apply(const Instruction& step, const Datum& left, const Datum& right,
                     std::string& buffer) const {
  if (step.opcode == Opcode::constant) return step.constant;
  if (step.opcode == Opcode::coalesce) return left.is_missing() ? right : left;
  if (step.opcode == Opcode::is_null) return Datum::of_test(left.is_missing());
  if (left.is_missing() || right.is_missing()) return {};
  const bool is_whole = left.is_integer();
  switch (step.opcode) {
    case Opcode::negate:
      return is_whole ? Datum::of_result(-left.integer) : Datum::of_real(-left.real);
    case Opcode::abs:
      return is_whole ? Datum::of_result(std::max(left.integer, -left.integer))
                      : Datum::of_real(std::abs(left.real));
    case Opcode::floor:
      return Datum::of_real(std::floor(left.real));
    case Opcode::ceil:
      return Datum::of_real(std::ceil(left.real));
    case Opcode::sqrt:
      return Datum::of_real(std::sqrt(left.nearest()));
    case Opcode::round: {
      const auto digits = static_cast<int>(step.parameter);
      return is_whole ? Datum::of_result(round_to_digits(left.integer, digits))
                      : Datum::of_real(round_to_digits(left.real, digits));
    }
    case Opcode::to_real:
      return Datum::of_real(left.nearest());
    case Opcode::square_scale:
      return Datum::of_real(scale_for_squares(left.nearest()));
    case Opcode::to_ticks:
      return std::abs(left.real) < static_cast<double>(kMostTicks)
                 ? Datum::of_integer(static_cast<WideKey>(std::round(left.real)))
                 : Datum{};
    case Opcode::floor_divide:
      return Datum::of_integer(floor_quotient(left.integer, step.parameter));
    case Opcode::floor_modulo:
      return Datum::of_integer(left.integer -
                               floor_quotient(left.integer, step.parameter) * step.parameter);
    case Opcode::zone_offset:
      return left.fits_int64()
                 ? Datum::of_integer(zone.offset_at(static_cast<std::int64_t>(left.integer)))
                 : Datum{};
    case Opcode::year:
    case Opcode::month:
    case Opcode::day:
    case Opcode::first_day:
    case Opcode::day_start:
      return of_days(step, zone, left.integer);
    case Opcode::call:
      return functions[step.parameter](left, buffer);
    case Opcode::among: {
      const List& list = lists[step.parameter];
      return Datum::of_test(left.is_nan() ? list.has_nan
                                          : std::ranges::binary_search(list.values, left, is_less));
    }
    case Opcode::add:
    case Opcode::subtract:
    case Opcode::multiply:
    case Opcode::remainder:
    case Opcode::bit_and:
    case Opcode::bit_or:
      if (is_whole && right.is_integer())
        return arithmetic_of_integers(step, left.integer, right.integer);
      if (step.domain == Domain::ticks) return {};
      [[fallthrough]];
    case Opcode::divide:
      return arithmetic_of_reals(step.opcode, left.nearest(), right.nearest());
    case Opcode::equal:
      return Datum::of_test(std::is_eq(compare_data(left, right)) ||
                            (left.is_nan() && right.is_nan()));
    case Opcode::less:
      return Datum::of_test(is_less(left, right));
    case Opcode::less_equal:
      return Datum::of_test(std::is_lteq(compare_data(left, right)));
    case Opcode::both:
      return left;
    case Opcode::constant:
    case Opcode::load:
    case Opcode::coalesce:
    case Opcode::is_null:
      break;
  }
  TAMIS_UNREACHABLE();
}

void Program::run(std::span<const Datum> values, absl::FunctionRef<void(const Datum&)> take) const {
  absl::FixedArray<Datum, 16> results(steps.size());
  absl::FixedArray<std::string, 4> buffers(functions.size() + 1);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Instruction& step = steps[i];
    results[i] =
        step.opcode == Opcode::load
            ? values[step.parameter]
            : apply(step, results[step.left], results[step.right],
                    step.opcode == Opcode::call ? buffers[step.parameter] : buffers.back());
  }
  take(results.back());
}

void Program::run(const Store& store, Row row, absl::FunctionRef<void(const Datum&)> take) const {
  absl::FixedArray<Datum, 4> values(inputs.size());
  KeyList several;
  std::size_t many = 0;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const AttributeReader& attribute = store.attribute(inputs[i].field_number);
    if (inputs[i].field->many) {
      attribute.read(row, several);
      many = i;
    } else if (const std::optional<Key> key = attribute.key_at(row)) {
      values[i] = datum_of(attribute, inputs[i].field->type, *key);
    }
  }
  if (several.empty()) return run({values.data(), values.size()}, take);
  for (const Key key : several) {
    values[many] =
        datum_of(store.attribute(inputs[many].field_number), inputs[many].field->type, key);
    run({values.data(), values.size()}, take);
  }
}

bool Program::holds(std::span<const Datum> values) const {
  bool found = false;
  run(values, [&found](const Datum& outcome) { found = !outcome.is_missing(); });
  return found;
}

bool Program::holds(const Store& store, Row row) const {
  bool found = false;
  run(store, row, [&found](const Datum& outcome) { found |= !outcome.is_missing(); });
  return found;
}

}  // namespace tamis::detail
