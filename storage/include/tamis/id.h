#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>

namespace tamis {

/// Names one object or row. Rows are reused after erasure, under a new generation, so an `Id` never
/// comes to name something else. The default `Id` names nothing.
struct Id {
  std::uint32_t row = UINT32_MAX;
  std::uint32_t generation = 0;

  friend auto operator<=>(const Id&, const Id&) = default;
};

}  // namespace tamis

template <>
struct std::hash<tamis::Id> {
  std::size_t operator()(tamis::Id id) const noexcept {
    return std::hash<std::uint64_t>{}(std::uint64_t{id.generation} << 32 | id.row);
  }
};
