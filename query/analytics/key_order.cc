#include "query/analytics/key_order.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <absl/container/flat_hash_set.h>

#include "query/analytics/key_batches.h"
#include "query/planner/cancellation.h"
#include "storage/values/collation.h"

namespace tamis::detail {
namespace {

std::vector<Key> distinct_keys_of(const KeyReader& reader, std::span<const Row> rows,
                                  const Options& options) {
  absl::flat_hash_set<Key> keys;
  KeyBatch batch;
  for (KeyBatches batches{reader, rows}; batches.next(batch);) {
    throw_if_cancelled(options);
    keys.insert(batch.keys.begin(), batch.keys.end());
  }
  return {keys.begin(), keys.end()};
}

}  // namespace

KeyOrder::KeyOrder(const KeyReader& reader, std::span<const Key> distinct)
    : texts_(reader.keys_have_order() ? nullptr : &reader), last_ordered_(reader.last_ordered()) {
  const std::shared_ptr<const Collation> collation = Collation::of(reader.field());
  if (!collation) return;
  std::vector<std::pair<Collation::Position, Key>> positions;
  for (const Key key : distinct) {
    if (const auto position = collation->position_of(reader.value_of(key))) {
      positions.emplace_back(*position, key);
    }
  }
  std::ranges::sort(positions);
  auto ranks = std::make_shared<absl::flat_hash_map<Key, Key>>(positions.size());
  for (std::size_t i = 0, rank = 0; i < positions.size(); ++i) {
    if (positions[i].first != positions[rank].first) rank = i;
    ranks->emplace(positions[i].second, rank);
  }
  ranks_ = std::move(ranks);
}

KeyOrder::KeyOrder(const KeyReader& reader, std::span<const Row> rows, const Options& options)
    : KeyOrder(reader, Collation::of(reader.field()) ? distinct_keys_of(reader, rows, options)
                                                     : std::vector<Key>{}) {}

}  // namespace tamis::detail
