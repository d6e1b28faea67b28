// Turning the operands of a condition into keys or texts, exactly, whatever their types.
#pragma once

#include <algorithm>
#include <optional>

#include "query/conditions/condition.h"
#include "query/conditions/term.h"
#include "storage/values/encoding.h"
#include "storage/values/time_zones.h"

namespace tamis::detail {

/// The keys among `all` that lie between two operands, or nothing if none does. The bounds of an
/// unbounded end are not read.
inline std::optional<KeyRange> keys_between(KeyRange all, RangeEnds ends, const KeyBounds& first,
                                            const KeyBounds& last) {
  WideKey low = all.low;
  WideKey high = all.high;
  if (ends.low != End::unbounded)
    low = std::max(low, ends.low == End::excluded ? first.floor + 1 : first.ceiling);
  if (ends.high != End::unbounded)
    high = std::min(high, ends.high == End::excluded ? last.ceiling - 1 : last.floor);
  if (low > high) return std::nullopt;
  return KeyRange{static_cast<Key>(low), static_cast<Key>(high)};
}

/// For an integer type. It reads the digits themselves, because a double cannot tell 2^53 + 0.5
/// from 2^53.
KeyBounds bounds_of_decimal(Type type, std::string_view decimal);

/// The operand, or the time in the zone that it spells without an offset, if the field holds times.
Value in_zone(const Zone& zone, const Field& field, const Value& operand);

// Each fills in a term whose attribute is set, and throws QueryError for an operand of a wrong
// type.

/// The attribute equals one of the operands.
void bind_list(const Condition& condition, Term& term);
void bind_range(const Condition& condition, RangeEnds ends, Term& term);

}  // namespace tamis::detail
