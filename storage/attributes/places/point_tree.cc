#include "storage/attributes/places/point_tree.h"

#include <algorithm>
#include <functional>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

namespace tamis::detail {
namespace {

/// A new tile has room to grow.
constexpr std::size_t kMostPointsInNewTile = Tile::kMostPoints * 3 / 4;
constexpr std::size_t kFewestPointsToBranch = 64;
constexpr std::size_t kFewestChangesToSort = 8;
constexpr std::size_t kSplitSamples = 64;

constexpr std::uint32_t kNoHome = UINT32_MAX;
/// Each of these threads reads every row's home.
constexpr std::size_t kMostFillingThreads = 8;

/// Adds the points of some rows of one page to their tiles, if those are among the leaves given.
template <std::size_t kAxes>
void distribute(const double* points, Row first, std::size_t count, std::size_t first_leaf,
                std::size_t leaves, PointTree::Workspace& workspace) {
  const std::uint32_t* const homes = &workspace.homes[first];
  Tile::Filler* const fillers = workspace.fillers.data();
  const auto add = [&](std::size_t i) {
    fillers[homes[i]].add<kAxes>(points + i * kAxes, static_cast<Row>(first + i));
  };
  if (leaves == workspace.fillers.size()) {
    for (std::size_t i = 0; i < count; ++i) {
      if (homes[i] != kNoHome) add(i);
    }
    return;
  }
  std::array<std::uint16_t, PointTable::kPageRows> own;
  std::size_t owned = 0;
  for (std::size_t i = 0; i < count; ++i) {
    own[owned] = static_cast<std::uint16_t>(i);
    owned += static_cast<std::size_t>(homes[i] - first_leaf < leaves);
  }
  std::for_each_n(own.begin(), owned, add);
}

struct Split {
  std::size_t axis;
  double value;
  Row row;
};

/// Leaves points on both sides: at the median of the widest axis, or in a gap between clusters.
Split choose_split(std::span<const RowPoint> points, std::size_t axes, std::size_t depth) {
  using Samples = std::array<std::pair<double, Row>, kSplitSamples>;
  const std::size_t stride = points.size() / kSplitSamples;
  Samples widest{};
  std::size_t widest_axis = 0;
  double width = -1;
  // Among equally wide axes the depth decides, so that coincident points are cut along them all.
  for (std::size_t turn = 0; turn < axes; ++turn) {
    const std::size_t axis = (depth + turn) % axes;
    Samples samples;
    for (std::size_t i = 0; i < kSplitSamples; ++i) {
      const RowPoint& sample = points[i * stride + (i * 0x9E37'79B9 >> 8) % stride];
      samples[i] = {sample.point[axis], sample.row};
    }
    std::ranges::sort(samples);
    const double extent = std::max(0.0, samples[kSplitSamples - 3].first - samples[2].first);
    if (extent <= width) continue;
    width = extent;
    widest = samples;
    widest_axis = axis;
  }
  std::size_t cut = kSplitSamples / 2;
  double widest_gap = width / 8;
  for (std::size_t i = kSplitSamples / 4; i <= kSplitSamples * 3 / 4; ++i) {
    if (const double gap = widest[i].first - widest[i - 1].first; gap > widest_gap) {
      widest_gap = gap;
      cut = i;
    }
  }
  // Between the two if there is room, since a point on a split leaves its tile at each reload.
  const double middle = widest[cut - 1].first / 2 + widest[cut].first / 2;
  if (middle > widest[cut - 1].first && middle <= widest[cut].first)
    return {widest_axis, middle, 0};
  return {widest_axis, widest[cut].first, widest[cut].second};
}

}  // namespace

PointTree::PointTree(std::size_t axes, std::vector<RowPoint> points)
    : axes_(axes), root_(Cow<Node>::make(build(points, 0))) {}

PointTree::Node PointTree::build(std::span<RowPoint> points, std::size_t depth) const {
  Node node;
  if (points.size() <= kMostPointsInNewTile) {
    Tile tile{axes_, points.size()};
    Tile::Filler filler{tile};
    for (const auto& [point, row] : points)
      axes_ > 2 ? filler.add<3>(point.data(), row) : filler.add<2>(point.data(), row);
    filler.finish().sort();
    if (!tile.is_crowded()) node.tile = std::move(tile);
  }
  if (!node.tile) {
    const Split split = choose_split(points, axes_, depth);
    node.axis = static_cast<std::uint32_t>(split.axis);
    node.split = split.value;
    node.split_row = split.row;
    std::size_t first_side = 0;
    for (RowPoint& next : points) {  // A partition with no branch to mispredict.
      const std::size_t side = node.side_of(next.point, next.row);
      std::swap(next, points[first_side]);
      first_side += 1 - side;
    }
    const std::array sides{points.first(first_side), points.subspan(first_side)};
    parallel_for(
        sides.size(),
        [&](std::size_t i) { node.children[i] = Cow<Node>::make(build(sides[i], depth + 1)); },
        threads_for(points.size() / 8));
  }
  summarise(node);
  return node;
}

void PointTree::collect(const Node& node, std::vector<RowPoint>& out) {
  if (!node.tile) {
    for (const Cow<Node>& child : node.children) collect(*child, out);
    return;
  }
  for (std::size_t i = 0; i < node.tile->size(); ++i)
    out.push_back({node.tile->point(i), node.tile->row(i)});
}

void PointTree::summarise(Node& node) noexcept {
  if (node.tile) {
    node.size = node.tile->size();
    node.bounds = node.tile->bounds();
    node.lowest_row = node.tile->lowest_row();
    return;
  }
  const auto& [first, second] = node.children;
  node.size = first->size + second->size;
  node.bounds = first->bounds;
  node.bounds.include(second->bounds);
  node.lowest_row = std::min(first->lowest_row, second->lowest_row);
}

bool PointTree::repair(Node& node, std::size_t depth) const {
  // Changes pay for each rebuild, even if a poor split leaves the node lopsided again.
  const auto is_lopsided = [&node] {
    return node.changes > node.size / 4 &&
           std::min(node.children[0]->size, node.children[1]->size) < node.size / 10;
  };
  const bool is_sound = node.tile ? node.size <= Tile::kMostPoints && !node.tile->is_crowded() &&
                                        !node.tile->is_mostly_empty()
                                  : node.size >= kFewestPointsToBranch && !is_lopsided();
  if (is_sound) return false;
  std::vector<RowPoint> points;
  points.reserve(node.size);
  collect(node, points);
  node = build(points, depth);
  return true;
}

bool PointTree::change(Node& node, std::size_t depth, const Point* from, const Point* to,
                       Row row) const {
  bool may_shrink = false;
  ++node.changes;
  if (node.tile) {
    if (to == nullptr) {
      node.tile->erase(*from, row);
    } else if (from == nullptr) {
      node.tile->insert(*to, row);
    } else {
      node.tile->finish_move(node.tile->begin_move(*from), *to, row);
    }
    may_shrink = node.changes > node.size / 2 + kFewestChangesToSort &&
                 node.tile->size() <= Tile::kMostPoints;
    if (may_shrink) {
      node.tile->sort();
      node.changes = 0;
    }
  } else {
    const std::size_t side = node.side_of(from != nullptr ? *from : *to, row);
    const bool crosses = from != nullptr && to != nullptr && node.side_of(*to, row) != side;
    may_shrink = change(node.children[side].write(), depth + 1, from, crosses ? nullptr : to, row);
    if (crosses) may_shrink |= change(node.children[1 - side].write(), depth + 1, nullptr, to, row);
  }
  node.size = node.size + (to != nullptr ? 1 : 0) - (from != nullptr ? 1 : 0);
  if (to != nullptr) {
    node.bounds.include({*to, *to});
    node.lowest_row = std::min(node.lowest_row, row);
  }
  if (may_shrink) summarise(node);
  return repair(node, depth) || may_shrink;
}

std::array<Tile*, PointTree::kMostMovesAtOnce> PointTree::admit_local(
    std::span<const PointMove> moves) {
  const auto child_with_both = [](Node& node, const PointMove& move) -> Node* {
    const double low = std::min(move.from[node.axis], move.to[node.axis]);
    const double high = std::max(move.from[node.axis], move.to[node.axis]);
    if (static_cast<int>(low <= node.split) + static_cast<int>(high >= node.split) == 2)
      return nullptr;
    return &node.children[static_cast<std::size_t>(low > node.split)].write();
  };
  std::array<Node*, kMostMovesAtOnce> nodes;
  for (std::size_t i = 0; i < moves.size(); ++i)
    nodes[i] = is_somewhere(moves[i].from) && is_somewhere(moves[i].to) ? &root_.write() : nullptr;
  // All go down a level together, so that none waits for another's cache miss.
  for (bool goes_deeper = true; std::exchange(goes_deeper, false);) {
    for (std::size_t i = 0; i < moves.size(); ++i) {
      if (nodes[i] == nullptr || nodes[i]->is_leaf()) continue;
      nodes[i] = child_with_both(*nodes[i], moves[i]);
      goes_deeper = true;
    }
  }
  std::array<Tile*, kMostMovesAtOnce> tiles;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    Node* const leaf = nodes[i];
    tiles[i] = nullptr;
    if (leaf == nullptr || !leaf->tile || !leaf->bounds.covers({moves[i].to, moves[i].to}) ||
        leaf->changes >= leaf->size / 2)
      continue;
    ++leaf->changes;
    tiles[i] = &*leaf->tile;
  }
  return tiles;
}

void PointTree::move(std::span<const PointMove> moves) {
  TAMIS_ASSERT(moves.size() <= kMostMovesAtOnce);
  const std::array<Tile*, kMostMovesAtOnce> tiles = admit_local(moves);
  std::array<std::size_t, kMostMovesAtOnce> cells;
  const auto for_each_local = [&](auto step) {
    for (std::size_t i = 0; i < moves.size(); ++i) {
      if (tiles[i] != nullptr) step(*tiles[i], i);
    }
  };
  for_each_local([&](Tile& tile, std::size_t i) { cells[i] = tile.begin_move(moves[i].from); });
  for_each_local([&](Tile& tile, std::size_t i) { tile.prefetch_cell(cells[i]); });
  for_each_local(
      [&](Tile& tile, std::size_t i) { tile.finish_move(cells[i], moves[i].to, moves[i].row); });
  // The others come last, since they may sort or replace tiles.
  for (std::size_t i = 0; i < moves.size(); ++i) {
    if (tiles[i] != nullptr) continue;
    const Point* const from = is_somewhere(moves[i].from) ? &moves[i].from : nullptr;
    const Point* const to = is_somewhere(moves[i].to) ? &moves[i].to : nullptr;
    if (from != nullptr || to != nullptr) change(root_.write(), 0, from, to, moves[i].row);
  }
}

void PointTree::list_leaves(Node& node, const Box& region, Workspace& out) {
  if (node.tile) {
    node.number = static_cast<std::uint32_t>(out.regions.size());
    out.regions.push_back(region);
    out.fillers.emplace_back(*node.tile);
    return;
  }
  std::array sides{region, region};
  sides[0].high[node.axis] = sides[1].low[node.axis] = node.split;
  for (std::size_t i = 0; i < sides.size(); ++i)
    list_leaves(node.children[i].write(), sides[i], out);
}

template <std::size_t kAxes>
void PointTree::route(const double* points, Row first, std::size_t count,
                      Workspace& workspace) const {
  std::uint32_t* const homes = &workspace.homes[first];
  const Box* const regions = workspace.regions.data();
  const std::size_t last = workspace.regions.size() - 1;
  for (std::size_t i = 0; i < count; ++i, points += kAxes) {
    const Box& region = regions[homes[i] <= last ? homes[i] : 0];
    bool stays = homes[i] <= last;
    for (std::size_t axis = 0; axis < kAxes; ++axis)
      stays = stays && points[axis] > region.low[axis] && points[axis] < region.high[axis];
    if (stays) [[likely]]
      continue;
    const Point point{points[0], points[1], kAxes > 2 ? points[2] : 0};
    homes[i] = kNoHome;
    if (!is_somewhere(point)) continue;
    const Node* node = root_.get();
    while (!node->is_leaf())
      node = node->children[node->side_of(point, static_cast<Row>(first + i))].get();
    homes[i] = node->number;
  }
}

void PointTree::summarise_all(Node& node) noexcept {
  if (!node.tile) {
    for (Cow<Node>& child : node.children) summarise_all(child.owned());
  }
  summarise(node);
  node.changes = node.tile ? 0 : node.changes + node.size;
}

void PointTree::repair_all(Node& node, std::size_t depth) const {
  if (repair(node, depth) || node.tile) return;
  for (Cow<Node>& child : node.children) repair_all(child.owned(), depth + 1);
  summarise(node);
}

void PointTree::reload(const PointTable& points, std::size_t limit,
                       absl::FunctionRef<void(Row, std::size_t)> refresh, Workspace& workspace) {
  workspace.regions.clear();
  workspace.fillers.clear();
  workspace.homes.resize(limit);
  list_leaves(root_.write(), Box::everywhere(), workspace);
  const std::size_t leaves = workspace.fillers.size();
  const std::size_t pages = ceil_div(limit, PointTable::kPageRows);
  const auto rows_of = [limit](std::size_t page) {
    const std::size_t first = page * PointTable::kPageRows;
    return std::pair{static_cast<Row>(first), std::min(PointTable::kPageRows, limit - first)};
  };
  const auto route_page = [&](std::size_t page) {
    const auto [first, count] = rows_of(page);
    refresh(first, count);
    axes_ > 2 ? route<3>(points.coordinates(first), first, count, workspace)
              : route<2>(points.coordinates(first), first, count, workspace);
  };
  // Each share of the leaves goes through all the rows in order, so threads change no outcome.
  const std::size_t shares = std::min<std::size_t>(
      {available_threads(threads_for(limit / 8)), kMostFillingThreads, leaves});
  const auto fill_share = [&](std::size_t share) {
    const std::size_t begin = leaves * share / shares;
    const std::size_t end = leaves * (share + 1) / shares;
    for (std::size_t page = 0; page < pages; ++page) {
      if (shares == 1) route_page(page);
      const auto [first, count] = rows_of(page);
      (axes_ > 2 ? distribute<3> : distribute<2>)(points.coordinates(first), first, count, begin,
                                                  end - begin, workspace);
    }
    for (std::size_t leaf = begin; leaf < end; ++leaf) {
      if (Tile& tile = workspace.fillers[leaf].finish(); tile.size() <= Tile::kMostPoints)
        tile.sort();
    }
  };
  if (shares > 1) parallel_for(pages, std::ref(route_page));
  parallel_for(shares, std::ref(fill_share));
  summarise_all(root_.owned());
  repair_all(root_.owned(), 0);
}

std::size_t PointTree::bytes_of(const Node& node) noexcept {
  return sizeof(Node) + (node.tile ? node.tile->bytes()
                                   : bytes_of(*node.children[0]) + bytes_of(*node.children[1]));
}

void PointTree::check_node(const Node& node) {
  TAMIS_CHECK(node.is_leaf() == node.tile.has_value());
  std::vector<RowPoint> points;
  collect(node, points);
  TAMIS_CHECK(points.size() == node.size);
  if (node.tile) node.tile->check_invariants();
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto& [point, row] = points[i];
    TAMIS_CHECK(node.bounds.covers({point, point}) && row >= node.lowest_row);
    TAMIS_CHECK(node.tile || (node.side_of(point, row) == 0) == (i < node.children[0]->size));
  }
  if (node.tile) return;
  for (const Cow<Node>& child : node.children) check_node(*child);
}

std::vector<RowPoint> PointTree::check_invariants() const {
  check_node(*root_);
  std::vector<RowPoint> points;
  collect(*root_, points);
  return points;
}

}  // namespace tamis::detail
