#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <tamis/options.h>

#include "query/executor/column_filter.h"
#include "query/executor/index_rows.h"
#include "query/executor/program_filter.h"
#include "query/executor/selection.h"
#include "query/planner/plan.h"

namespace tamis::detail {

/// A pipeline made ready to run: its ID sets fetched and its lookup tables built. Threads may run
/// it on different chunks at once.
class Operators {
 public:
  struct Stage {
    const Step* step = nullptr;
    std::unique_ptr<const IndexRows> index;
    std::optional<ColumnFilter> column;
    /// Null for a program that must run row by row after all.
    std::unique_ptr<const ProgramFilter> program;
    /// Whether its column's bounds are worth asking before a chunk's rows are even fetched.
    bool guards = false;
    std::vector<Operators> branches;
    /// Rows that came out, if they are counted.
    std::unique_ptr<std::atomic<std::size_t>> actual_rows;
  };

  /// What all the pipelines of one query share while they are made ready.
  struct Preparation {
    const Options& options;
    bool counts_rows;
    /// What is left for the lookup tables of column filters.
    std::size_t table_bits = std::size_t{1} << 29;
  };

  Operators(const Pipeline& pipeline, const RowTable& table, Preparation& preparation);

  std::span<const Stage> each() const noexcept { return operators_; }

  /// No chunk from `from` up to the one returned has a match. It may lie past the table's end.
  std::size_t next_chunk(std::size_t from) const;

  /// Filters the selection, which is empty if the pipeline starts with a source.
  void run(const Chunk& chunk, Selection& selection) const;

 private:
  void apply(const Stage& op, const Chunk& chunk, Selection& selection) const;

  const RowTable* table_;
  std::vector<Stage> operators_;
};

}  // namespace tamis::detail
