// Few rows, where a program would otherwise write a loop.
#include <algorithm>
#include <functional>
#include <random>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include <tamis/index.h>

#include "bench/harness/markdown.h"
#include "bench/service/measure.h"
#include "bench/service/tables.h"

namespace tamis::bench::service {
namespace {

struct Part {
  int maker, shelf;   // 100 values each.
  int colour, shape;  // 10 values each.
  int weight;         // 10,000 values.
  int zone, heat;     // 10 and 1,000 values, scanned.
  int crate;          // Ten rows each.
  std::int64_t cents;
};

const Attribute maker{"maker", &Part::maker};
const Attribute shelf{"shelf", &Part::shelf};
const Attribute colour{"colour", &Part::colour};
const Attribute shape{"shape", &Part::shape};
const Attribute weight{"weight", &Part::weight};
const Attribute zone{"zone", &Part::zone, scanned};
const Attribute heat{"heat", &Part::heat, scanned};
const Attribute crate{"crate", &Part::crate};

std::uint64_t digest_of(const Part& part) {
  return static_cast<std::uint64_t>(part.cents ^ part.weight);
}

/// Requests are random parts too, from which a filter takes its arguments.
std::vector<Part> random_parts(std::size_t count, std::mt19937_64& random) {
  const auto below = [&](unsigned bound) { return static_cast<int>(random() % bound); };
  std::vector<Part> parts;
  parts.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    parts.push_back({below(100), below(100), below(10), below(10), below(10'000), below(10),
                     below(1'000), static_cast<int>(i / 10), below(1'000'000)});
  }
  std::ranges::shuffle(parts, random);
  return parts;
}

Index<Part> index_of(const std::vector<Part>& parts) {
  Index<Part> index{maker, shelf, colour, shape, weight, zone, heat, crate};
  index.insert_many(parts);
  return index;
}

std::vector<std::size_t> sizes_in(const Settings& settings) {
  return settings.rows.empty() ? std::vector<std::size_t>{100, 1'000, 10'000} : settings.rows;
}

using Method = std::function<std::uint64_t(std::span<const Part> requests)>;

Method for_each_request(auto answer) {
  return [answer](std::span<const Part> requests) {
    std::uint64_t checksum = 0;
    for (const Part& request : requests) checksum = checksum * 33 + answer(request);
    return checksum;
  };
}

/// The median nanoseconds that each method takes for a request.
std::vector<double> race(const Settings& settings, std::string_view title,
                         const std::vector<Method>& methods) {
  std::mt19937_64 random{2};
  std::vector<std::vector<double>> samples(methods.size());
  for (std::size_t repetition = 0; repetition < settings.repetitions; ++repetition) {
    const std::vector<Part> requests = random_parts(settings.requests, random);
    std::uint64_t expected = 0;
    for (std::size_t turn = 0; turn < methods.size(); ++turn) {
      const std::size_t which = (repetition + turn) % methods.size();
      const Timed result = timed([&] { return methods[which](requests); });
      samples[which].push_back(result.nanoseconds / static_cast<double>(requests.size()));
      if (turn == 0) expected = result.checksum;
      if (result.checksum != expected) {
        throw std::runtime_error(fmt::format("the answers to \"{}\" differ", title));
      }
    }
  }
  std::vector<double> medians(methods.size());
  std::ranges::transform(samples, medians.begin(), median);
  return medians;
}

struct Filter {
  std::string_view title;
  std::vector<Method> methods;  // The loop, `find` and `for_each`.
};

std::vector<Filter> filters_on(const std::vector<Part>& parts, const Index<Part>& index) {
  std::vector<Filter> filters;
  const auto add = [&](std::string_view title, auto passes, auto query) {
    const auto loop = [&parts, passes](const Part& request) {
      std::uint64_t sum = 0;
      for (const Part& part : parts) {
        if (passes(part, request)) sum += digest_of(part);
      }
      return sum;
    };
    const auto find = [&index, query](const Part& request) {
      std::uint64_t sum = 0;
      for (const Part& part : index.find(query(request))) sum += digest_of(part);
      return sum;
    };
    const auto visit = [&index, query](const Part& request) {
      std::uint64_t sum = 0;
      index.for_each(query(request), [&](const Part& part) { sum += digest_of(part); });
      return sum;
    };
    filters.push_back(
        {title, {for_each_request(loop), for_each_request(find), for_each_request(visit)}});
  };
  using P = const Part&;
  add(
      "One equality", [](P p, P r) { return p.maker == r.maker; },
      [](P r) { return maker == r.maker; });
  add(
      "Two equalities", [](P p, P r) { return p.colour == r.colour && p.shape == r.shape; },
      [](P r) { return colour == r.colour && shape == r.shape; });
  add(
      "A narrow range", [](P p, P r) { return p.weight >= r.weight && p.weight <= r.weight + 99; },
      [](P r) { return weight.between(r.weight, r.weight + 99); });
  add(
      "Equality and range, scanned",
      [](P p, P r) { return p.zone == r.zone && p.heat >= r.heat && p.heat <= r.heat + 99; },
      [](P r) { return zone == r.zone && heat.between(r.heat, r.heat + 99); });
  add(
      "In three values",
      [](P p, P r) { return p.maker == r.maker || p.maker == r.shelf || p.maker == r.heat / 10; },
      [](P r) { return maker.in({r.maker, r.shelf, r.heat / 10}); });
  add(
      "Either of two equalities", [](P p, P r) { return p.maker == r.maker || p.shelf == r.shelf; },
      [](P r) { return maker == r.maker || shelf == r.shelf; });
  return filters;
}

}  // namespace

void compare_filters(const Settings& settings) {
  std::vector<Line> lines{{"Filter, matching 1 to 3%", "Rows", "loop, ns", "find, ns",
                           "for_each, ns", "find : loop", "for_each : loop"}};
  std::vector<double> finds;
  std::vector<double> visits;
  for (const std::size_t rows : sizes_in(settings)) {
    std::mt19937_64 random{1};
    const std::vector<Part> parts = random_parts(rows, random);
    const Index<Part> index = index_of(parts);
    for (const Filter& filter : filters_on(parts, index)) {
      const std::vector<double> ns = race(settings, filter.title, filter.methods);
      finds.push_back(ns[0] / ns[1]);
      visits.push_back(ns[0] / ns[2]);
      lines.push_back({std::string{filter.title}, std::to_string(rows), figure(ns[0]),
                       figure(ns[1]), figure(ns[2]), figure(finds.back()), figure(visits.back())});
    }
  }
  lines.push_back({"Geometric mean", "", "", "", "", figure(geometric_mean(finds)),
                   figure(geometric_mean(visits))});
  lines.push_back({"Minimum", "", "", "", "", figure(std::ranges::min(finds)),
                   figure(std::ranges::min(visits))});
  fmt::print("\n");
  print_markdown(std::move(lines));
}

void compare_updates(const Settings& settings) {
  std::vector<Line> lines{{"One attribute of ten rows", "Rows", "find and ten updates, ns",
                           "update_many, ns", "update_many : updates"}};
  for (const std::size_t rows : sizes_in(settings)) {
    std::mt19937_64 random{1};
    const std::vector<Part> parts = random_parts(rows, random);
    Index<Part> singly = index_of(parts);
    Index<Part> together = index_of(parts);
    const auto one_crate = [crates = static_cast<std::int64_t>(rows / 10)](const Part& request) {
      return crate == request.cents % crates;
    };
    const auto move_on = [](Part& part) { part.shelf = (part.shelf + 37) % 100; };
    const auto update_each = [&](const Part& request) {
      const auto found = singly.find(one_crate(request));
      for (auto at = found.begin(); at != found.end(); ++at) singly.update(at.id(), move_on);
      return found.size();
    };
    const auto update_all = [&](const Part& request) {
      return together.update_many(one_crate(request), move_on);
    };
    const std::vector<double> ns = race(
        settings, "update_many", {for_each_request(update_each), for_each_request(update_all)});
    if (!std::ranges::equal(singly.find(shelf < 50).rows(), together.find(shelf < 50).rows())) {
      throw std::runtime_error("update and update_many end with different rows");
    }
    lines.push_back({"An ordered integer", std::to_string(rows), figure(ns[0]), figure(ns[1]),
                     figure(ns[0] / ns[1])});
  }
  fmt::print("\n");
  print_markdown(std::move(lines));
}

}  // namespace tamis::bench::service
