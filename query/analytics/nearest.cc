#include "query/analytics/nearest.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include <boost/container/small_vector.hpp>

#include "query/executor/executor.h"
#include "query/executor/row_tests.h"
#include "query/planner/cancellation.h"
#include "storage/attributes/places/point_reader.h"

namespace tamis::detail {
namespace {

/// The nearest rows so far.
class NearestRows {
 public:
  /// It wants at least one.
  explicit NearestRows(std::size_t wanted) : wanted_(wanted) {}

  /// No further row is wanted.
  double reach() const noexcept { return worst_.first; }
  bool wants(double distance, Row row) const noexcept {
    return distance < worst_.first || (distance == worst_.first && row < worst_.second);
  }

  void offer(double distance, Row row) {
    if (!wants(distance, row)) return;
    held_.emplace_back(distance, row);
    if (held_.size() >= 2 * kSlack && held_.size() / 2 - kSlack >= wanted_) trim();
  }

  /// Brings `reach` up to date.
  void trim() {
    if (held_.size() < wanted_ || held_.size() == sorted_) return;
    sort();
    worst_ = held_.back();
  }

  void list(RowList& out) {
    if (held_.size() != sorted_) sort();
    Row* next = out.room(held_.size());
    for (const auto& [distance, row] : held_) *next++ = row;
    out.resize(held_.size());
  }

 private:
  using Entry = std::pair<double, Row>;
  static constexpr std::size_t kSlack = 12;
  static constexpr std::size_t kMostToRank = 48;

  /// Keeps those that are wanted, in order.
  void sort() {
    sorted_ = std::min(wanted_, held_.size());
    if (held_.size() > kMostToRank || !sort_by_rank()) {
      const auto end = held_.begin() + static_cast<std::ptrdiff_t>(sorted_);
      std::nth_element(held_.begin(), end - 1, held_.end());
      std::sort(held_.begin(), end);
    }
    held_.resize(sorted_);
  }

  /// Each goes where the count of nearer ones says, which has no branch to mispredict. It compares
  /// floats, and is false if those tie.
  bool sort_by_rank() {
    const std::size_t count = held_.size();
    const std::size_t padded = ceil_div(count, 8) * 8;
    std::array<float, kMostToRank> distances;
    std::array<Entry, kMostToRank> unsorted;
    for (std::size_t i = 0; i < count; ++i) {
      unsorted[i] = held_[i];
      distances[i] = static_cast<float>(std::min(held_[i].first, 1e38));
    }
    std::fill(distances.begin() + count, distances.begin() + padded, 2e38F);
    std::array<std::uint32_t, kMostToRank> ranks;
    Word taken = 0;
    for (std::size_t first = 0; first < padded; first += 8) {
      std::array<std::uint32_t, 8> nearer{};
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t lane = 0; lane < 8; ++lane)
          nearer[lane] += distances[i] < distances[first + lane] ? 1 : 0;
      }
      std::ranges::copy(nearer, &ranks[first]);
    }
    for (std::size_t i = 0; i < count; ++i) taken |= Word{1} << ranks[i];
    if (taken != (Word{1} << count) - 1) return false;
    for (std::size_t i = 0; i < count; ++i) held_[ranks[i]] = unsorted[i];
    return true;
  }

  std::size_t wanted_;
  /// How many it held when it was last sorted.
  std::size_t sorted_ = 0;
  Entry worst_{kEndless, kNoRow};
  boost::container::small_vector<Entry, 96> held_;
};

/// Visits the tiles of a spatial index, and in each reads ever wider shells around the centre.
class NearestSearch {
 public:
  NearestSearch(const NearestRequest& request, const Conjunction& tests, double slack,
                std::size_t most_tested)
      : request_(request), tests_(tests), most_tested_(most_tested), best_(request.wanted) {
    if (slack == 0) return;
    // Over the diagonal of a cube, and no less than a distance can be rounded by.
    drift_ = std::max(1.75 * slack, std::numeric_limits<double>::min());
    columns_.emplace(request.query.store(), request.axes);
  }

  NearestRows& best() noexcept { return best_; }
  std::size_t tested() const noexcept { return tested_; }

  bool wants(double distance, Row row) const noexcept {
    return columns_ ? distance <= reach() : best_.wants(distance, row);
  }

  bool visit(const Tile& tile, double gap) {
    constexpr int kMostShells = 4;
    double width = tile.reach_of(1.5 * static_cast<double>(request_.wanted) + 6);
    double inner = -1;
    for (int shell = 1; inner < reach(); ++shell, width *= 1.75) {
      const bool is_last = shell == kMostShells || width == 0;
      double outer = is_last ? reach() : std::min(reach(), gap + width);
      Region region{Ball{request_.centre, outer}.bounds()};
      if (region.box.covers(tile.bounds())) outer = reach();
      region.limit_to({request_.centre, outer});
      read_shell(tile, region, inner);
      best_.trim();
      inner = outer;
    }
    throw_if_cancelled(request_.options);
    return tested_ <= most_tested_;
  }

 private:
  /// No row is wanted that the tree has further away.
  double reach() const noexcept {
    return columns_ ? (best_.reach() + drift_) * (1 + 0x1p-48) : best_.reach();
  }

  void read_shell(const Tile& tile, const Region& region, double inner) {
    Tile::Positions positions;
    std::span<const std::uint16_t> left{positions.data(), tile.find(region, positions)};
    while (!left.empty()) {
      const std::span<const std::uint16_t> some = left.first(std::min(left.size(), kWordBits));
      left = left.subspan(some.size());
      std::array<Row, kWordBits> rows;
      std::array<double, kWordBits> distances;
      std::size_t count = 0;
      const double most = reach();
      for (const std::size_t position : some) {
        const double distance = distance_between(tile.point(position), request_.centre);
        rows[count] = tile.row(position);
        distances[count] = distance;
        count +=
            static_cast<std::size_t>(distance > inner) & static_cast<std::size_t>(distance <= most);
      }
      if (count == 0) continue;
      tested_ += count;
      for (Word passing = passing_rows(tests_, 0, {rows.data(), count}); passing != 0;
           passing &= passing - 1) {
        const int i = std::countr_zero(passing);
        if (columns_) distances[i] = distance_between((*columns_)(rows[i]), request_.centre);
        best_.offer(distances[i], rows[i]);
      }
    }
  }

  const NearestRequest& request_;
  const Conjunction& tests_;
  std::size_t most_tested_;
  std::size_t tested_ = 0;
  NearestRows best_;
  /// If the tree has slack: how far a row may be from where that has it, and where it is now.
  double drift_ = 0;
  std::optional<PointReader> columns_;
};

void keep_nearest(const NearestRequest& request, std::span<const Row> rows, RowList& out) {
  const PointReader point_of{request.query.store(), request.axes};
  NearestRows best{request.wanted};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i % kChunkRows == 0) throw_if_cancelled(request.options);
    best.offer(distance_between(point_of(rows[i]), request.centre), rows[i]);
  }
  best.list(out);
}

}  // namespace

bool walk_nearest(const NearestRequest& request, RowList& out, WalkReport* report) {
  const Store& store = request.query.store();
  const Conjunction* tests = request.query.conjunction();
  if (tests == nullptr || tests->never || !may_walk(request.strategy)) return false;
  const PlaceView index = index_of_axes(store, request.axes);
  if (index.tree == nullptr) return false;

  std::size_t most_tested = SIZE_MAX;
  if (request.strategy == Strategy::cheapest) {
    if (request.wanted > kWordBits + store.size() / 16) return false;
    // With m matches, the search tests about wanted * rows / m, and the alternative reads m.
    SourceLimits limits{store.rows(), *tests, request.strategy};
    limits.allow_only(static_cast<std::size_t>(
        std::sqrt(static_cast<double>(request.wanted) * static_cast<double>(store.size()))));
    limits.range = limits.place = std::min(limits.range, SourceLimits::kHandful);
    if (RowList few;
        report == nullptr && find_few_rows(store, *tests, limits, RowOrder::any, few)) {
      keep_nearest(request, few.rows(), out);
      return true;
    }
    most_tested = 4 * Tile::kMostPoints + 4 * request.wanted + store.size() / 32;
  }
  index.count_query();
  NearestSearch search{request, *tests, index.slack, most_tested};
  if (!index.tree->for_each_tile_near(request.centre, search)) return false;
  search.best().list(out);
  if (report != nullptr) {
    *report = {.kind = RowSource::Kind::place,
               .candidates = search.tested(),
               .passed = out.size(),
               .place = &request.axes};
  }
  return true;
}

void find_nearest_rows(const NearestRequest& request, RowList& out) {
  throw_if_cancelled(request.options);
  if (request.wanted == 0 || walk_nearest(request, out)) return;
  keep_nearest(request, find_rows(request.query, request.options, request.strategy).rows(), out);
}

}  // namespace tamis::detail
