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

constexpr std::size_t kNearKeys = 32;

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
  const std::span<const Word> used = in_use.words(piece.chunk);
  if (piece.bits != nullptr) {
    Word stray = 0;
    for (std::size_t word = 0; word < used.size(); ++word) stray |= piece.bits[word] & ~used[word];
    for (std::size_t word = used.size(); word < kChunkWords; ++word) stray |= piece.bits[word];
    return stray == 0 && simd::count_bits({piece.bits, kChunkWords}) == piece.count;
  }
  const std::span<const std::uint16_t> offsets{piece.offsets, piece.count};
  // With no row erased, all are in use if the last is.
  const auto to_test = in_use.size() == in_use.limit() ? offsets.last(1) : offsets;
  return strictly_ascends(offsets) && offsets.back() / kWordBits < used.size() &&
         std::ranges::all_of(to_test, [=](auto at) { return test_bit(used.data(), at); });
}

}  // namespace

SharedBytes FrozenPostings::write(const Groups& groups, const StoredKeyTable& unique_rows) {
  const bool rows_are_implied =
      !groups.rows.empty() && groups.rows.back() == groups.rows.size() - 1 &&
      strictly_ascends<Row>(groups.rows) && groups.size() * IdSet::kMostInHash > groups.rows.size();
  std::vector<std::uint64_t> frequent;
  std::size_t rare_rows = 0;
  for (std::size_t value = 0; value < groups.size() && !rows_are_implied; ++value) {
    const std::span<const Row> rows = groups.rows_of(value);
    if (IdSet::is_worth_chunks(rows)) {
      frequent.push_back(value);
    } else {
      rare_rows += rows.size();
    }
  }
  SectionWriter out;
  out.packed(groups.labels);
  out.number(groups.rows.size());
  out.packed(groups.starts);
  // Room for all the rows at once, so that none is copied as the section grows.
  if (!rows_are_implied) out.reserve(groups.rows.size() * sizeof(Row) / 8 * 9);
  out.number(rare_rows);
  auto* next = reinterpret_cast<Row*>(out.raw(rare_rows * sizeof(Row)).data());
  for (std::size_t value = 0, passed = 0; value < groups.size() && rare_rows != 0; ++value) {
    if (passed < frequent.size() && frequent[passed] == value) {
      ++passed;
    } else {
      next = std::ranges::copy(groups.rows_of(value), next).out;
    }
  }
  out.array<std::uint64_t>(frequent);
  for (const std::uint64_t value : frequent) write_pieces(groups.rows_of(value), out);
  if (!unique_rows.pages.empty()) {
    out.number(unique_rows.has_every_key ? 1 : 0);
    out.array<KeyPage>(unique_rows.pages);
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
  unique_rows_.pages = section.array<KeyPage>();
  bool is_sound = true;
  std::size_t labels = 0;
  for (const KeyPage& page : unique_rows_.pages) {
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
  const std::size_t count = keys_.size;
  if (range.high < keys_.base || range.high < range.low) return {0, 0};
  const Key low = std::max(range.low, keys_.base) - keys_.base;
  const Key high = range.high - keys_.base;
  if (keys_.width == 0) return {std::min<Key>(low, count), high < count ? high + 1 : count};
  return with_code_type(keys_.width, [&]<class Code>(Code) -> std::pair<std::size_t, std::size_t> {
    const auto offset_at = [offsets = static_cast<const Code*>(keys_.offsets)](std::size_t i) {
      return Key{offsets[i]};
    };
    const std::size_t first = guess_lower_bound(count, low, offset_at);
    if (first == count || high >= offset_at(count - 1)) return {first, count};
    if (low == high) return {first, offset_at(first) == low ? first + 1 : first};
    // A short range ends in the cache lines that were just read.
    const std::size_t near = std::min(first + kNearKeys, count - 1);
    const std::size_t end = offset_at(near) > high
                                ? bisect_lower_bound(first, near, high + 1, offset_at)
                                : guess_lower_bound(count, high + 1, offset_at);
    return {first, std::max(first, end)};
  });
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

std::span<const Row> FrozenPostings::rare_rows(std::size_t begin, std::size_t end,
                                               const Frequent& next) const {
  return {rare_rows_.data() + (starts_[begin] - next.rows_before),
          rare_rows_.data() + (starts_[end] - next.rows_before)};
}

std::optional<std::span<const Row>> FrozenPostings::listed_rows(Key key) const {
  const auto [begin, end] = positions_of({key, key});
  if (begin == end) return std::span<const Row>{};
  const Frequent& next = frequent_from(begin);
  if (rows_are_implied_ || next.value == begin) return std::nullopt;
  return rare_rows(begin, begin + 1, next);
}

bool FrozenPostings::walk_value(std::size_t value, const Frequent& next, Row first_row,
                                RowFeed& feed) const {
  if (rows_are_implied_) {
    const std::size_t end = starts_[value + 1];
    for (std::size_t row = std::max<std::size_t>(starts_[value], first_row); row < end; ++row) {
      if (!feed.add(static_cast<Row>(row))) return false;
    }
    return true;
  }
  if (next.value != value) return feed.add(rows_from(rare_rows(value, value + 1, next), first_row));
  return std::all_of(pieces_.data() + next.first_piece, pieces_.data() + (&next + 1)->first_piece,
                     [&](const ChunkIds& piece) { return feed.add(piece, first_row); });
}

void FrozenPostings::walk(KeyRange keys, Direction direction, RowSink& sink) const {
  auto [begin, end] = positions_of(keys);
  if (begin == end) return;
  const bool resumes =
      direction.first_row != 0 &&
      (direction.descending ? keys_[end - 1] == keys.high : keys_[begin] == keys.low);
  Row first_row = resumes ? direction.first_row : 0;
  RowFeed feed{sink};
  if (direction.descending) {
    for (const Frequent* next = &frequent_from(end); end-- > begin; first_row = 0) {
      if (next != frequent_.data() && (next - 1)->value == end) --next;
      if (!walk_value(end, *next, first_row, feed)) return;
    }
  } else {
    for (const Frequent* next = &frequent_from(begin); begin < end; first_row = 0) {
      if (rows_are_implied_ || first_row != 0 || next->value == begin) {
        if (!walk_value(begin, *next, first_row, feed)) return;
        if (next->value == begin++) ++next;
      } else {
        const std::size_t stop = std::min(end, next->value);
        if (!feed.pass(rare_rows(std::exchange(begin, stop), stop, *next))) return;
      }
    }
  }
  feed.flush();
}

}  // namespace tamis::detail
