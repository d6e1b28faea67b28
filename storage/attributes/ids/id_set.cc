#include "storage/attributes/ids/id_set.h"

#include <algorithm>
#include <array>
#include <functional>

#include <absl/container/flat_hash_set.h>

#include <tamis/detail/assert.h>

#include "storage/base/memory/spare_allocator.h"

namespace tamis::detail {

struct IdSet::HashTier {
  template <class Rows>
  explicit HashTier(const Rows& initial) {
    refill_spares();
    rows.reserve(initial.size());
    for (const Row row : initial) rows.insert(row);
  }
  HashTier() = default;
  HashTier(const HashTier& other) : HashTier(other.rows) {}

  absl::flat_hash_set<Row, absl::Hash<Row>, std::equal_to<>, SpareAllocator<Row>> rows;
};

namespace {

/// With fewer rows a chunk than this, the chunks' headers outweigh their shorter offsets.
constexpr std::size_t kFewestRowsPerChunk = 24;
constexpr std::size_t kRowsSortedFirst = 24;

}  // namespace

bool IdSet::is_worth_chunks(std::span<const Row> sorted) noexcept {
  return sorted.size() > kMostInHash &&
         sorted.size() > (sorted.back() - sorted.front()) / kChunkRows * kFewestRowsPerChunk;
}

IdSet::IdSet() noexcept = default;
IdSet::IdSet(const IdSet& other) noexcept = default;
IdSet::IdSet(IdSet&& other) noexcept = default;
IdSet::~IdSet() = default;

IdSet& IdSet::operator=(IdSet other) noexcept {
  rows_ = std::move(other.rows_);
  size_ = other.size_;
  return *this;
}

IdSet::IdSet(std::span<const Row> sorted) : size_(static_cast<std::uint32_t>(sorted.size())) {
  TAMIS_ASSERT(strictly_ascends(sorted));
  if (sorted.empty()) return;
  if (size_ == 1) {
    rows_ = sorted.front();
  } else if (!is_worth_chunks(sorted)) {
    rows_ = CowArray<Row>{sorted};
  } else {
    rows_ = ChunkedIds{sorted};
  }
}

bool IdSet::contains(Row row) const {
  if (const auto* chunks = std::get_if<ChunkedIds>(&rows_)) return chunks->contains(row);
  if (const auto* hash = std::get_if<Cow<HashTier>>(&rows_)) return (*hash)->rows.contains(row);
  return std::binary_search(listed().begin(), listed().end(), row);
}

void IdSet::collect(Postings& out) const {
  if (const auto* chunks = std::get_if<ChunkedIds>(&rows_)) {
    chunks->collect(out);
  } else if (const auto* hash = std::get_if<Cow<HashTier>>(&rows_)) {
    for (const Row row : (*hash)->rows) out.copied.push_back(row);
  } else {
    out.runs.push_back(listed());
  }
}

bool IdSet::walk(Row first_row, RowFeed& feed) const {
  if (is_listed()) return feed.add(rows_from(listed(), first_row));
  if (const auto* chunks = std::get_if<ChunkedIds>(&rows_)) return chunks->walk(first_row, feed);
  std::array<Row, kMostInHash> rows;
  Row* end = rows.data();
  for (const Row row : std::get<Cow<HashTier>>(rows_)->rows) {
    if (row >= first_row) *end++ = row;
  }
  // Many walks stop early, and picking the least few takes about one comparison a row.
  Row* const rest = std::min(rows.data() + kRowsSortedFirst, end);
  std::partial_sort(rows.data(), rest, end);
  if (!feed.pass({rows.data(), rest})) return false;
  std::sort(rest, end);
  return feed.pass({rest, end});
}

std::vector<Row> IdSet::sorted() const {
  if (const auto* chunks = std::get_if<ChunkedIds>(&rows_)) return chunks->sorted();
  if (const auto* hash = std::get_if<Cow<HashTier>>(&rows_)) {
    std::vector<Row> rows((*hash)->rows.begin(), (*hash)->rows.end());
    std::sort(rows.begin(), rows.end());
    return rows;
  }
  return {listed().begin(), listed().end()};
}

std::size_t IdSet::bytes() const {
  if (const auto* chunks = std::get_if<ChunkedIds>(&rows_)) return chunks->bytes();
  if (const auto* hash = std::get_if<Cow<HashTier>>(&rows_)) {
    return sizeof(HashTier) + (*hash)->rows.capacity() * (sizeof(Row) + 1);
  }
  const auto* array = std::get_if<CowArray<Row>>(&rows_);
  return array != nullptr ? array->bytes() : 0;
}

void IdSet::grow_if_full(Row arriving) {
  if (tier() == Tier::chunks) return;
  if (size_ >= kMostInHash) {
    rows_ = ChunkedIds{sorted()};
  } else if (tier() == Tier::single && size_ == 1) {
    rows_ = CowArray<Row>{listed()};
  } else if (tier() == Tier::array && size_ >= kMostInArray && arriving < listed().back()) {
    // Appending to an array costs nothing, so only a row out of order calls for a hash set.
    rows_ = Cow<HashTier>::make(listed());
  }
}

void IdSet::insert(Row row) {
  TAMIS_ASSERT(!contains(row));
  grow_if_full(row);
  if (auto* chunks = std::get_if<ChunkedIds>(&rows_)) {
    chunks->insert(row);
  } else if (auto* hash = std::get_if<Cow<HashTier>>(&rows_)) {
    HashTier& owned = hash->write();
    refill_spares();
    owned.rows.insert(row);
  } else if (auto* array = std::get_if<CowArray<Row>>(&rows_)) {
    array->write(1);
    array->insert(rank_of(array->span(), row), row);
  } else {
    rows_ = row;
  }
  ++size_;
}

void IdSet::prepare_erase(Row row) {
  TAMIS_ASSERT(contains(row));
  if (auto* chunks = std::get_if<ChunkedIds>(&rows_)) {
    chunks->prepare_erase(row);
  } else if (auto* hash = std::get_if<Cow<HashTier>>(&rows_)) {
    hash->write();
  } else if (auto* array = std::get_if<CowArray<Row>>(&rows_)) {
    array->write();
  }
}

void IdSet::erase(Row row) noexcept {
  TAMIS_ASSERT(contains(row));
  std::size_t fewest = 0;
  if (auto* chunks = std::get_if<ChunkedIds>(&rows_)) {
    chunks->erase(row);
    fewest = kFewestInChunks;
  } else if (auto* hash = std::get_if<Cow<HashTier>>(&rows_)) {
    hash->owned().rows.erase(row);
    fewest = kFewestInHash;
  } else if (auto* array = std::get_if<CowArray<Row>>(&rows_)) {
    array->erase(rank_of(array->span(), row));
    fewest = 2;
  }
  if (--size_ < fewest) if_memory_allows([this] { *this = IdSet{sorted()}; });
}

void IdSet::check_invariants() const {
  if (const auto* chunks = std::get_if<ChunkedIds>(&rows_)) chunks->check_invariants();
  if (const auto* array = std::get_if<CowArray<Row>>(&rows_)) {
    array->check_invariants();
    TAMIS_CHECK(array->size() == size_);
  }
  TAMIS_CHECK(tier() != Tier::single || size_ <= 1);
  TAMIS_CHECK(tier() != Tier::hash || size_ <= kMostInHash);
  const std::vector<Row> rows = sorted();
  TAMIS_CHECK(rows.size() == size_ && strictly_ascends<Row>(rows));
}

}  // namespace tamis::detail
