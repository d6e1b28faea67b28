// tamis through its public interface. Each query is built inside the frame.
#include <algorithm>
#include <atomic>
#include <stdexcept>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>
#include <tamis/index.h>

#include "bench/frames/timing.h"
#include "bench/frames/world.h"

namespace tamis::bench {
namespace {

struct Attributes {
  Attribute<Body, float> x{"x", &Body::x, scanned};
  Attribute<Body, float> y{"y", &Body::y, scanned};
  Attribute<Body, std::uint8_t> team{"team", &Body::team, scanned};
  Attribute<Body, bool> moves{"moves", &Body::moves, scanned};
  Place place{x, y};
};

class Indexed final : public Simulation, Attributes {
 public:
  Indexed(const World& world, unsigned threads)
      : threads_(threads), movers_(world.movers.empty() ? Query{} : moves == true) {
    bodies_.insert_many(world.bodies);
  }

  std::uint64_t run(const Frame& frame) override {
    std::atomic<std::uint64_t> digest = 0;
    detail::with_threads(threads_, [&] {
      bodies_.update_in_place(movers_, [](Body& body) noexcept { body.move(); }, x, y);
      if (frame.question == Question::pairs) digest = pairs(frame.reach);
      constexpr std::size_t kProbesAtOnce = 250;
      detail::parallel_for(
          (frame.probes.size() + kProbesAtOnce - 1) / kProbesAtOnce, [&](std::size_t i) {
            const std::span<const Probe> rest = frame.probes.subspan(i * kProbesAtOnce);
            digest += answers(frame, rest.first(std::min(rest.size(), kProbesAtOnce)));
          });
    });
    return digest;
  }

 private:
  std::uint64_t answers(const Frame& frame, std::span<const Probe> probes) const {
    std::uint64_t digest = 0;
    const auto count = [&digest](const Body& body) { digest += digest_of(body.number); };
    const float reach = frame.reach;
    for (const auto [at_x, at_y, own] : probes) {
      if (frame.question == Question::boxes) {
        bodies_.for_each(
            place.inside({at_x - reach, at_y - reach}, {at_x + reach, at_y + reach}) && team != own,
            count);
      } else if (frame.question == Question::radii) {
        bodies_.for_each(place.within(reach, {at_x, at_y}) && team != own, count);
      } else {
        for (const Body& body : bodies_.find_nearest(team != own, place, {at_x, at_y}, kNearest))
          count(body);
      }
    }
    return digest;
  }

  std::uint64_t pairs(float radius) const {
    std::uint64_t digest = 0;
    bodies_.for_each_pair({}, place, radius, [&](const Body& a, const Body& b) {
      digest += digest_of(a.number, b.number);
    });
    return digest;
  }

  unsigned threads_;
  Query movers_;
  Index<Body> bodies_{x, y, team, moves, place};
};

void report_column(const World& world) {
  const Attributes named;
  Index<Body> bodies{named.x};
  bodies.insert_many(world.bodies);
  std::vector<Body> own = world.bodies;
  std::vector<float> column(own.size());
  const auto move = [](Body& body) noexcept { body.move(); };
  const auto by_tamis = [&](std::size_t) { bodies.update_in_place({}, move, named.x); };
  const auto by_hand = [&](std::size_t) {
    world.step(own);
    std::ranges::transform(own, column.begin(), &Body::x);
  };
  by_tamis(0);
  by_hand(0);
  const double ours = microseconds_of(20, by_tamis);
  const double plain = microseconds_of(20, by_hand);
  if (bodies.count(named.x < column.back()) !=
      static_cast<std::size_t>(
          std::ranges::count_if(column, [&](float at) { return at < column.back(); })))
    throw std::logic_error("the columns differ");
  fmt::print(
      "Moving {} bodies and re-reading one scanned attribute takes {:.0f} us, {:.1f} times "
      "what moving them and copying it to an array does.\n",
      own.size(), ours, ours / plain);
}

void report_coincident(const World& world) {
  const Attributes named;
  Index<Body> bodies{named.x, named.y, named.place};
  bodies.insert_many(world.bodies);
  const float middle = world.side / 2;
  const auto time_queries = [&](std::string_view state) {
    std::size_t found = 0;
    const double box = microseconds_of(10'000, [&](std::size_t i) {
      const float at = 100 + static_cast<float>(i % 1000);
      found += bodies.count(named.place.inside({middle - 20, at}, {middle + 20, at + 40}));
    });
    const double nearest = microseconds_of(10'000, [&](std::size_t i) {
      const float at = middle + static_cast<float>(i % 3) - 1;
      found += bodies.find_nearest({}, named.place, {at, at}, kNearest).size();
    });
    fmt::print(
        "{}, a box elsewhere takes {:.2f} us, and the nearest to the middle {:.2f} us ({} "
        "found).\n",
        state, box, nearest, found);
  };
  time_queries("Among 100,000 bodies");
  bodies.insert_many(std::vector<Body>(1'000'000, {middle, middle, 0, 0, 0, 0, false}));
  time_queries("With a million more in the very middle");
}

}  // namespace

std::unique_ptr<Simulation> with_tamis(const World& world, unsigned threads) {
  return std::make_unique<Indexed>(world, threads);
}

void report_extremes() {
  detail::with_threads(1, [] {
    const World world{100'000, Layout::uniform, true};
    report_column(world);
    report_column({1'000'000, Layout::uniform, true});
    report_coincident(world);
  });
}

}  // namespace tamis::bench
