// The description of one attribute: its name, type and index kind.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <tamis/value.h>

namespace tamis {

/// How an attribute's values are stored. Files store these numbers, and those of `Kind`.
enum class Type : std::uint8_t {
  boolean,   ///< True or false.
  int64,     ///< Any integer or enum but an unsigned one of 64 bits.
  uint64,    ///< An unsigned integer or enum of 64 bits.
  float32,   ///< A `float`.
  float64,   ///< A `double`.
  text,      ///< Any bytes.
  time_s,    ///< A point in time, in whole seconds since 1970 UTC.
  time_ms,   ///< The same in milliseconds,
  time_us,   ///< microseconds,
  time_ns,   ///< and nanoseconds, which reach from 1678 to 2261.
  compound,  ///< A tuple of the others, ordered member by member.
  empty,     ///< A column of a file with no values, and so no type: it compares with anything.
};

/// The name of the enumerator.
std::string to_string(Type type);

/// What the values of an attribute stand for, where their `Type` does not tell. They are stored and
/// given back as that type, but compared as what they stand for. Files store these numbers.
enum class Logical : std::uint8_t {
  none,            ///< The values are just what their type says.
  category,        ///< Values in the order of `Field::categories`.
  uuid,            ///< Text of 16 bytes, which its usual spellings stand for too.
  clock,           ///< Text that spells a time of day, such as `9:30` or `1:15 PM`.
  time,            ///< Text that spells a point in time, such as `Jan 2024`.
  time_dmy,        ///< The same, where `01/02/03` has its day first,
  time_mdy,        ///< its month,
  time_ymd,        ///< or its year.
  duration_s,      ///< An `int64` that counts seconds, and so compares with a `Duration`.
  duration_ms,     ///< The same in milliseconds,
  duration_us,     ///< microseconds,
  duration_ns,     ///< and nanoseconds.
  time_ambiguous,  ///< Text whose times could mean several things, so its order is refused.
  t_or_f,  ///< A boolean that a file spelt `T` or `F`, so other letters equal neither value.
  y_or_n,  ///< The same for `Y` and `N`, or `yes` and `no`.
};

/// The name of the enumerator.
std::string to_string(Logical logical);

/// How an attribute is indexed. A kind changes speed and memory, never an answer.
enum class Kind : std::uint8_t {
  automatic,  ///< `ordered` for numbers and times, otherwise `hashed`.
  hashed,     ///< Finds equal values.
  ordered,    ///< Finds equal values and ranges.
  scanned,    ///< A column only: the cheapest to change.
};

/// Short for `Kind::hashed`.
inline constexpr Kind hashed = Kind::hashed;
/// Short for `Kind::ordered`.
inline constexpr Kind ordered = Kind::ordered;
/// Short for `Kind::scanned`.
inline constexpr Kind scanned = Kind::scanned;

/// Marks an attribute in which no two rows may share a value. Missing and null are not values.
struct Unique {};
/// The mark to pass: `Field{"id", Type::int64, tamis::unique}`.
inline constexpr Unique unique;

/// Marks a field in which a row may hold several values.
struct Many {};
/// The mark to pass: `Field{"tags", Type::text, tamis::many}`.
inline constexpr Many many;

/// One attribute of a schema: `Field{"tags", Type::text, tamis::many, tamis::ordered}`.
struct Field {
  /// Each mark is a `Kind`, `tamis::unique` or `tamis::many`, in any order.
  template <class... Marks>
  Field(std::string field_name, Type field_type, Marks... marks)
      : name(std::move(field_name)), type(field_type) {
    (mark(marks), ...);
  }

  /// A compound field with members of these types.
  template <class... Marks>
  Field(std::string field_name, std::vector<Type> member_types, Marks... marks)
      : Field(std::move(field_name), Type::compound, marks...) {
    members = std::move(member_types);
  }

  /// Compares every member.
  friend bool operator==(const Field&, const Field&) = default;

  std::string name;             ///< What queries call it.
  Type type;                    ///< How its values are stored.
  Kind kind = Kind::automatic;  ///< How it is indexed.
  bool unique = false;          ///< Whether a repeated value is refused.
  bool many = false;            ///< Whether a row may hold several values.
  /// The types of a compound's members, with nested tuples flattened.
  std::vector<Type> members;
  /// What the stored values stand for.
  Logical logical = Logical::none;
  /// For `Logical::category`: distinct values of the type, lowest first. A value that is not among
  /// them, like a text that spells no time, sorts last and is in no range. Categories that ascend
  /// anyway change nothing.
  std::vector<Value> categories;

 private:
  void mark(Kind chosen) { kind = chosen; }
  void mark(Unique /*mark*/) { unique = true; }
  void mark(Many /*mark*/) { many = true; }
};

}  // namespace tamis
