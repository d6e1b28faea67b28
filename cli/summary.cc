#include "summary.h"

#include <algorithm>
#include <charconv>
#include <compare>
#include <span>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/front_end.h>
#include <tamis/value_order.h>

#include "name_lists.h"
#include "output.h"
#include "printer.h"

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
  if (shows_count_)
    header_.emplace_back(std::ranges::count(header_, "count") == 0 ? "count" : "count(*)");
  for (const Request::AggregateList& list : request.aggregates) add_aggregates(list, data);
  for (const std::string& name : having_.attributes()) {
    // The others are columns of the groups, or faults that the query itself will name.
    const auto is_it = [&name](const std::string& column) {
      return equal_ignoring_case(column, name);
    };
    if (std::ranges::any_of(data.names(), is_it)) attributes_.push_back(name);
  }
  for (const SortKey& key : split_sort_keys(request.order_by, header_)) {
    order_.push_back({column_named(key.attribute.name()), key.descending});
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

std::size_t Summary::column_named(const std::string& name) const {
  if (const auto exact = std::ranges::find(header_, name); exact != header_.end()) {
    return exact - header_.begin();
  }
  // An aggregate also goes by its attribute or its function alone, if no other does.
  std::vector<std::size_t> found;
  const std::size_t first_aggregate = header_.size() - aggregates_.size();
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (equal_ignoring_case(header_[column], name)) return column;
    if (column < first_aggregate) {
      if (is_same_heading(header_[column], name)) found.push_back(column);
      continue;
    }
    const Aggregate& aggregate = aggregates_[column - first_aggregate];
    if (equal_ignoring_case(aggregate.attribute.name(), name) ||
        equal_ignoring_case(header_[column].substr(0, header_[column].find('(')), name) ||
        is_same_heading(header_[column], name)) {
      found.push_back(column);
    }
  }
  if (found.size() == 1) return found.front();
  throw UsageError(fmt::format("cannot order the groups by \"{}\"; their columns are {}", name,
                               fmt::join(header_, ", ")));
}

Value Summary::value_at(const Group& group, std::size_t column) const {
  if (column < by_.size()) return group.key[column];
  if (shows_count_ && column == by_.size()) return group.count;
  return group.figures[column + aggregates_.size() - header_.size()];
}

void Summary::sort_groups() {
  std::vector<ValueOrder> orders;
  orders.reserve(order_.size());
  for (const auto [column, descending] : order_) {
    orders.push_back(sources_[column] != nullptr ? ValueOrder{*sources_[column]} : ValueOrder{});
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
  data.with_table([&](const auto& table) {
    groups_ = table.group_by(query, by_, aggregates_, options, having_);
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
  sort_groups();
}

void Summary::print() const {
  std::span<const Group> groups =
      std::span{groups_}.subspan(std::min(request_.offset, groups_.size()));
  groups = groups.first(std::min(groups.size(), request_.limit.value_or(SIZE_MAX)));
  std::vector<ShownRow> rows(groups.size());
  for (std::size_t column = 0; column < header_.size(); ++column) {
    const Field* source = sources_[column];
    bool has_times = false;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      const Value value = value_at(groups[i], column);
      has_times |= is_time(value);
      rows[i].push_back(
          show(value, source != nullptr ? source->type : Type::float64, request_.time_zone));
    }
    if (has_times) even_out_times(rows, column);
    for (ShownRow& row : rows) {
      const bool is_labelled = column < by_.size() && request_.format == Format::table;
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
