// Turns what a user's getter returns into a field description and into keys.
#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <optional>
#include <ratio>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <tamis/detail/key.h>
#include <tamis/detail/scalar_types.h>
#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>
#include <tamis/value.h>

namespace tamis::detail {

/// What is left of a getter's result without its optionals and ranges.
template <class Result>
struct Shape {
  using Element = Result;
  static constexpr bool kMany = false;
};

template <class Inner>
struct Shape<std::optional<Inner>> : Shape<std::remove_cv_t<Inner>> {};

template <Several Range>
struct Shape<Range> : Shape<ItemOf<Range>> {
  static constexpr bool kMany = true;
};

/// Of four choices for seconds, milliseconds, microseconds and nanoseconds, the coarsest that
/// counts each `Period` exactly, or else the last.
template <class Period, class Choice>
consteval Choice by_unit(Choice s, Choice ms, Choice us, Choice ns) {
  if (Period::den == 1) return s;
  if (std::milli::den % Period::den == 0) return ms;
  return std::micro::den % Period::den == 0 ? us : ns;
}

/// Whether a count of `Period`s is stored as it is.
template <class Period>
concept StoredUnit =
    Period::num == 1 && (Period::den == 1 || Period::den == std::milli::den ||
                         Period::den == std::micro::den || Period::den == std::nano::den);

template <Scalar T>
consteval Type type_of() {
  if constexpr (Custom<T>) {
    return type_of<Mapped<T>>();
  } else if constexpr (Enum<T>) {
    return type_of<decltype(+std::underlying_type_t<T>{})>();
  } else if constexpr (Boolean<T>) {
    return Type::boolean;
  } else if constexpr (Integer<T>) {
    return std::is_unsigned_v<T> && sizeof(T) == sizeof(Key) ? Type::uint64 : Type::int64;
  } else if constexpr (Floating<T>) {
    return std::same_as<T, float> ? Type::float32 : Type::float64;
  } else if constexpr (TimePoint<T>) {
    return by_unit<typename T::period>(Type::time_s, Type::time_ms, Type::time_us, Type::time_ns);
  } else if constexpr (ChronoDuration<T>) {
    return Type::int64;
  } else {
    return Text<T> ? Type::text : Type::compound;
  }
}

template <Scalar T>
consteval Logical logical_of() {
  if constexpr (Custom<T>) {
    return logical_of<Mapped<T>>();
  } else if constexpr (ChronoDuration<T>) {
    if (std::floating_point<typename T::rep>) return Logical::duration_ns;
    return by_unit<typename T::period>(Logical::duration_s, Logical::duration_ms,
                                       Logical::duration_us, Logical::duration_ns);
  } else {
    return Logical::none;
  }
}

template <Scalar T>
void list_member_types(std::vector<Type>& types) {
  if constexpr (Custom<T>) {
    list_member_types<Mapped<T>>(types);
  } else if constexpr (Tuple<T>) {
    [&]<std::size_t... I>(std::index_sequence<I...>) {
      (list_member_types<std::remove_cvref_t<std::tuple_element_t<I, T>>>(types), ...);
    }(std::make_index_sequence<std::tuple_size_v<T>>{});
  } else {
    types.push_back(type_of<T>());
  }
}

template <class Result, class... Marks>
Field field_for(std::string name, Marks... marks) {
  using Element = typename Shape<Result>::Element;
  Field field{std::move(name), Type::empty, marks...};
  if constexpr (Scalar<Element>) {  // `Attribute` reports any other type, once.
    field.type = type_of<Element>();
    field.logical = logical_of<Element>();
    if (field.type == Type::compound) list_member_types<Element>(field.members);
  }
  field.many = Shape<Result>::kMany;
  if (Enum<Element> && field.kind == Kind::automatic) field.kind = Kind::hashed;
  return field;
}

/// Adds one value after checking it against the field. Throws ConstraintError if it does not fit.
void add_checked(const Field& field, const Value& value, ValueBuffer& out);
/// The same for a whole row, which it ends: a value, a list, null or missing.
void add_cell(const Field& field, const Value& cell, ValueBuffer& out);

template <class T>
  requires(Number<T> || Boolean<T>)
Key key_of_number(T number) noexcept {
  if constexpr (type_of<T>() == Type::int64) {
    return key_of_int64(number);
  } else if constexpr (type_of<T>() == Type::float32) {
    return key_of_float32(number);
  } else if constexpr (type_of<T>() == Type::float64) {
    return key_of_float64(number);
  } else {
    return number;
  }
}

/// Adds all the values in a getter's result, without ending the row.
template <class T>
void extract(const Field& field, const T& result, ValueBuffer& out) {
  if constexpr (Custom<T>) {
    extract(field, ValueTraits<T>::value(result), out);
  } else if constexpr (kIsOptional<T>) {
    if (result) extract(field, *result, out);
  } else if constexpr (Several<T>) {
    for (const ItemOf<T>& item : result) extract(field, item, out);
  } else if constexpr (Enum<T>) {
    extract(field, +static_cast<std::underlying_type_t<T>>(result), out);
  } else if constexpr (Text<T>) {
    if (const auto text = text_of(result)) out.add_text(*text);
  } else if constexpr (TimePoint<T>) {
    if constexpr (StoredUnit<typename T::period>) {
      out.add_key(key_of_int64(static_cast<std::int64_t>(result.time_since_epoch().count())));
    } else {
      add_checked(field, Value(result), out);
    }
  } else if constexpr (ChronoDuration<T>) {
    if constexpr (StoredUnit<typename T::period> && std::signed_integral<typename T::rep>) {
      out.add_key(key_of_int64(result.count()));
    } else {
      add_checked(field, Value(result), out);
    }
  } else if constexpr (Tuple<T>) {
    add_checked(field, Value(result), out);
  } else {
    out.add_key(key_of_number(result));
  }
}

}  // namespace tamis::detail
