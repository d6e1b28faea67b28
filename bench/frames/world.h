// The bodies of a simulation, and what a frame asks about them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace tamis::bench {

inline constexpr int kTeams = 4;
inline constexpr std::size_t kNearest = 8;

struct Body {
  void move() noexcept {
    x += vx;
    y += vy;
  }

  float x, y, vx, vy;
  std::uint32_t number;
  std::uint8_t team;
  bool moves;
};

enum class Layout : std::uint8_t { uniform, clustered, outliers };
enum class Question : std::uint8_t { boxes, radii, nearest, pairs };

struct World {
  /// The density is the same for any number of bodies.
  World(std::size_t count, Layout layout, bool all_move);

  /// Moves those that do.
  void step(std::vector<Body>& own) const;

  std::vector<Body> bodies;
  /// Empty if all move.
  std::vector<std::uint32_t> movers;
  /// All but the outliers start from 0 to this.
  float side;
  /// A radius with about twenty bodies in it, around the average body.
  float sight;
};

/// A question about the surroundings of a point, leaving out one team.
struct Probe {
  bool box_holds(float px, float py, float reach) const noexcept {
    return px >= x - reach && px <= x + reach && py >= y - reach && py <= y + reach;
  }
  double square_to(float px, float py) const noexcept {
    const double dx = double{px} - x;
    const double dy = double{py} - y;
    return dx * dx + dy * dy;
  }

  float x, y;
  std::uint8_t team;
};

struct Frame {
  Question question;
  /// None for pairs, which are of all bodies.
  std::span<const Probe> probes;
  /// The radius, or half the side of a box.
  float reach;
};

/// A digest of the answers, in which their order does not count.
inline std::uint64_t digest_of(std::uint64_t number) noexcept { return number + (1ULL << 40); }
inline std::uint64_t digest_of(std::uint64_t a, std::uint64_t b) noexcept {
  return digest_of(a * b);
}

/// Has a copy of the bodies.
class Simulation {
 public:
  Simulation() = default;
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  virtual ~Simulation() = default;

  /// Moves the bodies, brings the index up to date, and returns the sum of the answers' digests.
  virtual std::uint64_t run(const Frame& frame) = 0;
  /// Keeps step with a frame that is not timed, as cheaply as it can.
  virtual void pass() { run({Question::boxes, {}, 0}); }
};

std::unique_ptr<Simulation> with_tamis(const World& world, unsigned threads);
/// It answers no question of the nearest. Its cells have the side that `cell` holds at each frame.
std::unique_ptr<Simulation> with_grid(const World& world, const float& cell);
std::unique_ptr<Simulation> with_nanoflann(const World& world);
std::unique_ptr<Simulation> with_rtree(const World& world);

/// Prints what else a frame's cost depends on: writing a column, and points that coincide.
void report_extremes();

}  // namespace tamis::bench
