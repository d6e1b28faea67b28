#include "query/compute/intervals.h"

#include <algorithm>
#include <string>

#include <absl/container/fixed_array.h>
#include <boost/container/static_vector.hpp>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

Interval whole_interval(WideKey low, WideKey high) {
  return {Datum::of_integer(low), Datum::of_integer(high)};
}

Interval interval_of_test(bool may_hold, bool may_fail) {
  return {Datum::of_test(may_hold), Datum::of_test(may_hold), may_fail};
}

void widen(Interval& interval, const Datum& value) {
  if (!interval.has_values() || is_less(value, interval.low)) interval.low = value;
  if (interval.high.is_missing() || is_less(interval.high, value)) interval.high = value;
}

bool is_point(const Interval& interval) {
  return std::is_eq(compare_data(interval.low, interval.high));
}

bool is_finite(const Interval& interval) {
  return std::isfinite(interval.low.nearest()) && std::isfinite(interval.high.nearest());
}

/// One step on the ordered values of its operands, which both have some.
class StepIntervals {
 public:
  StepIntervals(const Program& program, const Instruction& step, const Interval& left,
                const Interval& right)
      : program_(program), step_(step), left_(left), right_(right) {}

  Interval result() const {
    if (step_.opcode >= Opcode::equal || step_.opcode == Opcode::among) return test();
    // Where an integer may have become a double, the next step need not keep the order.
    if (!is_exact(step_.left, left_) || !is_exact(step_.right, right_)) return Interval::unknown();
    switch (step_.opcode) {
      case Opcode::negate:
      case Opcode::floor:
      case Opcode::ceil:
      case Opcode::to_real:
      case Opcode::to_ticks:
      case Opcode::floor_divide:
      case Opcode::year:
      case Opcode::first_day:
      case Opcode::day_start:
      case Opcode::add:
      case Opcode::subtract:
        return corners();
      case Opcode::multiply: {
        Interval product = corners();
        product.may_be_nan |= !is_finite(left_) || !is_finite(right_);  // Zero times infinity.
        return product;
      }
      case Opcode::divide:
        return right_.contains_zero() ? Interval::unknown() : corners();
      case Opcode::abs: {
        Interval size = corners();
        if (left_.contains_zero())
          size.low = left_.is_whole() ? Datum::of_integer(0) : Datum::of_real(0);
        return size;
      }
      case Opcode::sqrt:
        if (left_.low.nearest() >= 0) return corners();
        if (left_.high.nearest() < 0) return {{}, {}, false, true};
        return {Datum::of_real(0), at(left_.high), false, true};
      case Opcode::round:
        return left_.is_whole() || (is_rounded(left_.low) && is_rounded(left_.high))
                   ? corners()
                   : Interval::unknown();
      case Opcode::floor_modulo:
        return in_one_period({Opcode::floor_divide, Domain::ticks, 0, 0, step_.parameter}, 0,
                             step_.parameter - 1);
      case Opcode::month:
        return in_one_period({Opcode::year, Domain::integer}, 1, 12);
      case Opcode::day:
        return in_one_period({Opcode::first_day, Domain::ticks, 0, 0, 1}, 1, 31);
      case Opcode::zone_offset:
        return zone_offset();
      case Opcode::remainder:
        return remainder();
      case Opcode::bit_and:
      case Opcode::bit_or:
        return bits();
      case Opcode::square_scale:
      case Opcode::call:
        return Interval::unknown();
      case Opcode::constant:
      case Opcode::load:
      case Opcode::coalesce:
      case Opcode::is_null:
      case Opcode::among:
      case Opcode::equal:
      case Opcode::less:
      case Opcode::less_equal:
      case Opcode::both:
        break;
    }
    TAMIS_UNREACHABLE();
  }

 private:
  bool is_exact(std::uint32_t operand, const Interval& interval) const {
    return program_.steps[operand].domain == Domain::real || interval.is_whole();
  }
  bool is_rounded(const Datum& value) const {
    return has_digits_to_round(value.real, static_cast<int>(step_.parameter));
  }

  Datum apply(const Instruction& step, const Datum& left, const Datum& right) const {
    std::string unused;
    return program_.apply(step, left, right, unused);
  }
  Datum at(const Datum& value) const { return apply(step_, value, value); }

  /// For a step that only rises, or only falls, with each operand.
  Interval corners() const {
    Interval all;
    const auto takes = [&all](const Datum& corner) {
      if (corner.is_missing() || corner.is_nan()) return false;
      // A double that an integer became may equal a true integer, and must not hide behind it.
      if (!corner.is_integer() && all.has_values() && std::is_eq(compare_data(corner, all.low)))
        all.low = corner;
      widen(all, corner);
      return true;
    };
    const auto takes_both = [&](const Datum& right) {
      return takes(apply(step_, left_.low, right)) && takes(apply(step_, left_.high, right));
    };
    const bool is_known = takes_both(right_.low) &&
                          (step_.arity() == 1 || is_point(right_) || takes_both(right_.high));
    return is_known ? all : Interval::unknown();
  }

  /// For a step that rises from `least` to `greatest`, and starts again when `period` changes.
  Interval in_one_period(const Instruction& period, WideKey least, WideKey greatest) const {
    const Datum first = apply(period, left_.low, left_.low);
    const Datum last = apply(period, left_.high, left_.high);
    if (first.is_missing() || last.is_missing())
      return {Datum::of_integer(least), Datum::of_integer(greatest), true};
    return first.integer == last.integer ? corners() : whole_interval(least, greatest);
  }

  Interval zone_offset() const {
    if (!left_.is_within(INT64_MIN, INT64_MAX)) return Interval::unknown();
    const Zone::Span span = program_.zone.span_from(static_cast<std::int64_t>(left_.low.integer));
    if (span.last >= left_.high.integer) return whole_interval(span.offset, span.offset);
    return whole_interval(-Zone::kWidestOffset, Zone::kWidestOffset);
  }

  Interval remainder() const {
    if (!left_.is_whole() || !right_.is_whole()) {
      const double size = std::max(std::abs(right_.low.nearest()), std::abs(right_.high.nearest()));
      return {Datum::of_real(-size), Datum::of_real(size), right_.contains_zero(),
              !is_finite(left_)};
    }
    const WideKey low = left_.low.integer;
    const WideKey high = left_.high.integer;
    const WideKey size = std::max(-right_.low.integer, right_.high.integer);
    if (size == 0) return {{}, {}, true};
    if (is_point(right_) && low / size == high / size) return corners();
    return {Datum::of_integer(std::max(std::min<WideKey>(low, 0), 1 - size)),
            Datum::of_integer(std::min(std::max<WideKey>(high, 0), size - 1)),
            right_.contains_zero()};
  }

  Interval bits() const {
    const WideKey least = std::min(left_.low.integer, right_.low.integer);
    WideKey power = 1;
    while (power <= std::max(left_.high.integer, right_.high.integer) || -power > least) power *= 2;
    if (step_.opcode == Opcode::bit_or)
      return {Datum::of_integer(least), Datum::of_integer(power - 1)};
    if (least >= 0) return whole_interval(0, std::min(left_.high.integer, right_.high.integer));
    if (left_.low.integer >= 0 || right_.low.integer >= 0)
      return whole_interval(0, (left_.low.integer >= 0 ? left_ : right_).high.integer);
    return whole_interval(std::max<WideKey>(-power, INT64_MIN), power - 1);
  }

  Interval test() const {
    if (step_.opcode == Opcode::both) return interval_of_test(true, false);
    if (program_.steps[step_.left].domain == Domain::text) return interval_of_test(true, true);
    if (step_.opcode == Opcode::among) {
      const std::vector<Datum>& list = program_.lists[step_.parameter].values;
      const auto found = std::ranges::lower_bound(list, left_.low, is_less);
      const bool may_hold = found != list.end() && !is_less(left_.high, *found);
      return interval_of_test(may_hold, !may_hold || !is_point(left_));
    }
    if (step_.opcode == Opcode::equal) {
      const bool may_hold = !is_less(left_.high, right_.low) && !is_less(right_.high, left_.low);
      return interval_of_test(may_hold, !may_hold || !is_point(left_) || !is_point(right_));
    }
    return interval_of_test(!apply(step_, left_.low, right_.high).is_missing(),
                            apply(step_, left_.high, right_.low).is_missing());
  }

  const Program& program_;
  const Instruction& step_;
  const Interval& left_;
  const Interval& right_;
};

/// Adds what the step makes of a NaN.
void add_nan(const Program& program, const Instruction& step, bool both_may_be, Interval& result) {
  const bool may_hold = (step.opcode == Opcode::equal && both_may_be) ||
                        (step.opcode == Opcode::among && program.lists[step.parameter].has_nan);
  if (may_hold) {
    result = interval_of_test(true, true);
  } else if (step.opcode >= Opcode::equal || step.opcode == Opcode::among) {
    result.may_be_missing = true;
  } else if (step.domain == Domain::real) {
    result.may_be_nan = true;
    result.may_be_missing |= step.opcode == Opcode::divide || step.opcode == Opcode::remainder;
  } else {
    result = Interval::unknown();
  }
}

}  // namespace

Interval Interval::of(const Datum& point) {
  if (point.tag == Datum::Tag::text) return unknown();
  return point.is_nan() ? Interval{{}, {}, false, true}
                        : Interval{point, point, point.is_missing()};
}

Interval Interval::of_keys(Type type, KeyRange keys, bool may_be_missing) {
  if (keys.low > keys.high) return {{}, {}, true};
  if (is_coded(type)) return unknown();
  const KeyRange ordered = ordered_keys(type);
  const bool may_be_nan = keys.high > ordered.high && type != Type::boolean;
  keys = {std::max(keys.low, ordered.low), std::min(keys.high, ordered.high)};
  if (keys.low > keys.high) return {{}, {}, may_be_missing, may_be_nan};
  return {Datum::of_key(type, keys.low), Datum::of_key(type, keys.high), may_be_missing,
          may_be_nan};
}

Interval interval_of_step(const Program& program, const Instruction& step, const Interval& left,
                          const Interval& right) {
  if (step.opcode == Opcode::constant) return Interval::of(step.constant);
  if (step.opcode == Opcode::is_null)
    return interval_of_test(left.may_be_missing, left.has_values() || left.may_be_nan);
  if (step.opcode == Opcode::coalesce) {
    if (!left.may_be_missing) return left;
    const bool is_inexact =
        step.domain != Domain::real &&
        ((left.has_values() && !left.is_whole()) || (right.has_values() && !right.is_whole()));
    Interval either = is_inexact ? Interval::unknown() : right;
    either.may_be_missing = right.may_be_missing;
    either.may_be_nan |= left.may_be_nan;
    if (left.has_values()) {
      widen(either, left.low);
      widen(either, left.high);
    }
    return either;
  }
  Interval result = left.has_values() && right.has_values()
                        ? StepIntervals{program, step, left, right}.result()
                        : Interval{};
  if (left.may_be_nan || right.may_be_nan)
    add_nan(program, step, left.may_be_nan && right.may_be_nan, result);
  result.may_be_missing |= left.may_be_missing || right.may_be_missing;
  return result;
}

std::optional<bool> decide(const Program& condition, std::span<const Interval> inputs) {
  absl::FixedArray<Interval, 12> all(condition.steps.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Instruction& step = condition.steps[i];
    all[i] = step.opcode == Opcode::load
                 ? inputs[step.parameter]
                 : interval_of_step(condition, step, all[step.left], all[step.right]);
  }
  if (!all.back().has_values()) return false;
  return all.back().may_be_missing ? std::nullopt : std::optional{true};
}

std::optional<KeySet> passing_keys(const Program& condition, KeyRange domain,
                                   std::size_t most_steps, std::size_t most_ranges) {
  TAMIS_ASSERT(condition.inputs.size() == 1 && domain.low <= domain.high);
  const Type type = condition.inputs.front().field->type;
  const auto verdict_on = [&](KeyRange keys) -> std::optional<bool> {
    if (keys.low == keys.high) {
      const Datum value = Datum::of_key(type, keys.low);
      return condition.holds({&value, 1});
    }
    const Interval input = Interval::of_keys(type, keys, false);
    return decide(condition, {&input, 1});
  };

  // The lowest range is on top. NaN goes apart, or it would keep its neighbours undecided.
  boost::container::static_vector<KeyRange, 2 + 64> pending;
  const KeyRange ordered = ordered_keys(type);
  if (domain.high > ordered.high && type != Type::boolean)
    pending.push_back({ordered.high + 1, ordered.high + 1});
  domain = {std::max(domain.low, ordered.low), std::min(domain.high, ordered.high)};
  if (domain.low <= domain.high) pending.push_back(domain);

  KeySet::Ranges passing;
  for (std::size_t steps = 0; !pending.empty(); ++steps) {
    const KeyRange keys = pending.back();
    pending.pop_back();
    // It stops as soon as its pace shows that it would not reach the end in time.
    const double done = static_cast<double>(keys.low - domain.low) /
                        (static_cast<double>(domain.high - domain.low) + 1);
    if (static_cast<double>(steps) > kStepsForOneRange + done * static_cast<double>(most_steps))
      return std::nullopt;
    const std::optional<bool> verdict = verdict_on(keys);
    if (!verdict) {
      const Key middle = keys.low + (keys.high - keys.low) / 2;
      pending.push_back({middle + 1, keys.high});
      pending.push_back({keys.low, middle});
    } else if (*verdict && !passing.empty() && passing.back().high + 1 == keys.low) {
      passing.back().high = keys.high;
    } else if (*verdict) {
      if (passing.size() == most_ranges) return std::nullopt;
      passing.push_back(keys);
    }
  }
  return KeySet{std::move(passing)};
}

}  // namespace tamis::detail
