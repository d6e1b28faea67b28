#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <absl/functional/function_ref.h>

#include <tamis/detail/cow.h>

#include "storage/attributes/places/point_table.h"
#include "storage/attributes/places/tile.h"

namespace tamis::detail {

struct RowPoint {
  Point point;
  Row row;
};

/// Either point may be nowhere, for a row that comes or goes.
struct PointMove {
  Point from;
  Point to;
  Row row;
};

/// The spatial index: a k-d tree whose leaves are tiles. The tree follows any distribution, and
/// inside a tile the points are even enough for a grid. Copies share their nodes.
///
/// If a write throws, the tree is fit only to be destroyed.
class PointTree {
 public:
  /// Memory that `reload` keeps for the next time.
  struct Workspace {
    /// For each leaf in order: its part of space, and what fills its tile.
    std::vector<Box> regions;
    std::vector<Tile::Filler> fillers;
    /// For each row, the leaf that it last went to, and so will likely go to again.
    std::vector<std::uint32_t> homes;
  };

  /// Each point is somewhere.
  PointTree(std::size_t axes, std::vector<RowPoint> points);

  std::size_t size() const noexcept { return root_->size; }

  /// Calls `visit(tile)` for those that may have points in the box, until that returns false.
  template <class Visit>
  bool for_each_tile_in(const Box& box, Visit&& visit) const {
    return visit_box(root_.get(), box, visit);
  }

  /// Calls `search.visit(tile, distance)` for tiles, roughly the nearest first, until that returns
  /// false. It passes over any unless `search.wants(distance, row)` for the least that they can
  /// have.
  template <class Search>
  bool for_each_tile_near(const Point& centre, Search& search) const {
    return visit_near(*root_, root_->bounds.distance_to(centre), centre, search);
  }

  static constexpr std::size_t kMostMovesAtOnce = 32;
  /// No row moves twice.
  void move(std::span<const PointMove> moves);
  /// Takes the points of the rows below the limit in place of its own, in linear time. It first
  /// calls `refresh(first row, count)` for each page of the table, perhaps on several threads.
  void reload(const PointTable& points, std::size_t limit,
              absl::FunctionRef<void(Row, std::size_t)> refresh, Workspace& workspace);

  std::size_t bytes() const noexcept { return bytes_of(*root_); }
  /// Returns all that it holds.
  std::vector<RowPoint> check_invariants() const;

 private:
  // A leaf has a tile, and any other node two children. The second has the points whose coordinate
  // and row, compared in that order, are at least `split` and `split_row`.
  struct Node {
    bool is_leaf() const noexcept { return !children[0]; }
    std::size_t side_of(const Point& point, Row row) const noexcept {
      return point[axis] > split || (point[axis] == split && row >= split_row) ? 1 : 0;
    }

    double split = 0;
    Row split_row = 0;
    std::uint32_t axis = 0;
    std::array<Cow<Node>, 2> children;
    /// These two are as for a tile.
    Box bounds;
    Row lowest_row = kNoRow;
    std::size_t size = 0;
    /// Since it was built, or for a leaf sorted.
    std::size_t changes = 0;
    /// A leaf's position, as of the last reload.
    std::uint32_t number = 0;
    std::optional<Tile> tile;
  };

  template <class Visit>
  static bool visit_box(const Node* node, const Box& box, Visit& visit) {
    while (!node->is_leaf()) {
      const bool reaches_first = box.low[node->axis] <= node->split;
      const bool reaches_second = box.high[node->axis] >= node->split;
      if (reaches_first == reaches_second) [[unlikely]] {
        if (!node->bounds.meets(box)) return true;
        if (!visit_box(node->children[0].get(), box, visit)) return false;
      }
      node = node->children[static_cast<std::size_t>(reaches_second)].get();
    }
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a leaf has one.
    return node->size == 0 || !node->bounds.meets(box) || visit(*node->tile);
  }

  template <class Search>
  static bool visit_near(const Node& node, double distance, const Point& centre, Search& search) {
    if (node.size == 0 || !search.wants(distance, node.lowest_row)) return true;
    if (node.tile) return search.visit(*node.tile, distance);
    const std::array<const Node*, 2> sides{node.children[0].get(), node.children[1].get()};
    const std::array gaps{sides[0]->bounds.distance_to(centre),
                          sides[1]->bounds.distance_to(centre)};
    const std::size_t first =
        std::pair{gaps[1], sides[1]->lowest_row} < std::pair{gaps[0], sides[0]->lowest_row} ? 1 : 0;
    return visit_near(*sides[first], gaps[first], centre, search) &&
           visit_near(*sides[1 - first], gaps[1 - first], centre, search);
  }

  Node build(std::span<RowPoint> points, std::size_t depth) const;
  static void collect(const Node& node, std::vector<RowPoint>& out);
  /// Takes the size, the bounds and the lowest row from the tile or the children.
  static void summarise(Node& node) noexcept;
  /// Builds it anew if it is too full, too empty or lopsided, and tells whether it did.
  bool repair(Node& node, std::size_t depth) const;
  /// Null stands for nowhere. True if the node's bounds may have shrunk.
  bool change(Node& node, std::size_t depth, const Point* from, const Point* to, Row row) const;
  /// Finds and counts the commonest changes, moves within a tile that need no repair. Any other
  /// gets a null tile.
  std::array<Tile*, kMostMovesAtOnce> admit_local(std::span<const PointMove> moves);
  static void list_leaves(Node& node, const Box& region, Workspace& out);
  /// Finds the homes of some rows of one page.
  template <std::size_t kAxes>
  void route(const double* points, Row first, std::size_t count, Workspace& workspace) const;
  static void summarise_all(Node& node) noexcept;
  void repair_all(Node& node, std::size_t depth) const;
  static std::size_t bytes_of(const Node& node) noexcept;
  static void check_node(const Node& node);

  std::size_t axes_;
  Cow<Node> root_;
};

}  // namespace tamis::detail
