// 100,000 entities move every frame. The game keeps them in its own array; the index holds their
// numbers, follows their positions in bulk, and answers each tower's question about its
// surroundings.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

#include <tamis/tamis.h>

namespace {

constexpr int kEntities = 100'000;
constexpr int kTowers = 100;
constexpr int kFrames = 30;
constexpr int kFactions = 8;
constexpr float kWorldSize = 1000;
constexpr float kSight = 20;

struct Entity {
  float x, y, dx, dy;
  int faction;
};

struct Area {
  float x, y;

  bool holds(const Entity& entity) const {
    return entity.x >= x - kSight && entity.x <= x + kSight && entity.y >= y - kSight &&
           entity.y <= y + kSight;
  }
};

/// What the game wants to know each frame.
struct Report {
  std::size_t enemies_in_sight = 0;
  std::size_t arrivals_at_base = 0;

  bool operator==(const Report&) const = default;
};

constexpr Area kBase{kWorldSize / 2, kWorldSize / 2};

class Scanner {
 public:
  explicit Scanner(const std::vector<Entity>& world) : world_(world), at_base_(world.size()) {
    frame({});
  }

  Report frame(const std::vector<Area>& towers) {
    Report report;
    for (std::size_t tower = 0; tower < towers.size(); ++tower) {
      const auto own = static_cast<int>(tower % kFactions);
      for (const Entity& entity : world_) {
        if (towers[tower].holds(entity) && entity.faction != own) ++report.enemies_in_sight;
      }
    }
    for (std::size_t i = 0; i < world_.size(); ++i) {
      const bool inside = kBase.holds(world_[i]);
      if (inside && !at_base_[i]) ++report.arrivals_at_base;
      at_base_[i] = inside;
    }
    return report;
  }

 private:
  const std::vector<Entity>& world_;
  std::vector<bool> at_base_;
};

class Indexer {
 public:
  explicit Indexer(const std::vector<Entity>& world)
      : x_{"x", [&world](int i) { return world[i].x; }, tamis::scanned},
        y_{"y", [&world](int i) { return world[i].y; }, tamis::scanned},
        faction_{"faction", [&world](int i) { return world[i].faction; }} {
    std::vector<int> numbers(world.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    index_.insert_many(std::move(numbers));
    (void)at_base_.changes();
  }

  Report frame(const std::vector<Area>& towers) {
    index_.reindex_all(x_, y_);
    Report report;
    for (std::size_t tower = 0; tower < towers.size(); ++tower) {
      report.enemies_in_sight +=
          index_.find(within(towers[tower]) && faction_ != tower % kFactions).size();
    }
    report.arrivals_at_base = at_base_.changes().entered.size();
    return report;
  }

 private:
  tamis::Query within(const Area& area) const {
    return x_.between(area.x - kSight, area.x + kSight) &&
           y_.between(area.y - kSight, area.y + kSight);
  }

  tamis::Attribute<int, float> x_;
  tamis::Attribute<int, float> y_;
  tamis::Attribute<int, int> faction_;
  tamis::Index<int> index_{x_, y_, faction_};
  tamis::Watch at_base_ = index_.watch(within(kBase));
};

template <class Finder>
Report timed_frame(Finder& finder, const std::vector<Area>& towers, std::vector<double>& times) {
  const auto start = std::chrono::steady_clock::now();
  const Report report = finder.frame(towers);
  times.push_back(
      std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
  return report;
}

double median(std::vector<double> times) {
  std::ranges::sort(times);
  return times[times.size() / 2];
}

void run() {
  std::mt19937 random{1};
  std::uniform_real_distribution<float> place{0, kWorldSize};
  std::uniform_real_distribution<float> speed{-2, 2};
  std::vector<Entity> world(kEntities);
  for (Entity& entity : world) {
    entity = {place(random), place(random), speed(random), speed(random),
              static_cast<int>(random() % kFactions)};
  }
  std::vector<Area> towers(kTowers);
  for (Area& tower : towers) tower = {place(random), place(random)};

  Scanner scanner{world};
  Indexer indexer{world};
  std::vector<double> scan_times;
  std::vector<double> index_times;
  Report last;
  for (int frame = 0; frame < kFrames; ++frame) {
    for (Entity& entity : world) {
      entity.x = std::fmod(entity.x + entity.dx + kWorldSize, kWorldSize);
      entity.y = std::fmod(entity.y + entity.dy + kWorldSize, kWorldSize);
    }
    last = timed_frame(indexer, towers, index_times);
    if (last != timed_frame(scanner, towers, scan_times))
      throw std::logic_error("the answers differ");
  }
  std::printf(
      "%d entities, %d towers; last frame: %zu enemies in sight, %zu arrivals at the base\n",
      kEntities, kTowers, last.enemies_in_sight, last.arrivals_at_base);
  std::printf(
      "median frame: tamis %.2f ms, re-indexing included; plain scan %.2f ms; same answers\n",
      median(index_times), median(scan_times));
}

}  // namespace

int main() {
  try {
    run();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
