#include "storage/attributes/ids/chunked_ids.h"

#include <algorithm>

#include <tamis/detail/assert.h>

#include "storage/base/guess_search.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

std::uint16_t offset_of(Row row) { return static_cast<std::uint16_t>(row % kChunkRows); }

/// Where the row's offset is, or would be.
std::size_t rank_of(std::span<const std::uint16_t> offsets, Row row) {
  const std::uint16_t offset = offset_of(row);
  if (offsets.back() < offset) return offsets.size();
  // Offsets are mostly spread evenly, so a search from the likely place touches a line or two.
  const std::size_t guess = offsets.size() * offset / kChunkRows;
  return gallop_lower_bound(offsets.size(), guess, offset,
                            [=](std::size_t i) { return offsets[i]; });
}

}  // namespace

ChunkedIds::Chunk::Chunk(std::span<const Row> rows)
    : number(static_cast<std::uint32_t>(rows.front() / kChunkRows)),
      count(static_cast<std::uint32_t>(rows.size())) {
  TAMIS_ASSERT(rows.back() / kChunkRows == number);
  if (rows.size() > kMostOffsets) {
    bits = Bitmap::filled(kChunkWords, 0);
    for (const Row row : rows) set_bit(bits.owned(), offset_of(row));
  } else {
    offsets = {rows.size(), rows.size()};
    std::transform(rows.begin(), rows.end(), offsets.owned(), offset_of);
  }
}

void ChunkedIds::Chunk::append_to(std::vector<Row>& rows) const {
  const std::size_t before = rows.size();
  const auto first = static_cast<Row>(number * kChunkRows);
  rows.resize(before + count + simd::kRowSlack);
  if (bits) {
    simd::list_bits(bits.span(), first, &rows[before]);
  } else {
    simd::widen(offsets.span(), first, &rows[before]);
  }
  rows.resize(before + count);
}

ChunkedIds::ChunkedIds(std::span<const Row> sorted) {
  std::vector<Chunk>& chunks = chunks_.write();
  while (!sorted.empty()) {
    sorted = sorted.subspan(chunks.emplace_back(leading_chunk(sorted)).count);
  }
  chunks.shrink_to_fit();
}

std::size_t ChunkedIds::position_of(Row row) const {
  const std::vector<Chunk>& chunks = *chunks_;
  const std::size_t number = row / kChunkRows;
  // Most large sets have rows in every chunk.
  if (number < chunks.size() && chunks[number].number == number) return number;
  return std::partition_point(chunks.begin(), chunks.end(),
                              [&](const Chunk& chunk) { return chunk.number < number; }) -
         chunks.begin();
}

bool ChunkedIds::contains(Row row) const {
  const std::size_t position = position_of(row);
  if (position == chunks_->size()) return false;
  const Chunk& chunk = (*chunks_)[position];
  if (chunk.number != row / kChunkRows) return false;
  if (chunk.bits) return test_bit(chunk.bits.data(), offset_of(row));
  const auto offsets = chunk.offsets.span();
  return std::binary_search(offsets.begin(), offsets.end(), offset_of(row));
}

void ChunkedIds::collect(Postings& out) const {
  if (out.chunks.empty()) out.chunks.reserve(chunks_->size());
  for (const Chunk& chunk : *chunks_) {
    out.chunks.push_back({chunk.number, chunk.count, chunk.offsets.data(), chunk.bits.data()});
  }
}

bool ChunkedIds::walk(Row first_row, RowFeed& feed) const {
  return std::ranges::all_of(
      std::span{*chunks_}.subspan(position_of(first_row)), [&](const Chunk& chunk) {
        return feed.add({chunk.number, chunk.count, chunk.offsets.data(), chunk.bits.data()},
                        first_row);
      });
}

std::vector<Row> ChunkedIds::sorted() const {
  std::vector<Row> rows;
  for (const Chunk& chunk : *chunks_) chunk.append_to(rows);
  return rows;
}

std::size_t ChunkedIds::bytes() const {
  std::size_t total = sizeof(std::vector<Chunk>) + chunks_->capacity() * sizeof(Chunk);
  for (const Chunk& chunk : *chunks_) total += chunk.offsets.bytes() + chunk.bits.bytes();
  return total;
}

void ChunkedIds::insert(Row row) {
  std::vector<Chunk>& chunks = chunks_.write();
  const auto chunk = chunks.begin() + static_cast<std::ptrdiff_t>(position_of(row));
  if (chunk == chunks.end() || chunk->number != row / kChunkRows) {
    chunks.insert(chunk, Chunk{{&row, 1}});
    return;
  }
  if (!chunk->bits && chunk->count == kMostOffsets) {
    auto bits = Bitmap::filled(kChunkWords, 0);
    for (const std::uint16_t offset : chunk->offsets.span()) set_bit(bits.owned(), offset);
    chunk->bits = std::move(bits);
    chunk->offsets = {};
  }
  if (chunk->bits) {
    set_bit(chunk->bits.write(), offset_of(row));
  } else {
    chunk->offsets.write(1);
    chunk->offsets.insert(rank_of(chunk->offsets.span(), row), offset_of(row));
  }
  ++chunk->count;
}

void ChunkedIds::prepare_erase(Row row) {
  Chunk& chunk = chunks_.write()[position_of(row)];
  if (chunk.bits) {
    chunk.bits.write();
  } else {
    chunk.offsets.write();
  }
}

void ChunkedIds::erase(Row row) noexcept {
  std::vector<Chunk>& chunks = chunks_.owned();
  const auto chunk = chunks.begin() + static_cast<std::ptrdiff_t>(position_of(row));
  if (--chunk->count == 0) {
    chunks.erase(chunk);
  } else if (!chunk->bits) {
    chunk->offsets.erase(rank_of(chunk->offsets.span(), row));
  } else {
    clear_bit(chunk->bits.owned(), offset_of(row));
    if (chunk->count >= kFewestBits) return;
    if_memory_allows([&] {
      std::vector<Row> rows;
      chunk->append_to(rows);
      *chunk = Chunk{rows};
    });
  }
}

void ChunkedIds::check_invariants() const {
  std::size_t least_number = 0;
  for (const Chunk& chunk : *chunks_) {
    TAMIS_CHECK(chunk.number >= least_number && chunk.count != 0);
    least_number = chunk.number + 1;
    if (chunk.bits) {
      TAMIS_CHECK(!chunk.offsets && chunk.bits.size() == kChunkWords);
      TAMIS_CHECK(simd::count_bits(chunk.bits.span()) == chunk.count);
    } else {
      TAMIS_CHECK(chunk.offsets.size() == chunk.count && chunk.count <= kMostOffsets);
      TAMIS_CHECK(strictly_ascends(chunk.offsets.span()));
    }
  }
}

}  // namespace tamis::detail
