// How one attribute's Python values are kept in a field of the engine.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include <tamis/conditions.h>
#include <tamis/field.h>

#include "ranked_values.h"

namespace tamis::python {

/// A value on its way into the engine, which any thread may read. A text lives in its str.
struct Encoded {
  operator Value() const;

  Value::Tag tag = Value::Tag::missing;
  std::uint32_t size = 0;
  union {
    std::int64_t integer = 0;
    double real;
    const char* text;
  };
};

/// Either end may be null.
struct Interval {
  nb::handle low;
  bool takes_low = true;
  nb::handle high;
  bool takes_high = true;
};

/// While all values are ints, or ints and floats, or strs, the engine holds them as they are.
/// Otherwise it holds their codes in a RankedValues. A null object is missing, and None is null.
class ValueCodec {
 public:
  /// Gives the values that the field has, ascending.
  using Distinct = std::function<std::vector<Value>()>;

  /// Takes the form that suits these values, and encodes them. They must outlive the outcome.
  ValueCodec(std::string name, std::span<const nb::object> values, std::vector<Encoded>& out);

  const std::string& name() const noexcept { return field_.name(); }
  Type type() const noexcept { return type_for(sorts_); }
  bool is_ranked() const noexcept { return !is_native(sorts_); }
  /// Whether all its values are bools, which the engine holds as integers.
  bool holds_booleans() const noexcept;
  const RankedValues& ranked() const noexcept { return ranked_; }

  /// Whether its form can hold the value too.
  bool admits(nb::handle value) const;
  /// For a value that it admits. Each one must be released again.
  Encoded retain(nb::handle value);
  /// Returns what Python must drop, if anything.
  nb::object release(const Value& stored) noexcept;
  nb::object decode(const Value& stored) const;

  /// These raise TypeError where Python cannot compare the operand with the values.
  Query equal_to_any(std::span<const nb::object> operands, const Distinct& distinct) const;
  Query within(const Interval& interval, const Distinct& distinct) const;
  Query like(const Value& pattern) const;
  Query is_present() const { return !field_.is_missing(); }

 private:
  /// A set of the sorts of value.
  using Sorts = unsigned;

  static Sorts sort_of(nb::handle value);
  static bool is_native(Sorts sorts) noexcept;
  static Type type_for(Sorts sorts) noexcept;

  Encoded encode_native(nb::handle value) const;
  /// The operand as the engine would compare it just as Python does, if there is such a value.
  std::optional<Value> native_operand(nb::handle operand) const;
  /// The first of the values that is not below the operand, or with `above` is above it.
  std::span<const Value>::iterator place_among(std::span<const Value> values, nb::handle operand,
                                               bool above) const;
  Query beyond(nb::handle bound, bool is_lower, bool takes_bound, const Distinct& distinct) const;
  Query has_code(std::vector<RankedValues::Code> codes) const;

  AnyAttribute field_;
  Sorts sorts_ = 0;
  RankedValues ranked_;
};

}  // namespace tamis::python
