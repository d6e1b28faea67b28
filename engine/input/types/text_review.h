// Whether a column that came out as text was meant as something else.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

struct TextFinding {
  /// The value that shows it.
  std::size_t piece;
  std::size_t value;
  std::string problem;
  /// Whether to refuse the column: its dates would silently compare in the wrong order.
  bool is_fault = false;
};

/// The first few texts that stand for a value.
std::vector<std::string_view> texts_to_judge_by(std::span<const ValueBuffer* const> pieces);

/// `pieces` hold the texts of the column with this name.
std::optional<TextFinding> review_text(std::span<const ValueBuffer* const> pieces,
                                       std::string_view name);

}  // namespace tamis::detail
