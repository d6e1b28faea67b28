// The plan for a query with few candidates: take them from one place, and test each.
//
// It counts no more than it has to. An equality's rows are counted by finding them, and a range or
// a composite is walked on trial, and given up once it has yielded too many.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "query/planner/index_path.h"
#include "query/planner/place_path.h"
#include "query/planner/plan.h"

namespace tamis::detail {

struct RowSource {
  enum class Kind : std::uint8_t {
    listed,  ///< `rows`, which ascend.
    walk,    ///< `path`, unless that has over `most_rows`.
    place,   ///< `region`, unless that has over `most_rows`.
    united,  ///< The rows of each of the `alternatives`, unless those are over `most_rows`.
    scan,    ///< The columns of a small table, read whole.
  };

  Kind kind;
  /// The tests that all its rows pass.
  TestSet decided;
  std::span<const Row> rows = {};
  const IndexPath* path = nullptr;
  std::size_t most_rows = 0;
  std::span<const RangeTest> alternatives = {};
  const PlacePath* region = nullptr;
};

/// Past so many candidates of each kind, a pipeline is cheaper than testing them one by one.
struct SourceLimits {
  /// No other source could be much better than this, so none is looked at.
  static constexpr std::size_t kHandful = 48;
  /// A region with so few rows is listed in less time than other sources are counted.
  static constexpr std::size_t kSmallRegion = 256;
  static constexpr std::size_t kMostRowsToScan = 2 * kBlockRows;

  SourceLimits(const RowTable& table, const Conjunction& query, Strategy strategy) {
    if (strategy == Strategy::walk) {
      equality = range = composite = place = united = SIZE_MAX;
      return;
    }
    equality = range = query.others.empty() ? 256 : 64;
    composite = std::max<std::size_t>(4 * equality, table.limit() / 512);
    // The alternative is to scan the columns of the axes.
    place = std::max(kSmallRegion, table.limit() / (query.others.empty() ? 24 : 128));
    united = query.others.empty() ? 1024 : 64;
    scans = table.limit() <= kMostRowsToScan && query.all_tests() != 0 && query.can_scan();
    if (!scans) return;
    // A scan reads some thirty rows in the time that testing one takes, and needs no sort.
    united = std::max(kHandful, table.limit() / 32);
    equality = query.all_tests() == 1 ? SIZE_MAX : united;
    range = table.limit() / 128;
  }

  /// For a caller that has a plan of its own for any more rows.
  void allow_only(std::size_t rows) noexcept {
    equality = range = composite = place = united = rows;
    scans = false;
  }

  std::size_t equality;
  std::size_t range;
  std::size_t composite;
  std::size_t place;
  std::size_t united;
  bool scans = false;
  /// Tests that are not to be tried as sources.
  TestSet passed_over = 0;
};

/// Offers sources to `attempt`, the most promising first, until that returns true. False if it
/// never did.
template <class Attempt>
bool try_sources(const Store& store, const Conjunction& query, const SourceLimits& limits,
                 Attempt attempt) {
  using Kind = RowSource::Kind;
  const auto walk_own_index = [&](std::size_t test, std::size_t most_rows) {
    IndexPath path;
    path.attribute = query.tests[test].attribute;
    path.extent = IndexPath::Extent::keys;
    path.keys = query.tests[test].keys;
    path.decided = TestSet{1} << test;
    return attempt(RowSource{Kind::walk, path.decided, {}, &path, most_rows});
  };

  const bool names_one_row = std::ranges::any_of(
      query.tests, [](const RangeTest& test) { return test.field->unique && test.is_equality(); });
  bool has_region = !names_one_row && !store.schema().places().empty() && query.tests.size() > 1;
  const auto walk_region = [&](std::size_t most_rows) {
    PlacePath region;
    has_region = choose_place(store, query, region);
    return has_region &&
           attempt(RowSource{Kind::place, region.decided, {}, nullptr, most_rows, {}, &region});
  };
  if (has_region && walk_region(std::min(limits.place, SourceLimits::kSmallRegion))) return true;
  if (IndexPath path; !names_one_row && !store.schema().composites().empty() &&
                      choose_composite(store, query, path) &&
                      attempt(RowSource{Kind::walk, path.decided, {}, &path, limits.composite})) {
    return true;
  }

  std::size_t fewest = SIZE_MAX;
  std::size_t rarest = 0;
  std::optional<std::span<const Row>> rarest_rows;
  for (std::size_t i = 0; i < query.tests.size() && fewest > SourceLimits::kHandful; ++i) {
    const RangeTest& test = query.tests[i];
    if (!test.is_equality() || (names_one_row && !test.field->unique) ||
        (limits.passed_over >> i & 1) != 0)
      continue;
    const std::optional<std::span<const Row>> rows = test.attribute->listed_rows(test.keys.low);
    const std::size_t count =
        rows ? rows->size()
             : test.attribute->tally(KeySet{{test.keys}}).value_or(Tally{SIZE_MAX}).rows;
    if (count >= fewest) continue;
    fewest = count;
    rarest = i;
    rarest_rows = rows;
  }

  // A walk's first rows are as costly as a small scan.
  constexpr std::size_t kFewestRowsToWalk = 4;
  for (std::size_t i = 0; i < query.tests.size() && fewest > SourceLimits::kHandful &&
                          limits.range >= kFewestRowsToWalk;
       ++i) {
    const RangeTest& test = query.tests[i];
    if (!test.negated && !test.is_equality() && (limits.passed_over >> i & 1) == 0 &&
        test.attribute->can_walk(test.keys) && walk_own_index(i, std::min(fewest, limits.range))) {
      return true;
    }
  }
  const auto can_walk = [](const RangeTest& test) {
    return !test.negated && test.attribute->can_walk(test.keys);
  };
  for (std::size_t i = 0; i < query.disjunctions.size() && fewest > SourceLimits::kHandful; ++i) {
    const std::span<const RangeTest> each = query.disjunctions[i].alternatives;
    if (std::ranges::all_of(each, can_walk) && attempt(RowSource{Kind::united,
                                                                 Conjunction::bit_of_disjunction(i),
                                                                 {},
                                                                 nullptr,
                                                                 std::min(fewest, limits.united),
                                                                 each})) {
      return true;
    }
  }
  if (const std::size_t most_rows = std::min(fewest, limits.place);
      has_region && most_rows > SourceLimits::kSmallRegion && walk_region(most_rows)) {
    return true;
  }
  if (fewest != SIZE_MAX && fewest <= limits.equality) {
    if (rarest_rows) return attempt(RowSource{Kind::listed, TestSet{1} << rarest, *rarest_rows});
    if (!limits.scans || fewest <= SourceLimits::kHandful) return walk_own_index(rarest, SIZE_MAX);
  }
  return limits.scans && attempt(RowSource{Kind::scan, query.all_tests()});
}

}  // namespace tamis::detail
