// Times whole frames of a simulation in tamis and its peers, which must agree.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <map>
#include <random>
#include <stdexcept>
#include <string>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "bench/frames/timing.h"
#include "bench/frames/world.h"
#include "bench/harness/markdown.h"

namespace tamis::bench {
namespace {

constexpr std::array kLayouts{"uniform", "clustered", "outliers"};
constexpr std::array kQuestions{"boxes", "radii", "nearest", "pairs"};
/// Enough for the bodies to drift so far that tamis reloads its index.
constexpr std::size_t kFrames = 24;

struct Settings {
  std::vector<std::size_t> sizes{10'000, 100'000, 1'000'000};
  bool skips_libraries = false;
};

/// tamis's speed as a multiple of something, over several cases.
class Ratios {
 public:
  void add(const std::string& title, double ratio) { ratios_[title].push_back(ratio); }

  void print() const {
    std::vector<Line> lines{{"tamis's speed", "cases", "geometric mean", "least", "greatest"}};
    for (const auto& [title, all] : ratios_) {
      double logs = 0;
      for (const double ratio : all) logs += std::log(ratio);
      lines.push_back({title, std::to_string(all.size()),
                       figure(std::exp(logs / static_cast<double>(all.size()))),
                       figure(std::ranges::min(all)), figure(std::ranges::max(all))});
    }
    print_markdown(lines);
  }

 private:
  std::map<std::string, std::vector<double>> ratios_;
};

/// Microseconds a frame. The grid's are 0 for a question that it does not answer.
struct Times {
  double tamis;
  double grid;
};

/// Every contender runs the same frames on its copy of one world.
class Contest {
 public:
  Contest(std::size_t size, Layout layout, bool all_move, bool skips_libraries)
      : world_(size, layout, all_move),
        layout_(layout),
        few_frames_(size <= 10'000    ? kFrames
                    : size <= 100'000 ? 8
                                      : 3) {
    if (!skips_libraries) libraries_ = {with_nanoflann(world_), with_rtree(world_)};
  }

  Times run(Question question, std::size_t queries, std::vector<Line>& lines, Ratios& ratios) {
    const std::size_t frames = question == Question::pairs ? few_frames_ : kFrames;
    std::vector<Probe> probes(queries * (frames + 1));
    for (Probe& probe : probes) {
      const Body& body = world_.bodies[random_() % world_.bodies.size()];
      probe = {body.x, body.y, body.team};
    }
    const float reach = world_.sight * (question == Question::pairs ? 0.4F : 1);
    const auto frame = [&](std::size_t number) {
      return Frame{question, std::span{probes}.subspan(number * queries, queries), reach};
    };
    const bool has_grid = question != Question::nearest;
    if (has_grid) tune_grid(frame(0));
    std::vector<std::uint64_t> agreed;
    const auto time = [&](Simulation& simulation, std::size_t timed, bool answers = true) {
      std::vector<std::uint64_t> digests(timed + 1, simulation.run(frame(frames)));
      const double mean =
          microseconds_of(timed, [&](std::size_t i) { digests[i + 1] = simulation.run(frame(i)); });
      for (std::size_t i = timed; i < frames; ++i) simulation.pass();
      if (agreed.empty()) agreed = digests;
      if (answers && !std::equal(digests.begin(), digests.end(), agreed.begin()))
        throw std::logic_error("the answers differ");
      return mean;
    };
    const double ours = time(*one_thread_, frames);
    const double grid = time(*grid_, frames, has_grid) / ours;
    const double doubled = ours / time(*two_threads_, frames);
    Line line{std::to_string(world_.bodies.size()),
              kLayouts.at(static_cast<std::size_t>(layout_)),
              world_.movers.empty() ? "all" : "1%",
              kQuestions.at(static_cast<std::size_t>(question)),
              std::to_string(queries),
              figure(ours),
              has_grid ? figure(grid) : "",
              figure(doubled)};
    double best_library = HUGE_VAL;
    for (const std::unique_ptr<Simulation>& library : libraries_) {
      const double ratio = library ? time(*library, few_frames_) / ours : 0;
      line.push_back(library ? figure(ratio) : "");
      best_library = std::min(best_library, ratio);
    }

    const std::string moving = ", " + line[2] + " moving";
    if (question == Question::pairs) ratios.add("to the grid on pairs", grid);
    if (question <= Question::radii) {
      for (const std::string& part : {std::string{}, moving, ", " + line[1] + moving})
        ratios.add("to the grid on boxes and radii" + part, grid);
    }
    if (libraries_[0]) {
      for (const std::string& part : {std::string{}, ", " + line[3]})
        ratios.add("to the better library" + part, best_library);
    }
    if (ours > 5000)
      ratios.add(question == Question::pairs ? "two threads to one, pairs over 5 ms"
                                             : "two threads to one, others over 5 ms",
                 doubled);
    lines.push_back(std::move(line));
    return {ours, has_grid ? grid * ours : 0};
  }

 private:
  /// On a grid of its own, so that the timed one keeps step with the others.
  void tune_grid(const Frame& frame) {
    float best = 0;
    double least = HUGE_VAL;
    for (const float reaches : {0.5F, 1.0F, 2.0F, 4.0F, 8.0F, 16.0F}) {
      cell_ = reaches * frame.reach;
      if (std::pow(world_.side / cell_, 2) > 8.0 * static_cast<double>(world_.bodies.size()))
        continue;
      double time = HUGE_VAL;
      for (std::size_t round = 0; round < 1 + few_frames_ / 3; ++round)
        time = std::min(time, microseconds_of(1, [&](std::size_t) { trial_grid_->run(frame); }));
      if (time > 2 * least) break;
      if (time < least) best = cell_;
      least = std::min(least, time);
    }
    cell_ = best;
  }

  World world_;
  Layout layout_;
  /// For pairs and for the libraries, which are slow and cost the same in each frame.
  std::size_t few_frames_;
  std::mt19937_64 random_{1};
  float cell_ = world_.sight;
  std::unique_ptr<Simulation> one_thread_ = with_tamis(world_, 1);
  std::unique_ptr<Simulation> two_threads_ = with_tamis(world_, 2);
  std::unique_ptr<Simulation> grid_ = with_grid(world_, cell_);
  std::unique_ptr<Simulation> trial_grid_ = with_grid(world_, cell_);
  std::array<std::unique_ptr<Simulation>, 2> libraries_;
};

void run(const Settings& settings) {
  std::vector<Line> lines{{"bodies", "layout", "moving", "question", "queries", "us", "grid",
                           "two threads", "nanoflann", "rtree"}};
  Ratios ratios;
  std::vector<Times> smaller;
  for (const std::size_t size : settings.sizes) {
    std::vector<Times> times;
    for (const Layout layout : {Layout::uniform, Layout::clustered, Layout::outliers}) {
      for (const bool all_move : {true, false}) {
        Contest contest{size, layout, all_move, settings.skips_libraries};
        for (const Question question : {Question::boxes, Question::radii, Question::nearest}) {
          for (const std::size_t queries : {100, 10'000})
            times.push_back(contest.run(question, queries, lines, ratios));
        }
        times.push_back(contest.run(Question::pairs, 0, lines, ratios));
      }
    }
    const std::string step = fmt::format("at the size before, to that at {}", size);
    for (std::size_t i = 0; i < smaller.size(); ++i) {
      ratios.add(step, times[i].tamis / smaller[i].tamis);
      if (times[i].grid != 0) ratios.add(step + " (the grid's)", times[i].grid / smaller[i].grid);
    }
    smaller = times;
  }
  fmt::print(
      "Mean microseconds of tamis's frame on one thread, and each peer's time over that.\n"
      "For two threads it is the time on one over the time on two.\n\n");
  print_markdown(lines);
  ratios.print();
  report_extremes();
  fmt::print("\n{}. All answers agree.\n", describe_machine());
}

}  // namespace
}  // namespace tamis::bench

int main(int argc, char** argv) {
  try {
    tamis::bench::Settings settings;
    CLI::App app{"Times whole frames of a simulation in tamis and its peers, which must agree."};
    app.add_option("--bodies", settings.sizes, "Sizes, in place of 10000,100000,1000000")
        ->delimiter(',')
        ->check(CLI::Range(1000, 100'000'000));
    app.add_flag("--no-libraries", settings.skips_libraries, "Leave out nanoflann and the rtree");
    CLI11_PARSE(app, argc, argv);
    tamis::bench::run(settings);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
