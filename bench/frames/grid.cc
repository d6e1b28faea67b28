// A uniform grid, rebuilt each frame by a counting sort. It is told the size of the world, and puts
// what lies outside in the cells at the edge.
#include <algorithm>
#include <numeric>

#include "bench/frames/world.h"

namespace tamis::bench {
namespace {

class Grid final : public Simulation {
 public:
  Grid(const World& world, const float& cell)
      : world_(world),
        cell_(cell),
        bodies_(world.bodies),
        cells_(bodies_.size()),
        entries_(bodies_.size()) {}

  std::uint64_t run(const Frame& frame) override {
    world_.step(bodies_);
    rebuild();
    const float reach = frame.reach;
    const double square = double{reach} * reach;
    // So that rounding to floats cannot cut a circle short.
    const float wide = reach * 1.001F;
    std::uint64_t digest = 0;
    for (const Probe& probe : frame.probes) {
      const auto count = [&](const Entry& entry) {
        const Body& body = bodies_[entry.number];
        if (body.team != probe.team) digest += digest_of(body.number);
      };
      if (frame.question == Question::boxes) {
        for_each_near(probe, reach, 0, [&](const Entry& entry) {
          if (probe.box_holds(entry.x, entry.y, reach)) count(entry);
        });
      } else if (frame.question == Question::radii) {
        for_each_near(probe, wide, 0, [&](const Entry& entry) {
          if (probe.square_to(entry.x, entry.y) <= square) count(entry);
        });
      }
    }
    for (std::uint32_t i = 0; frame.question == Question::pairs && i < entries_.size(); ++i) {
      const Probe from{entries_[i].x, entries_[i].y, 0};
      for_each_near(from, wide, i + 1, [&](const Entry& entry) {
        if (from.square_to(entry.x, entry.y) <= square)
          digest += digest_of(bodies_[entries_[i].number].number, bodies_[entry.number].number);
      });
    }
    return digest;
  }

 private:
  struct Entry {
    float x, y;
    std::uint32_t number;
  };

  int step_of(float coordinate) const noexcept {
    return static_cast<int>(std::min(std::max(coordinate * scale_, 0.0F), last_));
  }

  void rebuild() {
    scale_ = 1 / cell_;
    across_ = static_cast<int>(world_.side * scale_) + 1;
    last_ = static_cast<float>(across_ - 1);
    starts_.assign(static_cast<std::size_t>(across_) * across_ + 2, 0);
    for (std::size_t i = 0; i < bodies_.size(); ++i)
      ++starts_[(cells_[i] = step_of(bodies_[i].y) * across_ + step_of(bodies_[i].x)) + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::uint32_t i = 0; i < bodies_.size(); ++i)
      entries_[starts_[cells_[i] + 1]++] = {bodies_[i].x, bodies_[i].y, i};
  }

  void for_each_near(const Probe& probe, float reach, std::uint32_t first, auto visit) const {
    const int left = step_of(probe.x - reach);
    const int right = step_of(probe.x + reach);
    for (int line = step_of(probe.y - reach), last = step_of(probe.y + reach); line <= last;
         ++line) {
      const std::uint32_t end = starts_[line * across_ + right + 1];
      for (std::uint32_t i = std::max(first, starts_[line * across_ + left]); i < end; ++i)
        visit(entries_[i]);
    }
  }

  const World& world_;
  const float& cell_;
  std::vector<Body> bodies_;
  std::vector<int> cells_;
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> starts_;
  float scale_ = 0;
  float last_ = 0;
  int across_ = 0;
};

}  // namespace

std::unique_ptr<Simulation> with_grid(const World& world, const float& cell) {
  return std::make_unique<Grid>(world, cell);
}

}  // namespace tamis::bench
