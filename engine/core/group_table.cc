#include "engine/core/group_table.h"

#include <algorithm>
#include <string>
#include <utility>

#include <tamis/detail/extract.h>
#include <tamis/detail/group_parts.h>

#include "query/analytics/aggregates.h"
#include "query/conditions/messages.h"
#include "query/planner/compiler.h"
#include "query/syntax/expression.h"
#include "query/syntax/names.h"

namespace tamis::detail {
namespace {

/// The columns of the groups' table: the keys, the count, and the aggregates. Those that only the
/// filter uses come last.
class GroupSchema {
 public:
  GroupSchema(const Store& store, const GroupRequest& request)
      : store_(store), options_(request.options), by_(request.by) {
    for (const AttributeName& name : by_) add(field_of(name));
    add({position_of("count") ? "count(*)" : "count", Type::int64});
    for (const Aggregate& aggregate : request.aggregates) add(aggregate);
  }

  const std::vector<Aggregate>& aggregates() const noexcept { return aggregates_; }

  /// With each aggregate, and each expression that is grouped by, turned into a column's name.
  Query on_columns(const Query& having) {
    return with_conditions_replaced(having, [this](const Condition& condition, bool /*negated*/) {
      Condition made = with_parts_replaced(
          condition, [&](const Formula& part) { return column_for(part, condition.source.get()); });
      const auto is_value = [](const Literal& operand) { return !operand.formula; };
      if (made.subject && made.subject->operation == Operation::attribute &&
          std::ranges::all_of(made.operands, is_value)) {
        made.name = std::exchange(made.subject, nullptr)->name;
      }
      return Expression::query_of(Expression::make(std::move(made)));
    });
  }

  /// With no columns it has no rows. Of several with one name, it keeps the first.
  Core table_of(GroupColumns groups) const {
    groups.columns.resize(fields_.size());
    std::vector<Field> fields;
    Batch batch;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      if (position_of(fields_[i].name) != i) continue;
      GroupColumn& column = groups.columns[i];
      Field& field = fields.emplace_back(fields_[i]);
      fit_numbers(field, column, groups.size);
      batch.emplace_back().push_back(buffer_of(field, std::move(column), groups.size));
    }
    return Core::frozen_of(std::move(fields), groups.size, std::move(batch), options_);
  }

 private:
  Field field_of(const AttributeName& name) const {
    const BoundName bound = bind_name(store_, name, options_.time_zone);
    if (!bound.program) return store_.schema().fields()[bound.field];
    Field field = bound.program->result;
    if (bound.program->gives_floats) field.type = Type::float32;
    return field;
  }

  std::optional<std::size_t> position_of(const std::string& name) const {
    const auto found = std::ranges::find(fields_, name, &Field::name);
    return found != fields_.end() ? std::optional<std::size_t>{found - fields_.begin()}
                                  : std::nullopt;
  }

  void add(Field field) {
    field.kind = scanned;
    field.unique = field.many = false;
    fields_.push_back(std::move(field));
  }

  /// Returns the name of its column.
  std::string add(const Aggregate& aggregate, bool unless_present = false) {
    using enum Aggregate::Function;
    Field field = field_of(aggregate.attribute);
    field.name = to_string(aggregate.function == quantile
                               ? quantile_of(field.name, fraction_of(aggregate.attribute))
                               : Aggregate{aggregate.function, field.name});
    if (unless_present && position_of(field.name)) return field.name;
    const bool keeps_type = aggregate.function == min || aggregate.function == max ||
                            (aggregate.function == quantile && is_time(field.type));
    if (aggregate.function == quantile && keeps_type)
      field.type = std::max(field.type, Type::time_us);
    // A sum of durations is still a count of their unit.
    const bool keeps_unit = aggregate.function == sum && time_type_with_unit_of(field.logical);
    add(keeps_type || keeps_unit ? field : Field{field.name, Type::int64});
    aggregates_.push_back(aggregate);
    return field.name;
  }

  /// Gives a field of numbers the type that its values turned out to need.
  static void fit_numbers(Field& field, GroupColumn& results, std::size_t size) {
    for (std::size_t group = 0; field.type == Type::float32 && group < size; ++group) {
      const Value value = results[group];
      if (!value.is_null() && value != Value(static_cast<float>(value.as<double>())))
        field.type = Type::float64;
    }
    if (field.type != Type::int64) return;
    if (results.type == Type::float64) field = {field.name, Type::float64, scanned};
    std::vector<Value>& column = results.values;
    const auto has = [&](auto test) { return std::ranges::any_of(column, test); };
    const bool has_large =
        has([](const Value& value) { return value.tag() == Value::Tag::uint64; });
    const bool has_negative =
        has([](const Value& value) { return !value.is_null() && value.as<double>() < 0; });
    if (has([](const Value& value) { return value.tag() == Value::Tag::float64; }) ||
        (has_large && has_negative)) {
      field = {field.name, Type::float64, scanned};
      for (Value& value : column) value = value.is_null() ? value : Value(value.as<double>());
    } else if (has_large) {
      field = {field.name, Type::uint64, scanned};
    }
  }

  static ValueBuffer buffer_of(const Field& field, GroupColumn column, std::size_t size) {
    const auto is_gap = [](GroupKey::State state) { return state != GroupKey::State::value; };
    if (column.type == field.type && column.values.empty() &&
        std::ranges::none_of(column.states, is_gap))
      return ValueBuffer{std::move(column.keys)};
    ValueBuffer buffer;
    for (std::size_t group = 0; group < size; ++group) add_cell(field, column[group], buffer);
    return buffer;
  }

  /// With each attribute's name as the store spells it.
  std::string exact_text_of(const Formula& formula) const {
    const std::span<const std::string> names = store_.schema().names();
    const auto respell = [names](const Formula& part) -> FormulaPtr {
      const auto field =
          part.operation == Operation::attribute ? find_name(names, part.name) : std::nullopt;
      return field ? Formula::make({Operation::attribute, {}, 0, names[*field]}) : nullptr;
    };
    Condition whole;
    whole.subject = Formula::make(formula);
    return text_of_formula(*with_parts_replaced(std::move(whole), respell).subject);
  }

  /// Null for a part that is no column.
  FormulaPtr column_for(const Formula& part, const std::string* source) {
    if (part.operation == Operation::attribute || part.operation == Operation::literal)
      return nullptr;
    const auto named = [&](std::string name) {
      return Formula::make({Operation::attribute, {}, part.position, std::move(name)});
    };
    if (part.operation == Operation::count) return named(fields_[by_.size()].name);
    if (const std::optional<Aggregate> aggregate = aggregate_called_by(part, source)) {
      try {
        check_aggregate(store_, *aggregate, options_);
      } catch (const QueryError& error) {
        refuse_query(error.what(), source, part.position);
      }
      return named(add(*aggregate, true));
    }
    const std::string text = exact_text_of(part);
    for (std::size_t i = 0; i < by_.size(); ++i) {
      if (!bind_name(store_, by_[i], options_.time_zone).program) continue;
      const FormulaPtr own = own_formula_of(by_[i]);
      if (exact_text_of(own ? *own : *own_formula_of(parse_expression(by_[i].name()))) == text)
        return named(fields_[i].name);
    }
    return nullptr;
  }

  const Store& store_;
  const Options& options_;
  std::span<const AttributeName> by_;
  std::vector<Field> fields_;
  std::vector<Aggregate> aggregates_;
};

bool keeps_all(const Query& having) {
  const Tree tree = Expression::tree_of(having);
  const auto* all = std::get_if<Junction>(&Expression::of(tree).node);
  return all != nullptr && all->is_and && all->operands.empty();
}

}  // namespace

GroupColumns find_groups_having(const Store& store, const GroupRequest& request) {
  const auto& [query, by, aggregates, options, having] = request;
  if (keeps_all(having)) return find_groups(store, query, by, aggregates, options);
  return keep_having(store, request,
                     find_groups(store, query, by, aggregates_for(store, request), options));
}

std::vector<Aggregate> aggregates_for(const Store& store, const GroupRequest& request) {
  if (keeps_all(request.having)) return {request.aggregates.begin(), request.aggregates.end()};
  GroupSchema schema{store, request};
  const Query filter = schema.on_columns(request.having);
  // On no groups first, so that a fault in it is found before any row is read.
  schema.table_of({}).count(filter, request.options);
  return schema.aggregates();
}

GroupColumns keep_having(const Store& store, const GroupRequest& request, GroupColumns groups) {
  const auto& [query, by, aggregates, options, having] = request;
  if (keeps_all(having)) return groups;
  GroupSchema schema{store, request};
  const Query filter = schema.on_columns(having);
  const Matches passing = schema.table_of(groups).find(filter, options);
  groups.size = passing.rows.size();
  groups.columns.resize(by.size() + 1 + aggregates.size());
  for (GroupColumn& column : groups.columns) column.keep(passing.rows.rows());
  return groups;
}

Core find_group_table(const Store& store, const GroupRequest& request) {
  GroupColumns groups = find_groups_having(store, request);
  return GroupSchema{store, request}.table_of(std::move(groups));
}

}  // namespace tamis::detail
