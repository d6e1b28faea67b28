// Snapshots, reader scaling and reader latency at 3 million rows, beside Boost.MultiIndex under a
// std::shared_mutex; then memory over ten million updates.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <random>
#include <shared_mutex>
#include <stdexcept>
#include <thread>
#include <vector>

#include <boost/multi_index/composite_key.hpp>
#include <boost/multi_index/key.hpp>
#include <boost/multi_index/ordered_index.hpp>
#include <boost/multi_index/random_access_index.hpp>
#include <boost/multi_index_container.hpp>
#include <fmt/core.h>

#include <tamis/tamis.h>

#include "bench/concurrency/parts.h"
#include "tests/support/heap.h"

namespace tamis::bench::concurrency {
namespace {

using Random = std::mt19937;

constexpr std::uint32_t kRows = 3'000'000;
constexpr std::uint32_t kRegions = 1000;
constexpr std::uint32_t kTopScore = 1000;
constexpr std::uint32_t kScoreSpan = 100;
constexpr int kUpdatesPerTransaction = 100;
constexpr auto kRunTime = std::chrono::milliseconds{700};
constexpr int kRepetitions = 5;

struct Player {
  std::uint32_t region;
  std::uint32_t score;
};

std::uint32_t below(Random& random, std::uint32_t limit) {
  return static_cast<std::uint32_t>(random() % limit);
}

const tamis::Attribute region{"region", &Player::region};
const tamis::Attribute score{"score", &Player::score};

tamis::Index<Player> build(const std::vector<Player>& players) {
  tamis::Index<Player> index{region, score};
  index.insert_many(players);
  return index;
}

/// Both contenders count one region's players in a tenth of the scores, and change scores.
class Tamis {
 public:
  Tamis(const tamis::Index<Player>& index, tamis::Priority priority) : world_{index, priority} {}

  std::size_t read(Random& random) const {
    const std::uint32_t low = below(random, kTopScore - kScoreSpan);
    return world_.count(region == below(random, kRegions) && score.between(low, low + kScoreSpan),
                        {.threads = 1});
  }

  void write(Random& random, int updates) {
    world_.write([&](tamis::Index<Player>& index) {
      for (int i = 0; i < updates; ++i) update(index, random);
    });
  }

  void snapshot_and_update(Random& random) {
    const auto view = world_.snapshot();
    write(random, 1);
  }

  static void update(tamis::Index<Player>& index, Random& random) {
    const tamis::Id id{below(random, kRows), 0};
    index.update(id, [&](Player& player) { player.score = below(random, kTopScore); });
  }

 private:
  tamis::Concurrent<tamis::Index<Player>> world_;
};

/// With a composite index made for the query.
class MultiIndex {
 public:
  explicit MultiIndex(const std::vector<Player>& players)
      : players_(players.begin(), players.end()) {}

  std::size_t read(Random& random) const {
    const std::uint32_t low = below(random, kTopScore - kScoreSpan);
    const std::uint32_t wanted = below(random, kRegions);
    const std::shared_lock lock{mutex_};
    const auto& by_both = players_.get<1>();
    return std::distance(by_both.lower_bound(std::tuple{wanted, low}),
                         by_both.upper_bound(std::tuple{wanted, low + kScoreSpan}));
  }

  void write(Random& random, int updates) {
    const std::scoped_lock lock{mutex_};
    for (int i = 0; i < updates; ++i) {
      const auto at = players_.begin() + below(random, kRows);
      players_.modify(at, [&](Player& player) { player.score = below(random, kTopScore); });
    }
  }

  void snapshot_and_update(Random& random) {
    const Players view = players_;
    write(random, 1);
  }

 private:
  using Players = boost::multi_index_container<
      Player,
      boost::multi_index::indexed_by<boost::multi_index::random_access<>,
                                     boost::multi_index::ordered_non_unique<boost::multi_index::key<
                                         &Player::region, &Player::score>>>>;

  Players players_;
  mutable std::shared_mutex mutex_;
};

double microseconds(const std::function<void()>& work) {
  const Clock::time_point start = Clock::now();
  work();
  return std::chrono::duration<double, std::micro>(Clock::now() - start).count();
}

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size()))];
}

double median_of(int count, const std::function<double()>& measure) {
  std::vector<double> values(count);
  std::ranges::generate(values, measure);
  return quantile(values, 0.5);
}

template <class Contender>
std::vector<double> read_latencies(const Contender& contender, unsigned seed) {
  static std::atomic<std::size_t> sink;
  Random random{seed};
  std::vector<double> latencies;
  std::size_t rows = 0;
  for (const auto end = Clock::now() + kRunTime; Clock::now() < end;) {
    latencies.push_back(microseconds([&] { rows += contender.read(random); }));
  }
  sink += rows;
  return latencies;
}

/// Rounds take turns among the measures, so that a slow moment of the machine hits each alike.
template <class Contender>
void report(const char* name, Contender& contender, int snapshots, double rebuild) {
  Random random{7};
  const double snapshot = median_of(
      snapshots, [&] { return microseconds([&] { contender.snapshot_and_update(random); }); });
  std::vector<double> rate, scaling, alone, beside, updates;
  const double seconds = std::chrono::duration<double>(kRunTime).count();
  for (int round = 0; round < kRepetitions; ++round) {
    const std::vector<double> one = read_latencies(contender, 1);
    std::size_t second = 0;
    std::jthread reader{[&] { second = read_latencies(contender, 2).size(); }};
    const std::size_t first = read_latencies(contender, 3).size();
    reader.join();

    double written = 0;
    std::jthread writer{[&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); written += kUpdatesPerTransaction)
        contender.write(random, kUpdatesPerTransaction);
    }};
    beside.push_back(quantile(read_latencies(contender, 1), 0.99));
    writer = {};
    rate.push_back(static_cast<double>(one.size()) / seconds);
    scaling.push_back(static_cast<double>(first + second) / static_cast<double>(one.size()));
    alone.push_back(quantile(one, 0.99));
    updates.push_back(written / seconds);
  }
  fmt::print("| {} | {:.0f} | {:.1f} | 1/{:.0f} | {:.0f} | {:.2f} | {:.0f} | {:.0f} | {:.0f} |\n",
             name, rebuild, snapshot, rebuild / snapshot, quantile(rate, 0.5),
             quantile(scaling, 0.5), quantile(alone, 0.5), quantile(beside, 0.5),
             quantile(updates, 0.5));
}

void check_agreement(const tamis::Index<Player>& index, MultiIndex& peer) {
  Tamis ours{index, tamis::Priority::fair};
  Random a{5};
  Random b{5};
  for (int i = 0; i < 300; ++i) {
    ours.write(a, 10);
    peer.write(b, 10);
    if (ours.read(a) != peer.read(b)) throw std::logic_error("the answers differ");
  }
}

void report_memory(tamis::Index<Player> index) {
  Random random{9};
  fmt::print("\nHeap in use, in MB, at the start and after each million updates:\n{:.1f}",
             heap_megabytes());
  for (int million = 0; million < 10; ++million) {
    for (int i = 0; i < 1'000'000; ++i) Tamis::update(index, random);
    fmt::print(" {:.1f}", heap_megabytes());
  }
  fmt::print("\n");
}

}  // namespace

void compare_snapshots() {
  Random random{1};
  std::vector<Player> players(kRows);
  for (Player& player : players) player = {below(random, kRegions), below(random, kTopScore)};
  const double rebuild = median_of(3, [&] { return microseconds([&] { build(players); }); });
  tamis::Index<Player> index = build(players);
  {
    std::optional<MultiIndex> peer;
    const double peer_rebuild = microseconds([&] { peer.emplace(players); });
    check_agreement(index, *peer);
    fmt::print(
        "| | rebuild, us | snapshot and update, us | of a rebuild | reads/s | two readers | p99 "
        "alone, us "
        "| p99 beside a writer | its updates/s |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    Tamis fair{index, tamis::Priority::fair};
    report("tamis, fair", fair, 1001, rebuild);
    Tamis publishing{index, tamis::Priority::snapshots};
    report("tamis, snapshots", publishing, 1001, rebuild);
    report("MultiIndex", *peer, 1, peer_rebuild);
  }
  players = {};
  report_memory(std::move(index));
}

}  // namespace tamis::bench::concurrency
