#include "operands.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/conditions.h>
#include <tamis/front_end.h>
#include <tamis/rewrite.h>

#include "times.h"

namespace tamis::python {
namespace {

/// A parameter, with what a `Value` cannot say of it.
struct Operand {
  Bracket bracket;
  /// If there are any, they stand in the query's text instead.
  std::string digits = {};
  /// Another value that equals it.
  Value twin = {};

  bool is_plain() const { return bracket.is_exact() && digits.empty() && twin.is_missing(); }
};

std::string str_of(nb::handle object) {
  return nb::str(checked_call(PyObject_Str, object.ptr())).c_str();
}

/// Beyond 64 bits, only floats are near an integer.
Bracket bracket_of_huge(nb::handle integer) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  double near = PyLong_AsDouble(integer.ptr());
  if (PyErr_Occurred() != nullptr) {
    PyErr_Clear();
    near = compare(integer, nb::int_(0), Py_GT) ? kInfinity : -kInfinity;
  }
  const nb::float_ rounded{near};
  return {compare(integer, rounded, Py_LT) ? std::nextafter(near, -kInfinity) : near,
          compare(integer, rounded, Py_GT) ? std::nextafter(near, kInfinity) : near};
}

/// So many digits that no 64-bit integer or double lies between them and the fraction. The way of
/// rounding keeps the last from being 0 unless they are exact.
std::string digits_of_fraction(nb::handle fraction) {
  constexpr int kDigits = 800;
  const nb::object context = nb::module_::import_("decimal").attr("Context")(kDigits, "ROUND_05UP");
  context.attr("traps")[nb::module_::import_("decimal").attr("Inexact")] = false;
  const nb::object numerator = checked_call(PyObject_GetAttrString, fraction.ptr(), "numerator");
  const nb::object denominator =
      checked_call(PyObject_GetAttrString, fraction.ptr(), "denominator");
  return str_of(context.attr("divide")(numerator, denominator));
}

Operand operand_of(nb::handle object) {
  if (PyLong_Check(object.ptr()) && !fits_64_bits(object)) return {bracket_of_huge(object)};
  if (is_builtin_scalar(object)) return {Bracket::at(to_value(object))};
  if (std::optional<Bracket> time = time_bracket(object)) return {std::move(*time)};
  if (is_instance(object, "uuid", "UUID"))
    return {Bracket::at(str_of(object)), {}, to_value(object)};
  const bool is_fraction = is_instance(object, "fractions", "Fraction");
  const bool is_decimal = is_instance(object, "decimal", "Decimal");
  if (is_fraction || (is_decimal && nb::cast<bool>(object.attr("is_finite")()))) {
    if (const std::optional<Value> whole = whole_value(object)) return {Bracket::at(*whole)};
    return {{}, is_fraction ? digits_of_fraction(object) : str_of(object)};
  }
  return {Bracket::at(to_value(object))};
}

/// Writes one condition as text with parameters, the only form in which digits stay exact.
class ConditionText {
 public:
  explicit ConditionText(std::string_view attribute) {
    for (const char byte : attribute) text_.append(byte == '"' ? 2 : 1, byte);
    text_ = '"' + text_ + '"';
  }

  Query compared(Comparison comparison, const std::vector<Operand>& operands) && {
    const Operand& first = operands.front();
    const bool is_exact = first.bracket.is_exact();
    switch (comparison) {
      case Comparison::in:
        add_list(operands);
        break;
      case Comparison::less:
      case Comparison::less_equal:
        add(is_exact && comparison == Comparison::less ? " < " : " <= ", first.digits,
            first.bracket.below);
        break;
      case Comparison::greater:
      case Comparison::greater_equal:
        add(is_exact && comparison == Comparison::greater ? " > " : " >= ", first.digits,
            first.bracket.above);
        break;
      case Comparison::between:
        add(" between ", first.digits, first.bracket.above);
        add(" and ", operands.back().digits, operands.back().bracket.below);
        break;
      case Comparison::like:
      case Comparison::ilike:
      case Comparison::matches:
      case Comparison::is_null:
      case Comparison::is_missing:
        throw Error("only a comparison of values takes this kind of parameter");
    }
    return parse(text_, parameters_);
  }

 private:
  void add(std::string_view lead, const std::string& digits, const Value& value) {
    text_ += lead;
    text_ += digits.empty() ? "?" : digits;
    if (digits.empty()) parameters_.push_back(value);
  }

  void add_list(const std::vector<Operand>& operands) {
    text_ += " in (";
    std::string_view comma;
    for (const Operand& operand : operands) {
      if (!operand.bracket.is_exact()) continue;  // It equals no value.
      add(std::exchange(comma, ", "), operand.digits, operand.bracket.below);
      if (!operand.twin.is_missing()) add(comma, {}, operand.twin);
    }
    text_ += ')';
  }

  std::string text_ = {};
  std::vector<Value> parameters_;
};

Value cell_item(nb::handle object, const Field& field) {
  if (is_builtin_scalar(object)) return to_value(object);
  if (field.logical != Logical::uuid && is_instance(object, "uuid", "UUID")) return str_of(object);
  Value value = to_value(object);
  const bool takes_integers = field.type == Type::int64 || field.type == Type::uint64;
  if (takes_integers && !operand_of(object).digits.empty()) {
    throw ConstraintError("attribute \"" + field.name + "\" holds 64-bit integers, which " +
                          str_of(object) + " is not");
  }
  return value;
}

/// For each `?` of a query, whether it follows `in`.
std::vector<bool> takes_lists(std::string_view text) {
  std::vector<bool> takes;
  for (std::size_t at = 0; (at = text.find_first_of("?'\"", at)) < text.size(); ++at) {
    if (text[at] != '?') {
      at = std::min(text.find(text[at], at + 1), text.size());
      continue;
    }
    // No other word that ends so may stand before a value.
    const std::size_t end = text.substr(0, at).find_last_not_of(" \t\n\r\f\v") + 1;
    takes.push_back(end >= 2 && equal_ignoring_case(text.substr(end - 2, 2), "in"));
  }
  return takes;
}

/// `lists` keeps the items for each `in ?` from one call to the next, since an iterator gives them
/// only once.
Query parse_objects(const std::string& text, nb::handle parameters, std::vector<nb::object>& lists,
                    const std::function<Value(nb::handle)>& value_of) {
  if (nb::len(parameters) == 0) return parse(text);
  const std::vector<bool> is_list = takes_lists(text);
  std::vector<Value> values;
  std::size_t lists_read = 0;
  for (const nb::handle parameter : parameters) {
    if (values.size() >= is_list.size() || !is_list[values.size()]) {
      values.push_back(value_of(parameter));
      continue;
    }
    if (is_builtin_scalar(parameter))
      throw QueryError("expected a list for `in ?`; one value goes to `= ?`");
    if (lists_read == lists.size()) lists.push_back(checked_call(PySequence_List, parameter.ptr()));
    std::vector<Value> items;
    for (const nb::handle item : lists[lists_read++]) items.push_back(value_of(item));
    values.push_back(Value::list(std::move(items)));
  }
  return parse(text, values);
}

}  // namespace

Value nearest_value(nb::handle object) {
  if (PyLong_Check(object.ptr()) && !fits_64_bits(object)) return bracket_of_huge(object).below;
  try {
    if (is_instance(object, "uuid", "UUID")) return str_of(object);
    if (!PyTuple_Check(object.ptr())) {
      if (Value value = to_value(object); value.tag() != Value::Tag::list) return value;
    }
  } catch (const nb::builtin_exception&) {  // NOLINT(bugprone-empty-catch)
  }
  return Value::compound({0});
}

Query parse_with_stand_ins(const std::string& text, nb::handle parameters,
                           const std::function<Value(nb::handle)>& stand_in,
                           const std::function<std::optional<Query>(const ConditionView&)>& replace,
                           const std::function<Query(const Query&)>& replace_computed,
                           bool always) {
  bool has_stand_ins = false;
  const auto noting = [&](nb::handle object) {
    Value value = stand_in(object);
    has_stand_ins |= value.tag() == Value::Tag::compound;
    return value;
  };
  std::vector<nb::object> lists;
  Query query = parse_objects(text, parameters, lists, noting);
  if (!has_stand_ins && !always) return query;

  // Parsing again gives the same conditions, in the same order.
  std::vector<Query> computed;
  std::size_t next = 0;
  return rewrite(query, replace, [&](const ComputedView& view) {
    if (!has_stand_ins) return replace_computed(view.condition);
    if (computed.empty()) {
      std::ignore = rewrite(
          parse_objects(text, parameters, lists, nearest_value),
          [](const ConditionView&) { return std::nullopt; },
          [&](const ComputedView& other) { return computed.emplace_back(other.condition); });
    }
    return replace_computed(computed.at(next++));
  });
}

Query parse_with(const std::string& text, nb::handle parameters) {
  // What a value cannot hold stands in the query as a tuple of its position. So does a tuple.
  std::vector<Operand> held_back;
  const auto stand_in = [&](nb::handle parameter) {
    Operand operand = entering_python([&] { return operand_of(parameter); });
    if (operand.is_plain() && !PyTuple_Check(parameter.ptr()))
      return std::move(operand.bracket.below);
    held_back.push_back(std::move(operand));
    return Value::compound({held_back.size() - 1});
  };
  const auto with_operands = [&](const ConditionView& condition) -> std::optional<Query> {
    const auto stands_in = [](const Value& value) { return value.tag() == Value::Tag::compound; };
    if (std::ranges::none_of(condition.operands, stands_in)) return std::nullopt;
    std::vector<Operand> operands;
    for (const Value& value : condition.operands) {
      operands.push_back(
          stands_in(value)
              ? held_back[value.items().front().as<std::size_t>()]
              : Operand{Bracket::at(value), std::string{condition.digits[operands.size()]}});
    }
    return ConditionText{condition.attribute}.compared(condition.comparison, operands);
  };
  return parse_with_stand_ins(text, parameters, stand_in, with_operands, std::identity{}, false);
}

Value to_cell(nb::handle object, const Field& field) {
  return entering_python([&] {
    if (!PyList_Check(object.ptr())) return cell_item(object, field);
    std::vector<Value> items;
    for (const nb::handle item : object) items.push_back(cell_item(item, field));
    return Value::list(std::move(items));
  });
}

}  // namespace tamis::python
