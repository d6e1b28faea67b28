#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/cow.h>
#include <tamis/detail/key.h>

namespace tamis::detail {

/// A node of an EntryTree, in one allocation: this header, room for `capacity` entries and, above
/// the leaves, a child for each. A node owns a share of each child, and is not written while it has
/// several owners.
class alignas(Key) EntryNode {
 public:
  /// Of every node but a root that is a leaf, which may have less.
  static constexpr std::size_t kCapacity = 32;

  struct Release {
    void operator()(EntryNode* node) const noexcept;
  };
  /// One share of a node.
  using Share = std::unique_ptr<EntryNode, Release>;

  /// An empty node for entries of `width` words. Leaves have height 0.
  static Share make(std::size_t width, std::size_t height, std::size_t capacity = kCapacity);

  static constexpr std::size_t bytes_for(std::size_t width, std::size_t height,
                                         std::size_t capacity = kCapacity) noexcept {
    return sizeof(EntryNode) + capacity * (width * sizeof(Key) + (height != 0 ? sizeof(void*) : 0));
  }

  Share share() noexcept {
    owners_.add();
    return Share{this};
  }
  /// A node with the same content and one owner.
  Share copy(std::size_t capacity) const;

  bool is_shared() const noexcept { return owners_.several(); }
  bool is_full() const noexcept { return size_ == capacity_; }
  std::size_t size() const noexcept { return size_; }
  std::size_t capacity() const noexcept { return capacity_; }
  std::size_t width() const noexcept { return width_; }
  std::size_t height() const noexcept { return height_; }

  const Key* entries() const noexcept { return reinterpret_cast<const Key*>(this + 1); }
  const Key* entry(std::size_t position) const noexcept { return entries() + position * width_; }
  EntryNode* child(std::size_t position) const noexcept { return children()[position]; }

  // The members below need a node that is not shared, and room for what they add.

  /// Makes the child this node's alone, and returns it.
  EntryNode* unshare_child(std::size_t position) {
    EntryNode*& slot = children()[position];
    if (slot->is_shared()) [[unlikely]]
      Release{}(std::exchange(slot, slot->copy(kCapacity).release()));
    return slot;
  }

  /// Above the leaves, the caller must then set their children.
  void insert_entries(std::size_t position, const Key* entries, std::size_t count) noexcept;
  /// The child, which is not empty, comes with a copy of its first entry.
  void insert_child(std::size_t position, Share child) noexcept;
  /// Copies the entries that another node of this height has from `first` on, and shares their
  /// children.
  void insert_from(std::size_t position, const EntryNode& other, std::size_t first) noexcept;
  /// Releases their children too.
  void erase(std::size_t position, std::size_t count) noexcept;
  /// Copies that child's first entry anew.
  void refresh_entry(std::size_t position) noexcept;

 private:
  EntryNode(std::size_t width, std::size_t height, std::size_t capacity) noexcept
      : capacity_(static_cast<std::uint8_t>(capacity)),
        width_(static_cast<std::uint8_t>(width)),
        height_(static_cast<std::uint8_t>(height)) {}

  Key* slot(std::size_t position) noexcept {
    return reinterpret_cast<Key*>(this + 1) + position * width_;
  }
  EntryNode** children() const noexcept {
    TAMIS_ASSERT(height_ != 0);
    return reinterpret_cast<EntryNode**>(const_cast<Key*>(entry(kCapacity)));
  }

  Owners owners_;
  std::uint8_t size_ = 0;
  std::uint8_t capacity_;
  std::uint8_t width_;
  std::uint8_t height_;
};

}  // namespace tamis::detail
