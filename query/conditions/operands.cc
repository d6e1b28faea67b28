#include "query/conditions/operands.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <tamis/detail/duration_error.h>
#include <tamis/front_end.h>

#include "query/conditions/collated.h"
#include "query/conditions/messages.h"
#include "storage/base/text/words.h"
#include "storage/values/collation.h"
#include "storage/values/encoding.h"
#include "storage/values/written_time.h"

namespace tamis::detail {
namespace {

[[noreturn]] void refuse_operand(const Condition& condition, const Field& field,
                                 const Literal& operand) {
  constexpr std::size_t kLongestShown = 60;
  std::string shown = to_string(operand.value);
  if (shown.size() > kLongestShown) shown = "that value";
  const bool is_duration = operand.value.tag() == Value::Tag::duration;
  const char* hint = "";
  if (condition.source && operand.position == condition.position) {
    hint = "; a name with no comparison must be a boolean";
  } else if (is_time(field.type)) {
    hint = "; write a time as '2001-03-01' or '2001-03-01 08:30:00'";
  } else if (field.logical >= Logical::duration_s && field.logical <= Logical::duration_ns) {
    hint = "; write a duration as '1:30:00' or 'PT90M'";
  } else if (is_duration) {
    hint = "; it has no type of duration";
  } else if (field.type == Type::text && condition.source) {
    hint = "; put text in single quotes";
  }
  const QueryError error =
      query_error(fmt::format("attribute \"{}\" holds {}, which cannot be compared with {}{}",
                              field.name, describe_type(field), shown, hint),
                  condition.source.get(), operand.position);
  if (is_duration) throw DurationError(error);
  throw QueryError(error);
}

KeyBounds bounds_of_operand(const Condition& condition, const Field& field,
                            const Literal& operand) {
  std::string_view decimal = operand.decimal;
  if (!decimal.empty() && (field.type == Type::int64 || field.type == Type::uint64)) {
    return bounds_of_decimal(field.type, decimal);
  }
  if (!decimal.empty() && field.type == Type::float32) {
    // Rounding by way of a double would now and then give the neighbouring float.
    if (decimal.front() == '+') decimal.remove_prefix(1);
    float number = 0;
    fast_float::from_chars(decimal.data(), decimal.data() + decimal.size(), number);
    if (std::isfinite(number) && number != 0) return *bounds_of(field.type, number);
  }
  if (field.type == Type::boolean && operand.value.tag() == Value::Tag::text) {
    // A file's `yes` loads as a boolean, and is then still found as 'yes'.
    const std::optional<bool> truth = parse_boolean(operand.value.as<std::string_view>());
    if (truth) return *bounds_of(field.type, *truth);
  }
  const std::optional<KeyBounds> bounds = bounds_of(field, operand.value);
  if (!bounds) refuse_operand(condition, field, operand);
  return *bounds;
}

KeySet keys_in_range(const Condition& condition, RangeEnds ends, const Field& field) {
  const KeyBounds first = bounds_of_operand(condition, field, condition.operands.front());
  const KeyBounds last = condition.operands.size() == 1
                             ? first
                             : bounds_of_operand(condition, field, condition.operands.back());
  const std::optional<KeyRange> range = keys_between(ordered_keys(field.type), ends, first, last);
  return range && !first.is_nan && !last.is_nan ? KeySet{{*range}} : KeySet{};
}

TextBound text_bound_of_operand(const Condition& condition, const Field& field,
                                const Literal& operand) {
  std::optional<TextBound> bounds = text_bound_of(field, operand.value);
  if (!bounds) refuse_operand(condition, field, operand);
  return std::move(*bounds);
}

TextInterval texts_in_range(const Condition& condition, RangeEnds ends, const Field& field) {
  // The least text above an exact one is that text and a NUL.
  const auto first_text = [&](const Literal& operand, bool above) {
    TextBound bounds = text_bound_of_operand(condition, field, operand);
    if (above && bounds.exact) bounds.ceiling->push_back('\0');
    return std::move(bounds.ceiling);
  };
  std::optional<std::string> low = std::string{};
  std::optional<std::string> high;
  if (ends.low != End::unbounded) {
    low = first_text(condition.operands.front(), ends.low == End::excluded);
  }
  if (ends.high != End::unbounded) {
    high = first_text(condition.operands.back(), ends.high == End::included);
  }
  if (!low) return {"", ""};
  return {std::move(*low), std::move(high)};
}

/// Whether the operand is a code that a file's column of `T` and `F`, or `Y` and `N`, does not use.
bool is_other_code(const Field& field, const Value& operand) {
  const bool is_t_or_f = field.logical == Logical::t_or_f;
  if ((!is_t_or_f && field.logical != Logical::y_or_n) || operand.tag() != Value::Tag::text) {
    return false;
  }
  const auto text = operand.as<std::string_view>();
  return !parse_boolean(text) ||
         (text.size() == 1 && (is_word(text, "t") || is_word(text, "f")) != is_t_or_f);
}

KeySet listed_keys(const Condition& condition, const Term& term) {
  const Field& field = term.attribute->field();
  KeySet::Ranges keys;
  keys.reserve(condition.operands.size());
  for (const Literal& operand : condition.operands) {
    if (is_other_code(field, operand.value)) continue;
    std::optional<Key> key;
    if (!is_coded(field.type)) {
      key = key_at(field.type, bounds_of_operand(condition, field, operand));
    } else if (const TextBound bounds = text_bound_of_operand(condition, field, operand);
               bounds.exact) {
      key = term.code_for(*bounds.ceiling);
    }
    if (key) keys.push_back({*key, *key});
  }
  return KeySet{std::move(keys)};
}

}  // namespace

KeyBounds bounds_of_decimal(Type type, std::string_view decimal) {
  constexpr int kMostDigits = 25;  // Beyond every 64-bit integer.
  const bool negative = decimal.front() == '-';
  if (negative || decimal.front() == '+') decimal.remove_prefix(1);
  const std::string_view mantissa = decimal.substr(0, decimal.find_first_of("eE"));

  double exponent = 0;
  if (std::string_view text = decimal.substr(mantissa.size()); !text.empty()) {
    text.remove_prefix(text[1] == '+' ? 2 : 1);
    fast_float::from_chars(text.data(), text.data() + text.size(), exponent);
  }
  double whole_digits =
      static_cast<double>(std::min(mantissa.find('.'), mantissa.size())) + exponent;

  WideKey whole = 0;
  int significant = 0;
  bool has_fraction = false;
  const auto append = [&](int digit) {
    if (significant < kMostDigits) whole = whole * 10 + digit;
    if (whole != 0) ++significant;
    --whole_digits;
  };
  for (const char digit : mantissa) {
    if (digit == '.') continue;
    if (whole_digits > 0) {
      append(digit - '0');
    } else if (digit != '0') {
      has_fraction = true;
    }
  }
  while (whole_digits > 0 && whole != 0 && significant < kMostDigits) append(0);

  const WideKey above = whole + (has_fraction ? 1 : 0);
  return negative ? bounds_among_integers(type, -above, -whole)
                  : bounds_among_integers(type, whole, above);
}

Value in_zone(const Zone& zone, const Field& field, const Value& operand) {
  if (field.type == Type::compound && operand.items().size() == field.members.size()) {
    std::vector<Value> members;
    members.reserve(field.members.size());
    for (const Type type : field.members)
      members.push_back(in_zone(zone, {{}, type}, operand.items()[members.size()]));
    return operand.tag() == Value::Tag::compound ? Value::compound(std::move(members)) : operand;
  }
  if (operand.tag() != Value::Tag::text) return operand;
  const auto text = operand.as<std::string_view>();
  if (const std::optional<Time> time = is_time(field.type) ? zone.parse(text) : std::nullopt)
    return *time;
  const std::optional<DateConvention> convention = date_convention_of(field.logical);
  const std::optional<WrittenTime> written =
      convention ? parse_written_time(text, *convention) : std::nullopt;
  if (!written || !written->instant || !written->zone.empty()) return operand;
  return Time{zone.instant_of(written->instant->seconds), written->instant->nanoseconds};
}

void bind_list(const Condition& condition, Term& term) {
  if (term.attribute->field().type == Type::empty || bind_collated_list(condition, term)) return;
  term.keys = listed_keys(condition, term);
}

void bind_range(const Condition& condition, RangeEnds ends, Term& term) {
  const Field& field = term.attribute->field();
  if (field.type == Type::empty || bind_collated_range(condition, ends, term)) return;
  if (is_coded(field.type)) {
    term.test = Term::Test::texts;
    term.texts.interval = texts_in_range(condition, ends, field);
  } else {
    term.keys = keys_in_range(condition, ends, field);
  }
}

}  // namespace tamis::detail

std::string tamis::format_in_zone(Time time, std::string_view time_zone) {
  return detail::Zone{time_zone}.format(time);
}
