#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "storage/attributes/composites/entry.h"
#include "storage/attributes/composites/entry_node.h"

namespace tamis::detail {

/// A copy-on-write B+tree of a composite's entries. The caller gives their order with each call.
///
/// A write has two steps. `prepare_insert` and `prepare_erase` do all the comparing and allocating
/// and leave the entries as they were, so there is nothing to roll back. `insert` and `erase` then
/// compare nothing and cannot fail. In between the tree must not be copied.
class EntryTree {
 public:
  /// A node splits only once its children have split 16 times, so this height is out of reach.
  static constexpr std::size_t kMostLevels = 16;

  /// The way to a place in a leaf: a node and a position for each height.
  struct Path {
    std::array<EntryNode*, kMostLevels> nodes;
    std::array<std::uint8_t, kMostLevels> positions;

    /// The entry before the place. Null only if the tree has none before it.
    const Key* preceding() const noexcept {
      return positions[0] == 0 ? nullptr : nodes[0]->entry(positions[0] - 1U);
    }
  };

  class Cursor;

  EntryTree() = default;
  /// From ascending entries of `width` words, end to end.
  EntryTree(std::span<const Key> entries, std::size_t width);
  EntryTree(const EntryTree& other) noexcept
      : root_(other.root_ ? other.root_->share() : nullptr) {}
  EntryTree(EntryTree&& other) noexcept = default;
  EntryTree& operator=(EntryTree other) noexcept {
    root_.swap(other.root_);
    return *this;
  }
  ~EntryTree() = default;

  /// Makes room just before an entry with these keys and this tail.
  void prepare_insert(const EntryOrder& order, const Key* keys, Key tail, Path& place);
  /// Finds an entry that the tree has. A place prepared for an insertion stays good.
  void prepare_erase(const EntryOrder& order, const Key* entry, Path& place);

  void insert(const Path& place, const Key* entry) noexcept;
  void erase(const Path& place) noexcept;
  /// Both at once, where the insertion was prepared first.
  void replace(Path& old_place, const Path& new_place, const Key* entry) noexcept;

  std::size_t bytes() const noexcept;
  /// Checks the nodes, and returns the entries end to end.
  std::vector<Key> checked_entries() const;

 private:
  /// Leads to the bound's place, and makes every node on the way this tree's alone.
  template <class Bound>
  void descend_to(const Bound& bound, Path& place);
  void descend_to(const EntryOrder& order, const Key* keys, Key tail, Path& place);
  /// Enlarges or splits one full node on the way to a full leaf, after which the path is stale.
  void make_room(const Path& place);

  // All leaves are at one depth, and their entries ascend. Each entry above them is a copy of its
  // child's first, so only entries of live rows are ever compared, never a released code. Only a
  // root that is a leaf may be empty, and any other root has at least two children.
  EntryNode::Share root_;
};

/// Reads a leaf at a time, for EntryWalk.
class EntryTree::Cursor {
 public:
  explicit Cursor(const EntryTree& tree) noexcept : root_(tree.root_.get()) {}

  template <class Bound>
  EntryRun seek(const Bound& bound) {
    if (root_ == nullptr) return {};
    EntryNode* node = root_;
    for (std::size_t height = node->height(); height != 0; --height) {
      const std::size_t position = last_before(bound, node->entries(), node->size());
      path_.nodes[height] = node;
      path_.positions[height] = static_cast<std::uint8_t>(position);
      node = node->child(position);
      prefetch_bytes(node, EntryNode::bytes_for(bound.width(), height - 1));
    }
    const Key* entries = node->entries();
    return {entries, entries + count_before(bound, entries, node->size()) * bound.width(),
            entries + node->size() * bound.width()};
  }

  EntryRun next_run() noexcept {
    const EntryNode* leaf = step(true);
    if (leaf == nullptr) return {};
    return {leaf->entries(), leaf->entries(), leaf->entry(leaf->size())};
  }

  EntryRun previous_run() noexcept {
    const EntryNode* leaf = step(false);
    if (leaf == nullptr) return {};
    return {leaf->entries(), leaf->entry(leaf->size()), leaf->entry(leaf->size())};
  }

 private:
  /// Moves to the neighbouring leaf, if there is one.
  const EntryNode* step(bool forward) noexcept;

  EntryNode* root_;
  Path path_;  // Above the leaves only.
};

}  // namespace tamis::detail
