#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "query/planner/estimate.h"

namespace tamis::detail {

enum class Method : std::uint8_t {
  // Sources, which start a pipeline.
  all_rows,
  lookup,  ///< The term's ID sets.
  unite,   ///< The union of branches that each have a source.
  // Filters.
  intersect,  ///< With the term's ID sets, as sorted arrays or bitmaps; or subtract them.
  probe,      ///< Read the column at each candidate.
  scan,       ///< Read the column's blocks whole, skipping those that their bounds decide.
  check,      ///< Test each candidate's values one by one.
  compute,    ///< Run the term's program on batches of candidates.
  any_of,     ///< Keep the candidates that pass any branch of filters.
};

struct Step;
/// Steps that run in order on one chunk of rows at a time, so that the rows stay in the cache.
using Pipeline = std::vector<Step>;

struct Step {
  Method method;
  const Estimate* node;
  double rows_in;
  double rows_out;
  std::vector<Pipeline> branches;
};

struct Plan {
  Pipeline pipeline;
  double nanoseconds = 0;
};

/// Makes the planner use one method wherever it can, for tests and benchmarks. `walk` walks an
/// index however many rows that takes; the three before it never do, and run a pipeline.
enum class Strategy : std::uint8_t { cheapest, index, probe, scan, walk };

}  // namespace tamis::detail
