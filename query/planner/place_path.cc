#include "query/planner/place_path.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include <fmt/core.h>

#include <tamis/error.h>

#include "query/planner/binder.h"
#include "query/syntax/place.h"
#include "storage/attributes/places/point_reader.h"

namespace tamis::detail {
namespace {

/// Narrows one axis of the box to the test's keys. False if the test passes NaN, which is nowhere.
bool bound_axis(const RangeTest& test, TestSet bit, std::size_t axis, PlacePath& path) {
  const Type type = test.field->type;
  const KeyRange numbers = ordered_keys(type);
  if (type == Type::empty || test.keys.high > numbers.high) return false;
  const double low = path.region.box.low[axis] =
      coordinate_of_key(type, std::max(test.keys.low, numbers.low));
  const double high = path.region.box.high[axis] =
      coordinate_of_key(type, std::max(test.keys.high, numbers.low));
  // Larger integers share their doubles with their neighbours.
  const bool is_exact = type == Type::float32 || type == Type::float64 ||
                        ((std::abs(low) < 0x1p53 || test.keys.low == numbers.low) &&
                         (std::abs(high) < 0x1p53 || test.keys.high == numbers.high));
  if (is_exact && test.keys.high >= numbers.low) path.decided |= bit;
  return true;
}

}  // namespace

void PlacePath::walk(RowSink& sink) const {
  tree->for_each_tile_in(region.box, [&](const Tile& tile) {
    Tile::Positions positions;
    const std::size_t found = tile.find(region, positions);
    std::array<Row, 256> rows;
    for (std::size_t first = 0; first < found; first += rows.size()) {
      const std::size_t count = std::min(found - first, rows.size());
      for (std::size_t i = 0; i < count; ++i) rows[i] = tile.row(positions[first + i]);
      if (!sink.take({rows.data(), count})) return false;
    }
    return true;
  });
}

bool choose_place(const Store& store, const Conjunction& query, PlacePath& out) {
  const std::span<const AxisFields> places = store.schema().places();
  const auto tested_axes = [&](const AxisFields& axes) {
    return std::ranges::count_if(
        axes, [&](std::size_t field) { return query.test_of(field).has_value(); });
  };
  const AxisFields& axes =
      places.size() == 1 ? places.front() : *std::ranges::max_element(places, {}, tested_axes);
  std::size_t bounded = 0;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    const std::optional<std::size_t> test = query.test_of(axes[axis]);
    if (test && bound_axis(query.tests[*test], TestSet{1} << *test, axis, out)) ++bounded;
  }
  if (bounded < 2) return false;
  out.place = &axes - places.data();
  const PlaceView index = store.place(out.place);
  out.tree = index.tree;
  // A row that lacks only an axis with no bounds is nowhere, and yet may match.
  if (out.tree == nullptr || (bounded < axes.size() && out.tree->size() != store.size()))
    return false;
  index.count_query();
  if (index.slack != 0) {
    out.region.box = out.region.box.widened(index.slack);
    out.decided = 0;
  } else if (query.ball && query.ball->axes == axes) {
    out.region.limit_to(query.ball->ball);
    out.decided |= Conjunction::kBall;
  }
  return true;
}

AxisFields bind_place(const Store& store, const Place& place) {
  AxisFields axes;
  for (const std::string& name : place.attributes()) {
    const std::uint32_t found =
        store.schema().short_names().find(PlaceAccess::short_name(place, axes.size()));
    axes.push_back(found != ShortNames::kAbsent ? found : field_named(store, {name}));
    const Field& field = store.schema().fields()[axes.back()];
    if (is_plain_number(field)) continue;
    if (const std::string fault = coordinate_fault(field); !fault.empty())
      throw QueryError(fmt::format("in a place: attribute \"{}\" {}", field.name, fault));
  }
  return axes;
}

PlaceView index_of_axes(const Store& store, const AxisFields& axes) {
  const std::span<const AxisFields> places = store.schema().places();
  const auto found = std::ranges::find(places, axes);
  return found != places.end() ? store.place(found - places.begin()) : PlaceView{};
}

}  // namespace tamis::detail
