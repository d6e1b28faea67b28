// The order of keys by their values.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include <absl/container/flat_hash_map.h>

#include <tamis/options.h>

#include "query/analytics/key_reader.h"

namespace tamis::detail {

/// A total order, and cheap to copy. Under a collation it knows only the keys that it was given.
class KeyOrder {
 public:
  KeyOrder(const KeyReader& reader, std::span<const Key> distinct);
  /// For the keys of these ascending rows. Only a collation makes it read them.
  KeyOrder(const KeyReader& reader, std::span<const Row> rows, const Options& options);

  bool operator()(Key a, Key b) const {
    if (ranks_ && rank(a) != rank(b)) return rank(a) < rank(b);
    return texts_ == nullptr ? a < b : a != b && texts_->text(a) < texts_->text(b);
  }

  /// Whether keys order as the integers that they are.
  bool is_numeric() const noexcept { return !ranks_ && texts_ == nullptr; }
  bool is_collated() const noexcept { return ranks_ != nullptr; }
  /// False for NaN, and for a value that the collation does not know. Those come last.
  bool is_ordered(Key key) const { return ranks_ ? rank(key) != kNoRank : key <= last_ordered_; }
  /// Under a collation, a number with the order of the key's value, shared by equal ones.
  Key rank(Key key) const {
    const auto found = ranks_->find(key);
    return found != ranks_->end() ? found->second : kNoRank;
  }

 private:
  static constexpr Key kNoRank = UINT64_MAX;

  const KeyReader* texts_;
  Key last_ordered_;
  std::shared_ptr<const absl::flat_hash_map<Key, Key>> ranks_;
};

}  // namespace tamis::detail
