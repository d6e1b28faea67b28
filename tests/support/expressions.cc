#include "tests/support/expressions.h"

#include <algorithm>
#include <cctype>
#include <chrono>
#include <cmath>
#include <optional>

#include "tests/support/model.h"

namespace tamis::model {
namespace {

using Sort = Formula::Sort;
using Tag = Value::Tag;
__extension__ using Exact = __int128;

constexpr Exact kBillion = 1'000'000'000;

/// A time is apart, since it may lie beyond those of a Value.
struct Computed {
  bool is_missing() const { return !nanoseconds && value.is_null(); }

  Value value = {};
  std::optional<Exact> nanoseconds = {};
};

bool is_whole(const Value& number) { return number.tag() != Tag::float64; }

Exact whole_of(const Value& number) {
  return number.tag() == Tag::int64 ? Exact{number.as<std::int64_t>()}
                                    : Exact{number.as<std::uint64_t>()};
}

Value number_of(Exact whole) {
  if (whole < INT64_MIN || whole > UINT64_MAX) return static_cast<double>(whole);
  return whole < 0 ? Value(static_cast<std::int64_t>(whole))
                   : Value(static_cast<std::uint64_t>(whole));
}

Exact floored(Exact dividend, Exact divisor) {
  return (dividend - (dividend % divisor + divisor) % divisor) / divisor;
}

Computed computed_of(const Value& value) {
  if (value.tag() != Tag::time) return {value};
  return {{}, value.as<Time>().seconds * kBillion + value.as<Time>().nanoseconds};
}

Value of_two_numbers(char sign, const Value& a, const Value& b) {
  const auto x = a.as<double>();
  const auto y = b.as<double>();
  if ((sign == '/' || sign == '%') && y == 0) return {};
  if (sign == '/') return x / y;
  if (!is_whole(a) || !is_whole(b)) {
    if (sign == '&' || sign == '|') return {};
    return sign == '+' ? x + y : sign == '-' ? x - y : sign == '*' ? x * y : std::fmod(x, y);
  }
  const Exact i = whole_of(a);
  const Exact j = whole_of(b);
  if (sign == '*' && i > INT64_MAX && j > INT64_MAX) {
    __extension__ using Unsigned = unsigned __int128;
    return static_cast<double>(static_cast<Unsigned>(i) * static_cast<Unsigned>(j));
  }
  return number_of(sign == '+'   ? i + j
                   : sign == '-' ? i - j
                   : sign == '*' ? i * j
                   : sign == '%' ? i % j
                   : sign == '&' ? i & j
                                 : i | j);
}

Value of_one_number(const std::string& name, const Value& number) {
  const auto real = number.as<double>();
  if (name == "sqrt") return std::sqrt(real);
  if (name == "-" || (name == "abs" && real < 0))
    return is_whole(number) ? number_of(-whole_of(number)) : Value(-real);
  if (name == "abs" || is_whole(number)) return number;
  return name == "floor" ? std::floor(real) : name == "ceil" ? std::ceil(real) : std::round(real);
}

/// The samples have no letters but ASCII and `é`.
Value of_text(const std::string& name, std::string_view text) {
  std::string changed;
  std::size_t length = 0;
  for (; !text.empty(); ++length) {
    const std::string_view letter = first_character(text);
    const auto byte = static_cast<unsigned char>(letter.front());
    if (letter == "é" || letter == "É") {
      changed += name == "upper" ? "É" : "é";
    } else {
      changed += byte >= 0x80
                     ? std::string{letter}
                     : std::string(1, static_cast<char>(name == "upper" ? std::toupper(byte)
                                                                        : std::tolower(byte)));
    }
    text.remove_prefix(letter.size());
  }
  return name == "length" ? Value(length) : Value(changed);
}

Computed of_time(const std::string& name, Exact nanoseconds) {
  constexpr Exact kDaysIn400Years = 146'097;
  const Exact minutes = floored(nanoseconds, 60 * kBillion);
  const Exact days = floored(minutes, 1440);
  const Exact cycles = floored(days, kDaysIn400Years);
  const std::chrono::sys_days near{
      std::chrono::days{static_cast<int>(days - cycles * kDaysIn400Years)}};
  const std::chrono::year_month_day date{near};
  const unsigned weekday = std::chrono::weekday{near}.iso_encoding();
  if (name == "year") return {number_of(static_cast<int>(date.year()) + cycles * 400)};
  if (name == "month") return {static_cast<unsigned>(date.month())};
  if (name == "day") return {static_cast<unsigned>(date.day())};
  if (name == "weekday") return {weekday};
  if (name == "hour") return {number_of((minutes - days * 1440) / 60)};
  if (name == "minute") return {number_of((minutes - days * 1440) % 60)};
  const unsigned back = name == "'month'"  ? static_cast<unsigned>(date.day()) - 1
                        : name == "'week'" ? weekday - 1
                                           : 0;
  return {{}, (days - back) * 86'400 * kBillion};
}

/// Judges a formula for one record, in which no cell is a list.
struct Judge {
  /// The nanoseconds in the unit of a time.
  Exact unit_of(const Formula& time) const {
    if (time.operation == "attribute") {
      Exact unit = kBillion;
      for (auto type = static_cast<int>(Type::time_s);
           type < static_cast<int>(fields[time.field].type); ++type)
        unit /= 1000;
      return unit;
    }
    return time.operation == "+" ? unit_of(time.arguments.front()) : kBillion;
  }

  bool is_single(const Formula& formula) const {
    if (formula.operation == "attribute") return fields[formula.field].type == Type::float32;
    const bool keeps =
        formula.operation == "abs" || (formula.operation == "-" && formula.arguments.size() == 1);
    return keeps && is_single(formula.arguments.front());
  }

  Computed compute(const Formula& formula) const {
    const std::string& name = formula.operation;
    if (name == "attribute") return computed_of(record[formula.field]);
    if (name == "value") return computed_of(formula.value);
    const Computed a = compute(formula.arguments.front());
    const Computed b = formula.arguments.size() == 1 ? a : compute(formula.arguments.back());
    if (name == "coalesce") {
      const Computed& first = a.is_missing() ? b : a;
      return formula.sort == Sort::real && !first.is_missing() ? Computed{first.value.as<double>()}
                                                               : first;
    }
    if (a.is_missing() || b.is_missing()) return {};
    if (name == "date_trunc") return of_time(to_string(a.value), *b.nanoseconds);
    if (formula.arguments.size() == 1) {
      if (a.nanoseconds) return of_time(name, *a.nanoseconds);
      return {a.value.tag() == Tag::text ? of_text(name, a.value.as<std::string_view>())
                                         : of_one_number(name, a.value)};
    }
    if (!a.nanoseconds) return {of_two_numbers(name.front(), a.value, b.value)};
    if (!b.nanoseconds) return {{}, *a.nanoseconds + whole_of(b.value) * kBillion};
    const Exact unit =
        std::min(unit_of(formula.arguments.front()), unit_of(formula.arguments.back()));
    const Exact ticks = (*a.nanoseconds - *b.nanoseconds) / unit;
    const Exact per_second = kBillion / unit;
    return {unit == kBillion ? number_of(ticks)
                             : Value(static_cast<double>(ticks) / static_cast<double>(per_second))};
  }

  /// Nothing if either is missing.
  std::optional<bool> compares(const std::string& sign, const Formula& left,
                               const Formula& right) const {
    const Computed a = compute(left);
    Computed b = compute(right);
    if (a.is_missing() || b.is_missing()) return std::nullopt;
    if (is_single(left) && right.operation == "value" && b.value.tag() == Tag::float64 &&
        !std::isinf(b.value.as<float>()))
      b.value = b.value.as<float>();
    const int sense = a.nanoseconds
                          ? (*a.nanoseconds > *b.nanoseconds) - (*a.nanoseconds < *b.nanoseconds)
                          : order(a.value, b.value);
    if (sign == "=") return sense == 0;
    if (is_nan_value(a.value) || is_nan_value(b.value)) return false;
    return sign == "<"    ? sense < 0
           : sign == "<=" ? sense <= 0
           : sign == ">"  ? sense > 0
                          : sense >= 0;
  }

  bool holds(const Formula& condition) const {
    const std::string& name = condition.operation;
    const Formula& subject = condition.arguments.front();
    const auto has = [&](const std::string& sign, const Formula& other) {
      return compares(sign, subject, other).value_or(false);
    };
    if (name == "is null") return compute(subject).is_missing();
    if (name == "between")
      return has(">=", condition.arguments[1]) && has("<=", condition.arguments[2]);
    if (name == "in")
      return std::any_of(condition.arguments.begin() + 1, condition.arguments.end(),
                         [&](const Formula& item) { return has("=", item); });
    if (name != "ilike" && name != "matches") return has(name, condition.arguments.back());
    const Value text = compute(subject).value;
    if (text.is_null()) return false;
    // A pattern is a few plain letters after `^`, or before `%`, or alone.
    std::string pattern = condition.arguments.back().value.as<std::string>();
    if (name == "ilike") {
      pattern.pop_back();
      return of_text("lower", text.as<std::string_view>())
          .as<std::string>()
          .starts_with(of_text("lower", pattern).as<std::string>());
    }
    const auto whole = text.as<std::string_view>();
    return pattern.starts_with('^') ? whole.starts_with(pattern.substr(1))
                                    : whole.find(pattern) != std::string_view::npos;
  }

  std::span<const Field> fields;
  const Record& record;
};

std::optional<std::size_t> list_in(const Formula& formula, const Record& record) {
  if (formula.operation == "attribute" && record[formula.field].tag() == Tag::list)
    return formula.field;
  for (const Formula& argument : formula.arguments) {
    if (const std::optional<std::size_t> field = list_in(argument, record)) return field;
  }
  return std::nullopt;
}

template <class Visit>
void for_each_flat_record(const Formula& formula, std::span<const Field> fields,
                          const Record& record, Visit visit) {
  const std::optional<std::size_t> field = list_in(formula, record);
  if (!field) return visit(Judge{fields, record});
  Record flat = record;
  for (const Value& item : record[*field].items()) {
    flat[*field] = item;
    visit(Judge{fields, flat});
  }
}

}  // namespace

std::string Formula::text(std::span<const Field> fields, std::vector<Value>* parameters) const {
  if (operation == "attribute") return fields[field].name;
  if (operation == "value")
    return parameters != nullptr ? (parameters->push_back(value), "?") : ' ' + to_string(value);
  std::vector<std::string> parts;
  parts.reserve(arguments.size());
  for (const Formula& argument : arguments) parts.push_back(argument.text(fields, parameters));
  const auto list_from = [&](std::size_t first) {
    std::string list = "(";
    for (std::size_t i = first; i < parts.size(); ++i) list += (i == first ? "" : ", ") + parts[i];
    return list + ')';
  };
  if (operation == "is null") return parts[0] + " is null";
  if (operation == "between") return parts[0] + " between " + parts[1] + " and " + parts[2];
  if (operation == "in") return parts[0] + " in " + list_from(1);
  const bool is_infix = parts.size() == 2 && operation != "coalesce" && operation != "date_trunc";
  return is_infix ? '(' + parts[0] + ' ' + operation + ' ' + parts[1] + ')'
                  : operation + list_from(0);
}

std::vector<Value> Formula::values(std::span<const Field> fields, const Record& record) const {
  std::vector<Value> all;
  for_each_flat_record(*this, fields, record, [&](const Judge& judge) {
    const Computed result = judge.compute(*this);
    const Exact seconds = floored(result.nanoseconds.value_or(0), kBillion);
    if (!result.nanoseconds || seconds < INT64_MIN || seconds > INT64_MAX)
      return all.push_back(result.value.is_null() ? Value() : result.value);
    all.emplace_back(Time{static_cast<std::int64_t>(seconds),
                          static_cast<std::uint32_t>(*result.nanoseconds - seconds * kBillion)});
  });
  return all;
}

bool Formula::holds(std::span<const Field> fields, const Record& record) const {
  bool found = false;
  for_each_flat_record(*this, fields, record,
                       [&](const Judge& judge) { found |= judge.holds(*this); });
  return found;
}

}  // namespace tamis::model
