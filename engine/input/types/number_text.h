// Numbers as people write them.
#pragma once

#include <string>
#include <string_view>

#include <tamis/detail/key.h>

namespace tamis::detail {

// Each of these takes a cell that is not empty, in the plain spelling of programs, and is false if
// its type cannot hold the number unaltered. Leading zeros would be lost, so they make a code.

bool read_int64(std::string_view cell, Key& key);
bool read_uint64(std::string_view cell, Key& key);
bool read_float64(std::string_view cell, Key& key);

/// The plain spelling of a number with this decimal mark, whose thousands may be divided by the
/// other mark, a space or an apostrophe. Empty if the marks are out of place. If it `is_declared`
/// to be a number, it is one even if it looks like a code.
std::string plain_number(std::string_view cell, char decimal, bool is_declared = false);

bool is_number_with(std::string_view cell, char decimal);

/// Whether the text has something like `3,5` or `1.250.000` anywhere.
bool hints_at_decimal_commas(std::string_view text);

/// Without the blanks, no-break ones too, at either end.
std::string_view without_spaces(std::string_view cell);
/// Without a currency or percent sign, and with a plain minus for `(40.50)` or `40,50-`.
std::string without_unit(std::string_view cell);

}  // namespace tamis::detail
