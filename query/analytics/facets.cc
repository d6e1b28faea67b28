#include "query/analytics/facets.h"

#include <algorithm>
#include <functional>

#include <tamis/detail/parallel.h>

#include "query/analytics/key_batches.h"
#include "query/executor/executor.h"
#include "query/planner/binder.h"
#include "query/planner/cancellation.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

/// No key of the rows lies outside this.
KeyRange key_span_of(const AttributeReader& attribute, std::span<const Row> rows) {
  if (attribute.field().many) return {0, UINT64_MAX};
  KeyRange bounds{UINT64_MAX, 0};
  for (; !rows.empty(); rows = rows.subspan(leading_block(rows).size())) {
    const BlockView& block = block_of(attribute, rows.front());
    bounds = {std::min(bounds.low, block.min), std::max(bounds.high, block.max)};
  }
  return bounds;
}

std::vector<KeyCount> count_in_table(const AttributeReader& attribute, std::span<const Row> rows,
                                     KeyRange bounds, const Options& options) {
  const std::size_t slots = bounds.high - bounds.low + 1;
  const std::size_t shares = std::clamp<std::size_t>(rows.size() / std::max(kRowsPerShare, slots),
                                                     1, available_threads(options.threads));
  std::vector<std::vector<std::uint32_t>> tables(shares);
  const auto count_share = [&](std::size_t share) {
    // A spare slot takes any key out of bounds, which only a forged file can hold.
    std::vector<std::uint32_t> table(slots + 1);
    KeyBatch batch;
    for (KeyBatches batches{attribute, Share{rows.size(), share, shares}.of(rows)};
         batches.next(batch);) {
      throw_if_cancelled(options);
      for (const Key key : batch.keys) ++table[std::min<Key>(key - bounds.low, slots)];
    }
    tables[share] = std::move(table);
  };
  parallel_for(shares, count_share, options.threads);

  std::vector<KeyCount> counts;
  for (std::size_t slot = 0; slot < slots; ++slot) {
    std::size_t count = 0;
    for (const auto& table : tables) count += table[slot];
    if (count != 0) counts.push_back({bounds.low + slot, count});
  }
  return counts;
}

std::vector<KeyCount> count_by_sorting(const AttributeReader& attribute, std::span<const Row> rows,
                                       const Options& options) {
  std::vector<Key> keys;
  keys.reserve(rows.size());
  KeyBatch batch;
  for (KeyBatches batches{attribute, rows, KeyBatches::Repeats::drop}; batches.next(batch);) {
    throw_if_cancelled(options);
    keys.insert(keys.end(), batch.keys.begin(), batch.keys.end());
  }
  return count_runs(std::move(keys));
}

}  // namespace

std::vector<KeyCount> count_runs(std::vector<Key> keys) {
  sort_keys(keys);
  std::vector<KeyCount> counts;
  for (const Key key : keys) {
    if (counts.empty() || counts.back().key != key) counts.push_back({key, 0});
    ++counts.back().count;
  }
  return counts;
}

std::vector<KeyCount> count_keys(const AttributeReader& attribute, std::span<const Row> rows,
                                 const Options& options) {
  const KeyRange bounds = key_span_of(attribute, rows);
  if (bounds.low > bounds.high) return {};
  return (bounds.high - bounds.low) / 4 < rows.size()
             ? count_in_table(attribute, rows, bounds, options)
             : count_by_sorting(attribute, rows, options);
}

std::vector<KeyCount> count_by_key(const AttributeReader& attribute, std::span<const Row> rows,
                                   const Options& options) {
  std::vector<KeyCount> counts = count_keys(attribute, rows, options);
  const KeyOrder less{attribute, counts};
  if (!less.is_numeric()) std::ranges::sort(counts, std::cref(less), &KeyCount::key);
  return counts;
}

std::vector<Facet> find_facets(const Store& store, const Query& query, std::string_view attribute,
                               const Options& options) {
  const AttributeReader& counted = attribute_named(store, attribute);
  const RowList rows = find_rows(store, query, options);
  std::vector<KeyCount> counts = count_by_key(counted, rows.rows(), options);
  std::ranges::stable_sort(counts, std::greater<>{}, &KeyCount::count);
  std::vector<Facet> facets;
  facets.reserve(counts.size());
  for (const auto [key, count] : counts) facets.push_back({counted.value_of(key), count});
  return facets;
}

}  // namespace tamis::detail
