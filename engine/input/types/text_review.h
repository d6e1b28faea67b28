// Whether a column that came out as text was meant as something else.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>

namespace tamis::detail {

/// The texts of a column, a piece at a time. `read` may have to parse the piece again, and threads
/// may call it at once.
struct TextPieces {
  std::size_t count = 0;
  std::function<std::shared_ptr<const ValueBuffer>(std::size_t)> read;
};

struct TextFinding {
  /// The value that shows it.
  std::size_t piece;
  std::size_t value;
  std::string problem;
  /// Whether to refuse the column: its dates would silently compare in the wrong order.
  bool is_fault = false;
};

/// The first few texts that stand for a value.
std::vector<std::string> texts_to_judge_by(const TextPieces& pieces);

/// Whether a Latin letter has one of the usual combining accents after it, as macOS stores names.
bool has_loose_accent(std::string_view text);

/// `pieces` hold the texts of the column with this name.
std::optional<TextFinding> review_text(const TextPieces& pieces, std::string_view name,
                                       bool may_have_loose_accents);

}  // namespace tamis::detail
