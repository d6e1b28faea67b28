#include "tests/support/analytics_checker.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "query/analytics/aggregates.h"
#include "tests/support/checker.h"
#include "tests/support/pager.h"

namespace tamis::model {
namespace {

class AnalyticsChecker {
 public:
  AnalyticsChecker(const detail::TableReader& table, const Model& model, const Filter& filter,
                   Generator& generator)
      : table_(table),
        model_(model),
        filter_(filter),
        query_(filter.query(model.fields())),
        ids_(model.find(filter)),
        generator_(generator),
        options_{.threads = static_cast<unsigned>(generator.below(2))} {}

  void check_order() {
    Order wanted{.limit = generator_.chance(70) ? generator_.below(30) : SIZE_MAX,
                 .offset = generator_.chance(30) ? generator_.below(ids_.size() + 2) : 0};
    for (std::size_t keys = generator_.below(4); keys > 0; --keys) {
      wanted.by.push_back({name(any_field()), generator_.chance(50)});
    }
    Pager pager{filter_, wanted};
    pager.check_next_page(table_, model_);
    pager.check_next_page(table_, model_);
  }

  void check_extremes() {
    const std::size_t field = any_field();
    const std::vector<Value> values = values_of(ids_, field);
    for (const bool greatest : {false, true}) {
      const Value* extreme = extreme_of(values, greatest);
      const Aggregate aggregate = greatest ? max_of(name(field)) : min_of(name(field));
      require(table_.aggregate(query_, {aggregate}, options_).front() ==
                  (extreme != nullptr ? *extreme : Value()),
              "an extreme of " + name(field) + " where " + to_string(query_));
    }
  }

  void check_facets() {
    const std::size_t field = any_field();
    std::map<Value, std::size_t, Before> counts;
    for (const Id id : ids_) {
      for (const Value& value : distinct_in(cell(id, field))) ++counts[value];
    }
    std::vector<Facet> facets;
    facets.reserve(counts.size());
    for (const auto& [value, count] : counts) facets.push_back({value, count});
    std::ranges::stable_sort(facets, std::greater<>{}, &Facet::count);
    require(table_.facets(query_, name(field), options_) == facets, "the facets of " + name(field));
  }

  void check_groups() {
    std::vector<AttributeName> by;
    std::vector<std::pair<Record, std::vector<Id>>> groups{{{}, ids_}};
    for (std::size_t keys = generator_.below(3); keys > 0; --keys) {
      const std::size_t field = any_field();
      by.emplace_back(name(field));
      groups = divided(groups, field);
    }
    const std::size_t measured = any_field();
    const std::vector<Aggregate> asked{min_of(name(measured)), max_of(name(measured)),
                                       count_distinct_of(name(measured))};
    const std::vector<Group> found = table_.group_by(query_, by, asked, options_);
    require(found == find_groups(detail::Access::core(table_).store(), query_, by, asked, {},
                                 detail::Strategy::scan)
                         .to_groups(),
            "the groups after a scan");
    require(found.size() == groups.size(), "the number of groups");
    for (std::size_t i = 0; i < found.size(); ++i) {
      const std::vector<Value> values = values_of(groups[i].second, measured);
      Group expected{groups[i].first, groups[i].second.size(), {}};
      for (const bool greatest : {false, true}) {
        const Value* extreme = extreme_of(values, greatest);
        expected.figures.push_back(extreme != nullptr ? *extreme : Value());
      }
      std::set<Value, Before> distinct;
      for (const Id id : groups[i].second) distinct.merge(distinct_in(cell(id, measured)));
      expected.figures.emplace_back(distinct.size());
      require(found[i] == expected, "the group, with extremes of " + name(measured));
    }
    if (model_.fields()[measured].type > Type::float64) return;
    const double fraction = static_cast<double>(generator_.below(9)) / 8;
    const std::vector<Group> means = table_.group_by(
        query_, by, {mean_of(name(measured)), quantile_of(name(measured), fraction)}, options_);
    for (std::size_t i = 0; i < means.size(); ++i) {
      check_mean(means[i].figures.front(), values_of(groups[i].second, measured));
      check_quantile(means[i].figures.back(), values_of(groups[i].second, measured), fraction);
    }
  }

  void check_values() {
    const std::size_t field = any_field();
    const std::vector<Value> found = table_.evaluate(ids_, name(field));
    for (std::size_t i = 0; i < ids_.size(); ++i) {
      require(std::ranges::equal(values_in(found[i]), values_in(cell(ids_[i], field))),
              "the value of " + name(field));
    }
  }

 private:
  using Groups = std::vector<std::pair<Record, std::vector<Id>>>;

  std::size_t any_field() { return generator_.below(model_.fields().size()); }
  const std::string& name(std::size_t field) const { return model_.fields()[field].name; }
  const Value& cell(Id id, std::size_t field) const { return (*model_.at(id.row))[field]; }

  static std::set<Value, Before> distinct_in(const Value& held) {
    return {values_in(held).begin(), values_in(held).end()};
  }

  std::vector<Value> values_of(std::span<const Id> ids, std::size_t field) const {
    std::vector<Value> values;
    for (const Id id : ids) {
      std::ranges::remove_copy_if(values_in(cell(id, field)), std::back_inserter(values),
                                  is_nan_value);
    }
    return values;
  }

  Groups divided(const Groups& groups, std::size_t field) const {
    Groups parts;
    for (const auto& [key, ids] : groups) {
      std::map<Value, std::vector<Id>, Before> valued;
      std::vector<Id> nulls;
      std::vector<Id> missing;
      for (const Id id : ids) {
        for (const Value& value : distinct_in(cell(id, field))) valued[value].push_back(id);
        if (values_in(cell(id, field)).empty()) {
          (cell(id, field).tag() == Value::Tag::null ? nulls : missing).push_back(id);
        }
      }
      const auto add = [&, &outer = key](const Value& value, const std::vector<Id>& members) {
        if (!members.empty()) parts.emplace_back(outer, members).first.push_back(value);
      };
      for (const auto& [value, members] : valued) add(value, members);
      add(null, nulls);
      add({}, missing);
    }
    return parts;
  }

  static double real_of(const Value& value) {
    return value.tag() == Value::Tag::boolean ? value.as<bool>() : value.as<double>();
  }

  static void check_quantile(const Value& found, std::vector<Value> values, double fraction) {
    if (values.empty()) return require(found.is_missing(), "the quantile of nothing");
    std::ranges::sort(values, Before{});
    const double place = fraction * static_cast<double>(values.size() - 1);
    const long double low = real_of(values[static_cast<std::size_t>(std::floor(place))]);
    const long double high = real_of(values[static_cast<std::size_t>(std::ceil(place))]);
    const long double share = place - std::floor(place);
    const long double expected = share == 0 ? low : low * (1 - share) + high * share;
    require(std::isfinite(expected) ? std::abs(found.as<double>() - expected) <=
                                          (std::abs(low) + std::abs(high)) * 1e-15L + 5e-324L
                                    : found == static_cast<double>(expected),
            "the quantile " + to_string(found));
  }

  static void check_mean(const Value& found, std::span<const Value> values) {
    if (values.empty()) return require(found.is_missing(), "the mean of nothing");
    long double mean = 0;
    long double magnitude = 0;
    for (const Value& value : values) {
      const double number = real_of(value);
      mean += static_cast<long double>(number) / values.size();
      magnitude += std::abs(static_cast<long double>(number)) / values.size();
    }
    const auto got = found.as<double>();
    require(std::isfinite(mean) ? std::abs(got - mean) <= magnitude * 1e-14L + 5e-324L
                                : found == static_cast<double>(mean),
            "the mean " + to_string(found));
  }

  const detail::TableReader& table_;
  const Model& model_;
  const Filter& filter_;
  Query query_;
  std::vector<Id> ids_;
  Generator& generator_;
  Options options_;
};

}  // namespace

void check_analytics(const detail::TableReader& table, const Model& model, const Filter& filter,
                     Generator& generator) {
  const Model wider = generator.chance(50) ? with_expressions(model, generator) : model;
  AnalyticsChecker checker{table, wider, filter, generator};
  checker.check_values();
  checker.check_order();
  checker.check_extremes();
  checker.check_facets();
  checker.check_groups();
}

}  // namespace tamis::model
