#include "storage/attributes/rows/row_table.h"

#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include <tamis/detail/assert.h>
#include <tamis/error.h>

#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

[[noreturn]] void refuse_more_rows() {
  throw LimitError(fmt::format("an index cannot hold more than {} rows", kMaxRows));
}

}  // namespace

RowTable::RowTable(std::size_t limit, std::span<const Word> in_use,
                   std::span<const std::uint32_t> generations)
    : limit_(limit) {
  if (limit > kMaxRows) refuse_more_rows();
  for (std::size_t chunk = 0; chunk < chunk_count(); ++chunk) {
    const std::size_t rows = std::min(kChunkRows, limit - chunk * kChunkRows);
    if (in_use.empty() && chunk > 0 && rows == kChunkRows) {
      const Cow<Page> full = pages_.slot(0);
      pages_.slot(chunk) = full;
      size_ += rows;
      continue;
    }
    Page& page = pages_.write(chunk);
    if (in_use.empty()) {
      set_bits_between(page.bits.data(), 0, rows - 1);
    } else {
      std::copy_n(&in_use[chunk * kChunkWords], ceil_div(rows, kWordBits), page.bits.data());
    }
    size_ += page.count = simd::count_bits(page.bits);
  }
  for (std::size_t row = 0; row < generations.size(); ++row) {
    if (generations[row] != 0) generations_.write(static_cast<Row>(row)) = generations[row];
  }
}

const Word* RowTable::bits(std::size_t chunk) const noexcept {
  static constexpr std::array<Word, kChunkWords> kNoRows{};
  const Page* page = pages_.find(chunk);
  return page != nullptr ? page->bits.data() : kNoRows.data();
}

std::size_t RowTable::find_bit(std::size_t from, bool wanted) const noexcept {
  if (from >= limit_) return from;
  if (size_ == limit_) return wanted ? from : limit_;
  const Word flip = wanted ? 0 : ~Word{0};
  for (std::size_t chunk = from / kChunkRows; chunk < chunk_count(); ++chunk) {
    const Page* page = pages_.find(chunk);
    if ((page != nullptr ? page->count : 0) == (wanted ? 0 : kChunkRows)) continue;
    const Word* words = bits(chunk);
    const std::size_t first = chunk * kChunkRows;
    const std::size_t start = std::max(from, first) - first;
    Word considered = ~Word{0} << (start % kWordBits);
    for (std::size_t word = start / kWordBits; word < kChunkWords; ++word) {
      if (const Word found = (words[word] ^ flip) & considered; found != 0) {
        return first + word * kWordBits + std::countr_zero(found);
      }
      considered = ~Word{0};
    }
  }
  return limit_;
}

std::optional<Row> RowTable::first_in_use(std::size_t from) const noexcept {
  const std::size_t row = find_bit(from, true);
  if (row >= limit_) return std::nullopt;
  return static_cast<Row>(row);
}

std::vector<Row> RowTable::all_in_use() const {
  std::vector<Row> rows(size_ + simd::kRowSlack);
  std::size_t count = 0;
  for (std::size_t chunk = 0; chunk < chunk_count(); ++chunk) {
    count += simd::list_bits({bits(chunk), kChunkWords}, static_cast<Row>(chunk * kChunkRows),
                             &rows[count]);
  }
  rows.resize(count);
  return rows;
}

Row RowTable::first_free(std::size_t from) const {
  for (std::size_t row = find_bit(std::max(from, none_free_below_), false); row < kMaxRows;
       row = find_bit(row + 1, false)) {
    const Id id = generations_.id_of(static_cast<Row>(row));
    if (id.generation != kRetired) return id.row;
  }
  refuse_more_rows();
}

void RowTable::take(Row row) noexcept {
  TAMIS_ASSERT(row == first_free());
  Page& page = pages_.write(row / kChunkRows);
  set_bit(page.bits.data(), row % kChunkRows);
  ++page.count;
  ++size_;
  none_free_below_ = std::size_t{row} + 1;
  limit_ = std::max(limit_, none_free_below_);
}

void RowTable::take_many(std::span<const Row> rows) {
  TAMIS_ASSERT(rows.empty() || rows.front() == first_free());
  while (!rows.empty()) {
    const std::span<const Row> some = leading_chunk(rows);
    Page& page = pages_.write(some.front() / kChunkRows);
    if (some.back() - some.front() == some.size() - 1) {
      set_bits_between(page.bits.data(), some.front() % kChunkRows, some.back() % kChunkRows);
    } else {
      for (const Row row : some) set_bit(page.bits.data(), row % kChunkRows);
    }
    page.count += some.size();
    size_ += some.size();
    none_free_below_ = std::size_t{some.back()} + 1;
    rows = rows.subspan(some.size());
  }
  limit_ = std::max(limit_, none_free_below_);
}

void RowTable::prepare_release(Row row) {
  pages_.write(row / kChunkRows);
  generations_.write(row);
}

void RowTable::release(Row row) noexcept {
  TAMIS_ASSERT(in_use(row));
  Page& page = pages_.write(row / kChunkRows);
  clear_bit(page.bits.data(), row % kChunkRows);
  --page.count;
  --size_;
  ++generations_.write(row);
  none_free_below_ = std::min<std::size_t>(none_free_below_, row);
}

RowTable RowTable::cleared() const {
  RowTable empty;
  empty.generations_ = generations_;
  for (const Row row : all_in_use()) ++empty.generations_.write(row);
  return empty;
}

void RowTable::check_invariants() const {
  std::size_t rows = 0;
  pages_.for_each([&](const Page& page) {
    TAMIS_CHECK(page.count == simd::count_bits(page.bits));
    rows += page.count;
  });
  TAMIS_CHECK(rows == size_ && size_ <= limit_ && limit_ <= kMaxRows);
  const std::vector<Row> all = all_in_use();
  TAMIS_CHECK(all.size() == size_ && (all.empty() || all.back() < limit_));
  for (Row row = 0; row < none_free_below_; ++row) {
    TAMIS_CHECK(in_use(row) || generations_.id_of(row).generation == kRetired);
  }
}

}  // namespace tamis::detail
