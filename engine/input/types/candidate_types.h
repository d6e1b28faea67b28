// The candidate types of a column of text cells, and reading cells by them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>
#include <tamis/read_options.h>

#include "engine/input/text/record_source.h"
#include "engine/input/types/date_text.h"
#include "engine/input/types/number_text.h"

namespace tamis::detail {

/// Whether it is a word such as `NA`, which stands for no value among numbers or dates.
bool is_placeholder(std::string_view cell);

/// Whether it is a dash, a spreadsheet's error or the like, which a declared type takes for no
/// value.
bool is_blank_mark(std::string_view cell);

/// Roughly what a cell holds, in any spelling.
enum class Look : std::uint8_t { nothing, word, number, date };

Look look_of(std::string_view cell);

/// A type, and one way to spell its values.
struct CandidateType {
  enum class Spelling : std::uint8_t {
    plain,  ///< As programs write them: `1234.5`, `true`, ISO 8601.
    decimal_point,
    decimal_comma,
    /// The same, but points that divide thousands need a comma after them, unlike an IP address's.
    guarded_comma,
    yes_or_no,
    y_or_n,
    t_or_f,
    any_boolean,  ///< All of these, and 1 or 0.
    date_words,   ///< Under `dates`.
    date_pattern,
    any_date,  ///< Under no single convention, so the column is refused.
  };

  Type type = Type::text;
  Spelling spelling = Spelling::plain;
  DateConvention dates = {};
  const DateFormat* format = nullptr;
  /// Whether the user named the type, so that leading zeros may go and JSON strings may be numbers.
  bool is_declared = false;

  /// False if the type, which is not text, cannot hold the cell unaltered.
  bool read(std::string_view cell, Key& key) const;
  bool holds(std::string_view cell) const;
  bool stands_for_nothing(std::string_view cell) const;
};

/// The candidates to try on a column, in order, so the first that holds every cell wins. The last
/// is text, which holds anything.
std::vector<CandidateType> candidate_types_for(NumberConvention numbers, const DateFormat& dates,
                                               std::optional<ColumnType> declared);

/// Orders the types so that a column's can only rise as more cells are seen.
int generality(Type type);

struct TypedCells {
  /// The position of the candidate used.
  std::size_t candidate = 0;
  ValueBuffer values;
  /// For fractions whose type was guessed, the length of each value's cell: two spellings of one
  /// number, 3.1 and 3.10, differ in it.
  std::vector<std::uint8_t> lengths;
  /// Whether a word such as `NA` was read as no value.
  bool has_placeholders = false;
};

/// Reads so many rows by the first candidate, from `first` on, that holds all their cells.
TypedCells read_cells(const ColumnCells& cells, std::size_t rows,
                      std::span<const CandidateType> candidates, std::size_t first);

}  // namespace tamis::detail
