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
  if (limit != 0) pages_ = CowList<Page>{chunk_count()};
  for (std::size_t chunk = 0; chunk < chunk_count(); ++chunk) {
    const std::size_t rows = std::min(kChunkRows, limit - chunk * kChunkRows);
    if (in_use.empty() && chunk > 0 && rows == kChunkRows) {
      size_ += (pages_.owned(chunk) = pages_[0]).count;
      continue;
    }
    Page& page = write_page(static_cast<Row>(chunk * kChunkRows + rows - 1));
    if (in_use.empty()) {
      set_bits_between(&page.bits.owned(0), 0, rows - 1);
    } else {
      std::copy_n(&in_use[chunk * kChunkWords], ceil_div(rows, kWordBits), &page.bits.owned(0));
    }
    size_ += page.count = simd::count_bits(words(chunk));
  }
  for (std::size_t row = 0; row < generations.size(); ++row) {
    if (generations[row] != 0) generations_.set(static_cast<Row>(row), generations[row]);
  }
}

std::size_t RowTable::bytes() const noexcept {
  std::size_t total = pages_.bytes() + generations_.bytes();
  for (const Page& page : pages_) total += page.bits.bytes();
  return total;
}

RowTable::Page& RowTable::write_page(Row row) {
  // Retired rows are skipped, so earlier pages may never have been written to their ends.
  for (std::size_t chunk = limit_ / kChunkRows; chunk < row / kChunkRows; ++chunk) {
    pages_.write(chunk, chunk + 1).bits.write(kChunkWords - 1, kChunkWords);
  }
  Page& page = pages_.write(row / kChunkRows, row / kChunkRows + 1);
  page.bits.write(row / kWordBits % kChunkWords, doubled_to_hold(row / kWordBits, kChunkWords));
  return page;
}

std::size_t RowTable::find_bit(std::size_t from, bool wanted) const noexcept {
  if (from >= limit_) return from;
  if (size_ == limit_) return wanted ? from : limit_;
  const Word flip = wanted ? 0 : ~Word{0};
  for (std::size_t chunk = from / kChunkRows; chunk < chunk_count(); ++chunk) {
    if (pages_[chunk].count == (wanted ? 0 : kChunkRows)) continue;
    const std::span<const Word> all = words(chunk);
    const std::size_t first = chunk * kChunkRows;
    const std::size_t start = std::max(from, first) - first;
    Word considered = ~Word{0} << (start % kWordBits);
    for (std::size_t word = start / kWordBits; word < all.size(); ++word) {
      if (const Word found = (all[word] ^ flip) & considered; found != 0) {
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
    count += simd::list_bits(words(chunk), static_cast<Row>(chunk * kChunkRows), &rows[count]);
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

void RowTable::take_back(Row row) noexcept {
  TAMIS_ASSERT(!in_use(row));
  Page& page = pages_.owned(row / kChunkRows);
  set_bit(&page.bits.owned(0), row % kChunkRows);
  ++page.count;
  ++size_;
  limit_ = std::max(limit_, std::size_t{row} + 1);
}

// NOLINTNEXTLINE(bugprone-exception-escape): a row is free, so `first_free` finds one.
void RowTable::take(Row row) noexcept {
  TAMIS_ASSERT(row == first_free());
  take_back(row);
  // An insertion asks for the first free row more than once, so it is searched for here.
  none_free_below_ = find_bit(std::size_t{row} + 1, false);
}

void RowTable::take_many(std::span<const Row> rows) {
  TAMIS_ASSERT(rows.empty() || rows.front() == first_free());
  while (!rows.empty()) {
    const std::span<const Row> some = leading_chunk(rows);
    Page& page = write_page(some.back());
    Word* const all = &page.bits.owned(0);
    if (some.back() - some.front() == some.size() - 1) {
      set_bits_between(all, some.front() % kChunkRows, some.back() % kChunkRows);
    } else {
      for (const Row row : some) set_bit(all, row % kChunkRows);
    }
    page.count += some.size();
    size_ += some.size();
    none_free_below_ = std::size_t{some.back()} + 1;
    rows = rows.subspan(some.size());
  }
  limit_ = std::max(limit_, none_free_below_);
}

void RowTable::prepare_release(Row row) {
  write_page(row);
  generations_.prepare_advance(row);
}

void RowTable::release(Row row) noexcept {
  TAMIS_ASSERT(in_use(row));
  Page& page = pages_.owned(row / kChunkRows);
  clear_bit(&page.bits.owned(0), row % kChunkRows);
  --page.count;
  --size_;
  generations_.advance(row);
  none_free_below_ = std::min<std::size_t>(none_free_below_, row);
}

RowTable RowTable::cleared() const {
  RowTable empty;
  empty.generations_ = generations_;
  for (const Row row : all_in_use()) {
    empty.generations_.prepare_advance(row);
    empty.generations_.advance(row);
  }
  return empty;
}

void RowTable::check_invariants() const {
  std::size_t rows = 0;
  generations_.check_invariants();
  for (std::size_t chunk = 0; chunk < chunk_count(); ++chunk) {
    TAMIS_CHECK(words(chunk).size() * kWordBits >= std::min(kChunkRows, limit_));
    TAMIS_CHECK(pages_[chunk].count == simd::count_bits(words(chunk)));
    rows += pages_[chunk].count;
  }
  TAMIS_CHECK(rows == size_ && size_ <= limit_ && limit_ <= kMaxRows);
  const std::vector<Row> all = all_in_use();
  TAMIS_CHECK(all.size() == size_ && (all.empty() || all.back() < limit_));
  for (Row row = 0; row < none_free_below_; ++row) {
    TAMIS_CHECK(in_use(row) || generations_.id_of(row).generation == kRetired);
  }
}

}  // namespace tamis::detail
