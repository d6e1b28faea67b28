// Interval arithmetic: what a program can give for inputs within bounds.
//
// It skips blocks and partitions, proves that integers fit a vector's lanes, and turns a condition
// on one attribute into ranges of its keys.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "query/compute/program.h"

namespace tamis::detail {

/// Encloses the values of a step. It may be wider than they are, and never narrower.
struct Interval {
  /// Anything at all. A text's interval is always this.
  static Interval unknown() {
    return {Datum::of_real(-HUGE_VAL), Datum::of_real(HUGE_VAL), true, true};
  }
  static Interval of(const Datum& point);
  /// For keys from `low` to `high`, which may be none.
  static Interval of_keys(Type type, KeyRange keys, bool may_be_missing);

  /// Whether there may be a value other than NaN.
  bool has_values() const noexcept { return !low.is_missing(); }
  bool is_whole() const noexcept { return low.is_integer() && high.is_integer(); }
  bool is_within(WideKey least, WideKey greatest) const noexcept {
    return !may_be_nan &&
           (!has_values() || (is_whole() && low.integer >= least && high.integer <= greatest));
  }
  bool contains_zero() const { return has_values() && low.nearest() <= 0 && high.nearest() >= 0; }

  /// Inclusive; both missing if there is no such value.
  Datum low;
  Datum high;
  bool may_be_missing = false;
  bool may_be_nan = false;
};

/// For a step that is no load.
Interval interval_of_step(const Program& program, const Instruction& step, const Interval& left,
                          const Interval& right);

/// Whether a condition holds for all values within the intervals of its inputs, or for none.
std::optional<bool> decide(const Program& condition, std::span<const Interval> inputs);

/// The keys among `domain` for which a condition on one input holds, whose type is not coded. It
/// bisects the domain, and gives up unless about `most_steps` halves and `most_ranges` ranges do.
std::optional<KeySet> passing_keys(const Program& condition, KeyRange domain,
                                   std::size_t most_steps, std::size_t most_ranges = SIZE_MAX);

/// Enough for the two ends of a range anywhere among 64 bits.
inline constexpr std::size_t kStepsForOneRange = 300;

}  // namespace tamis::detail
