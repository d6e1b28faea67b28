// The plan for an order with a limit: walk an index in that order, test each row, and stop.
#pragma once

#include <cstddef>
#include <cstdint>

#include <tamis/options.h>

#include "query/analytics/sort_order.h"
#include "query/executor/few_rows.h"

namespace tamis::detail {

enum class WalkOutcome : std::uint8_t {
  sorted,    ///< The list starts with the wanted rows, in order.
  unsorted,  ///< The wanted rows are among those in the list.
  ran_out,   ///< It has, in no order, all matches with an ordered value. Others may follow them.
  gave_up,   ///< Too few rows passed for it to pay. The list means nothing.
};

struct WalkRequest {
  const Store& store;
  const Conjunction& query;
  const SortOrder& order;
  std::size_t wanted;
  const Options& options;
  Strategy strategy;
};

/// Sets a new path to one in the order of the first key. False if no index has that order.
bool choose_walk(const WalkRequest& request, IndexPath& path);

/// Fills an empty list with matches that follow the order's cursor.
WalkOutcome walk_in_order(const WalkRequest& request, IndexPath& path, RowList& out,
                          WalkReport* report);

}  // namespace tamis::detail
