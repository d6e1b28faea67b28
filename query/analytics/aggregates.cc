#include "query/analytics/aggregates.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>

#include "query/analytics/grouping.h"
#include "query/analytics/key_batches.h"
#include "query/analytics/key_order.h"
#include "query/analytics/ordering.h"
#include "query/conditions/ambiguous_times.h"
#include "query/executor/executor.h"
#include "query/planner/binder.h"
#include "query/planner/cancellation.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

using Function = Aggregate::Function;

/// One aggregate on one attribute.
struct Measure {
  Function function;
  const AttributeReader& attribute;
  Type type = attribute.field().type;
  /// For a minimum or maximum, once the rows are known.
  std::optional<KeyOrder> less = std::nullopt;

  bool adds() const { return function == Function::sum || function == Function::mean; }

  [[noreturn]] void refuse_overflow(std::string_view limit) const {
    throw LimitError(fmt::format("the sum of \"{}\" overflows {}", attribute.field().name, limit));
  }
};

// Each of these three holds the result of one group.

class IntegerSum {
 public:
  void add(const Measure& /*measure*/, Key key) {
    keys_ += key;
    ++count_;
  }

  void merge(const Measure& /*measure*/, const IntegerSum& other) {
    keys_ += other.keys_;
    count_ += other.count_;
  }

  Value result(const Measure& measure) const {
    if (count_ == 0) return {};
    const WideKey sum = keys_ - WideKey{count_} * (measure.type == Type::int64 ? kSignBit : 0);
    if (measure.function == Function::mean) {
      return static_cast<double>(static_cast<long double>(sum) / count_);
    }
    if (sum < INT64_MIN || sum > UINT64_MAX) measure.refuse_overflow("64 bits");
    return sum < 0 ? Value(static_cast<std::int64_t>(sum)) : Value(static_cast<std::uint64_t>(sum));
  }

 private:
  WideKey keys_ = 0;
  std::uint64_t count_ = 0;
};

/// Neumaier's compensated sum, in a type whose range no sum of doubles can leave.
class FloatingSum {
 public:
  void add(const Measure& measure, Key key) {
    add_term(floating_of_key(measure.type, key));
    ++count_;
  }

  void merge(const Measure& /*measure*/, const FloatingSum& other) {
    add_term(other.sum_);
    lost_ += other.lost_;
    count_ += other.count_;
  }

  Value result(const Measure& measure) const {
    if (count_ == 0) return {};
    if (!std::isfinite(sum_)) return static_cast<double>(sum_);
    const long double result = (sum_ + lost_) / (measure.function == Function::mean ? count_ : 1);
    if (std::isinf(static_cast<double>(result))) measure.refuse_overflow("a double");
    return static_cast<double>(result);
  }

 private:
  void add_term(long double term) {
    const long double sum = sum_ + term;
    const long double taken = sum - sum_;
    lost_ += (sum_ - (sum - taken)) + (term - taken);
    sum_ = sum;
  }

  long double sum_ = 0;
  long double lost_ = 0;
  std::uint64_t count_ = 0;
};

class Extreme {
 public:
  void add(const Measure& measure, Key key) {
    const bool least = measure.function == Function::min;
    if (!measure.less->is_ordered(key)) return;
    if (!key_ || (*measure.less)(least ? key : *key_, least ? *key_ : key)) key_ = key;
  }

  void merge(const Measure& measure, const Extreme& other) {
    if (other.key_) add(measure, *other.key_);
  }

  Value result(const Measure& measure) const {
    return key_ ? measure.attribute.value_of(*key_) : Value();
  }

 private:
  std::optional<Key> key_;
};

template <class State>
std::vector<State> states_of_share(const Measure& measure, const Grouping& grouping, Share share,
                                   std::size_t groups, const Options& options) {
  const Key last_ordered = ordered_keys(measure.type).high;
  const std::span<const std::uint32_t> numbers = grouping.numbers();
  std::vector<State> states(groups);
  KeyBatch batch;
  for (KeyBatches batches{measure.attribute, share.of(grouping.rows())}; batches.next(batch);) {
    throw_if_cancelled(options);
    if (groups == 1) {
      State state = states.front();  // A local stays in registers.
      for (const Key key : batch.keys) {
        if (key <= last_ordered) state.add(measure, key);
      }
      states.front() = state;
      continue;
    }
    for (std::size_t i = 0; i < batch.keys.size(); ++i) {
      if (batch.keys[i] > last_ordered) continue;
      states[numbers[share.first + batch.position(i)]].add(measure, batch.keys[i]);
    }
  }
  return states;
}

template <class State>
void add_results(const Measure& measure, Grouping& grouping, const Options& options) {
  constexpr std::size_t kLeastRowsPerState = 16;
  std::vector<Group>& groups = grouping.groups();
  const std::size_t rows = grouping.rows().size();
  // The cut depends on the data alone, so that rounding is the same on any number of threads.
  const std::size_t shares = 1 + rows / std::max(kRowsPerShare, kLeastRowsPerState * groups.size());
  std::vector<std::vector<State>> states(shares);
  const auto run_share = [&](std::size_t share) {
    states[share] =
        states_of_share<State>(measure, grouping, {rows, share, shares}, groups.size(), options);
  };
  parallel_for(shares, run_share, options.threads);
  for (std::size_t group = 0; group < groups.size(); ++group) {
    State total;
    for (const std::vector<State>& share : states) total.merge(measure, share[group]);
    groups[group].figures.push_back(total.result(measure));
  }
}

Measure bind_aggregate(const Store& store, const Aggregate& aggregate) {
  Measure measure{aggregate.function, attribute_named(store, aggregate.attribute.name())};
  if (measure.adds() && (is_coded(measure.type) || is_time(measure.type))) {
    const Field& field = measure.attribute.field();
    throw QueryError(fmt::format("attribute \"{}\" holds {}, but a {} needs numbers", field.name,
                                 describe_type(field),
                                 measure.function == Function::sum ? "sum" : "mean"));
  }
  if (!measure.adds()) require_order(measure.attribute);
  return measure;
}

}  // namespace

std::vector<Group> find_groups(const Store& store, const Query& query,
                               std::span<const AttributeName> by,
                               std::span<const Aggregate> aggregates, const Options& options) {
  std::vector<const AttributeReader*> dividers;
  for (const AttributeName& name : by) dividers.push_back(&attribute_named(store, name.name()));
  std::vector<Measure> measures;
  for (const Aggregate& aggregate : aggregates)
    measures.push_back(bind_aggregate(store, aggregate));

  const RowList rows = find_rows(store, query, options);
  Grouping grouping{rows.rows()};
  for (const AttributeReader* divider : dividers) grouping.divide_by(*divider, options);
  for (Measure& measure : measures) {
    if (!measure.adds()) {
      measure.less.emplace(measure.attribute, rows.rows(), options);
      add_results<Extreme>(measure, grouping, options);
    } else if (measure.type == Type::float32 || measure.type == Type::float64) {
      add_results<FloatingSum>(measure, grouping, options);
    } else {
      add_results<IntegerSum>(measure, grouping, options);
    }
  }
  return std::move(grouping.groups());
}

std::vector<Value> find_totals(const Store& store, const Query& query,
                               std::span<const Aggregate> aggregates, const Options& options) {
  const auto adds = [&](const Aggregate& aggregate) {
    return bind_aggregate(store, aggregate).adds();
  };
  if (!aggregates.empty() && std::ranges::none_of(aggregates, adds)) {
    throw_if_cancelled(options);
    const BoundQuery bound{store, query};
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
