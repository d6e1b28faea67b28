#include "query/executor/program_filter.h"

#include <algorithm>

#include <absl/container/fixed_array.h>

#include "query/executor/selection_batches.h"

namespace tamis::detail {

std::unique_ptr<const ProgramFilter> ProgramFilter::of(const Term& term, double expected_rows) {
  // An estimate may be far too low, and small tables cost little in any case.
  constexpr double kLeastRows = 1024;
  std::unique_ptr<const BatchProgram> program =
      BatchProgram::of(*term.program, *term.store, std::max(expected_rows, kLeastRows));
  return program ? std::make_unique<const ProgramFilter>(term, std::move(program)) : nullptr;
}

std::optional<bool> ProgramFilter::verdict_on_block(Row first) const {
  const std::vector<Program::Input>& inputs = term_.program->inputs;
  absl::FixedArray<Interval, 4> intervals(inputs.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const BlockView& block = term_.store->attribute(inputs[i].field_number).block_at(first);
    intervals[i] =
        Interval::of_keys(inputs[i].field->type, {block.min, block.max}, block.present != nullptr);
  }
  const std::optional<bool> holds = decide(*term_.program, {intervals.data(), intervals.size()});
  return holds ? std::optional{*holds != term_.negated} : std::nullopt;
}

LaneMask ProgramFilter::passing(BatchRunner& runner, const RowBatch& batch) const {
  const LaneMask& holds = runner.run(batch);
  return term_.negated ? in_first_only(batch.all_rows(), holds) : holds;
}

void ProgramFilter::filter(Selection& selection) const {
  BatchRunner runner{*program_};
  if (!is_dense(selection)) {
    const std::span<Row> rows = selection.as_list();
    std::size_t kept = 0;
    for_each_listed_batch(rows, [&](const RowBatch& batch) {
      for_each_lane(passing(runner, batch),
                    [&](std::size_t lane) { rows[kept++] = batch.rows[lane]; });
    });
    return selection.truncate(kept);
  }
  std::size_t block = SIZE_MAX;
  std::optional<bool> verdict;
  for_each_dense_batch(selection, [&](const RowBatch& batch, std::span<Word> words) {
    if (std::exchange(block, batch.first / kBlockRows) != batch.first / kBlockRows)
      verdict = verdict_on_block(batch.first);
    if (verdict == true) return;
    const LaneMask kept = verdict ? LaneMask{} : passing(runner, batch);
    for (std::size_t word = 0; word < words.size(); ++word) words[word] &= kept[word];
  });
}

}  // namespace tamis::detail
