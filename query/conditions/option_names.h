// Naming a reading option in a message as the front end in use spells it.
//
// A message takes the name as it is put together. Nothing is replaced in finished text, so a cell,
// a column or a path that looks like an option stays as it is.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

namespace tamis::detail {

/// An option, or one setting of it where the front ends differ in more than its name.
enum class ReadOption : std::uint8_t {
  blanks,
  comment,
  date_format,
  decimal_comma,
  decimal_point,
  delimiter,
  encoding,
  footer,
  no_header,
  no_quotes,
  pad_rows,
  quotes,
  records,
  skip,
  types,
  union_by_name,
};

/// `--skip`, `ReadOptions::skip` or `skip=`.
std::string option_name(ReadOption option);

/// `--skip 2`, `ReadOptions::skip = 2` or `skip=2`. Further values are alternatives: `--date-format
/// dmy or mdy`. They are our own words, and need no escapes.
std::string option_with(ReadOption option, std::initializer_list<std::string_view> values);

/// The option that gives this column a type, which is named as in `ColumnType`.
std::string type_option(std::string_view column, std::string_view type);

}  // namespace tamis::detail
