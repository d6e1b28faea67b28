// Boost.Geometry's R-tree: packed anew if all bodies move, and otherwise updated.
#include <utility>

// Boost 1.74 includes its own deprecated headers, and counts past the ends of enumerations.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wenum-constexpr-conversion"
#endif
#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "bench/frames/world.h"

namespace tamis::bench {
namespace {

namespace geometry = boost::geometry;

class Rtree final : public Simulation {
 public:
  explicit Rtree(const World& world) : world_(world), bodies_(world.bodies) { pack(); }

  void pass() override { world_.movers.empty() ? world_.step(bodies_) : Simulation::pass(); }

  std::uint64_t run(const Frame& frame) override {
    for (const std::uint32_t number : world_.movers) tree_.remove(entry_of(bodies_[number]));
    world_.step(bodies_);
    for (const std::uint32_t number : world_.movers) tree_.insert(entry_of(bodies_[number]));
    if (world_.movers.empty()) pack();

    const double square = double{frame.reach} * frame.reach;
    const float wide = frame.reach * 1.001F;
    std::uint64_t digest = 0;
    for (const Probe& probe : frame.probes) {
      const auto is_other = [&](const Entry& e) { return bodies_[e.second].team != probe.team; };
      const auto count = [&](const Entry& entry) {
        if (is_other(entry)) digest += digest_of(bodies_[entry.second].number);
      };
      if (frame.question == Question::boxes) {
        for_each_near(probe, frame.reach, count);
      } else if (frame.question == Question::radii) {
        for_each_near(probe, wide, [&](const Entry& entry) {
          if (square_between(probe, entry) <= square) count(entry);
        });
      } else {
        tree_.query(geometry::index::nearest(Spot{probe.x, probe.y}, kNearest) &&
                        geometry::index::satisfies(is_other),
                    boost::make_function_output_iterator(count));
      }
    }
    if (frame.question != Question::pairs) return digest;
    for (const Entry& first : tree_) {
      const Probe from{first.first.get<0>(), first.first.get<1>(), 0};
      for_each_near(from, wide, [&](const Entry& second) {
        if (second.second > first.second && square_between(from, second) <= square)
          digest += digest_of(bodies_[first.second].number, bodies_[second.second].number);
      });
    }
    return digest;
  }

 private:
  using Spot = geometry::model::point<float, 2, geometry::cs::cartesian>;
  using Entry = std::pair<Spot, std::uint32_t>;
  using Tree = geometry::index::rtree<Entry, geometry::index::quadratic<16>>;

  static Entry entry_of(const Body& body) { return {{body.x, body.y}, body.number}; }
  static double square_between(const Probe& probe, const Entry& entry) {
    return probe.square_to(entry.first.get<0>(), entry.first.get<1>());
  }

  void pack() {
    entries_.clear();
    for (const Body& body : bodies_) entries_.push_back(entry_of(body));
    tree_ = Tree{entries_};
  }

  void for_each_near(const Probe& probe, float reach, const auto& visit) const {
    const geometry::model::box<Spot> box{{probe.x - reach, probe.y - reach},
                                         {probe.x + reach, probe.y + reach}};
    tree_.query(geometry::index::intersects(box), boost::make_function_output_iterator(visit));
  }

  const World& world_;
  std::vector<Body> bodies_;
  std::vector<Entry> entries_;
  Tree tree_;
};

}  // namespace

std::unique_ptr<Simulation> with_rtree(const World& world) {
  return std::make_unique<Rtree>(world);
}

}  // namespace tamis::bench
