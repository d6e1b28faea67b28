#include "query/analytics/key_order.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "query/analytics/facets.h"
#include "storage/values/collation.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

KeyOrder::KeyOrder(const AttributeReader& attribute, std::span<const KeyCount> distinct)
    : texts_(attribute.keys_have_order() ? nullptr : &attribute),
      last_ordered_(ordered_keys(attribute.field().type).high) {
  const std::shared_ptr<const Collation> collation = Collation::of(attribute.field());
  if (!collation) return;
  std::vector<std::pair<Collation::Position, Key>> positions;
  for (const auto [key, count] : distinct) {
    if (const auto position = collation->position_of(attribute.value_of(key))) {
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

KeyOrder::KeyOrder(const AttributeReader& attribute, std::span<const Row> rows,
                   const Options& options)
    : KeyOrder(attribute, Collation::of(attribute.field()) ? count_keys(attribute, rows, options)
                                                           : std::vector<KeyCount>{}) {}

}  // namespace tamis::detail
