#include "query/analytics/group_words.h"

#include <algorithm>
#include <new>

#include "query/analytics/key_batches.h"
#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {

void GroupWords::resize(std::size_t groups) {
  constexpr std::size_t kMostCopiedWords = 1024;
  constexpr std::size_t kLineWords = 8;
  if (groups * width_ > kMostCopiedWords) fold();
  if (groups * stride() > capacity_) {
    const std::size_t capacity = std::max(groups * stride(), 2 * capacity_);
    std::size_t bytes = (capacity + kLineWords) * sizeof(std::uint64_t);
    std::unique_ptr<void, Free> memory{std::calloc(bytes, 1)};
    if (!memory) throw std::bad_alloc{};
    void* start = memory.get();
    prefer_huge_pages(start, bytes);
    std::align(kLineWords * sizeof(std::uint64_t), capacity * sizeof(std::uint64_t), start, bytes);
    std::copy_n(words_, size_ * stride(), static_cast<std::uint64_t*>(start));
    words_ = static_cast<std::uint64_t*>(start);
    memory_ = std::move(memory);
    capacity_ = capacity;
  }
  size_ = groups;
}

void GroupWords::fold() {
  if (copies_ == 1) return;
  for (std::size_t group = 0; group < size_; ++group) {
    for (std::size_t word = 0; word < width_; ++word) {
      std::uint64_t sum = 0;
      for (std::size_t copy = 0; copy < copies_; ++copy)
        sum += (*this)[group][copy * width_ + word];
      words_[group * width_ + word] = sum;
    }
  }
  std::fill(words_ + size_ * width_, words_ + size_ * stride(), 0);
  copies_ = 1;
}

void GroupWords::merge(GroupWords& other, std::span<const std::uint32_t> numbers,
                       unsigned threads) {
  fold();
  other.fold();
  // No two of the other's groups have one number here.
  for_each_share(other.size_, threads, [&](std::size_t first, std::size_t end) {
    if (numbers.empty()) {
      std::transform((*this)[first], (*this)[end], other[first], (*this)[first], std::plus<>{});
      return;
    }
    for (std::size_t group = first; group < end; ++group) {
      std::uint64_t* const own = (*this)[numbers[group]];
      std::transform(own, own + width_, other[group], own, std::plus<>{});
    }
  });
}

}  // namespace tamis::detail
