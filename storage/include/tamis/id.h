#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <string>

#include <tamis/value_traits.h>

namespace tamis {

/// Names one object or row. Rows are reused after erasure, under a new generation, so an `Id` never
/// comes to name something else. The default `Id` names nothing.
struct Id {
  std::uint32_t row = UINT32_MAX;  ///< The position, from 0.
  std::uint32_t generation = 0;    ///< Tells apart the items that have had this row.

  /// By row, and then by generation.
  friend auto operator<=>(const Id&, const Id&) = default;
};

namespace detail {

/// An `Id` to print. The conversion makes a program's own `to_string` or `<<` for an `Id` the
/// better match, even if that is a template. An `Id` with `ValueTraits` prints as its `Value`.
struct PrintedId {
  template <std::same_as<Id> Given>
    requires(!requires(const Given& given) { ValueTraits<Given>::value(given); })
  PrintedId(Given given) noexcept : id(given) {}

  Id id;
};

}  // namespace detail

/// An `Id` as its row and generation, `17:0`, or `none` for the default one.
std::string to_string(detail::PrintedId printed);
/// Writes what `to_string` gives.
std::ostream& operator<<(std::ostream& out, detail::PrintedId printed);

}  // namespace tamis

template <>
struct std::hash<tamis::Id> {
  std::size_t operator()(tamis::Id id) const noexcept {
    return std::hash<std::uint64_t>{}(std::uint64_t{id.generation} << 32 | id.row);
  }
};
