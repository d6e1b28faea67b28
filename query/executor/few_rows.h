// Runs the plan of planner/row_source.h.
#pragma once

#include <cstddef>

#include <tamis/detail/matches.h>

#include "query/planner/row_source.h"

namespace tamis::detail {

/// What a plan without a pipeline did, for `explain`.
struct WalkReport {
  RowSource::Kind kind = RowSource::Kind::listed;
  TestSet decided = 0;
  std::size_t composite = IndexPath::kNoComposite;
  std::size_t candidates = 0;
  std::size_t passed = 0;
  /// The place whose index it read, if any.
  const AxisFields* place = nullptr;
};

enum class RowOrder : std::uint8_t { ascending, any };

/// Puts all the matches in an empty list. If no source has few enough candidates, it leaves the
/// list empty and is false.
bool find_few_rows(const Store& store, const Conjunction& query, const SourceLimits& limits,
                   RowOrder order, RowList& out, WalkReport* report = nullptr);

}  // namespace tamis::detail
