// nanoflann's k-d tree, which cannot move a point and so is rebuilt each frame.
#include <array>
#include <cmath>

#include <nanoflann.hpp>

#include "bench/frames/world.h"

namespace tamis::bench {
namespace {

struct Cloud {
  std::size_t kdtree_get_point_count() const { return bodies.size(); }
  double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    return axis == 0 ? bodies[i].x : bodies[i].y;
  }
  bool kdtree_get_bbox(auto& /*box*/) const { return false; }

  std::vector<Body> bodies;
};

// NOLINTBEGIN(readability-identifier-naming): these are the names that nanoflann calls.

/// Hands each point within a radius to a callback, with no list.
template <class Visit>
struct Within {
  bool addPoint(double /*square*/, std::uint32_t number) {
    visit(number);
    return true;
  }
  double worstDist() const { return square; }
  bool full() const { return true; }

  double square;
  Visit visit;
};

struct NearestOfOthers : nanoflann::KNNResultSet<double, std::uint32_t> {
  bool addPoint(double square, std::uint32_t number) {
    return (*bodies)[number].team == team || KNNResultSet::addPoint(square, number);
  }

  const std::vector<Body>* bodies;
  std::uint8_t team;
};

// NOLINTEND(readability-identifier-naming)

class KdTree final : public Simulation {
 public:
  explicit KdTree(const World& world) : world_(world), cloud_{world.bodies} {}

  void pass() override { world_.step(cloud_.bodies); }

  std::uint64_t run(const Frame& frame) override {
    const std::vector<Body>& bodies = cloud_.bodies;
    world_.step(cloud_.bodies);
    tree_.buildIndex();
    const double square = std::nextafter(double{frame.reach} * frame.reach, HUGE_VAL);
    std::uint64_t digest = 0;
    for (const Probe& probe : frame.probes) {
      const bool is_box = frame.question == Question::boxes;
      const auto count = [&](std::uint32_t number) {
        const Body& body = bodies[number];
        if (body.team != probe.team && (!is_box || probe.box_holds(body.x, body.y, frame.reach)))
          digest += digest_of(body.number);
      };
      if (frame.question != Question::nearest) {
        search(probe.x, probe.y, Within<decltype(count)>{is_box ? 2.01 * square : square, count});
        continue;
      }
      std::array<std::uint32_t, kNearest> numbers{};
      std::array<double, kNearest> squares{};
      NearestOfOthers nearest{KNNResultSet{kNearest}, &bodies, probe.team};
      nearest.init(numbers.data(), squares.data());
      search(probe.x, probe.y, nearest);
      for (const std::uint32_t number : numbers) digest += digest_of(bodies[number].number);
    }
    if (frame.question != Question::pairs) return digest;
    // In the tree's order, so that each search finds its nodes in the cache.
    for (const std::uint32_t first : tree_.vAcc) {
      const auto count = [&](std::uint32_t second) {
        if (second > first) digest += digest_of(bodies[first].number, bodies[second].number);
      };
      search(bodies[first].x, bodies[first].y, Within<decltype(count)>{square, count});
    }
    return digest;
  }

 private:
  using KNNResultSet = nanoflann::KNNResultSet<double, std::uint32_t>;
  using Tree =
      nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud, 2>;

  void search(double x, double y, auto&& results) const {
    const std::array centre{x, y};
    tree_.findNeighbors(results, centre.data(), {});
  }

  const World& world_;
  Cloud cloud_;
  Tree tree_{2, cloud_, {24}};
};

}  // namespace

std::unique_ptr<Simulation> with_nanoflann(const World& world) {
  return std::make_unique<KdTree>(world);
}

}  // namespace tamis::bench
