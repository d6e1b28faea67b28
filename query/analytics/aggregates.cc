#include "query/analytics/aggregates.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "query/analytics/accumulator.h"
#include "query/analytics/group_order.h"
#include "query/analytics/key_batches.h"
#include "query/analytics/ordering.h"
#include "query/analytics/sums.h"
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

  // Adding a lane to a group costs as much whether it matches or not. Adding up whole columns, on
  // the other hand, is as quick as memory can bring them.
  std::size_t rows_per_dense_row() const override {
    if (!by_names_.empty()) return 2;
    const bool is_plain =
        measures_.empty() && std::ranges::all_of(measured_, &KeyReader::attribute);
    return is_plain ? 3 * kRowsPerDenseRow : kRowsPerDenseRow;
  }

  void expect(double rows, std::size_t workers) override {
    // Readers stay where they are, since what follows points to them.
    dividers_.reserve(by_names_.size());
    for (const BoundName& name : by_names_) dividers_.emplace_back(store_, name, rows);
    dimensions_ = Dimension::plan(dividers_, rows);
    is_batched_ = std::ranges::all_of(dividers_, &KeyReader::is_batched);
    workers_.resize(workers);
    plan_measures({store_, rows, Grouping::fixed_limit(dimensions_)});
  }

  void take(std::size_t number, const RowBatch& batch, const LaneMask& matches) override {
    Worker& own = worker(number);
    if (dimensions_.empty()) return own.add({batch, matches, nullptr});
    if (!is_batched_) return take_by_row(own, batch, matches);
    alignas(64) std::array<std::uint32_t, kBatchRows> groups;
    own.grouping.number_lanes(batch, matches, groups.data());
    own.add({batch, matches, groups.data()});
  }

  bool take_block(std::size_t number, Row first) override {
    return dimensions_.empty() && measures_.empty() && worker(number).sums.add_block(first);
  }

  GroupColumns finish(bool is_partial) {
    Worker& all = worker(0);
    for (std::unique_ptr<Worker>& other : std::span{workers_}.subspan(1)) {
      if (other) all.merge(*std::exchange(other, nullptr), dimensions_.size(), options_.threads);
    }
    throw_if_cancelled(options_);
    std::vector<std::uint32_t> numbers = all.sums.groups_with_rows(options_.threads);
    if (dimensions_.empty()) numbers = {kOnlyGroup};
    sort_groups(all.grouping, dimensions_, numbers);

    const std::size_t keys = dimensions_.size();
    GroupColumns result{numbers.size(), keys,
                        std::vector<GroupColumn>(keys + 1 + aggregates_.size())};
    const Finished out{numbers, std::span{result.columns}.subspan(keys + 1), options_, is_partial};
    // Making a large column takes about as long as filling it, so the parts run side by side.
    const auto finish_part = [&](std::size_t part) {
      if (part == 0) return all.sums.finish(out, result.columns[keys]);
      if (part == 1) return list_keys(all.grouping, numbers, std::span{result.columns}.first(keys));
      all.accumulators[part - 2]->finish(out, measures_[part - 2].figures);
    };
    if (numbers.size() < kRowsPerShare) {
      for (std::size_t part = 0; part < 2 + measures_.size(); ++part) finish_part(part);
    } else {
      with_threads(options_.threads, [&] { parallel_for(2 + measures_.size(), finish_part); });
    }
    return result;
  }

 private:
  /// The aggregates, other than sums, that share an accumulator: such as two quantiles of a column.
  struct Measure {
    enum class Kind : std::uint8_t { extremes, distinct, quantiles };

    Kind kind;
    const KeyReader* reader;
    std::vector<Figure> figures = {};
    AccumulatorMaker make = nullptr;
  };

  struct Worker {
    explicit Worker(const Aggregation& run) : grouping(run.dimensions_), sums(*run.layout_) {
      for (const Measure& measure : run.measures_) accumulators.push_back(measure.make());
      make_room();
    }

    void make_room() {
      if (std::exchange(room, grouping.limit()) == grouping.limit()) return;
      sums.resize(room);
      for (const std::unique_ptr<Accumulator>& accumulator : accumulators)
        accumulator->resize(room);
    }

    void add(const GroupedBatch& batch) {
      make_room();
      sums.add(batch);
      for (const std::unique_ptr<Accumulator>& accumulator : accumulators) accumulator->add(batch);
    }

    void merge(Worker& other, std::size_t dimensions, unsigned threads) {
      std::vector<std::uint32_t> numbers(grouping.is_fixed() ? 0 : other.grouping.limit(),
                                         kNoGroup);
      std::vector<GroupKey> keys(dimensions);
      for (std::uint32_t group = kOnlyGroup; group < numbers.size(); ++group) {
        other.grouping.keys_of(group, keys);
        numbers[group] = grouping.number(keys);
      }
      make_room();
      sums.merge(other.sums, numbers, threads);
      for (std::size_t i = 0; i < accumulators.size(); ++i)
        accumulators[i]->merge(*other.accumulators[i], numbers);
    }

    Grouping grouping;
    std::size_t room = 0;
    Sums sums;
    std::vector<std::unique_ptr<Accumulator>> accumulators;
  };

  Worker& worker(std::size_t number) {
    if (!workers_[number]) workers_[number] = std::make_unique<Worker>(*this);
    return *workers_[number];
  }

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
    std::vector<SumPlan> sums;
    for (std::size_t i = 0; i < aggregates_.size(); ++i) {
      const KeyReader& reader = reader_for(measured_names_[i], forecast.rows);
      const Function function = aggregates_[i].function;
      const Figure figure{function, fraction_of(aggregates_[i].attribute), i};
      if (adds(function)) {
        const auto known = std::ranges::find(sums, &reader, &SumPlan::reader);
        (known != sums.end() ? *known : sums.emplace_back(reader, store_, !dimensions_.empty()))
            .figures.push_back(figure);
        continue;
      }
      Measure::Kind kind = function == Function::quantile ? quantiles : distinct;
      if (picks(function) && reader.keys_have_order() && !Collation::of(reader.field()))
        kind = extremes;
      const auto known = std::ranges::find_if(measures_, [&](const Measure& some) {
        return some.kind == kind && some.reader == &reader;
      });
      (known != measures_.end() ? *known : measures_.emplace_back(Measure{kind, &reader}))
          .figures.push_back(figure);
    }
    layout_.emplace(std::move(sums), store_.size());
    for (auto& [kind, reader, figures, make] : measures_) {
      make = kind == extremes ? plan_extremes(*reader, figures, !dimensions_.empty())
                              : plan_distribution(*reader, forecast, kind == quantiles);
    }
  }

  void list_keys(const Grouping& grouping, std::span<const std::uint32_t> numbers,
                 std::span<GroupColumn> out) const {
    if (out.empty()) return;
    for (std::size_t level = 0; level < out.size(); ++level)
      out[level] =
          column_for_keys_of(dividers_[level], numbers.size(), dimensions_[level].has_gaps);
    for_each_share(numbers.size(), options_.threads, [&](std::size_t first, std::size_t end) {
      if (const Dimension& only = dimensions_.back();
          out.size() == 1 && only.is_positional && !only.has_gaps && out[0].values.empty()) {
        std::transform(numbers.data() + first, numbers.data() + end, out[0].keys.data() + first,
                       [coding = only.grid.coding](std::uint32_t group) {
                         return coding.key_of(group - kOnlyGroup);
                       });
        return;
      }
      std::vector<GroupKey> keys(out.size());
      for (std::size_t i = first; i < end; ++i) {
        grouping.keys_of(numbers[i], keys);
        for (std::size_t level = 0; level < keys.size(); ++level)
          out[level].set(i, keys[level], dividers_[level]);
      }
    });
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
  std::optional<SumsLayout> layout_;
  std::vector<Measure> measures_;
  /// Each is made by the thread that uses it.
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace

void check_aggregate(const Store& store, const Aggregate& aggregate, const Options& options) {
  bind_aggregate(store, aggregate, options);
}

GroupColumns find_groups(const Store& store, const Query& query, std::span<const AttributeName> by,
                         std::span<const Aggregate> aggregates, const Options& options,
                         Strategy strategy) {
  Aggregation aggregation{store, by, aggregates, options};
  BoundQuery bound{store, query, options.time_zone};
  scan_matches(bound, options, strategy, aggregation);
  return aggregation.finish(false);
}

GroupColumns find_partial_groups(const Store& store, const Query& query,
                                 std::span<const AttributeName> by,
                                 std::span<const Aggregate> aggregates, const Options& options) {
  Aggregation aggregation{store, by, aggregates, options};
  BoundQuery bound{store, query, options.time_zone};
  scan_matches(bound, options, Strategy::cheapest, aggregation);
  return aggregation.finish(true);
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
  return std::move(find_groups(store, query, {}, aggregates, options).to_groups().front().figures);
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
