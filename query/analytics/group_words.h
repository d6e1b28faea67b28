#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>

#include "storage/simd/totals.h"

namespace tamis::detail {

inline std::uint32_t renumbered(std::span<const std::uint32_t> numbers, std::size_t group) {
  return numbers.empty() ? static_cast<std::uint32_t>(group) : numbers[group];
}

/// A row of 64-bit totals for each group, so that one cache line and one vector addition serve
/// several aggregates. While groups are few it keeps four copies, which neighbouring lanes take in
/// turn, since an addition to memory must wait for the last one to the same place.
class GroupWords {
 public:
  explicit GroupWords(std::size_t width) : width_(width <= 2 ? width : ceil_div(width, 4) * 4) {}

  std::size_t size() const noexcept { return size_; }
  /// It never shrinks. New rows are zero.
  void resize(std::size_t groups);

  /// Adds the lanes of 1, 2 or 4 arrays to the words from `first` on, which is a multiple of 4.
  void add(const std::uint32_t* groups, std::size_t lanes, std::size_t first,
           std::span<const std::uint64_t* const> terms) {
    simd::add_to_groups(groups, terms, lanes,
                        {words_ + first, stride(), copies_ == 1 ? 0 : width_});
  }

  std::uint64_t* operator[](std::size_t group) const noexcept { return words_ + group * stride(); }

  /// After this, `[]` gives a group's whole totals.
  void fold();
  /// The other's group i is `numbers[i]` here. With no numbers, they are the same.
  void merge(GroupWords& other, std::span<const std::uint32_t> numbers, unsigned threads);

 private:
  struct Free {
    void operator()(void* block) const noexcept { std::free(block); }
  };

  std::size_t stride() const noexcept { return width_ * copies_; }

  std::size_t width_;
  std::size_t copies_ = 4;
  std::size_t size_ = 0;
  // `words_` lies in `memory_`, which has `capacity_` words from there on. Those past the rows in
  // use are zero. It comes from calloc, so that the pages of groups with no row are never touched.
  std::size_t capacity_ = 0;
  std::uint64_t* words_ = nullptr;
  std::unique_ptr<void, Free> memory_;
};

}  // namespace tamis::detail
