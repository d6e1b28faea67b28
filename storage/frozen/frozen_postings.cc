#include "storage/frozen/frozen_postings.h"

#include <algorithm>
#include <functional>

#include "storage/attributes/ids/id_set.h"
#include "storage/base/guess_search.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

struct PieceRecord {
  std::uint32_t chunk;
  std::uint32_t count;
};

/// In a piece's count, this marks a bitmap that starts on a cache line. Without it, a piece of more
/// than kMostOffsetsInPiece is a bitmap too.
constexpr std::uint32_t kBitmapFlag = std::uint32_t{1} << 31;
constexpr std::size_t kMostOffsetsInPiece = 2048;

void write_pieces(std::span<const Row> rows, SectionWriter& out) {
  std::vector<PieceRecord> records;
  for (std::span<const Row> rest = rows; !rest.empty();) {
    const auto count = static_cast<std::uint32_t>(leading_chunk(rest).size());
    records.push_back({static_cast<std::uint32_t>(rest.front() / kChunkRows),
                       count > ChunkedIds::kMostOffsets ? count | kBitmapFlag : count});
    rest = rest.subspan(count);
  }
  out.array<PieceRecord>(records);
  for (const PieceRecord record : records) {
    const std::size_t count = record.count & ~kBitmapFlag;
    if (count != record.count) {
      out.align_to_cache_line();
      auto* bits = reinterpret_cast<Word*>(out.raw(kChunkWords * sizeof(Word)).data());
      for (const Row row : rows.first(count)) set_bit(bits, row % kChunkRows);
    } else {
      auto* offsets =
          reinterpret_cast<std::uint16_t*>(out.raw(count * sizeof(std::uint16_t)).data());
      for (const Row row : rows.first(count)) *offsets++ = static_cast<std::uint16_t>(row);
    }
    rows = rows.subspan(count);
  }
}

bool is_sound(const ChunkIds& piece, const RowTable& in_use) {
  const Word* used = in_use.bits(piece.chunk);
  if (piece.bits != nullptr) {
    Word stray = 0;
    for (std::size_t word = 0; word < kChunkWords; ++word) stray |= piece.bits[word] & ~used[word];
    return stray == 0 && simd::count_bits({piece.bits, kChunkWords}) == piece.count;
  }
  const std::span<const std::uint16_t> offsets{piece.offsets, piece.count};
  // With no row erased, all are in use if the last is.
  const auto to_test = in_use.size() == in_use.limit() ? offsets.last(1) : offsets;
  return strictly_ascends(offsets) &&
         std::all_of(to_test.begin(), to_test.end(), [=](auto at) { return test_bit(used, at); });
}

}  // namespace

SharedBytes FrozenPostings::write(const Groups& groups, const KeyTable& unique_rows) {
  const bool rows_are_implied =
      !groups.rows.empty() && groups.rows.back() == groups.rows.size() - 1 &&
      strictly_ascends<Row>(groups.rows) && groups.size() * IdSet::kMostInHash > groups.rows.size();
  std::vector<std::uint64_t> frequent;
  std::vector<Row> rare_rows;
  for (std::size_t value = 0; value < groups.size() && !rows_are_implied; ++value) {
    const std::span<const Row> rows = groups.rows_of(value);
    if (IdSet::is_worth_chunks(rows)) {
      frequent.push_back(value);
    } else {
      rare_rows.insert(rare_rows.end(), rows.begin(), rows.end());
    }
  }
  SectionWriter out;
  out.packed(groups.labels);
  out.number(groups.rows.size());
  out.packed(groups.starts);
  out.array<Row>(rare_rows);
  out.array<std::uint64_t>(frequent);
  for (const std::uint64_t value : frequent) write_pieces(groups.rows_of(value), out);
  if (unique_rows.pages() != 0) {
    out.number(unique_rows.is_complete() ? 1 : 0);
    out.number(unique_rows.pages());
    for (std::size_t page = 0; page < unique_rows.pages(); ++page) {
      std::ranges::copy(std::as_bytes(std::span{unique_rows.page(page)}),
                        out.raw(sizeof(KeyPage)).begin());
    }
  }
  return out.finish();
}

FrozenPostings::FrozenPostings(SectionReader section, const RowTable& in_use)
    : keys_(section.packed()),
      starts_(section.starts(keys_.size, section.number())),
      rare_rows_(section.array<Row>()) {
  read_pieces(section, in_use);
  if (!section.at_end()) read_unique_rows(section, in_use);
  section.require_end();
  const std::size_t pairs = starts_[keys_.size];
  const std::size_t stored = rare_rows_.size() + frequent_.back().rows_before;
  rows_are_implied_ = stored == 0 && pairs != 0;
  section.require(rows_are_implied_ ? pairs <= in_use.first_gap() : pairs == stored,
                  "does not add up");
  check_rare_rows(section, in_use);
}

void FrozenPostings::read_unique_rows(SectionReader& section, const RowTable& in_use) {
  unique_rows_.has_every_key = section.number() != 0;
  unique_rows_.all = section.array<KeyPage>();
  bool is_sound = true;
  std::size_t labels = 0;
  for (const KeyPage& page : unique_rows_.all) {
    for (const KeySlot& slot : page) {
      is_sound &= slot.row_after == 0 || in_use.in_use(slot.row_after - 1);
      labels += slot.row_after != 0 ? 1 : 0;
    }
  }
  section.require(unique_rows_.has_every_key ? labels == keys_.size : labels < keys_.size,
                  "does not add up");
  section.require(is_sound, "has impossible rows");
}

void FrozenPostings::read_pieces(SectionReader& section, const RowTable& in_use) {
  const std::span<const std::uint64_t> values = section.array<std::uint64_t>();
  section.require(strictly_ascends(values) && (values.empty() || values.back() < keys_.size),
                  "lists frequent values out of order");
  std::size_t rows = 0;
  for (const std::size_t value : values) {
    frequent_.push_back({value, pieces_.size(), rows});
    std::size_t next_chunk = 0;
    for (const auto [chunk, marked_count] : section.array<PieceRecord>()) {
      const std::uint32_t count = marked_count & ~kBitmapFlag;
      section.require(chunk >= next_chunk && chunk < in_use.chunk_count() && count > 0,
                      "has chunks out of order");
      const bool dense = marked_count > kMostOffsetsInPiece;
      if (count != marked_count) section.align_to_cache_line();
      pieces_.push_back({chunk, count, dense ? nullptr : section.raw<std::uint16_t>(count),
                         dense ? section.raw<Word>(kChunkWords) : nullptr});
      section.require(is_sound(pieces_.back(), in_use), "has impossible rows");
      next_chunk = chunk + 1;
      rows += count;
    }
    section.require(rows - frequent_.back().rows_before == starts_[value + 1] - starts_[value],
                    "does not add up");
  }
  frequent_.push_back({keys_.size, pieces_.size(), rows});
}

// The order of rare rows needs no check: the executor sorts any that it finds out of order.
void FrozenPostings::check_rare_rows(const SectionReader& section, const RowTable& in_use) const {
  section.require(std::all_of(rare_rows_.begin(), rare_rows_.end(),
                              [&](Row row) { return in_use.in_use(row); }),
                  "has impossible rows");
}

std::pair<std::size_t, std::size_t> FrozenPostings::positions_of(KeyRange range) const {
  const auto position_of = [this](Key key) {
    return guess_lower_bound(keys_.size, key, [this](std::size_t i) { return keys_[i]; });
  };
  const std::size_t first = position_of(range.low);
  if (range.low == range.high) {
    return {first, first < keys_.size && keys_[first] == range.low ? first + 1 : first};
  }
  return {first,
          range.high == UINT64_MAX ? keys_.size : std::max(first, position_of(range.high + 1))};
}

auto FrozenPostings::frequent_from(std::size_t value) const -> const Frequent& {
  return *std::partition_point(frequent_.begin(), frequent_.end(),
                               [=](const Frequent& frequent) { return frequent.value < value; });
}

Tally FrozenPostings::tally(const KeySet& keys) const {
  Tally total;
  for (const KeyRange& range : keys.ranges()) {
    const auto [begin, end] = positions_of(range);
    total += {starts_[end] - starts_[begin], end - begin};
  }
  return total;
}

void FrozenPostings::collect(const KeySet& keys, Postings& out) const {
  for (const KeyRange& range : keys.ranges()) {
    const auto [begin, end] = positions_of(range);
    if (rows_are_implied_) {
      const std::size_t count = starts_[end] - starts_[begin];
      out.copied.resize(out.copied.size() + count);
      std::ranges::generate(std::span{out.copied}.last(count),
                            [row = static_cast<Row>(starts_[begin])]() mutable { return row++; });
      continue;
    }
    const Frequent& first = frequent_from(begin);
    const Frequent& last = frequent_from(end);
    const std::span<const Row> rare{rare_rows_.data() + (starts_[begin] - first.rows_before),
                                    rare_rows_.data() + (starts_[end] - last.rows_before)};
    if (!rare.empty()) out.runs.push_back(rare);
    out.chunks.insert(out.chunks.end(), pieces_.data() + first.first_piece,
                      pieces_.data() + last.first_piece);
  }
}

}  // namespace tamis::detail
