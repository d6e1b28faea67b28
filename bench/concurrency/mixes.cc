// Mixes of reads and writes in the manner of YCSB, with Zipfian keys.
#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include <fmt/core.h>

#include "bench/concurrency/parts.h"
#include "bench/concurrency/sqlite_store.h"
#include "bench/harness/markdown.h"
#include "bench/service/measure.h"
#include "engine/concurrency/latency_histogram.h"

namespace tamis::bench::concurrency {
namespace {

using namespace std::chrono_literals;
using detail::LatencyHistogram;

constexpr std::size_t kMembers = 1'000'000;
constexpr std::size_t kRequestsOfThread = 60'000;
constexpr int kMixRounds = 5;

struct Mix {
  const char* name;
  unsigned writes_in_100;
  /// Its reads are then scans of 1 to 100 rows, and its writes insertions.
  bool scans;
};
constexpr Mix kHalfUpdates{"A", 50, false};
constexpr Mix kFewUpdates{"B", 5, false};
constexpr Mix kScans{"E", 5, true};

struct Request {
  bool writes;
  std::int64_t key;
  int amount;
};
using Requests = std::vector<Request>;

class Script {
 public:
  Script() {
    double sum = 0;
    for (std::size_t rank = 1; rank <= kMembers; ++rank) {
      weights_.push_back(sum += std::pow(static_cast<double>(rank), -0.99));
    }
  }

  Requests next(const Mix& mix) {
    Requests requests(kRequestsOfThread);
    std::uniform_real_distribution<double> weight{0, weights_.back()};
    for (auto& [writes, key, amount] : requests) {
      writes = random_() % 100 < mix.writes_in_100;
      const auto rank = std::ranges::lower_bound(weights_, weight(random_)) - weights_.begin();
      key = mix.scans && writes ? next_key_++
                                : static_cast<std::int64_t>(detail::hash_key(rank) % kMembers);
      amount = 1 + static_cast<int>(random_() % (writes ? kScores : 100));
    }
    return requests;
  }

 private:
  std::mt19937_64 random_{1};
  std::vector<double> weights_;
  std::int64_t next_key_ = kMembers;
};

template <bool Scans>
std::uint64_t serve(auto& store, const Request& request) {
  if constexpr (Scans) {
    if (!request.writes) return store.scan(request.key, request.amount);
    store.insert(Member<>::of(request.key));
  } else {
    if (!request.writes) return store.look_up(request.key);
    store.update(request.key, request.amount);
  }
  return 0;
}

/// Runs the first on this thread and the second, if there is one, on another. With histograms it
/// times each request.
template <bool Scans>
service::Timed serve_all(auto& store, std::span<const Requests> lists, LatencyHistogram* waits) {
  const auto serve_list = [&store](const Requests& list, LatencyHistogram* own_waits) {
    std::uint64_t sum = 0;
    for (const Request& request : list) {
      const Clock::time_point start = own_waits != nullptr ? Clock::now() : Clock::time_point{};
      sum += serve<Scans>(store, request);
      if (own_waits != nullptr) own_waits->add(Clock::now() - start);
    }
    return sum;
  };
  return service::timed([&] {
    std::jthread second;
    if (lists.size() > 1) second = std::jthread{serve_list, std::cref(lists[1]), nullptr};
    return serve_list(lists[0], waits);
  });
}

std::string describe_waits(const LatencyHistogram& waits) {
  const auto at = [&](double share) {
    return figure(std::chrono::duration<double, std::micro>{waits.percentile(share)}.count());
  };
  return fmt::format("{} / {} / {}", at(0.5), at(0.99), at(1));
}

template <bool Scans>
struct Contenders {
  /// Calls `use(name, store)` for each.
  void for_each(auto use) {
    use("tamis", ours);
    use("MultiIndex", peer);
    use("SQLite", sqlite);
  }

  void race(const Mix& mix, std::size_t threads, Script& script, std::vector<Line>& lines,
            std::vector<double>& ratios) {
    std::map<std::string, std::vector<double>> rates;
    std::map<std::string, LatencyHistogram> waits;
    for (int round = 0; round <= kMixRounds; ++round) {
      std::vector<Requests> lists{script.next(mix)};
      if (threads > 1) lists.push_back(script.next(mix));
      std::vector<std::uint64_t> answers;
      for_each([&](const char* name, auto& store) {
        const bool is_last = round == kMixRounds;
        const auto [taken, sum] = serve_all<Scans>(store, lists, is_last ? &waits[name] : nullptr);
        if (!is_last) rates[name].push_back(static_cast<double>(threads * lists[0].size()) / taken);
        answers.push_back((threads == 1 ? sum : 0) + (is_last ? store.filter() : 0));
      });
      if (answers[0] != answers[1] || answers[0] != answers[2]) {
        throw std::logic_error("the answers differ");
      }
    }
    const double own = service::median(rates["tamis"]);
    ratios.push_back(own / service::median(rates["MultiIndex"]));
    lines.push_back({mix.name, std::to_string(threads), figure(own * 1e3), figure(ratios.back()),
                     figure(own / service::median(rates["SQLite"]))});
    for_each([&](const char* name, auto&) { lines.back().push_back(describe_waits(waits[name])); });
  }

  TamisStore<Member<>> ours{kMembers};
  MultiIndexStore<Member<>, Scans> peer{kMembers};
  SqliteStore sqlite{kMembers};
};

/// For two seconds, with a request due every `gap`, or with none as fast as they are answered. A
/// lookup's time runs from when it was due.
Line serve_beside_filters(const char* name, auto& store, const Requests& requests,
                          Clock::duration gap) {
  const Clock::time_point start = Clock::now();
  const Clock::time_point end = start + 2s;
  double filters = 0;
  std::jthread analyst{[&] {
    while (Clock::now() < end) filters += store.filter() != 0 ? 1 : 0;
  }};
  std::this_thread::sleep_for(1ms);
  LatencyHistogram lookups;
  LatencyHistogram writes;
  double written = 0;
  Clock::time_point due = Clock::now();
  for (std::size_t i = 0; Clock::now() < end; ++i) {
    due = gap == 0s ? Clock::now() : due + gap;
    while (Clock::now() < due) {
    }
    const Request& request = requests[i % requests.size()];
    const volatile std::uint64_t answer = serve<false>(store, request);
    static_cast<void>(answer);
    (request.writes ? writes : lookups).add(Clock::now() - due);
    written += request.writes ? 1 : 0;
  }
  analyst.join();
  return {name,
          gap == 0s ? "at once" : fmt::format("every {} us", gap / 1us),
          figure(written / 2),
          figure(filters / 2),
          describe_waits(lookups),
          describe_waits(writes)};
}

}  // namespace

void compare_mixes() {
  Script script;
  std::vector<Line> lines{{"Mix", "Threads", "Million a second", "To MultiIndex", "To SQLite",
                           "tamis, us", "MultiIndex, us", "SQLite, us"}};
  std::vector<Line> beside{
      {"Store", "Requests", "Writes a second", "Filters a second", "Lookups, us", "Writes, us"}};
  std::vector<double> ratios;
  {
    Contenders<false> all;
    for (const Mix& mix : {kHalfUpdates, kFewUpdates}) {
      for (const std::size_t threads : {1, 2}) all.race(mix, threads, script, lines, ratios);
    }
    const Requests requests = script.next(kHalfUpdates);
    for (const Clock::duration gap : {0us, 100us}) {
      all.for_each([&](const char* name, auto& store) {
        beside.push_back(serve_beside_filters(name, store, requests, gap));
      });
    }
  }
  Contenders<true> all;
  for (const std::size_t threads : {1, 2}) all.race(kScans, threads, script, lines, ratios);
  fmt::print("\nMixes on a million rows. Ratios are of speeds; times are p50 / p99 / longest.\n");
  print_markdown(lines);
  fmt::print("Geometric mean to MultiIndex: {}\n\nMix A beside a thread of big filters.\n",
             figure(service::geometric_mean(ratios)));
  print_markdown(beside);
}

}  // namespace tamis::bench::concurrency
