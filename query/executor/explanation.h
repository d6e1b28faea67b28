#pragma once

#include <cstddef>
#include <string>

#include "query/executor/operators.h"

namespace tamis::detail {

struct RunSummary {
  std::size_t matches;
  std::size_t table_rows;
  unsigned threads;
};

/// A table of the steps with their estimated and actual rows, which the operators have counted.
std::string describe_run(const Operators& operators, const RunSummary& summary);

}  // namespace tamis::detail
