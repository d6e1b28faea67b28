#pragma once

#include <memory>

#include "query/compute/batch_program.h"
#include "query/conditions/term.h"
#include "query/executor/selection.h"

namespace tamis::detail {

/// Applies a computed term to selections, a batch at a time, from any thread.
class ProgramFilter {
 public:
  /// Null if the term is better tested row by row. `expected_rows` is about how many it will meet.
  static std::unique_ptr<const ProgramFilter> of(const Term& term, double expected_rows);

  ProgramFilter(const Term& term, std::unique_ptr<const BatchProgram> program)
      : term_(term), program_(std::move(program)) {}

  void filter(Selection& selection) const;

 private:
  /// Whether all of the block's rows pass or all fail, if its bounds tell.
  std::optional<bool> verdict_on_block(Row first) const;
  LaneMask passing(BatchRunner& runner, const RowBatch& batch) const;

  const Term& term_;
  std::unique_ptr<const BatchProgram> program_;
};

}  // namespace tamis::detail
