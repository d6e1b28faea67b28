#include "query/analytics/aggregates.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "query/analytics/accumulator.h"
#include "query/analytics/group_order.h"
#include "query/analytics/ordering.h"
#include "query/conditions/ambiguous_times.h"
#include "query/executor/executor.h"
#include "query/planner/cancellation.h"
#include "storage/values/collation.h"

namespace tamis::detail {
namespace {

using Function = Aggregate::Function;

std::string_view name_of(Function function) {
  constexpr std::array<std::string_view, 6> kNames{
      "sum", "min", "max", "mean", "count_distinct", "quantile"};
  return kNames.at(static_cast<std::size_t>(function));
}

bool adds(Function function) { return function == Function::sum || function == Function::mean; }
bool picks(Function function) { return function == Function::min || function == Function::max; }

/// Throws QueryError unless the aggregate suits its attribute or expression.
BoundName bind_aggregate(const Store& store, const Aggregate& aggregate, const Options& options) {
  BoundName bound = bind_name(store, aggregate.attribute, options.time_zone);
  const Field& field = bound.program ? bound.program->result : store.schema().fields()[bound.field];
  const bool is_quantile = aggregate.function == Function::quantile;
  if ((adds(aggregate.function) && is_time(field.type)) ||
      ((adds(aggregate.function) || is_quantile) && is_coded(field.type))) {
    throw QueryError(fmt::format("{} \"{}\" holds {}, but a {} needs numbers{}",
                                 bound.program ? "expression" : "attribute", field.name,
                                 describe_type(field), name_of(aggregate.function),
                                 is_quantile ? " or times" : ""));
  }
  if (const double fraction = fraction_of(aggregate.attribute);
      is_quantile && (std::isnan(fraction) || fraction < 0 || fraction > 1)) {
    throw QueryError(fmt::format("a quantile takes a fraction from 0 to 1, but got {}", fraction));
  }
  if (picks(aggregate.function) && !bound.program) require_order(store.attribute(bound.field));
  return bound;
}

/// One run of `find_groups`. Each worker has a state of its own, and they are merged at the end.
class Aggregation final : public BatchSink {
 public:
  Aggregation(const Store& store, std::span<const AttributeName> by,
              std::span<const Aggregate> aggregates, const Options& options)
      : store_(store), aggregates_(aggregates), options_(options) {
    for (const AttributeName& name : by)
      by_names_.push_back(bind_name(store, name, options.time_zone));
    for (const Aggregate& aggregate : aggregates)
      measured_names_.push_back(bind_aggregate(store, aggregate, options));
  }

  double nanoseconds_per_row() const override {
    return static_cast<double>(2 * by_names_.size() + aggregates_.size());
  }

  void expect(double rows, std::size_t workers) override {
    // Readers stay where they are, since what follows points to them.
    dividers_.reserve(by_names_.size());
    for (const BoundName& name : by_names_) dividers_.emplace_back(store_, name, rows);
    dimensions_ = Dimension::plan(dividers_, rows);
    is_batched_ = std::ranges::all_of(dividers_, &KeyReader::is_batched);
    workers_.resize(workers);
    workers_.front() = std::make_unique<Worker>(dimensions_);
    const Grouping& grouping = workers_.front()->grouping;
    plan_measures({store_, rows, grouping.is_fixed() ? grouping.limit() : 0});
    equip(*workers_.front());
  }

  void take(std::size_t number, const RowBatch& batch, const LaneMask& matches) override {
    if (!workers_[number]) equip(*(workers_[number] = std::make_unique<Worker>(dimensions_)));
    Worker& worker = *workers_[number];
    if (dimensions_.empty()) return worker.add({batch, matches, nullptr});
    if (!is_batched_) return take_by_row(worker, batch, matches);
    alignas(64) std::array<std::uint32_t, kBatchRows> groups;
    worker.grouping.number_lanes(batch, matches, groups.data());
    worker.add({batch, matches, groups.data()});
  }

  std::vector<Group> finish() {
    Worker& all = *workers_.front();
    for (const std::unique_ptr<Worker>& other : std::span{workers_}.subspan(1)) {
      if (other) all.merge(*other, dimensions_.size());
    }
    throw_if_cancelled(options_);
    const std::span<const std::uint32_t> counts = all.counts.fold();
    std::vector<std::uint32_t> numbers;
    for (std::size_t group = kOnlyGroup; group < counts.size(); ++group) {
      if (counts[group] != 0 || dimensions_.empty())
        numbers.push_back(static_cast<std::uint32_t>(group));
    }
    sort_groups(all.grouping, dimensions_, numbers);

    std::vector<Group> groups;
    resize_large(groups, numbers.size());
    std::vector<GroupKey> keys(dimensions_.size());
    for (std::size_t i = 0; i < groups.size(); ++i) {
      all.grouping.keys_of(numbers[i], keys);
      groups[i].key.reserve(keys.size());
      for (std::size_t level = 0; level < keys.size(); ++level) {
        const auto [state, key] = keys[level];
        groups[i].key.push_back(state == GroupKey::State::value  ? dividers_[level].value_of(key)
                                : state == GroupKey::State::null ? Value(null)
                                                                 : Value());
      }
      groups[i].count = counts[numbers[i]];
      groups[i].figures.resize(aggregates_.size());
    }
    for (std::size_t i = 0; i < measures_.size(); ++i)
      all.accumulators[i]->finish({numbers, groups, options_}, measures_[i].figures);
    return groups;
  }

 private:
  /// The aggregates that share an accumulator, such as the sum and the mean of one attribute.
  struct Measure {
    enum class Kind : std::uint8_t { sums, extremes, distinct, quantiles };

    Kind kind;
    const KeyReader* reader;
    AccumulatorMaker make;
    std::vector<Figure> figures;
  };

  struct Worker {
    explicit Worker(std::span<const Dimension> dimensions) : grouping(dimensions) {}

    void make_room() {
      if (std::exchange(room, grouping.limit()) == grouping.limit()) return;
      counts.resize(room);
      for (const std::unique_ptr<Accumulator>& accumulator : accumulators)
        accumulator->resize(room);
    }

    void add(const GroupedBatch& batch) {
      make_room();
      if (batch.groups != nullptr) {
        counts.add_lanes(batch, [](std::size_t /*lane*/) { return 1U; });
      } else {
        counts[kOnlyGroup] += static_cast<std::uint32_t>(simd::count_bits(batch.matches));
      }
      for (const std::unique_ptr<Accumulator>& accumulator : accumulators) accumulator->add(batch);
    }

    void merge(Worker& other, std::size_t dimensions) {
      std::vector<std::uint32_t> numbers(grouping.is_fixed() ? 0 : other.grouping.limit(),
                                         kNoGroup);
      std::vector<GroupKey> keys(dimensions);
      for (std::uint32_t group = kOnlyGroup; group < numbers.size(); ++group) {
        other.grouping.keys_of(group, keys);
        numbers[group] = grouping.number(keys);
      }
      make_room();
      counts.merge(other.counts, numbers);
      for (std::size_t i = 0; i < accumulators.size(); ++i)
        accumulators[i]->merge(*other.accumulators[i], numbers);
    }

    Grouping grouping;
    std::size_t room = 0;
    GroupTotals<std::uint32_t> counts;
    std::vector<std::unique_ptr<Accumulator>> accumulators;
  };

  const KeyReader& reader_for(const BoundName& name, double rows) {
    const auto is_same = [&](const KeyReader& reader) {
      return name.program ? reader.attribute() == nullptr && reader.field() == name.program->result
                          : reader.attribute() == &store_.attribute(name.field);
    };
    const auto found = std::ranges::find_if(measured_, is_same);
    return found != measured_.end() ? *found : measured_.emplace_back(store_, name, rows);
  }

  void plan_measures(const Forecast& forecast) {
    using enum Measure::Kind;
    measured_.reserve(aggregates_.size());
    for (std::size_t i = 0; i < aggregates_.size(); ++i) {
      const KeyReader& reader = reader_for(measured_names_[i], forecast.rows);
      const Function function = aggregates_[i].function;
      Measure::Kind kind = adds(function)                   ? sums
                           : function == Function::quantile ? quantiles
                                                            : distinct;
      if (picks(function) && reader.keys_have_order() && !Collation::of(reader.field()))
        kind = extremes;
      auto measure = std::ranges::find_if(measures_, [&](const Measure& some) {
        return some.kind == kind && some.reader == &reader;
      });
      if (measure == measures_.end()) {
        measure = measures_.insert(
            measure, {kind,
                      &reader,
                      kind == sums       ? plan_sums(reader, forecast)
                      : kind == extremes ? plan_extremes(reader)
                                         : plan_distribution(reader, forecast, kind == quantiles),
                      {}});
      }
      measure->figures.push_back({function, fraction_of(aggregates_[i].attribute), i});
    }
  }

  void equip(Worker& worker) const {
    for (const Measure& measure : measures_) worker.accumulators.push_back(measure.make());
    worker.make_room();
  }

  /// A many-valued row joins the group of each combination of its distinct values.
  void take_by_row(Worker& worker, const RowBatch& batch, const LaneMask& matches) const {
    std::array<Row, kBatchRows> rows;
    std::array<std::uint32_t, kBatchRows> groups;
    std::size_t count = 0;
    const auto flush = [&] {
      throw_if_cancelled(options_);
      const RowBatch repeated = RowBatch::of({rows.data(), std::exchange(count, 0)});
      std::fill(groups.data() + repeated.count, groups.data() + repeated.lanes(), kNoGroup);
      worker.add({repeated, repeated.all_rows(), groups.data()});
    };
    RowCombinations combinations{dividers_, batch};
    for_each_lane(matches, [&](std::size_t lane) {
      combinations.for_each(lane, [&](std::span<const GroupKey> keys) {
        rows[count] = batch.row(lane);
        groups[count++] = worker.grouping.number(keys);
        if (count == kBatchRows) flush();
      });
    });
    if (count != 0) flush();
  }

  const Store& store_;
  std::span<const Aggregate> aggregates_;
  const Options& options_;
  std::vector<BoundName> by_names_;
  std::vector<BoundName> measured_names_;
  std::vector<KeyReader> dividers_;
  std::vector<KeyReader> measured_;
  std::vector<Dimension> dimensions_;
  bool is_batched_ = true;
  std::vector<Measure> measures_;
  /// Each but the first is made by the thread that uses it.
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace

std::vector<Group> find_groups(const Store& store, const Query& query,
                               std::span<const AttributeName> by,
                               std::span<const Aggregate> aggregates, const Options& options,
                               Strategy strategy) {
  Aggregation aggregation{store, by, aggregates, options};
  BoundQuery bound{store, query, options.time_zone};
  scan_matches(bound, options, strategy, aggregation);
  return aggregation.finish();
}

std::vector<Value> find_totals(const Store& store, const Query& query,
                               std::span<const Aggregate> aggregates, const Options& options) {
  const auto may_walk_to = [&](const Aggregate& aggregate) {
    return picks(aggregate.function) && !bind_aggregate(store, aggregate, options).program;
  };
  if (!aggregates.empty() && std::ranges::all_of(aggregates, may_walk_to)) {
    throw_if_cancelled(options);
    const BoundQuery bound{store, query, options.time_zone};
    std::vector<Value> extremes;
    for (const auto& [function, attribute] : aggregates) {
      std::optional<Value> extreme =
          find_extreme(bound, {attribute, function == Function::max}, options);
      if (!extreme) break;
      extremes.push_back(std::move(*extreme));
    }
    if (extremes.size() == aggregates.size()) return extremes;
  }
  return std::move(find_groups(store, query, {}, aggregates, options).front().figures);
}

}  // namespace tamis::detail

std::string tamis::to_string(const Aggregate& aggregate) {
  const std::string& name = aggregate.attribute.name();
  if (aggregate.function != Aggregate::Function::quantile)
    return fmt::format("{}({})", detail::name_of(aggregate.function), name);
  const double fraction = fraction_of(aggregate.attribute);
  return fraction == 0.5 ? fmt::format("median({})", name)
                         : fmt::format("quantile({}, {})", name, fraction);
}
