#include "query/executor/index_rows.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include <tamis/detail/prefetch.h>

#include "query/planner/cost_model.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

bool is_ascending(std::span<const Row> rows) {
  return std::adjacent_find(rows.begin(), rows.end(), std::greater_equal<>{}) == rows.end();
}

std::span<const Row> from_chunk(std::span<const Row> rows, std::size_t chunk) {
  return {std::lower_bound(rows.begin(), rows.end(), chunk * kChunkRows), rows.end()};
}

}  // namespace

IndexRows::IndexRows(const Estimate& term, const RowTable& table) {
  const AttributeReader& attribute = *term.term->attribute;
  if (term.term->test == Term::Test::nulls) {
    attribute.collect_nulls(postings_);
  } else {
    const std::optional<KeySet>& others = term.lookup->other_keys;
    attribute.collect(others ? *others : term.term->keys, postings_);
  }
  gather_loose_rows(table);
  group_by_chunk(table);
}

void IndexRows::gather_loose_rows(const RowTable& table) {
  auto& [runs, copied, chunks] = postings_;
  if (copied.empty() && runs.size() == 1 && is_ascending(runs.front())) {
    sorted_ = runs.front();
    return;
  }
  std::size_t count = copied.size();
  for (const std::span<const Row> run : runs) count += run.size();
  if (count * kTableRowsPerSortedRow > table.limit()) {
    bitmap_.resize(table.chunk_count() * kChunkWords);
    runs.emplace_back(copied);
    for (const std::span<const Row> run : runs) {
      for_each_scattered(run, [words = bitmap_.data()](Row row) { set_bit(words, row); });
    }
    return;
  }
  copied.reserve(count);
  for (const std::span<const Row> run : runs) copied.insert(copied.end(), run.begin(), run.end());
  if (!is_ascending(copied)) {
    sort_rows(copied);
    copied.erase(std::unique(copied.begin(), copied.end()), copied.end());
  }
  sorted_ = copied;
}

void IndexRows::group_by_chunk(const RowTable& table) {
  std::vector<ChunkIds>& all = postings_.chunks;
  if (all.empty()) return;
  piece_starts_.resize(table.chunk_count() + 1);
  for (const ChunkIds& piece : all) ++piece_starts_[piece.chunk + 1];
  std::partial_sum(piece_starts_.begin(), piece_starts_.end(), piece_starts_.begin());
  if (std::ranges::is_sorted(all, {}, &ChunkIds::chunk)) return;
  auto next = piece_starts_;
  std::vector<ChunkIds> grouped(all.size());
  for (const ChunkIds& piece : all) grouped[next[piece.chunk]++] = piece;
  all.swap(grouped);
}

std::size_t IndexRows::next_chunk(std::size_t from) const {
  if (!bitmap_.empty()) return from;
  std::size_t next = SIZE_MAX;
  if (from < piece_starts_.size() && piece_starts_[from] != postings_.chunks.size()) {
    next = postings_.chunks[piece_starts_[from]].chunk;
  }
  const std::span<const Row> rows = from_chunk(sorted_, from);
  return rows.empty() ? next : std::min(next, rows.front() / kChunkRows);
}

RowsView IndexRows::loose_rows(const Chunk& chunk) const {
  if (!bitmap_.empty()) return {{}, &bitmap_[chunk.number * kChunkWords]};
  const std::span<const Row> rest = from_chunk(sorted_, chunk.number);
  return {rest.first(rest.size() - from_chunk(rest, chunk.number + 1).size())};
}

std::span<const ChunkIds> IndexRows::pieces(const Chunk& chunk) const {
  if (piece_starts_.empty()) return {};
  return {postings_.chunks.data() + piece_starts_[chunk.number],
          postings_.chunks.data() + piece_starts_[chunk.number + 1]};
}

std::optional<RowsView> IndexRows::view(const Chunk& chunk) const {
  const RowsView loose = loose_rows(chunk);
  const std::span<const ChunkIds> chunked = pieces(chunk);
  if (chunked.empty()) return loose;
  if (loose.bits == nullptr && loose.rows.empty() && chunked.size() == 1 &&
      chunked.front().bits != nullptr) {
    return RowsView{{}, chunked.front().bits};
  }
  return std::nullopt;
}

void IndexRows::load(const Chunk& chunk, Selection& out) const {
  const RowsView loose = loose_rows(chunk);
  const std::span<const ChunkIds> chunked = pieces(chunk);
  out.assign(loose);
  std::size_t rows = loose.rows.size();
  for (const ChunkIds& piece : chunked) rows += piece.count;
  // Each merge passes over all the rows so far, which a bitmap does not.
  const bool starts_as_bitmap = !chunked.empty() && chunked.front().bits != nullptr;
  if (!starts_as_bitmap && chunked.size() > 1 && rows * (chunked.size() - 1) > kMostRowsToMerge)
    out.as_bitmap();
  // The piece after this chunk's last is the first of the next chunk.
  const ChunkIds* last = postings_.chunks.data() + postings_.chunks.size();
  for (const ChunkIds& piece : chunked) {
    if (&piece + 1 != last) prefetch_line((&piece + 1)->offsets);
    out.unite(piece);
  }
}

void IndexRows::subtract(const Chunk& chunk, Selection& out) const {
  out.subtract(loose_rows(chunk));
  for (const ChunkIds& piece : pieces(chunk)) {
    if (piece.bits != nullptr) {
      out.subtract({{}, piece.bits});
    } else {
      for_each_scattered(
          std::span{piece.offsets, piece.count},
          [words = out.as_bitmap().data()](Row offset) { clear_bit(words, offset); });
    }
  }
}

}  // namespace tamis::detail
