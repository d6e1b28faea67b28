#include "query/executor/selection.h"

#include <algorithm>
#include <utility>

#include <boost/container/static_vector.hpp>

#include "query/planner/cost_model.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

template <class Offset>
void set_chunk_bits(Word* words, std::span<const Offset> rows) {
  for_each_scattered(rows, [words](Row row) { set_bit(words, row % kChunkRows); });
}

// Deeply nested queries borrow more selections than this; those are freed after use.
constexpr std::size_t kMostPooled = 8;

// A query from the destructor of a static object may outlive its thread's pool.
thread_local bool pool_is_gone = false;

struct Pool {
  ~Pool() { pool_is_gone = true; }

  boost::container::static_vector<std::unique_ptr<Selection>, kMostPooled> idle;
};
thread_local Pool pool;

}  // namespace

bool all_clear(std::span<const Word> words) noexcept {
  constexpr std::size_t kStride = 16;
  for (; words.size() >= kStride; words = words.subspan(kStride)) {
    Word any = 0;
    for (std::size_t i = 0; i < kStride; ++i) any |= words[i];
    if (any != 0) return false;
  }
  return std::all_of(words.begin(), words.end(), [](Word word) { return word == 0; });
}

void Selection::reset(const Chunk& chunk) noexcept {
  chunk_ = chunk;
  listed_ = true;
  list_.resize(0);
}

bool Selection::empty() const noexcept { return listed_ ? list_.size() == 0 : all_clear(words()); }

std::size_t Selection::count() const noexcept {
  return listed_ ? list_.size() : simd::count_bits(words());
}

RowsView Selection::view() const noexcept {
  return listed_ ? RowsView{list_.rows()} : RowsView{{}, bits_.data()};
}

void Selection::append_to(RowList& out) const {
  if (listed_) return out.append(list_.rows());
  Row* end = out.room(count() + simd::kRowSlack);
  out.resize(out.size() + simd::list_bits(words(), chunk_.first_row(), end));
}

template <class Kernel>
void Selection::relist(std::size_t most, Kernel kernel) {
  spare_.resize(0);
  spare_.resize(kernel(spare_.room(most + simd::kRowSlack)));
  list_.swap(spare_);
  listed_ = true;
}

std::span<Row> Selection::as_list() {
  if (!listed_) {
    relist(chunk_.words * kWordBits,
           [&](Row* out) { return simd::list_bits(words(), chunk_.first_row(), out); });
  }
  return list_.rows();
}

std::span<Word> Selection::as_bitmap() noexcept {
  if (listed_) {
    std::fill_n(bits_.data(), chunk_.words, 0);
    set_chunk_bits<Row>(bits_.data(), list_.rows());
    listed_ = false;
  }
  return words();
}

void Selection::fill() noexcept {
  listed_ = false;
  std::fill_n(bits_.data(), chunk_.words, ~Word{0});
}

void Selection::assign(const RowsView& other) {
  listed_ = other.bits == nullptr;
  list_.resize(0);
  if (listed_) {
    list_.append(other.rows);
  } else {
    std::copy_n(other.bits, chunk_.words, bits_.data());
  }
}

void Selection::intersect(const RowsView& other) {
  const std::span<Row> rows = list_.rows();
  if (other.bits != nullptr) {
    if (!listed_) return simd::and_bits(words(), other.bits);
    truncate(simd::filter_by_bits(rows, other.bits, false, rows.data()));
  } else if (listed_) {
    relist(rows.size(), [&](Row* out) { return simd::intersect(rows, other.rows, out); });
  } else {
    relist(other.rows.size(),
           [&](Row* out) { return simd::filter_by_bits(other.rows, bits_.data(), false, out); });
  }
}

void Selection::subtract(const RowsView& other) {
  const std::span<Row> rows = list_.rows();
  if (other.bits != nullptr) {
    if (!listed_) return simd::and_not_bits(words(), other.bits);
    truncate(simd::filter_by_bits(rows, other.bits, true, rows.data()));
  } else if (listed_) {
    relist(rows.size(), [&](Row* out) { return simd::subtract(rows, other.rows, out); });
  } else {
    for_each_scattered(other.rows, [this](Row row) { clear_bit(bits_.data(), row % kChunkRows); });
  }
}

void Selection::unite(const RowsView& other) {
  if (listed_ && list_.size() == 0) return assign(other);
  if (other.bits != nullptr) return simd::or_bits(as_bitmap(), other.bits);
  const std::size_t most = list_.size() + other.rows.size();
  if (listed_ && most <= kMostRowsToMerge) {
    relist(most, [&](Row* out) { return simd::unite(list_.rows(), other.rows, out); });
  } else {
    set_chunk_bits(as_bitmap().data(), other.rows);
  }
}

void Selection::unite(const ChunkIds& ids) {
  if (ids.bits != nullptr) return unite(RowsView{{}, ids.bits});
  const std::span<const std::uint16_t> offsets{ids.offsets, ids.count};
  if (!listed_) return set_chunk_bits(bits_.data(), offsets);
  const bool is_first = list_.size() == 0;
  RowList& target = is_first ? list_ : widened_;
  target.resize(0);
  simd::widen(offsets, chunk_.first_row(), target.room(ids.count + simd::kRowSlack));
  target.resize(ids.count);
  if (!is_first) unite(RowsView{widened_.rows()});
}

BorrowedSelection::BorrowedSelection(const Chunk& chunk) {
  if (pool_is_gone || pool.idle.empty()) {
    selection_ = std::make_unique_for_overwrite<Selection>();
  } else {
    selection_ = std::move(pool.idle.back());
    pool.idle.pop_back();
  }
  selection_->reset(chunk);
}

BorrowedSelection::~BorrowedSelection() {
  if (!pool_is_gone && pool.idle.size() < kMostPooled) pool.idle.push_back(std::move(selection_));
}

}  // namespace tamis::detail
