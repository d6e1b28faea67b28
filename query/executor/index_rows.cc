#include "query/executor/index_rows.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "query/planner/cost_model.h"
#include "storage/buckets/groups.h"

namespace tamis::detail {
namespace {

bool is_ascending(std::span<const Row> rows) {
  return std::adjacent_find(rows.begin(), rows.end(), std::greater_equal<>{}) == rows.end();
}

std::span<const Row> from_chunk(std::span<const Row> rows, std::size_t chunk) {
  return {std::lower_bound(rows.begin(), rows.end(), chunk * kChunkRows), rows.end()};
}

std::span<const ChunkIds> from_chunk(std::span<const ChunkIds> pieces, std::size_t chunk) {
  return {std::partition_point(pieces.begin(), pieces.end(),
                               [=](const ChunkIds& piece) { return piece.chunk < chunk; }),
          pieces.end()};
}

/// The rows or pieces in one chunk.
template <class Item>
std::span<const Item> in_chunk(std::span<const Item> items, std::size_t chunk) {
  const std::span<const Item> rest = from_chunk(items, chunk);
  return rest.first(rest.size() - from_chunk(rest, chunk + 1).size());
}

}  // namespace

IndexRows::IndexRows(const Predicate& term, const RowTable& table) {
  const AttributeReader& attribute = *term.term.attribute;
  if (term.term.test == Term::Test::nulls) {
    attribute.collect_nulls(postings_);
  } else {
    const std::optional<KeySet>& others = term.lookup->other_keys;
    attribute.collect(others ? *others : term.term.keys, postings_);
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
    bitmap_.resize(ceil_div(table.limit(), kWordBits));
    runs.emplace_back(copied);
    for (const std::span<const Row> run : runs) {
      for (const Row row : run) set_bit(bitmap_.data(), row);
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
  if (std::is_sorted(all.begin(), all.end(),
                     [](const ChunkIds& a, const ChunkIds& b) { return a.chunk < b.chunk; })) {
    return;
  }
  std::vector<std::size_t> next(table.chunk_count() + 1);
  for (const ChunkIds& piece : all) ++next[piece.chunk + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<ChunkIds> grouped(all.size());
  for (const ChunkIds& piece : all) grouped[next[piece.chunk]++] = piece;
  all.swap(grouped);
}

std::size_t IndexRows::next_chunk(std::size_t from) const {
  if (!bitmap_.empty()) return from;
  const std::span<const Row> rows = from_chunk(sorted_, from);
  const std::span<const ChunkIds> rest = from_chunk(postings_.chunks, from);
  return std::min<std::size_t>(rows.empty() ? SIZE_MAX : rows.front() / kChunkRows,
                               rest.empty() ? SIZE_MAX : rest.front().chunk);
}

RowsView IndexRows::loose_rows(const Chunk& chunk) const {
  if (!bitmap_.empty()) return {{}, &bitmap_[chunk.number * kChunkWords]};
  return {in_chunk(sorted_, chunk.number)};
}

std::span<const ChunkIds> IndexRows::pieces(const Chunk& chunk) const {
  return in_chunk<ChunkIds>(postings_.chunks, chunk.number);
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
  if (chunked.size() > 1 && rows * (chunked.size() - 1) > kMostRowsToMerge) out.as_bitmap();
  // The piece after this chunk's last is the first of the next chunk.
  const ChunkIds* last = postings_.chunks.data() + postings_.chunks.size();
  for (const ChunkIds& piece : chunked) {
    if (&piece + 1 != last) __builtin_prefetch((&piece + 1)->offsets);
    out.unite(piece);
  }
}

}  // namespace tamis::detail
