#include "storage/attributes/composites/entry_node.h"

#include <algorithm>
#include <new>

namespace tamis::detail {

void EntryNode::Release::operator()(EntryNode* node) const noexcept {
  if (!node->owners_.drop()) return;
  if (node->height_ != 0) std::for_each_n(node->children(), node->size_, *this);
  ::operator delete(node);
}

EntryNode::Share EntryNode::make(std::size_t width, std::size_t height, std::size_t capacity) {
  TAMIS_ASSERT(capacity == kCapacity || (height == 0 && capacity != 0 && capacity < kCapacity));
  void* memory = ::operator new(bytes_for(width, height, capacity));
  return Share{new (memory) EntryNode{width, height, capacity}};
}

EntryNode::Share EntryNode::copy(std::size_t capacity) const {
  Share made = make(width_, height_, capacity);
  made->insert_from(0, *this, 0);
  return made;
}

void EntryNode::insert_entries(std::size_t position, const Key* entries,
                               std::size_t count) noexcept {
  TAMIS_ASSERT(!is_shared() && position <= size_ && size_ + count <= capacity_);
  std::copy_backward(slot(position), slot(size_), slot(size_ + count));
  std::copy_n(entries, count * width_, slot(position));
  if (height_ != 0) {
    std::copy_backward(children() + position, children() + size_, children() + size_ + count);
  }
  size_ = static_cast<std::uint8_t>(size_ + count);
}

void EntryNode::insert_child(std::size_t position, Share child) noexcept {
  TAMIS_ASSERT(child->height_ + 1 == height_ && child->size_ != 0);
  insert_entries(position, child->entries(), 1);
  children()[position] = child.release();
}

void EntryNode::insert_from(std::size_t position, const EntryNode& other,
                            std::size_t first) noexcept {
  TAMIS_ASSERT(&other != this && other.height_ == height_ && first <= other.size_);
  const std::size_t count = other.size_ - first;
  insert_entries(position, other.entry(first), count);
  for (std::size_t i = 0; height_ != 0 && i < count; ++i) {
    children()[position + i] = other.child(first + i)->share().release();
  }
}

void EntryNode::erase(std::size_t position, std::size_t count) noexcept {
  TAMIS_ASSERT(!is_shared() && position + count <= size_);
  std::copy(slot(position + count), slot(size_), slot(position));
  if (height_ != 0) {
    std::for_each_n(children() + position, count, Release{});
    std::copy(children() + position + count, children() + size_, children() + position);
  }
  size_ = static_cast<std::uint8_t>(size_ - count);
}

void EntryNode::refresh_entry(std::size_t position) noexcept {
  TAMIS_ASSERT(!is_shared() && position < size_ && child(position)->size_ != 0);
  std::copy_n(child(position)->entries(), width_, slot(position));
}

}  // namespace tamis::detail
