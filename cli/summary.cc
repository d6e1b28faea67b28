#include "summary.h"

#include <algorithm>
#include <array>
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

std::string_view name_of(Function function) {
  constexpr std::array<std::string_view, 4> kNames{"sum", "min", "max", "mean"};
  return kNames.at(static_cast<std::size_t>(function));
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
    : request_(request), shows_count_(request.count || !request.group_by.empty()) {
  const auto spelt = [&](const std::string& name) {
    return data.names()[data.column_number(name)];
  };
  for (const std::string& name : split_names(request.group_by, data.names())) {
    by_.emplace_back(header_.emplace_back(spelt(name)));
  }
  if (shows_count_)
    header_.emplace_back(std::ranges::count(header_, "count") == 0 ? "count" : "count(*)");
  for (const auto& [function, list] : request.aggregates) {
    for (const std::string& name : split_names({&list, 1}, data.names())) {
      aggregates_.push_back({function, spelt(name)});
      header_.push_back(fmt::format("{}({})", name_of(function), spelt(name)));
    }
  }
  for (const SortKey& key : split_sort_keys(request.order_by, header_)) {
    order_.push_back({column_named(key.attribute.name()), key.descending});
  }
  if (order_.empty() && shows_count_) order_.push_back({by_.size(), true});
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
    if (column < first_aggregate) continue;
    const Aggregate& aggregate = aggregates_[column - first_aggregate];
    if (equal_ignoring_case(aggregate.attribute.name(), name) ||
        equal_ignoring_case(name_of(aggregate.function), name)) {
      found.push_back(column);
    }
  }
  if (found.size() == 1) return found.front();
  throw UsageError(fmt::format("cannot order the groups by \"{}\"; their columns are {}", name,
                               fmt::join(header_, ", ")));
}

std::vector<std::string> Summary::attributes() const {
  std::vector<std::string> names;
  names.reserve(by_.size() + aggregates_.size());
  for (const AttributeName& attribute : by_) names.push_back(attribute.name());
  for (const Aggregate& aggregate : aggregates_) names.push_back(aggregate.attribute.name());
  return names;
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
    groups_ = table.group_by(query, by_, aggregates_, options);
    for (const AttributeName& attribute : by_) sources_.push_back(&table.field(attribute.name()));
    if (shows_count_) sources_.push_back(nullptr);
    for (const auto& [function, attribute] : aggregates_) {
      const bool picks = function == Function::min || function == Function::max;
      sources_.push_back(picks ? &table.field(attribute.name()) : nullptr);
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
    for (std::size_t i = 0; i < groups.size(); ++i) {
      rows[i].push_back(
          show(value_at(groups[i], column), source != nullptr ? source->type : Type::float64));
    }
    if (source != nullptr && holds_times(*source)) even_out_times(rows, column);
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
