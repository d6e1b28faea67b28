// Ways through one index, and the choice among composites.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include "query/planner/bound_query.h"

namespace tamis::detail {

/// A stretch of an attribute's index, or of a composite under one prefix of keys.
struct IndexPath {
  enum class Extent : std::uint8_t {
    prefix,  ///< All rows under the prefix.
    keys,    ///< Those whose attribute has one of `keys`, in that order.
    texts,   ///< The same from `low_text` to `high_text`, where codes do not have their order.
  };
  static constexpr std::size_t kNoComposite = SIZE_MAX;

  IndexPath() noexcept : decided(0) {}

  bool is_composite() const noexcept { return composite != kNoComposite; }
  void walk(const Store& store, Direction direction, RowSink& sink) const {
    if (!is_composite()) {
      if (extent == Extent::keys) return attribute->walk(keys, direction, sink);
      return attribute->walk_texts(low_text, high_text, direction, sink);
    }
    const std::span<const Key> first{prefix.data(), prefix_size};
    const CompositeReader& index = store.composite(composite);
    if (extent == Extent::texts)
      return index.walk_texts(first, low_text, high_text, direction, sink);
    index.walk(first, extent == Extent::keys ? std::optional{keys} : std::nullopt, direction, sink);
  }

  std::size_t composite = kNoComposite;
  std::array<Key, Conjunction::kMostTests> prefix;
  std::size_t prefix_size = 0;
  /// The attribute whose own index it is, or the composite's member after the prefix.
  const AttributeReader* attribute = nullptr;
  Extent extent = Extent::prefix;
  KeyRange keys{0, UINT64_MAX};
  std::string_view low_text;
  std::optional<std::string_view> high_text;
  /// The tests that all its rows pass.
  TestSet decided;
  /// Whether rows with one value, or all if the extent is the prefix, come in row order.
  bool ties_ascend = true;
};

/// Sets a new path to the composite that decides the most tests. False if none does better than an
/// attribute's own index.
bool choose_composite(const Store& store, const Conjunction& query, IndexPath& path);

/// Sets a new path to one that gives, in the field's order, every match that has a value there
/// other than NaN: a composite if the query fixes the members before the field, or else its own
/// index. False if there is none.
bool choose_ordered_path(const Store& store, const Conjunction& query, std::size_t field,
                         IndexPath& path);

}  // namespace tamis::detail
