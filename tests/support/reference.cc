#include "tests/support/reference.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <tamis/prepared.h>

namespace tamis::model {
namespace {

using Op = Filter::Op;
using Tag = Value::Tag;

static_assert(std::numeric_limits<long double>::digits >= 64, "every number must convert exactly");

long double exact(const Value& number) {
  if (number.tag() == Tag::int64) return static_cast<long double>(number.as<std::int64_t>());
  if (number.tag() == Tag::uint64) return static_cast<long double>(number.as<std::uint64_t>());
  return number.as<double>();
}

bool is_nan(const Value& value) {
  return value.tag() == Tag::float64 && std::isnan(value.as<double>());
}

template <class T>
int sign_of_difference(const T& a, const T& b) {
  return static_cast<int>(b < a) - static_cast<int>(a < b);
}

bool is_like(std::string_view text, std::string_view pattern) {
  while (!pattern.empty()) {
    if (pattern.front() == '%') {
      if (pattern.size() == 1 || is_like(text, pattern.substr(1))) return true;
      if (text.empty()) return false;
    } else {
      const bool any_character = pattern.front() == '_';
      if (pattern.front() == '\\') pattern.remove_prefix(1);
      const std::string_view wanted = first_character(pattern);
      if (text.empty() || (!any_character && first_character(text) != wanted)) return false;
      pattern.remove_prefix(wanted.size());
    }
    text.remove_prefix(first_character(text).size());
  }
  return text.empty();
}

Value rounded_for(Type type, const Value& operand) {
  if (type != Type::float32 || operand.tag() != Tag::float64) return operand;
  const auto narrow = operand.as<float>();
  return std::isinf(narrow) ? operand : Value(narrow);
}

bool satisfies(const Value& held, Op op, std::span<const Value> operands) {
  if (op == Op::like) {
    return is_like(held.as<std::string_view>(), operands.front().as<std::string_view>());
  }
  if (op == Op::equal || op == Op::not_equal || op == Op::in || op == Op::not_in) {
    return std::ranges::any_of(operands, [&](const Value& one) { return order(held, one) == 0; });
  }
  if (is_nan(held) || is_nan(operands.front()) || is_nan(operands.back())) return false;
  const int sign = order(held, operands.front());
  if (op == Op::less) return sign < 0;
  if (op == Op::less_equal) return sign <= 0;
  if (op == Op::greater) return sign > 0;
  return sign >= 0 && (op == Op::greater_equal || order(held, operands.back()) <= 0);
}

}  // namespace

int order(const Value& a, const Value& b) {
  switch (a.tag()) {
    case Tag::boolean:
      return sign_of_difference(a.as<bool>(), b.as<bool>());
    case Tag::time:
      return sign_of_difference(a.as<Time>(), b.as<Time>());
    case Tag::text:
      return a.as<std::string_view>().compare(b.as<std::string_view>());
    case Tag::compound:
      for (std::size_t i = 0; i < a.items().size(); ++i) {
        if (const int sign = order(a.items()[i], b.items()[i]); sign != 0) return sign;
      }
      return 0;
    default:
      if (is_nan(a) || is_nan(b)) return sign_of_difference(is_nan(a), is_nan(b));
      return sign_of_difference(exact(a), exact(b));
  }
}

bool same_cell(const Value& a, const Value& b) {
  return a.tag() == b.tag() &&
         std::ranges::equal(values_in(a), values_in(b),
                            [](const Value& x, const Value& y) { return order(x, y) == 0; });
}

std::span<const Value> values_in(const Value& cell) {
  if (cell.is_null()) return {};
  return cell.tag() == Tag::list ? cell.items() : std::span{&cell, 1};
}

std::string_view first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t length = lead < 0xC2 || lead > 0xF4 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  for (std::size_t i = 1; i < length; ++i) {
    if (i == text.size() || (text[i] & 0xC0) != 0x80) return text.substr(0, 1);
  }
  return text.substr(0, length);
}

Filter Filter::on(std::span<const Field> fields, std::size_t field, Op op,
                  std::vector<Value> operands) {
  Filter filter{op, field, std::move(operands), {}, {}};
  for (const Value& operand : filter.operands) {
    std::vector<Value> members;
    for (const Value& member : operand.items()) {
      members.push_back(rounded_for(fields[field].members[members.size()], member));
    }
    filter.rounded.push_back(members.empty() ? rounded_for(fields[field].type, operand)
                                             : Value::compound(std::move(members)));
  }
  return filter;
}

Filter Filter::of(Op op, std::vector<Filter> children) {
  return {op, 0, {}, {}, std::move(children)};
}

bool Filter::matches(const Record& record) const {
  const auto child_matches = [&](const Filter& child) { return child.matches(record); };
  if (op == Op::all) return std::ranges::all_of(children, child_matches);
  if (op == Op::any) return std::ranges::any_of(children, child_matches);
  if (op == Op::negation) return !child_matches(children.front());
  if (op == Op::computed) return formula->holds(schema, record);
  const Value& cell = record[field];
  if (op == Op::is_missing) return cell.tag() == Tag::missing;
  if (op == Op::is_null) return values_in(cell).empty();
  const bool found = std::ranges::any_of(
      values_in(cell), [&](const Value& held) { return satisfies(held, op, rounded); });
  return found != (op == Op::not_equal || op == Op::not_in);
}

Query Filter::query(std::span<const Field> fields) const {
  std::vector<Query> parts;
  parts.reserve(children.size());
  for (const Filter& child : children) parts.push_back(child.query(fields));
  const AnyAttribute name = attr(fields[field].name);
  switch (op) {
    case Op::equal:
      return name == operands.front();
    case Op::not_equal:
      return name != operands.front();
    case Op::less:
      return name < operands.front();
    case Op::less_equal:
      return name <= operands.front();
    case Op::greater:
      return name > operands.front();
    case Op::greater_equal:
      return name >= operands.front();
    case Op::between:
      return name.between(operands.front(), operands.back());
    case Op::in:
      return name.in(operands);
    case Op::not_in:
      return name.not_in(operands);
    case Op::like:
      return name.like(operands.front().as<std::string_view>());
    case Op::is_null:
      return name.is_null();
    case Op::is_missing:
      return name.is_missing();
    case Op::computed: {
      std::vector<Value> parameters;
      const std::string text = formula->text(fields, &parameters);
      return prepare(text)(parameters);
    }
    case Op::negation:
      return !parts.front();
    case Op::all:
      return parts.size() == 2 ? parts[0] && parts[1] : Query::all_of(parts);
    case Op::any:
      break;
  }
  return parts.size() == 2 ? parts[0] || parts[1] : Query::any_of(parts);
}

bool Filter::has_text_form() const {
  constexpr std::int64_t kYear0 = -62'167'219'200;
  constexpr std::int64_t kYear10000 = 253'402'300'800;
  for (const Value& operand : operands) {
    if (operand.tag() == Tag::compound) return false;
    const std::int64_t seconds = operand.tag() == Tag::time ? operand.as<Time>().seconds : 0;
    if (seconds < kYear0 || seconds >= kYear10000) return false;
  }
  return std::ranges::all_of(children, &Filter::has_text_form);
}

bool is_nan_value(const Value& value) {
  return value.tag() == Value::Tag::float64 && std::isnan(value.as<double>());
}

const Value* extreme_of(std::span<const Value> values, bool greatest) {
  const Value* best = nullptr;
  for (const Value& value : values) {
    if (is_nan_value(value)) continue;
    if (best == nullptr || (greatest ? order(value, *best) > 0 : order(value, *best) < 0))
      best = &value;
  }
  return best;
}

}  // namespace tamis::model
