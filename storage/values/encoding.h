// Between values and keys, for the types whose keys have the order of their values.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <tamis/detail/key.h>
#include <tamis/field.h>
#include <tamis/value.h>

#include "storage/values/key_set.h"

namespace tamis::detail {

/// Wide enough to step past either end of the keys.
__extension__ using WideKey = __int128;

/// Where a value falls among the keys of a type, which may be between two or beyond them all.
struct KeyBounds {
  WideKey floor = 0;
  WideKey ceiling = 0;
  /// NaN is unordered, and is equal only to NaN.
  bool is_nan = false;
};

std::int64_t ticks_per_second(Type time_type);

/// The keys that ranges run over: all of the type's but NaN.
KeyRange ordered_keys(Type type);

/// Nothing if the value cannot be compared with the type. Only a double is ever rounded, and only
/// for float32. Text is read as ISO 8601 for a time type.
std::optional<KeyBounds> bounds_of(Type type, const Value& value);

/// The same, but a field that counts a unit of time also takes a duration, or its spelling.
std::optional<KeyBounds> bounds_of(const Field& field, const Value& value);

/// The keys of a type of number from one double to another, neither of which is NaN, as
/// `bounds_of` places them.
std::optional<KeyRange> keys_of_reals(Type type, double low, double high);

/// A duration, or a text that spells one.
std::optional<Duration> duration_of(const Value& value);

/// The type of the times that have the unit of this duration; nothing for any other logical type.
std::optional<Type> time_type_with_unit_of(Logical logical);

/// The bounds, for an integer type, of a number that lies from `floor` to `ceiling`.
KeyBounds bounds_among_integers(Type type, WideKey floor, WideKey ceiling);

/// The key that equals the value within those bounds, if the type has one.
std::optional<Key> key_at(Type type, const KeyBounds& bounds);

Value value_of_key(Type type, Key key);
/// The same for float32 and float64.
double floating_of_key(Type type, Key key);

/// The type as messages name it: "integers", "text", "tuples of (integers, text)".
std::string describe_type(const Field& field);

}  // namespace tamis::detail
