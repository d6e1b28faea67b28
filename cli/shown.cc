#include "shown.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include <fmt/core.h>

#include <tamis/front_end.h>

#include "terminal_text.h"

namespace tamis::cli {
namespace {

using Tag = Value::Tag;

/// For a number that a file spells in digits, a point and an exponent alone.
bool is_json_number(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const auto is_digit_at = [&](std::size_t i) {
    return i < text.size() && text[i] >= '0' && text[i] <= '9';
  };
  const std::size_t point = text.find('.');
  return is_digit_at(0) && (text[0] != '0' || !is_digit_at(1)) &&
         (point == std::string_view::npos || is_digit_at(point + 1)) && point == text.rfind('.') &&
         text.find_first_not_of("0123456789.eE+-") == std::string_view::npos;
}

}  // namespace

std::string json_string(std::string_view text) {
  std::string escaped;
  for (const char byte : text) {
    if (byte == '"' || byte == '\\') escaped += '\\';
    escaped += byte;
  }
  return '"' + escape_controls(escaped, Escapes::json) + '"';
}

std::string json_of(const Shown& shown) {
  if (shown.kind == Shown::Kind::text) return json_string(shown.text);
  if (shown.kind != Shown::Kind::literal) return "null";
  // Strings inside a list may hold characters that JSON allows and a terminal does not.
  return shown.json.empty() ? escape_controls(shown.text, Escapes::json) : shown.json;
}

Shown show(const Value& value, Type type, std::string_view time_zone) {
  switch (value.tag()) {
    case Tag::missing:
      return {Shown::Kind::nothing};
    case Tag::null:
      return {Shown::Kind::null, "null"};
    case Tag::text:
      return {Shown::Kind::text, value.as<std::string>()};
    case Tag::time:
      return {Shown::Kind::text, format_in_zone(value.as<Time>(), time_zone)};
    case Tag::compound:
    case Tag::list: {
      std::string array;
      for (const Value& item : value.items())
        (array += array.empty() ? '[' : ',') += json_of(show(item, type, time_zone));
      return {Shown::Kind::literal, array + ']'};
    }
    case Tag::float64: {
      std::string text =
          type == Type::float32 ? fmt::format("{}", value.as<float>()) : to_string(value);
      std::string json = std::isfinite(value.as<double>()) ? "" : json_string(text);
      return {Shown::Kind::literal, std::move(text), std::move(json)};
    }
    default:
      return {Shown::Kind::literal, to_string(value)};
  }
}

Shown show(Cell cell, const Value* value) {
  if (cell.form == Cell::Form::absent) return {};
  if (cell.form == Cell::Form::json) {
    if (cell.text == "null") return {Shown::Kind::null, "null"};
    const bool is_word = cell.text.ends_with("NaN") || cell.text.ends_with("Infinity");
    std::string json = is_word ? json_string(cell.text) : "";
    return {Shown::Kind::literal, std::move(cell.text), std::move(json)};
  }
  if (cell.form == Cell::Form::string || value == nullptr || value->tag() == Tag::text ||
      value->tag() == Tag::time) {
    return {Shown::Kind::text, std::move(cell.text)};
  }
  if (value->is_missing()) return {Shown::Kind::nothing, std::move(cell.text)};
  // `1.200` is JSON, but for another number if its point divides thousands.
  const bool is_number = value->tag() != Tag::boolean;
  const bool keeps_spelling = is_number && is_json_number(cell.text) &&
                              std::strtod(cell.text.c_str(), nullptr) == value->as<double>();
  return {Shown::Kind::literal, std::move(cell.text), keeps_spelling ? "" : json_of(show(*value))};
}

bool runs_as_formula(std::string_view text) {
  return text.starts_with('\t') || text.starts_with('\r') ||
         without_blanks(text).substr(0, 1).find_first_of("=+-@") == 0;
}

bool looks_like_number(const Shown& cell) {
  if (cell.kind != Shown::Kind::text && cell.kind != Shown::Kind::literal) return true;
  const std::string_view text = cell.text;
  const std::string_view marks = cell.kind == Shown::Kind::text ? "0123456789.," : "0123456789.e+-";
  return text.find_first_not_of(marks, text.starts_with('-') ? 1 : 0) == std::string_view::npos;
}

void even_out_times(std::span<ShownRow> rows, std::size_t column) {
  constexpr std::string_view kMidnight = "0000-00-00 00:00:00";
  const auto has_time = [&](const ShownRow& row) {
    return row[column].kind == Shown::Kind::text && row[column].text.find('-') == 4;
  };
  std::size_t longest = 0;
  for (const ShownRow& row : rows) {
    if (has_time(row)) longest = std::clamp(row[column].text.size(), longest, kMidnight.size());
  }
  for (ShownRow& row : rows) {
    std::string& text = row[column].text;
    if (has_time(row) && text.size() < longest)
      text += kMidnight.substr(text.size(), longest - text.size());
  }
}

}  // namespace tamis::cli
