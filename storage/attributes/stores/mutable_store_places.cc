// The members of MutableStore that keep its spatial indexes in step.
#include <algorithm>
#include <memory>
#include <utility>

#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {

void MutableStore::follow_each_place(std::span<const Row> rows,
                                     const FieldNumbers* changed) noexcept {
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const AxisFields& axes = schema().places()[i];
    if (changed == nullptr || std::ranges::find_first_of(axes, *changed) != axes.end())
      places_[i].follow({*this, axes}, rows);
  }
}

void MutableStore::rebuild_places() noexcept {
  for (std::size_t i = 0; i < places_.size(); ++i)
    places_[i].rebuild({*this, schema().places()[i]});
}

void MutableStore::add_place(std::span<const std::string> attributes) {
  auto extended = std::make_shared<const Schema>(schema().with_place(attributes));
  if (extended->places().size() == places_.size()) return;
  places_.emplace_back(attributes.size()).rebuild({*this, extended->places().back()});
  extend_schema(std::move(extended));
}

std::size_t MutableStore::place_bytes() const {
  std::size_t total = 0;
  for (const MutablePlace& place : places_) total += place.bytes();
  return total;
}

}  // namespace tamis::detail
