#pragma once

#include <cstdint>

namespace tamis::detail {

enum class Ambiguity : std::uint8_t {
  never,
  if_hinted,  ///< If anything in the file looks like a decimal comma.
  always,
};

/// What is known of the locale convention by which one file writes numbers.
struct NumberConvention {
  /// The decimal mark to try first.
  char decimal = '.';
  /// Whether to try no other.
  bool is_given = false;
  /// Whether `1.234`, or `1,234`, could here mean either of its two values.
  Ambiguity ambiguous_points = Ambiguity::never;
  bool ambiguous_commas = false;
  /// Whether some column certainly has decimal commas.
  bool shows_commas = false;
};

}  // namespace tamis::detail
