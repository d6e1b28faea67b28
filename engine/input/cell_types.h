// The type of a column of text cells, and their values in that type.
#pragma once

#include <span>
#include <string_view>

#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>

namespace tamis::detail {

/// A column has the first of these types that holds every cell unaltered. Text holds anything.
inline constexpr Type kCellTypes[] = {Type::int64,   Type::uint64,  Type::float64,
                                      Type::boolean, Type::time_s,  Type::time_ms,
                                      Type::time_us, Type::time_ns, Type::text};

/// Points into kCellTypes, so that later candidates compare greater.
using Candidate = const Type*;

inline constexpr Candidate kFirstCandidate = kCellTypes;
inline constexpr Candidate kTextCandidate = std::end(kCellTypes) - 1;

struct TypedCells {
  Candidate type = kFirstCandidate;
  ValueBuffer values;
  /// Whether a word such as `NA` was read as no value.
  bool has_placeholders = false;
};

/// Reads the cells in the first type, from `first` on, that holds them all.
TypedCells read_cells(std::span<const std::string_view> cells, Candidate first);

}  // namespace tamis::detail
