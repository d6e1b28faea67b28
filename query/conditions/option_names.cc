#include "query/conditions/option_names.h"

#include <algorithm>
#include <atomic>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/front_end.h>

#include "query/conditions/messages.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

std::atomic<OptionStyle> option_style = OptionStyle::cpp;

struct OptionSpellings {
  enum class Takes : std::uint8_t { nothing, number, character, text };

  std::string_view command;
  std::string_view member;
  std::string_view python;
  Takes takes = Takes::nothing;
};

OptionSpellings spellings_of(ReadOption option) {
  using Takes = OptionSpellings::Takes;
  switch (option) {
    case ReadOption::blanks:
      return {"--delimiter blanks", "blanks", R"(delimiter="blanks")"};
    case ReadOption::comment:
      return {"--comment", "comment", "comment=", Takes::text};
    case ReadOption::date_format:
      return {"--date-format", "date_format", "date_format=", Takes::text};
    case ReadOption::decimal_comma:
      return {"--decimal comma", "decimal = ','", R"(decimal=",")"};
    case ReadOption::decimal_point:
      return {"--decimal point", "decimal = '.'", R"(decimal=".")"};
    case ReadOption::delimiter:
      return {"--delimiter", "delimiter", "delimiter=", Takes::character};
    case ReadOption::encoding:
      return {"--encoding", "encoding", "encoding=", Takes::text};
    case ReadOption::footer:
      return {"--footer", "footer", "footer=", Takes::number};
    case ReadOption::no_header:
      return {"--no-header", "no_header", "no_header=True"};
    case ReadOption::no_quotes:
      return {"--no-quotes", "quotes = false", "quotes=False"};
    case ReadOption::pad_rows:
      return {"--pad-rows", "pad_rows", "pad_rows=True"};
    case ReadOption::quotes:
      return {"--quotes", "quotes = true", "quotes=True"};
    case ReadOption::records:
      return {"--records", "records", "records=", Takes::text};
    case ReadOption::skip:
      return {"--skip", "skip", "skip=", Takes::number};
    case ReadOption::types:
      return {"--type", "types", "types="};
    case ReadOption::union_by_name:
      return {"--union-by-name", "union_by_name", "union_by_name=True"};
  }
  TAMIS_UNREACHABLE();
}

std::string option_in(OptionStyle style, const OptionSpellings& spellings) {
  switch (style) {
    case OptionStyle::cpp:
      return fmt::format("ReadOptions::{}", spellings.member);
    case OptionStyle::command:
      return std::string{spellings.command};
    case OptionStyle::python:
      return std::string{spellings.python};
  }
  TAMIS_UNREACHABLE();
}

/// What stands between an option and its value, and on each side of the value.
struct OptionMarks {
  std::string_view assignment;
  std::string_view quote;
};

OptionMarks marks_in(OptionStyle style, OptionSpellings::Takes takes, std::string_view value) {
  using Takes = OptionSpellings::Takes;
  const std::string_view quote = takes == Takes::number ? "" : "\"";
  switch (style) {
    case OptionStyle::cpp:
      return {" = ", takes == Takes::character ? "'" : quote};
    case OptionStyle::command:
      return {" ", value.find_first_of("#;") == std::string_view::npos ? "" : "'"};
    case OptionStyle::python:
      return {"", quote};
  }
  TAMIS_UNREACHABLE();
}

/// As a string literal of both C++ and Python.
std::string name_literal(std::string_view name) {
  std::string escaped;
  for (const char byte : name) {
    if (byte == '"' || byte == '\\') escaped += '\\';
    escaped += byte;
  }
  return fmt::format("\"{}\"", shorten(escaped));
}

}  // namespace

std::string option_name(ReadOption option) { return option_in(option_style, spellings_of(option)); }

std::string option_with(ReadOption option, std::initializer_list<std::string_view> values) {
  const OptionStyle style = option_style;
  const OptionSpellings spellings = spellings_of(option);
  TAMIS_ASSERT(spellings.takes != OptionSpellings::Takes::nothing && values.size() != 0);
  std::string text = option_in(style, spellings);
  for (const std::string_view& value : values) {
    const auto [assignment, quote] = marks_in(style, spellings.takes, value);
    const std::string_view between = &value + 1 == values.end() ? " or " : ", ";
    text +=
        fmt::format("{0}{1}{2}{1}", &value == values.begin() ? assignment : between, quote, value);
  }
  return text;
}

std::string type_option(std::string_view column, std::string_view type) {
  switch (option_style.load()) {
    case OptionStyle::cpp:
      return fmt::format("ReadOptions::types = {{{{{}, ColumnType::{}}}}}", name_literal(column),
                         type);
    case OptionStyle::command: {
      const bool is_bare = std::ranges::all_of(column, [](char byte) {
        return is_letter(byte) || is_digit(byte) || byte == '_' || byte == '.';
      });
      return fmt::format("--type {0}{1}={2}{0}", is_bare ? "" : "'", shorten(column), type);
    }
    case OptionStyle::python:
      return fmt::format("types={{{}: \"{}\"}}", name_literal(column), type);
  }
  TAMIS_UNREACHABLE();
}

}  // namespace tamis::detail

tamis::OptionStyle tamis::set_option_style(OptionStyle style) noexcept {
  return detail::option_style.exchange(style);
}
