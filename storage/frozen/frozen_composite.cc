#include "storage/frozen/frozen_composite.h"

#include <vector>

#include <tamis/detail/assert.h>

#include "storage/attributes/composites/entry_walk.h"
#include "storage/attributes/composites/sorted_entries.h"

namespace tamis::detail {

SharedBytes FrozenComposite::write(const Store& store, std::span<const std::size_t> fields,
                                   bool unique) {
  std::vector<const AttributeReader*> members;
  members.reserve(fields.size());
  for (const std::size_t field : fields) members.push_back(&store.attribute(field));
  TAMIS_ASSERT(!order_of(members).has_texts);
  return FrozenEntries::write(sorted_entries(members, unique, store.rows()));
}

FrozenComposite::FrozenComposite(const Store& store, std::size_t number, const Container& container,
                                 std::size_t section)
    : store_(store),
      number_(number),
      container_(container),
      section_(section),
      order_{store.schema().composite_members(number).size()} {}

std::string FrozenComposite::describe() const {
  return "the " + describe_composite(store_.schema().composites()[number_]);
}

const FrozenEntries& FrozenComposite::entries() const {
  return entries_.get([this] {
    return FrozenEntries{container_.read(section_, describe()), order_, store_.rows()};
  });
}

void FrozenComposite::walk(std::span<const Key> prefix, std::optional<KeyRange> next,
                           Direction direction, RowSink& sink) const {
  walk_entries(entries(), order_, prefix, next, direction, sink);
}

void FrozenComposite::walk_texts(std::span<const Key> /*prefix*/, std::string_view /*low*/,
                                 std::optional<std::string_view> /*high*/, Direction /*direction*/,
                                 RowSink& /*sink*/) const {
  TAMIS_UNREACHABLE();
}

}  // namespace tamis::detail
