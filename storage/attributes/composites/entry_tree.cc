#include "storage/attributes/composites/entry_tree.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

constexpr std::size_t kNodeEntries = EntryNode::kCapacity;
/// A bulk load leaves room, or the first insertions would each split a node.
constexpr std::size_t kLoadedEntries = kNodeEntries * 7 / 8;
/// A node with so few entries joins a neighbour, if together they have no more than a loaded one.
constexpr std::size_t kSparseEntries = kNodeEntries * 3 / 8;

/// Cuts `count` items evenly into nodes, which `fill(node, first, end)` fills.
template <class Fill>
std::vector<EntryNode::Share> load_level(std::size_t count, std::size_t width, std::size_t height,
                                         Fill fill) {
  std::vector<EntryNode::Share> nodes(count <= kNodeEntries ? 1 : ceil_div(count, kLoadedEntries));
  const std::size_t capacity = height == 0 ? std::min(count, kNodeEntries) : kNodeEntries;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    nodes[i] = EntryNode::make(width, height, capacity);
    fill(*nodes[i], count * i / nodes.size(), count * (i + 1) / nodes.size());
  }
  return nodes;
}

/// Lets a child that is not shared take in a neighbour, which may be. Returns its new position.
std::size_t absorb_neighbour(EntryNode& parent, std::size_t position) noexcept {
  EntryNode& node = *parent.child(position);
  const auto fits = [&](std::size_t other) {
    return node.size() + parent.child(other)->size() <= kLoadedEntries;
  };
  if (position + 1 < parent.size() && fits(position + 1)) {
    node.insert_from(node.size(), *parent.child(position + 1), 0);
    parent.erase(position + 1, 1);
  } else if (position != 0 && fits(position - 1)) {
    node.insert_from(0, *parent.child(position - 1), 0);
    parent.erase(--position, 1);
  }
  return position;
}

std::size_t bytes_under(const EntryNode& node) noexcept {
  std::size_t total = EntryNode::bytes_for(node.width(), node.height(), node.capacity());
  if (node.height() == 1) return total + node.size() * EntryNode::bytes_for(node.width(), 0);
  for (std::size_t i = 0; node.height() != 0 && i < node.size(); ++i) {
    total += bytes_under(*node.child(i));
  }
  return total;
}

void check_under(const EntryNode& node, std::vector<Key>& entries) {
  TAMIS_CHECK(node.size() <= node.capacity());
  if (node.height() == 0) {
    entries.insert(entries.end(), node.entries(), node.entry(node.size()));
    return;
  }
  for (std::size_t i = 0; i < node.size(); ++i) {
    const EntryNode& child = *node.child(i);
    TAMIS_CHECK(child.height() + 1 == node.height() && child.width() == node.width());
    TAMIS_CHECK(child.size() != 0 && child.capacity() == kNodeEntries);
    TAMIS_CHECK(std::equal(node.entry(i), node.entry(i + 1), child.entries()));
    check_under(child, entries);
  }
}

}  // namespace

EntryTree::EntryTree(std::span<const Key> entries, std::size_t width) {
  TAMIS_ASSERT(entries.size() % width == 0);
  if (entries.empty()) return;
  std::vector<EntryNode::Share> level = load_level(
      entries.size() / width, width, 0, [&](EntryNode& leaf, std::size_t first, std::size_t end) {
        leaf.insert_entries(0, &entries[first * width], end - first);
      });
  for (std::size_t height = 1; level.size() > 1; ++height) {
    level = load_level(level.size(), width, height,
                       [&](EntryNode& node, std::size_t first, std::size_t end) {
                         for (; first < end; ++first)
                           node.insert_child(node.size(), std::move(level[first]));
                       });
  }
  root_ = std::move(level.front());
}

template <class Bound>
void EntryTree::descend_to(const Bound& bound, Path& place) {
  if (root_->is_shared()) root_ = root_->copy(root_->capacity());
  EntryNode* node = root_.get();
  for (std::size_t height = node->height(); height != 0; --height) {
    const std::size_t position = last_before(bound, node->entries(), node->size());
    place.nodes[height] = node;
    place.positions[height] = static_cast<std::uint8_t>(position);
    prefetch_bytes(node->child(position), EntryNode::bytes_for(bound.width(), height - 1));
    node = node->unshare_child(position);
  }
  place.nodes[0] = node;
  place.positions[0] =
      static_cast<std::uint8_t>(count_before(bound, node->entries(), node->size()));
}

void EntryTree::descend_to(const EntryOrder& order, const Key* keys, Key tail, Path& place) {
  TAMIS_ASSERT(root_ && root_->width() == order.width());
  order.is_plain_pair() ? descend_to(PairBound{order, keys, tail}, place)
                        : descend_to(EntryBound{order, keys, tail}, place);
}

void EntryTree::make_room(const Path& place) {
  if (root_->capacity() < kNodeEntries) {
    root_ = root_->copy(std::min(2 * root_->capacity(), kNodeEntries));
    return;
  }
  const std::size_t top = root_->height();
  std::size_t height = 0;
  while (height < top && place.nodes[height + 1]->is_full()) ++height;
  TAMIS_ASSERT(height + 1 < kMostLevels);
  EntryNode& node = *place.nodes[height];
  EntryNode::Share sibling = EntryNode::make(node.width(), height);
  EntryNode::Share new_root = height == top ? EntryNode::make(node.width(), top + 1) : nullptr;

  // Entries that arrive in ascending order would leave every leaf half empty for good.
  bool appends = height == 0 && place.positions[0] == node.size();
  for (std::size_t above = 1; appends && above <= top; ++above) {
    appends = place.positions[above] + 1U == place.nodes[above]->size();
  }
  const std::size_t kept = appends ? kNodeEntries - 1 : kNodeEntries / 2;
  sibling->insert_from(0, node, kept);
  node.erase(kept, kNodeEntries - kept);
  if (new_root) {
    new_root->insert_child(0, std::move(root_));
    new_root->insert_child(1, std::move(sibling));
    root_ = std::move(new_root);
  } else {
    place.nodes[height + 1]->insert_child(place.positions[height + 1] + 1U, std::move(sibling));
  }
}

void EntryTree::prepare_insert(const EntryOrder& order, const Key* keys, Key tail, Path& place) {
  if (!root_) root_ = EntryNode::make(order.width(), 0, 1);
  while (true) {
    descend_to(order, keys, tail, place);
    if (!place.nodes[0]->is_full()) return;
    make_room(place);
  }
}

void EntryTree::prepare_erase(const EntryOrder& order, const Key* entry, Path& place) {
  descend_to(order, entry, entry[order.members] + 1, place);
  TAMIS_ASSERT(place.preceding() && std::equal(entry, entry + order.width(), place.preceding()));
  --place.positions[0];
}

void EntryTree::insert(const Path& place, const Key* entry) noexcept {
  place.nodes[0]->insert_entries(place.positions[0], entry, 1);
  if (place.positions[0] != 0) return;
  for (std::size_t height = 1; height <= root_->height(); ++height) {
    TAMIS_ASSERT(place.positions[height] == 0);
    place.nodes[height]->refresh_entry(0);
  }
}

void EntryTree::erase(const Path& place) noexcept {
  place.nodes[0]->erase(place.positions[0], 1);
  if (place.positions[0] != 0 && place.nodes[0]->size() > kSparseEntries) return;
  for (std::size_t height = 1; height <= root_->height(); ++height) {
    EntryNode& parent = *place.nodes[height];
    const std::size_t position = place.positions[height];
    const std::size_t left = parent.child(position)->size();
    if (left == 0) {
      parent.erase(position, 1);
    } else {
      parent.refresh_entry(left <= kSparseEntries ? absorb_neighbour(parent, position) : position);
    }
  }
  while (root_->height() != 0 && root_->size() == 1) root_ = root_->child(0)->share();
  if (root_->size() == 0) root_.reset();
}

void EntryTree::replace(Path& old_place, const Path& new_place, const Key* entry) noexcept {
  insert(new_place, entry);
  if (old_place.nodes[0] == new_place.nodes[0] &&
      old_place.positions[0] >= new_place.positions[0]) {
    ++old_place.positions[0];
  }
  erase(old_place);
}

std::size_t EntryTree::bytes() const noexcept { return root_ ? bytes_under(*root_) : 0; }

std::vector<Key> EntryTree::checked_entries() const {
  std::vector<Key> entries;
  if (!root_) return entries;
  TAMIS_CHECK(root_->height() == 0 || root_->size() >= 2);
  check_under(*root_, entries);
  return entries;
}

const EntryNode* EntryTree::Cursor::step(bool forward) noexcept {
  if (root_ == nullptr) return nullptr;
  std::size_t height = 1;
  for (;; ++height) {
    if (height > root_->height()) return nullptr;
    if (path_.positions[height] != (forward ? path_.nodes[height]->size() - 1 : 0)) break;
  }
  forward ? ++path_.positions[height] : --path_.positions[height];
  EntryNode* node = path_.nodes[height]->child(path_.positions[height]);
  while (--height != 0) {
    path_.nodes[height] = node;
    path_.positions[height] = static_cast<std::uint8_t>(forward ? 0 : node->size() - 1);
    node = node->child(path_.positions[height]);
  }
  prefetch_bytes(node, EntryNode::bytes_for(root_->width(), 0));
  return node;
}

}  // namespace tamis::detail
