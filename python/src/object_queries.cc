#include "object_queries.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <tuple>

#include <tamis/front_end.h>
#include <tamis/rewrite.h>
#include <tamis/value_order.h>

#include "column_copy.h"
#include "operands.h"

namespace tamis::python {
namespace {

enum class Operator : std::uint8_t { equal, unequal, in, not_in, below, at_most, above, at_least };

constexpr std::pair<std::string_view, Operator> kOperators[] = {
    {"==", Operator::equal},      {"!=", Operator::unequal},  {"in", Operator::in},
    {"not in", Operator::not_in}, {"<", Operator::below},     {"<=", Operator::at_most},
    {">", Operator::above},       {">=", Operator::at_least}, {"eq", Operator::equal},
    {"ne", Operator::unequal},    {"lt", Operator::below},    {"le", Operator::at_most},
    {"lte", Operator::at_most},   {"gt", Operator::above},    {"ge", Operator::at_least},
    {"gte", Operator::at_least}};

/// Something that tamis/_names.py defines. It is looked up once, and lives as long as the process.
nb::handle python_name(const char* name) {
  return nb::object{nb::module_::import_("tamis._names").attr(name)}.release();
}

std::string text_of(nb::handle object) { return nb::repr(object).c_str(); }

Operator operator_named(nb::handle name) {
  const std::optional<std::string_view> text =
      PyUnicode_Check(name.ptr()) ? utf8_of(name) : std::nullopt;
  for (const auto& [spelling, meaning] : kOperators) {
    if (text == spelling) return meaning;
  }
  throw nb::value_error(
      ("unknown operator " + text_of(name) + "; use ==, !=, in, not in, <, <=, > or >=").c_str());
}

std::vector<nb::object> items_of(nb::handle iterable) {
  std::vector<nb::object> items;
  for (const nb::handle item : iterable) items.push_back(nb::borrow(item));
  return items;
}

/// Text that is compared with dates is read as ISO 8601, in UTC unless it has an offset.
nb::object operand_for(const ValueCodec& codec, nb::object operand) {
  const nb::handle sample = codec.ranked().sample();
  if (!sample || !PyUnicode_Check(operand.ptr()) || !nb::hasattr(sample, "fromisoformat"))
    return operand;
  static const nb::handle time_like = python_name("time_like");
  return time_like(sample, operand);
}

/// A float, unless the values would show that it was rounded from the digits.
nb::object number_for(const ValueCodec& codec, double rounded, std::string_view digits) {
  static const nb::handle decimal = python_name("Decimal");
  const nb::handle sample = codec.ranked().sample();
  const bool needs_digits = (codec.type() != Type::float64 && rounded == std::trunc(rounded)) ||
                            (sample && nb::isinstance(sample, decimal));
  return needs_digits ? decimal(nb::str(digits.data(), digits.size())) : nb::float_(rounded);
}

void replace_codes_by_ranks(const RankedValues& values, std::span<Value> keys) {
  const std::vector<RankedValues::Code> codes = values.between({}, true, {}, true);
  std::vector<std::size_t> ranks(codes.empty() ? 0 : std::ranges::max(codes) + 1);
  for (std::size_t rank = 0; rank < codes.size(); ++rank) ranks[codes[rank]] = rank;
  for (Value& key : keys) {
    if (!key.is_null())
      key = key == RankedValues::kNan ? Value() : Value(ranks[key.as<std::size_t>()]);
  }
}

/// An expression's integers may suit no one type, but their ranks do.
void replace_values_by_ranks(std::span<Value> keys) {
  const ValueOrder order;
  const auto is_less = [&](const Value& a, const Value& b) {
    return std::is_lt(order.compare(a, b));
  };
  std::vector<Value> sorted(keys.begin(), keys.end());
  std::ranges::sort(sorted, is_less);
  for (Value& key : keys) {
    key = order.is_ordered(key)
              ? Value(std::ranges::lower_bound(sorted, key, is_less) - sorted.begin())
              : Value();
  }
}

}  // namespace

const ValueCodec& ObjectQueries::codec_of(nb::handle attribute) const {
  if (const std::optional<std::size_t> number = index_.number_of(attribute))
    return index_.codec(*number);
  static const nb::handle error = python_name("AttributeNotFoundError");
  PyErr_Format(error.ptr(), "%R is not indexed; the attributes are %R", attribute.ptr(),
               index_.attributes().ptr());
  throw nb::python_error();
}

ValueCodec::Distinct ObjectQueries::distinct_of(const ValueCodec& codec) const {
  return [this, &codec] {
    return index_.with_table([&](const auto& table) { return table.distinct(codec.name()); });
  };
}

Query ObjectQueries::equal_to_any(const ValueCodec& codec, std::vector<nb::object> operands) const {
  static const nb::handle any = python_name("ANY");
  if (std::ranges::any_of(operands, [](const nb::object& operand) { return operand.is(any); }))
    return codec.is_present();
  return codec.equal_to_any(operands, distinct_of(codec));
}

Query ObjectQueries::from_operators(const ValueCodec& codec, nb::handle operators) const {
  std::vector<Query> parts;
  std::array<nb::object, 2> bounds;  // The lower and the upper.
  Interval interval;
  for (const nb::handle item : nb::borrow<nb::dict>(operators).items()) {
    const Operator meaning = operator_named(item[0]);
    const nb::object operand = item[1];
    if (meaning <= Operator::not_in) {
      const Query equal = equal_to_any(
          codec, meaning <= Operator::unequal ? std::vector{operand} : items_of(operand));
      parts.push_back(meaning == Operator::equal || meaning == Operator::in ? equal : !equal);
      continue;
    }
    const bool is_lower = meaning >= Operator::above;
    if (std::exchange(bounds.at(is_lower ? 0 : 1), operand)) {
      throw nb::value_error(
          (text_of(operators) + " has two " + (is_lower ? "lower" : "upper") + " bounds").c_str());
    }
    if (!operand.is_none()) (is_lower ? interval.low : interval.high) = operand;
    (is_lower ? interval.takes_low : interval.takes_high) =
        meaning == Operator::at_least || meaning == Operator::at_most;
  }
  if (bounds[0] || bounds[1]) parts.push_back(codec.within(interval, distinct_of(codec)));
  return Query::all_of(parts);
}

Query ObjectQueries::from_dict(nb::handle query) const {
  std::vector<Query> parts;
  // A list of the items, since a comparison could change the dict.
  for (const nb::handle item : nb::borrow<nb::dict>(query).items()) {
    const ValueCodec& codec = codec_of(item[0]);
    const nb::object wanted = item[1];
    if (PySet_Check(wanted.ptr())) {
      throw nb::value_error(
          (text_of(wanted) + " is a set; give a dict of operators, or a list of values").c_str());
    }
    parts.push_back(PyDict_Check(wanted.ptr())   ? from_operators(codec, wanted)
                    : PyList_Check(wanted.ptr()) ? equal_to_any(codec, items_of(wanted))
                                                 : equal_to_any(codec, {wanted}));
  }
  return Query::all_of(parts);
}

std::optional<Query> ObjectQueries::from_condition(const ConditionView& condition,
                                                   std::span<const nb::object> parameters) const {
  const ValueCodec& codec = index_.codec_named(condition.attribute);
  const auto operand = [&](std::size_t i) {
    const Value& value = condition.operands[i];
    if (value.tag() == Value::Tag::compound) {
      return operand_for(codec, parameters[value.items()[0].as<std::size_t>()]);
    }
    if (condition.digits[i].empty()) return operand_for(codec, to_python(value));
    return number_for(codec, value.as<double>(), condition.digits[i]);
  };
  const auto within = [&](const Interval& interval) {
    return codec.within(interval, distinct_of(codec));
  };
  switch (condition.comparison) {
    case Comparison::in: {
      std::vector<nb::object> operands(condition.operands.size());
      for (std::size_t i = 0; i < operands.size(); ++i) operands[i] = operand(i);
      return equal_to_any(codec, std::move(operands));
    }
    case Comparison::less:
      return within({{}, true, operand(0), false});
    case Comparison::less_equal:
      return within({{}, true, operand(0), true});
    case Comparison::greater:
      return within({operand(0), false, {}, true});
    case Comparison::greater_equal:
      return within({operand(0), true, {}, true});
    case Comparison::between:
      return within({operand(0), true, operand(1), true});
    case Comparison::like:
      return codec.like(condition.operands.front());
    case Comparison::ilike:
    case Comparison::matches:
    case Comparison::is_null:
    case Comparison::is_missing:
      break;
  }
  return std::nullopt;
}

bool ObjectQueries::has_codes(const Query& query) const {
  // An unknown name is left for the query to refuse, which can point at it.
  const std::vector<std::string> names = query.attributes();
  const auto fields = index_.with_table([](const auto& table) { return table.fields(); });
  return std::ranges::any_of(names, [&](const std::string& name) {
    const auto is_it = [&name](const Field& field) {
      return equal_ignoring_case(field.name, name);
    };
    if (std::ranges::none_of(fields, is_it)) return false;
    const ValueCodec& codec = index_.codec_named(name);
    return codec.is_ranked() || codec.holds_booleans();
  });
}

std::vector<Id> ObjectQueries::all_ids() const {
  return index_.with_table([](const auto& table) { return table.find({}).ids(); });
}

Table ObjectQueries::decoded(const Query& query, std::span<const Id> ids) const {
  ColumnCopy copy{index_, ids};
  for (const std::string& name : query.attributes()) copy.add_decoded(name);
  return copy.table();
}

auto ObjectQueries::from_text(nb::handle text, const nb::tuple& parameters) const -> Filter {
  // A parameter stands in the query as a tuple of its position. A pattern has to be there itself.
  std::vector<nb::object> held_back;
  const auto stand_in = [&](nb::handle parameter) {
    if (parameter.is_none() || (PyUnicode_Check(parameter.ptr()) && utf8_of(parameter)))
      return to_value(parameter);
    held_back.push_back(nb::borrow(parameter));
    return Value::compound({held_back.size() - 1});
  };
  Filter filter;
  const auto from_computed = [&](const Query& condition) {
    if (!has_codes(condition)) return condition;
    const std::vector<Id> ids = all_ids();
    auto& [name, holds] = filter.outcomes.emplace_back(
        '\0' + std::to_string(filter.outcomes.size()), std::vector<Value>(ids.size()));
    for (const Id id : decoded(condition, ids).find(condition).ids()) holds[id.row] = 1;
    return attr(name) == 1;
  };
  filter.query = parse_with_stand_ins(
      to_value(text).as<std::string>(), parameters, stand_in,
      [&](const ConditionView& condition) { return from_condition(condition, held_back); },
      from_computed, true);
  return filter;
}

auto ObjectQueries::translate(nb::handle query, const nb::tuple& parameters) const -> Filter {
  if (PyUnicode_Check(query.ptr())) return from_text(query, parameters);
  if (PyDict_Check(query.ptr()) && parameters.size() == 0) return {from_dict(query)};
  throw nb::type_error("a query is a dict, or a str with its parameters");
}

std::vector<Id> ObjectQueries::ids_of(const Filter& filter) const {
  if (filter.outcomes.empty())
    return index_.with_table([&](const auto& table) { return table.find(filter.query).ids(); });
  const std::vector<Id> all = all_ids();
  ColumnCopy copy{index_, all};
  for (const auto& [name, holds] : filter.outcomes) copy.add(name, holds);
  for (const std::string& name : filter.query.attributes()) {
    if (!name.starts_with('\0')) copy.add_stored(name);
  }
  std::vector<Id> ids = copy.table().find(filter.query).ids();
  for (Id& id : ids) id = all[id.row];
  return ids;
}

std::optional<std::string> ObjectQueries::expression_of(nb::handle attribute) const {
  const std::optional<std::string_view> text =
      PyUnicode_Check(attribute.ptr()) && !index_.number_of(attribute) ? utf8_of(attribute)
                                                                       : std::nullopt;
  if (!text || text->find_first_of("(+-*/%&|") == std::string_view::npos) return std::nullopt;
  std::vector<Field> untyped;
  for (const Field& field : index_.with_table([](const auto& table) { return table.fields(); }))
    untyped.emplace_back(field.name, Type::empty, scanned);
  const auto is_indexed = [&](std::string_view name) {
    return std::ranges::any_of(
        untyped, [&](const Field& field) { return equal_ignoring_case(field.name, name); });
  };
  // A name in the wrong case, or one such as `first-name`, is refused as any that is not indexed.
  if (is_indexed(*text)) return std::nullopt;
  const std::vector<std::string> names = parse_expression(*text).is_null().attributes();
  if (std::ranges::all_of(names, is_indexed)) return std::string{*text};
  if (text->find('(') == std::string_view::npos && std::ranges::none_of(names, is_indexed))
    return std::nullopt;
  std::ignore = Table{untyped}.evaluate({}, *text);  // It points at the unknown name.
  return std::string{*text};
}

nb::object ObjectQueries::find(nb::handle query, const nb::tuple& parameters, const SortKeys& by,
                               std::size_t limit, std::size_t offset) const {
  const Filter filter = translate(query, parameters);
  Order order{{}, limit, offset};
  bool needs_copy = !filter.outcomes.empty();
  for (const auto& [attribute, descends] : by) {
    const std::optional<std::string> expression = expression_of(attribute);
    needs_copy |= expression ? has_codes(parse_expression(*expression).is_null())
                             : codec_of(attribute).is_ranked();
    order.by.push_back({expression ? *expression : codec_of(attribute).name(), descends});
  }
  if (needs_copy) return find_by_rank(filter, by, order);
  const Table::Results matches =
      index_.with_table([&](const auto& table) { return table.find_ordered(filter.query, order); });
  return index_.objects_at(matches.rows());
}

/// Codes need not have the order of their values, so the matches' keys go into a table of their
/// own.
nb::object ObjectQueries::find_by_rank(const Filter& filter, const SortKeys& by,
                                       const Order& order) const {
  const std::vector<Id> ids = ids_of(filter);
  ColumnCopy matches{index_, ids};
  Order by_rank{{}, order.limit, order.offset};
  for (const auto& [attribute, descends] : by) {
    std::vector<Value> keys;
    if (const std::optional<std::string> expression = expression_of(attribute)) {
      const Table operands = decoded(parse_expression(*expression).is_null(), ids);
      keys = operands.evaluate(operands.find({}).ids(), *expression);
      replace_values_by_ranks(keys);
    } else {
      const ValueCodec& codec = codec_of(attribute);
      keys =
          index_.with_table([&](const auto& table) { return table.evaluate(ids, codec.name()); });
      if (codec.is_ranked()) replace_codes_by_ranks(codec.ranked(), keys);
    }
    by_rank.by.push_back({std::to_string(by_rank.by.size()), descends});
    matches.add(by_rank.by.back().attribute.name(), std::move(keys));
  }
  std::vector<std::uint32_t> rows = matches.table().find_ordered({}, by_rank).rows();
  for (std::uint32_t& row : rows) row = ids[row].row;
  return index_.objects_at(rows);
}

std::size_t ObjectQueries::count(nb::handle query, const nb::tuple& parameters) const {
  const Filter filter = translate(query, parameters);
  if (!filter.outcomes.empty()) return ids_of(filter).size();
  return index_.with_table([&](const auto& table) { return table.count(filter.query); });
}

nb::set ObjectQueries::values_of(nb::handle attribute) const {
  if (!index_.number_of(attribute))
    throw nb::key_error((text_of(attribute) + " is not indexed").c_str());
  const ValueCodec& codec = codec_of(attribute);
  nb::set values;
  for (const Value& value : distinct_of(codec)()) values.add(codec.decode(value));
  const Query is_none = equal_to_any(codec, {nb::none()});
  if (index_.with_table([&](const auto& table) { return table.find_one(is_none); }))
    values.add(nb::none());
  return values;
}

}  // namespace tamis::python
