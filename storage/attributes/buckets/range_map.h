#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>

#include <absl/container/btree_map.h>

#include <tamis/detail/assert.h>

#include "storage/base/memory/spare_allocator.h"

namespace tamis::detail {

/// Divides all bounds into ranges, each with an item: a B-tree from the lowest bound of each range.
/// Unless it is empty the first is `Bound{}`, so exactly one range covers any bound.
template <class Bound, class Item>
class RangeMap {
  // Under std::less of a number Abseil searches a node from its start, which mispredicts one branch
  // where its binary search would several.
  using Less = std::conditional_t<std::is_arithmetic_v<Bound>, std::less<Bound>, std::less<>>;
  using Tree = absl::btree_map<Bound, Item, Less, SpareAllocator<std::pair<const Bound, Item>>>;

 public:
  using iterator = typename Tree::iterator;
  using const_iterator = typename Tree::const_iterator;

  RangeMap() = default;
  RangeMap(const RangeMap& other) : RangeMap(other.begin(), other.end()) {}
  RangeMap(const_iterator first, const_iterator last) {
    for (; first != last; ++first) append(first->first, first->second);
  }
  RangeMap& operator=(const RangeMap&) = delete;

  std::size_t size() const noexcept { return tree_.size(); }
  const_iterator begin() const { return tree_.begin(); }
  const_iterator end() const { return tree_.end(); }

  /// The map must not be empty.
  iterator covering(const auto& bound) {
    TAMIS_ASSERT(!tree_.empty());
    return size() == 1 ? tree_.begin() : --tree_.upper_bound(bound);
  }
  const_iterator covering(const auto& bound) const {
    TAMIS_ASSERT(!tree_.empty());
    return size() == 1 ? tree_.begin() : --tree_.upper_bound(bound);
  }

  /// Adds the highest range so far.
  void append(Bound bound, Item item) {
    refill_spares();
    if (tree_.empty()) bound = Bound{};
    tree_.emplace_hint(tree_.end(), std::move(bound), std::move(item));
  }

  /// Cuts a range in two at `bound`, and replaces its item. Changes nothing if it throws.
  void split(Bound bound, Item lower, Item upper) {
    TAMIS_ASSERT(!tree_.empty() && !tree_.contains(bound));
    refill_spares();
    const iterator added = tree_.emplace(std::move(bound), std::move(upper)).first;
    std::prev(added)->second = std::move(lower);
  }

  /// Drops the item, and gives its range to a neighbour.
  void remove(iterator range) noexcept {
    if (range == tree_.begin() && size() > 1) {
      range->second = std::move(std::next(range)->second);
      ++range;
    }
    tree_.erase(range);
  }

  /// An estimate: the tree does not tell how full its nodes are.
  std::size_t bytes() const noexcept {
    return sizeof(*this) + size() * sizeof(typename Tree::value_type) * 5 / 4;
  }

 private:
  Tree tree_;
};

}  // namespace tamis::detail
