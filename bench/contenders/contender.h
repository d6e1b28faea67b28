// What the harness needs from tamis and from each peer.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bench/workload.h"

namespace tamis::bench {

using Rows = std::vector<std::uint32_t>;

/// Receives a finished answer, so that each contender can keep its own result type.
using RowSink = std::function<void(std::span<const std::uint32_t>)>;

/// One way to answer one case. Where a contender has several, all are timed and the best counts.
struct Method {
  std::string query;
  std::string name;
  /// Allocates and fills the list of matching rows, and hands it to the sink.
  std::function<void(const RowSink&)> run;
  /// Describes the plan; empty if the contender has no planner.
  std::function<std::string()> explain = {};
  /// For a write: what must come before each run, untimed, and figures that show its outcome.
  std::function<void()> prepare = {};
  std::function<Rows()> outcome = {};
};

/// A method from a function that returns `Rows`.
template <class List>
Method listing(std::string_view query, std::string name, List list) {
  return {std::string{query}, std::move(name),
          [list = std::move(list)](const RowSink& sink) { sink(list()); }};
}

/// One column of the report. Making one builds nothing; its methods do that on first use.
struct Contender {
  std::string name;
  /// The version and set-up, for the notes under the report.
  std::string description;
  std::vector<Method> methods;
  /// Whether it promises ascending rows. Those of the others are sorted outside the timing.
  bool ascending = false;
  /// Whether a run leaves it out unless asked, as it takes long to build.
  bool on_request = false;

  void add(std::vector<Method> more) { methods.insert(methods.end(), more.begin(), more.end()); }
};

/// Gives the methods these flights' suffix.
inline std::vector<Method> on(const FlightSet& set, std::vector<Method> methods) {
  for (Method& method : methods) method.query += set.suffix;
  return methods;
}

Contender loop_contender(const Datasets& data);
Contender columnar_contender(const Datasets& data);
Contender hash_map_contender(const Datasets& data);
Contender roaring_contender(const Datasets& data);

// Like tamis, each peer indexes attributes one by one, which serves any filter. SQLite and
// Boost.MultiIndex have a second entry, with composite indexes made for exactly the seven queries.

std::vector<Contender> sqlite_contenders(const Datasets& data);
std::vector<Contender> multi_index_contenders(const Datasets& data);
std::vector<Contender> tamis_contenders(const Datasets& data);

}  // namespace tamis::bench
