#pragma once

#include <cstddef>
#include <string>

#include "query/executor/few_rows.h"
#include "query/executor/operators.h"

namespace tamis::detail {

struct RunSummary {
  std::size_t matches;
  std::size_t table_rows;
  unsigned threads;
};

/// A table of the steps with their estimated and actual rows, which the operators have counted.
std::string describe_run(const Operators& operators, const RunSummary& summary);

/// The same for a plan that tests candidates one by one, and so estimates nothing. The query must
/// have labels. `by` names the order of the walk, if it was for one.
std::string describe_walk(const Store& store, const Conjunction& query, const WalkReport& report,
                          std::string_view by = {});

}  // namespace tamis::detail
