// A flock of starlings and some hawks. The game keeps its components in arrays of its own; the
// index holds only the birds' numbers, and follows their positions each frame.
//
// usage: example_simulation [PICTURE.svg]
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <fstream>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

#include <tamis/tamis.h>

namespace {

using Vector = std::complex<float>;

constexpr int kBirds = 3000;
constexpr int kHawks = 12;
constexpr int kFrames = 120;
constexpr float kSky = 1000;
constexpr float kFear = 45;
constexpr float kElbowRoom = 5;
constexpr float kTalons = 3;
/// A starling heeds about so many neighbours, however far they are.
constexpr std::size_t kFlockmates = 7;

enum class Species : std::uint8_t { starling, hawk };

/// Components, by the bird's number.
struct Sky {
  std::vector<Vector> position;
  std::vector<Vector> velocity;
  std::vector<Species> species;
};

Vector heading(Vector towards) { return towards / std::max(std::abs(towards), 1e-6F); }

class Game {
 public:
  Game() {
    std::mt19937 random{1};
    std::uniform_real_distribution<float> anywhere{0, kSky};
    for (int bird = 0; bird < kBirds; ++bird) {
      sky_.position.emplace_back(anywhere(random), anywhere(random));
      sky_.velocity.push_back(std::polar(2.0F, anywhere(random)));
      sky_.species.push_back(bird < kHawks ? Species::hawk : Species::starling);
    }
    std::vector<int> numbers(kBirds);
    std::iota(numbers.begin(), numbers.end(), 0);
    birds_.insert_many(std::move(numbers));
  }

  void frame() {
    std::ranges::fill(steering_, Vector{});
    for (const int bird : birds_) sky_.species[bird] == Species::hawk ? hunt(bird) : flock(bird);
    birds_.for_each_pair({}, place_, kElbowRoom, [&](int a, int b) {
      const Vector apart = heading(sky_.position[a] - sky_.position[b]) * 0.6F;
      steering_[a] += apart;
      steering_[b] -= apart;
    });
    for (const int bird : birds_) fly(bird);
    birds_.reindex_all(x_, y_);
    for (int hawk = 0; hawk < kHawks; ++hawk)
      caught_ += birds_.erase(around(hawk, kTalons) && species_ == Species::starling);
  }

  void report() const {
    const auto is_afraid = [&](int bird) {
      const std::complex<double> gap =
          std::complex<double>{sky_.position[bird]} - std::complex<double>{sky_.position[0]};
      return std::norm(gap) <= kFear * kFear;
    };
    const std::size_t near = birds_.count(around(0, kFear));
    if (near != static_cast<std::size_t>(std::count_if(birds_.begin(), birds_.end(), is_afraid)))
      throw std::logic_error("the index and a plain loop disagree");
    std::printf("%zu starlings were caught, and %zu birds are near the first hawk\n", caught_,
                near);
  }

  void draw(const char* path) const {
    std::ofstream out{path};
    out << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 1000 1000' "
           "stroke-linecap='round'>\n"
        << "<rect width='1000' height='1000' fill='#eef4fa'/>\n";
    for (const int bird : birds_) {
      const bool is_hawk = sky_.species[bird] == Species::hawk;
      const Vector head = sky_.position[bird];
      const Vector body = -sky_.velocity[bird] * (is_hawk ? 5.0F : 2.0F);
      out << "<path d='M" << head.real() << ' ' << head.imag() << 'l' << body.real() << ' '
          << body.imag()
          << (is_hawk ? "' stroke='#c33' stroke-width='5'/>\n" : "' stroke='#234'/>\n");
    }
    if (!(out << "</svg>\n" << std::flush)) throw std::runtime_error("cannot write the picture");
  }

 private:
  tamis::Coordinates position_of(int bird) const {
    return {sky_.position[bird].real(), sky_.position[bird].imag()};
  }
  tamis::Query around(int bird, float radius) const {
    return place_.within(radius, position_of(bird));
  }

  void flock(int bird) {
    // The nearest is the bird itself.
    for (const int mate : birds_.find_nearest(species_ == Species::starling, place_,
                                              position_of(bird), kFlockmates + 1)) {
      steering_[bird] += (sky_.velocity[mate] - sky_.velocity[bird]) * 0.04F +
                         (sky_.position[mate] - sky_.position[bird]) * 0.002F;
    }
  }

  void hunt(int hawk) {
    const tamis::Query is_prey = species_ == Species::starling;
    for (const int prey : birds_.find_nearest(is_prey, place_, position_of(hawk), 1))
      steering_[hawk] += heading(sky_.position[prey] - sky_.position[hawk]) * 0.8F;
    birds_.for_each(around(hawk, kFear) && is_prey, [&](int prey) {
      steering_[prey] += heading(sky_.position[prey] - sky_.position[hawk]) * 0.5F;
    });
  }

  void fly(int bird) {
    const Vector homewards = Vector{kSky / 2, kSky / 2} - sky_.position[bird];
    if (std::abs(homewards) > kSky * 0.42F) steering_[bird] += heading(homewards) * 0.15F;
    const float speed = sky_.species[bird] == Species::hawk ? 3.4F : 2.6F;
    sky_.velocity[bird] = heading(sky_.velocity[bird] + steering_[bird]) * speed;
    sky_.position[bird] += sky_.velocity[bird];
  }

  Sky sky_;
  std::vector<Vector> steering_ = std::vector<Vector>(kBirds);
  std::size_t caught_ = 0;

  // The getters read the arrays. Coordinates are `scanned`, since the place is their index.
  tamis::Attribute<int, float> x_{"x", [this](int bird) { return sky_.position[bird].real(); },
                                  tamis::scanned};
  tamis::Attribute<int, float> y_{"y", [this](int bird) { return sky_.position[bird].imag(); },
                                  tamis::scanned};
  tamis::Attribute<int, Species> species_{"species",
                                          [this](int bird) { return sky_.species[bird]; }};
  tamis::Place place_{x_, y_};
  tamis::Index<int> birds_{x_, y_, species_, place_};
};

}  // namespace

int main(int argc, char** argv) {
  try {
    Game game;
    const auto start = std::chrono::steady_clock::now();
    for (int frame = 0; frame < kFrames; ++frame) game.frame();
    const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
    std::printf("%d birds, %.2f ms a frame\n", kBirds, time.count() / kFrames);
    game.report();
    if (argc > 1) game.draw(argv[1]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
