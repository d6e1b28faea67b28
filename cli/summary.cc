#include "summary.h"

#include <algorithm>
#include <charconv>
#include <compare>
#include <span>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/detail/group_parts.h>
#include <tamis/front_end.h>
#include <tamis/value_order.h>

#include "name_lists.h"
#include "output.h"
#include "printer.h"
#include "saving.h"
#include "sum_decimals.h"

namespace tamis::cli {
namespace {

using Function = Aggregate::Function;

std::optional<double> number_in(const std::string& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional{number}
                                                                  : std::nullopt;
}

/// Whether two headings differ at most in case and spaces.
bool is_same_heading(std::string a, std::string b) {
  if (a.find('\'') != std::string::npos) return a == b;  // They matter inside quotes.
  std::erase(a, ' ');
  std::erase(b, ' ');
  return equal_ignoring_case(a, b);
}

}  // namespace

void note_total(const Request& request, std::size_t shown, std::size_t total,
                std::string_view noun) {
  if (request.format != Format::table || !output_is_terminal()) return;
  flush_output();
  note(fmt::format("({}{} {}{})", shown < total ? fmt::format("{} of ", shown) : "", total, noun,
                   total == 1 ? "" : "s"));
}

Summary::Summary(const Request& request, const Dataset& data)
    : request_(request),
      having_(request.having ? parse(*request.having) : Query{}),
      shows_count_(request.count || !request.group_by.empty() || request.aggregates.empty()) {
  for (const std::string& name : split_names(request.group_by, data.names())) {
    by_.emplace_back(header_.emplace_back(use(name, data)));
  }
  if (shows_count_) header_.push_back(count_heading());
  for (const Request::AggregateList& list : request.aggregates) add_aggregates(list, data);
  // Its other names are columns of the groups, or faults that the query itself will name.
  for (const Aggregate& aggregate : detail::aggregates_in(having_))
    use(aggregate.attribute.name(), data);
  for (const SortKey& key : split_sort_keys(request.order_by, header_))
    order_.push_back(criterion_for(key, data));
  const bool is_for_people = request.format == Format::table || request.format == Format::markdown;
  for (std::size_t i = 0; is_for_people && first_aggregate() + i < header_.size(); ++i) {
    if (aggregates_[i].function != Function::sum) continue;
    // They bound what the sum's terms lost as doubles.
    rounded_sums_.emplace_back(i, aggregates_.size());
    const AttributeName operand = aggregates_[i].attribute;
    aggregates_.insert(aggregates_.end(), {min_of(operand), max_of(operand)});
  }
  if (order_.empty() && shows_count_) order_.push_back({by_.size(), true});
}

std::string Summary::use(const std::string& text, const Dataset& data) {
  const Operand operand = data.operand(text);
  attributes_.insert(attributes_.end(), operand.attributes.begin(), operand.attributes.end());
  return operand.name;
}

void Summary::add_aggregates(const Request::AggregateList& list, const Dataset& data) {
  std::vector<std::string> names = split_names({&list.names, 1}, data.names());
  std::vector<double> fractions{0.5};
  if (list.takes_fractions) {
    fractions.clear();
    std::erase_if(names, [&](const std::string& item) {
      const std::optional<double> fraction =
          std::ranges::count(data.names(), item) == 0 ? number_in(item) : std::nullopt;
      if (fraction) fractions.push_back(*fraction);
      return fraction.has_value();
    });
    if (names.empty() || fractions.empty())
      throw UsageError("--quantile takes a name and a fraction, as in --quantile delay,0.9");
  }
  for (const std::string& name : names) {
    const std::string spelt = use(name, data);
    for (const double fraction : fractions) {
      aggregates_.push_back(list.function == Function::quantile ? quantile_of(spelt, fraction)
                                                                : Aggregate{list.function, spelt});
      header_.push_back(to_string(aggregates_.back()));
    }
  }
}

std::string Summary::count_heading() const {
  return std::ranges::count(by_, "count", &AttributeName::name) == 0 ? "count" : "count(*)";
}

std::optional<std::size_t> Summary::column_named(const std::string& name) const {
  if (const auto exact = std::ranges::find(header_, name); exact != header_.end()) {
    return exact - header_.begin();
  }
  // An aggregate also goes by its attribute or its function alone, if no other does.
  std::vector<std::size_t> found;
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (equal_ignoring_case(header_[column], name)) return column;
    if (column < first_aggregate()) {
      if (is_same_heading(header_[column], name)) found.push_back(column);
      continue;
    }
    const Aggregate& aggregate = aggregates_[column - first_aggregate()];
    if (equal_ignoring_case(aggregate.attribute.name(), name) ||
        equal_ignoring_case(header_[column].substr(0, header_[column].find('(')), name) ||
        is_same_heading(header_[column], name)) {
      found.push_back(column);
    }
  }
  return found.size() == 1 ? std::optional{found.front()} : std::nullopt;
}

Summary::Criterion Summary::criterion_for(const SortKey& key, const Dataset& data) {
  const std::string& text = key.attribute.name();
  if (const std::optional<std::size_t> column = column_named(text))
    return {*column, key.descending};
  std::string problem = fmt::format("cannot order the groups by \"{}\"; their columns are {}", text,
                                    fmt::join(header_, ", "));
  if (text.find_first_of("()+-*/%&|") != std::string::npos) {
    try {
      const AnyAttribute expression = on_columns(text, data);
      // There are no groups yet, so this finds a wrong name before any row is read.
      static_cast<void>(table_of(groups_, false).evaluate({}, expression));
      return {0, key.descending, expression};
    } catch (const QueryError& fault) {
      problem += fmt::format("\nNor is it an expression on them: {}", fault.what());
    }
  }
  throw UsageError(problem);
}

AnyAttribute Summary::on_columns(const std::string& expression, const Dataset& data) {
  const auto column_for = [&](const detail::GroupPart& part) -> std::optional<std::string> {
    if (part.is_count) return count_heading();
    if (part.aggregate) {
      const auto& [function, operand] = *part.aggregate;
      const std::string spelt = use(operand.name(), data);
      const Aggregate aggregate = function == Function::quantile
                                      ? quantile_of(spelt, fraction_of(operand))
                                      : Aggregate{function, spelt};
      std::string heading = to_string(aggregate);
      const auto is_it = [&](const Aggregate& other) { return to_string(other) == heading; };
      if (std::ranges::none_of(aggregates_, is_it)) aggregates_.push_back(aggregate);
      return heading;
    }
    for (const AttributeName& key : by_) {
      const bool is_computed = std::ranges::count(data.names(), key.name()) == 0;
      if (is_computed && is_same_heading(parse_expression(key.name()).name(), part.text))
        return key.name();
    }
    return std::nullopt;
  };
  return detail::on_group_columns(expression, column_for);
}

Value Summary::value_at(const Group& group, std::size_t column) const {
  if (column < by_.size()) return group.key[column];
  if (shows_count_ && column == by_.size()) return group.count;
  return group.figures[column - first_aggregate()];
}

Table Summary::table_of(std::span<const Group> groups, bool is_as_shown) const {
  std::vector<Field> fields;
  std::vector<std::vector<Value>> columns;
  const auto add = [&](const std::string& name, std::optional<std::size_t> column) {
    if (std::ranges::count(fields, name, &Field::name) != 0) return;
    std::vector<Value>& values = columns.emplace_back();
    values.reserve(groups.size());
    for (const Group& group : groups)
      values.push_back(column ? value_at(group, *column) : Value(group.count));
    const Field* source = column && !sources_.empty() ? sources_[*column] : nullptr;
    Field& field = fields.emplace_back(
        source != nullptr ? *source : field_for_figures(name, values, is_as_shown));
    field.name = name;
    field.kind = scanned;
    field.unique = field.many = false;
  };
  for (std::size_t i = 0; i < by_.size(); ++i) add(by_[i].name(), i);
  if (shows_count_ || !is_as_shown) add(count_heading(), std::nullopt);
  for (std::size_t i = 0;
       i < (is_as_shown ? header_.size() - first_aggregate() : aggregates_.size()); ++i)
    add(to_string(aggregates_[i]), first_aggregate() + i);
  Table table{fields};
  table.insert_columns({columns.begin(), columns.end()});
  return table;
}

void Summary::compute_criteria(const Options& options) {
  std::optional<Table> table;
  for (Criterion& criterion : order_) {
    if (!criterion.expression) continue;
    if (!table) table = table_of(groups_, false);
    std::vector<Value> values =
        table->evaluate(table->find({}).ids(), *criterion.expression, options);
    for (std::size_t i = 0; i < groups_.size(); ++i)
      groups_[i].figures.push_back(std::move(values[i]));
    criterion.column = sources_.size();
    sources_.push_back(nullptr);
  }
}

void Summary::sort_groups() {
  std::vector<ValueOrder> orders;
  orders.reserve(order_.size());
  for (const Criterion& criterion : order_) {
    const Field* source = sources_[criterion.column];
    orders.push_back(source != nullptr ? ValueOrder{*source} : ValueOrder{});
  }
  std::ranges::stable_sort(groups_, [&](const Group& a, const Group& b) {
    for (std::size_t i = 0; i < order_.size(); ++i) {
      const Value first = value_at(a, order_[i].column);
      const Value second = value_at(b, order_[i].column);
      const std::weak_ordering order = orders[i].compare(first, second);
      if (std::is_eq(order)) continue;
      const bool is_reversed =
          order_[i].descending && orders[i].is_ordered(first) && orders[i].is_ordered(second);
      return std::is_lt(order) != is_reversed;
    }
    return false;
  });
}

void Summary::compute(const Dataset& data, const Query& query, const Options& options) {
  groups_ = data.groups(query, by_, aggregates_, options, having_);
  data.with_table([&](const auto& table) {
    const auto source_of = [&](const AttributeName& name) -> const Field* {
      const auto found = std::ranges::find(table.fields(), name.name(), &Field::name);
      return found != table.fields().end() ? &*found : nullptr;
    };
    for (const AttributeName& attribute : by_) sources_.push_back(source_of(attribute));
    if (shows_count_) sources_.push_back(nullptr);
    for (const auto& [function, attribute] : aggregates_) {
      const bool picks = function == Function::min || function == Function::max;
      sources_.push_back(picks ? source_of(attribute) : nullptr);
    }
  });
  compute_criteria(options);
  sort_groups();
  decimals_.resize(header_.size());
  for (const auto& [figure, extremes] : rounded_sums_) {
    decimals_[first_aggregate() + figure] = decimals_of_sums(
        data, aggregates_[figure].attribute.name(), options, page(), figure, extremes);
  }
}

std::span<const Group> Summary::page() const {
  const auto rest = std::span{groups_}.subspan(std::min(request_.offset, groups_.size()));
  return rest.first(std::min(rest.size(), request_.limit.value_or(SIZE_MAX)));
}

void Summary::print() const {
  const std::span<const Group> groups = page();
  std::vector<ShownRow> rows(groups.size());
  for (std::size_t column = 0; column < header_.size(); ++column) {
    const Field* source = sources_[column];
    bool has_times = false;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      const Value value = value_at(groups[i], column);
      has_times |= is_time(value);
      rows[i].push_back(
          show(value, source != nullptr ? source->type : Type::float64, request_.time_zone));
      if (const std::optional<int> decimals = decimals_[column];
          decimals && value.tag() == Value::Tag::float64)
        rows[i].back().text = with_decimals(value.as<double>(), *decimals);
    }
    if (has_times) even_out_times(rows, column);
    for (ShownRow& row : rows) {
      const bool is_labelled = column < by_.size() && (request_.format == Format::table ||
                                                       request_.format == Format::markdown);
      if (is_labelled && row[column].kind == Shown::Kind::nothing) row[column].text = "(missing)";
    }
  }

  std::unique_ptr<Printer> printer = make_printer(request_, header_);
  if (!by_.empty() && !groups.empty()) {
    printer->draw_bars(by_.size(), std::ranges::max(groups, {}, &Group::count).count);
  }
  printer->print_rows(std::move(rows));
  printer->finish();
  if (!by_.empty()) note_total(request_, groups.size(), groups_.size(), "group");
}

}  // namespace tamis::cli
