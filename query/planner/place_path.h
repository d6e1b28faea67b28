// The part of a spatial index that has a query's candidates.
#pragma once

#include <cstddef>

#include <tamis/place.h>

#include "query/planner/bound_query.h"
#include "storage/attributes/places/point_tree.h"

namespace tamis::detail {

struct PlacePath {
  /// Gives the rows in no order, until the sink has had enough.
  void walk(RowSink& sink) const;

  /// Its position in the schema.
  std::size_t place = 0;
  const PointTree* tree = nullptr;
  Region region;
  /// The tests that all its rows pass.
  TestSet decided = 0;
};

/// Fills a new path. False unless the query bounds at least two axes of one of the store's places,
/// of which there are some.
bool choose_place(const Store& store, const Conjunction& query, PlacePath& out);

/// Throws QueryError for an unknown attribute, or one that gives no coordinate.
AxisFields bind_place(const Store& store, const Place& place);

/// The store's index of these axes, in this order. It has no tree if there is none.
PlaceView index_of_axes(const Store& store, const AxisFields& axes);

}  // namespace tamis::detail
