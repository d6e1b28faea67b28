// The limits of docs/limits.md, but for those that a file format sets.
#pragma once

#include <cstddef>
#include <string_view>

namespace tamis::detail {

/// Of an index or a file.
inline constexpr std::size_t kMaxAttributes = 100'000;
inline constexpr std::size_t kMaxCompositeMembers = 8;
inline constexpr std::size_t kMaxPlaces = 64;
/// Of one text or key, and of one record of a file.
inline constexpr std::size_t kMaxTextBytes = std::size_t{1} << 30;

inline constexpr std::size_t kMaxQueryBytes = std::size_t{64} << 20;
/// The deepest alternation of `and`, `or` and `not`, and the deepest parentheses in query text.
inline constexpr std::size_t kMaxNesting = 256;
/// In one query. An `in` list counts as one, and so do `true` and `false`. A regular expression
/// counts as the steps of its program.
inline constexpr std::size_t kMaxConditions = 1'000'000;
/// In all the conditions of one query.
inline constexpr std::size_t kMaxOperands = 5'000'000;
/// The operators, functions, names and values of one expression. Each also counts as a condition.
inline constexpr std::size_t kMaxExpressionParts = 10'000;
/// For one regular expression: its program, and the states that it caches while it matches.
inline constexpr std::size_t kMaxRegexBytes = std::size_t{8} << 20;
/// A pattern with `_` takes time in proportion to its length times the text's.
inline constexpr std::size_t kMaxPatternBytes = std::size_t{16} << 10;

inline constexpr std::size_t kMaxJsonDepth = 256;
/// Of the dotted name of a JSON object, which each of its members repeats.
inline constexpr std::size_t kMaxJsonPathBytes = 4096;

/// A small file may grow to this many decompressed bytes, or loaded cells, and a larger one to a
/// multiple of its size.
inline constexpr std::size_t kMaxGrowthOfSmallFile = std::size_t{1} << 28;
inline constexpr std::size_t kMaxDecompressedPerByte = 250;
inline constexpr std::size_t kMaxCellsPerByte = 16;

/// Throws LimitError: "`subject` may have at most `limit` `units`".
[[noreturn]] void refuse_over_limit(std::string_view subject, std::size_t limit,
                                    std::string_view units);

inline void require_within(std::size_t count, std::string_view subject, std::size_t limit,
                           std::string_view units) {
  if (count > limit) [[unlikely]]
    refuse_over_limit(subject, limit, units);
}

}  // namespace tamis::detail
