// Runs the same requests on every contender, and compares their speeds.
#include <algorithm>
#include <cstdio>
#include <map>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "bench/harness/markdown.h"
#include "bench/service/measure.h"
#include "bench/service/script.h"
#include "bench/service/store.h"
#include "bench/service/tables.h"

namespace tamis::bench::service {
namespace {

/// Pairs of a tamis contender and a peer.
constexpr std::pair<std::string_view, std::string_view> kRatios[] = {{"general", "multiindex"},
                                                                     {"direct", "multiindex"},
                                                                     {"general", "lean"},
                                                                     {"general", "sqlite"},
                                                                     {"direct", "sqlite"}};

const OperationName& name_of(Operation operation) {
  return kOperations[static_cast<std::size_t>(operation)];
}

/// The contenders, loaded with the same tickets.
template <class Key>
class Race {
 public:
  struct Runner {
    std::string_view name;
    std::unique_ptr<Store<Key>> store;
    std::map<Operation, std::vector<double>> nanoseconds = {};  // A request's, in each repetition.
  };

  Race(const Settings& settings, std::size_t rows) : settings_(settings), script_(rows) {
    enter("multiindex", load_multi_index<Key>);
    enter("lean", load_lean_multi_index<Key>);
    enter("sqlite", load_sqlite<Key>);
    enter("general", load_tamis_general<Key>);
    enter("direct", load_tamis_direct<Key>);
  }

  std::vector<Runner> run() && {
    for (std::size_t i = 0; i <= static_cast<std::size_t>(Operation::update); ++i) {
      const auto operation = static_cast<Operation>(i);
      // A fetch is so short that a few thousand would mostly time the warming of the caches.
      const std::size_t count = settings_.requests * (operation == Operation::fetch ? 10 : 1);
      if (is_chosen(operation)) repeat([&] { return script_.draw(operation, count); });
    }
    if (is_chosen(Operation::insert) || is_chosen(Operation::erase)) {
      repeat([&] { return script_.turn_over(settings_.requests); });
    }
    for (const Runner& runner : runners_) {
      if (runner.store->content() != sum_up<AnyOrder>(script_.tickets())) {
        throw std::runtime_error(fmt::format("{} ends with the wrong tickets", runner.name));
      }
    }
    return std::move(runners_);
  }

 private:
  bool is_chosen(Operation operation) const {
    return settings_.operations.has(name_of(operation).option);
  }

  void enter(std::string_view name, Load<Key>* load) {
    if (settings_.contenders.has(name)) runners_.push_back({name, load(script_.tickets())});
  }

  /// Each repetition has new requests, so that a large table is not read from the cache, and begins
  /// with another contender, so that a slow spell of the machine does not fall on one of them.
  void repeat(const auto& next_batches) {
    for (std::size_t repetition = 0; repetition < settings_.repetitions; ++repetition) {
      const std::vector<Batch<Key>> batches = next_batches();
      const Runner& first = runners_[repetition % runners_.size()];
      std::uint64_t expected = 0;
      for (std::size_t turn = 0; turn < runners_.size(); ++turn) {
        Runner& runner = runners_[(repetition + turn) % runners_.size()];
        const std::uint64_t checksum = time_batches(runner, batches);
        if (turn == 0) expected = checksum;
        if (checksum == expected) continue;
        throw std::runtime_error(fmt::format("{} and {} disagree on `{}` with {} rows", first.name,
                                             runner.name, name_of(batches[0].operation).option,
                                             script_.tickets().size()));
      }
    }
  }

  std::uint64_t time_batches(Runner& runner, const std::vector<Batch<Key>>& batches) const {
    std::map<Operation, double> totals;
    std::map<Operation, double> counts;
    std::uint64_t checksum = 0;
    for (const Batch<Key>& batch : batches) {
      runner.store->receive(batch);
      const Timed result = timed([&] { return runner.store->run(batch); });
      totals[batch.operation] += result.nanoseconds;
      counts[batch.operation] += static_cast<double>(batch.requests.size());
      checksum += result.checksum;
    }
    for (const auto& [operation, total] : totals) {
      if (is_chosen(operation)) runner.nanoseconds[operation].push_back(total / counts[operation]);
    }
    return checksum;
  }

  const Settings& settings_;
  Script<Key> script_;
  std::vector<Runner> runners_;
};

/// Every speed ratio of one tamis contender to one peer.
struct Ratios {
  std::string_view ours;
  std::string_view peer;
  std::vector<double> all = {};
  std::vector<std::string> cases = {};  // What each of `all` is of.

  std::string title() const { return fmt::format("{} : {}", ours, peer); }
};

template <class Key>
void print_race(const Settings& settings, std::size_t rows, std::string_view keys,
                std::vector<Ratios>& ratios) {
  if (!settings.keys.has(keys)) return;
  const auto runners = Race<Key>{settings, rows}.run();
  std::vector<Line> lines{{fmt::format("{} rows, {} keys", rows, keys)}};
  for (const auto& runner : runners) lines[0].push_back(fmt::format("{}, ns", runner.name));
  for (const Ratios& pair : ratios) lines[0].push_back(pair.title());

  for (const auto& [operation, samples] : runners.front().nanoseconds) {
    Line line{std::string{name_of(operation).title}};
    std::map<std::string_view, double> medians;
    for (const auto& runner : runners) {
      medians[runner.name] = median(runner.nanoseconds.at(operation));
      line.push_back(figure(medians[runner.name]));
    }
    for (Ratios& pair : ratios) {
      pair.all.push_back(medians[pair.peer] / medians[pair.ours]);
      pair.cases.push_back(fmt::format("{}, {} rows, {}", name_of(operation).option, rows, keys));
      line.push_back(figure(pair.all.back()));
    }
    lines.push_back(std::move(line));
  }
  fmt::print("\n");
  print_markdown(std::move(lines));
  std::fflush(stdout);
}

void print_summary(const std::vector<Ratios>& ratios) {
  std::vector<Line> lines{{"Speed ratio", "Geometric mean", "Minimum", "Which is at"}};
  for (const Ratios& pair : ratios) {
    const auto least = std::ranges::min_element(pair.all);
    lines.push_back({pair.title(), figure(geometric_mean(pair.all)), figure(*least),
                     pair.cases[least - pair.all.begin()]});
  }
  fmt::print("\n");
  print_markdown(std::move(lines));
}

}  // namespace

void compare_operations(const Settings& settings) {
  const auto is_chosen = [&](const OperationName& name) {
    return settings.operations.has(name.option);
  };
  if (std::ranges::none_of(kOperations, is_chosen)) return;
  std::vector<Ratios> ratios;
  for (const auto& [ours, peer] : kRatios) {
    if (settings.contenders.has(ours) && settings.contenders.has(peer))
      ratios.push_back({ours, peer});
  }
  fmt::print(
      "tamis is `general` with find, find_one and find_ordered, and `direct` with find_by, "
      "for_each,\n"
      "upsert, a prepared query and cursors. `multiindex` has an index for each query, and `lean`\n"
      "just those of tamis. A ratio is of speeds: above 1, tamis is the "
      "faster.\n");
  const std::vector<std::size_t> usual{2'000, 50'000, 1'000'000};
  for (const std::size_t rows : settings.rows.empty() ? usual : settings.rows) {
    print_race<std::int64_t>(settings, rows, "integer", ratios);
    print_race<std::string>(settings, rows, "text", ratios);
  }
  if (!ratios.empty()) print_summary(ratios);
}

}  // namespace tamis::bench::service
