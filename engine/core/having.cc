#include "engine/core/having.h"

#include <algorithm>
#include <string>
#include <utility>

#include <tamis/front_end.h>
#include <tamis/table.h>

#include "query/analytics/aggregates.h"
#include "query/conditions/messages.h"
#include "query/planner/compiler.h"
#include "query/syntax/expression.h"

namespace tamis::detail {
namespace {

/// The columns of the groups' table: the keys, the count, and the aggregates. Those that only the
/// filter uses come last.
class GroupColumns {
 public:
  GroupColumns(const Store& store, std::span<const AttributeName> by,
               std::span<const Aggregate> aggregates, const Options& options)
      : store_(store), options_(options), keys_(by.size()) {
    for (const AttributeName& name : by) add(field_of(name));
    add({position_of("count") ? "count(*)" : "count", Type::int64});
    for (const Aggregate& aggregate : aggregates) add(aggregate);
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

  Table table_of(std::span<const Group> groups) const {
    std::vector<Field> fields;
    std::vector<std::vector<Value>> columns;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      if (position_of(fields_[i].name) != i) continue;
      std::vector<Value>& column = columns.emplace_back();
      column.reserve(groups.size());
      for (const Group& group : groups)
        column.push_back(i < keys_    ? group.key[i]
                         : i == keys_ ? Value(group.count)
                                      : group.figures[i - keys_ - 1]);
      fit_numbers(fields.emplace_back(fields_[i]), column);
    }
    Table table{fields};
    table.insert_columns({columns.begin(), columns.end()}, options_);
    return table;
  }

 private:
  Field field_of(const AttributeName& name) const {
    const BoundName bound = bind_name(store_, name, options_.time_zone);
    return bound.program ? bound.program->result : store_.schema().fields()[bound.field];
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

  /// Gives a field of integers the type that its values turned out to need.
  static void fit_numbers(Field& field, std::vector<Value>& column) {
    if (field.type != Type::int64) return;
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

  static Aggregate aggregate_of(const Formula& call, const std::string* source) {
    const FormulaPtr& argument = call.arguments.front();
    const AnyAttribute operand =
        argument->operation == Operation::attribute ? attr(argument->name) : AnyAttribute{argument};
    if (call.operation == Operation::sum) return sum_of(operand);
    if (call.operation == Operation::min) return min_of(operand);
    if (call.operation == Operation::max) return max_of(operand);
    if (call.operation == Operation::mean) return mean_of(operand);
    if (call.operation == Operation::count_distinct) return count_distinct_of(operand);
    if (call.operation == Operation::median) return quantile_of(operand, 0.5);
    const Formula& fraction = *call.arguments.back();
    if (fraction.literal.value.tag() != Value::Tag::float64 &&
        fraction.literal.value.tag() != Value::Tag::int64) {
      refuse_query("a quantile takes a fraction from 0 to 1", source, fraction.position);
    }
    return quantile_of(operand, fraction.literal.value.as<double>());
  }

  /// Null for a part that is no column.
  FormulaPtr column_for(const Formula& part, const std::string* source) {
    if (part.operation == Operation::attribute || part.operation == Operation::literal)
      return nullptr;
    const auto named = [&](std::string name) {
      return Formula::make({Operation::attribute, {}, part.position, std::move(name)});
    };
    if (part.operation == Operation::count) return named(fields_[keys_].name);
    if (part.is_aggregate()) return named(add(aggregate_of(part, source), true));
    const std::string text = text_of_formula(part);
    for (const Field& key : std::span{fields_}.first(keys_)) {
      // Case matters inside quotes.
      if (key.name == text ||
          (text.find('\'') == std::string::npos && equal_ignoring_case(key.name, text)))
        return named(key.name);
    }
    return nullptr;
  }

  const Store& store_;
  const Options& options_;
  std::size_t keys_;
  std::vector<Field> fields_;
  std::vector<Aggregate> aggregates_;
};

}  // namespace

std::vector<Group> find_groups_having(const Store& store, const Query& query,
                                      std::span<const AttributeName> by,
                                      std::span<const Aggregate> aggregates, const Query& having,
                                      const Options& options) {
  GroupColumns columns{store, by, aggregates, options};
  const Query filter = columns.on_columns(having);
  // On no groups first, so that a fault in it is found before any row is read.
  static_cast<void>(columns.table_of({}).count(filter, options));
  std::vector<Group> all = find_groups(store, query, by, columns.aggregates(), options);
  const Table::Results passing = columns.table_of(all).find(filter, options);
  std::vector<Group> kept;
  kept.reserve(passing.size());
  for (const std::uint32_t row : passing.rows())
    kept.emplace_back(std::move(all[row])).figures.resize(aggregates.size());
  return kept;
}

}  // namespace tamis::detail
