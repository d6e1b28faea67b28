// A cell on its way to being printed, in any format.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <tamis/data_file.h>
#include <tamis/field.h>
#include <tamis/value.h>

namespace tamis::cli {

struct Shown {
  enum class Kind : std::uint8_t {
    absent,   ///< JSON leaves it out.
    nothing,  ///< An empty cell or a placeholder, which JSON gives as null.
    null,
    text,
    literal,  ///< A number, a boolean or a list.
  };

  Kind kind = Kind::absent;
  std::string text = {};
  /// The JSON for a literal, if `text` is not that.
  std::string json = {};
};

using ShownRow = std::vector<Shown>;

/// `type` is that of its field, which tells how many digits a fraction has.
Shown show(const Value& value, Type type = Type::float64, std::string_view time_zone = {});

/// A cell with its own spelling. `value`, if known, is what it stands for.
Shown show(Cell cell, const Value* value);

inline bool holds_times(const Field& field) {
  return field.type >= Type::time_s && field.type <= Type::time_ns;
}

inline bool is_time(const Value& value) { return value.tag() == Value::Tag::time; }

/// Whether a spreadsheet would run it, if it is no number.
bool runs_as_formula(std::string_view text);

/// Whether it may stand in a column of numbers, as an empty cell may.
bool looks_like_number(const Shown& cell);

/// Gives every time in the column the precision of the finest, down to seconds.
void even_out_times(std::span<ShownRow> rows, std::size_t column);

/// In double quotes, and safe on a terminal.
std::string json_string(std::string_view text);
std::string json_of(const Shown& shown);

}  // namespace tamis::cli
