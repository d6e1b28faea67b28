#include "query/executor/operators.h"

#include <algorithm>

#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

using Stage = Operators::Stage;

/// A term guards its pipeline if at most this share of blocks may hold a match.
constexpr double kMostPossibleForGuard = 0.75;

void intersect(const Stage& op, const Chunk& chunk, Selection& selection) {
  if (op.step->node->lookup->negated && selection.view().bits != nullptr)
    return op.index->subtract(chunk, selection);
  const auto combine = [&](const RowsView& rows) {
    op.step->node->lookup->negated ? selection.subtract(rows) : selection.intersect(rows);
  };
  if (const std::optional<RowsView> rows = op.index->view(chunk)) return combine(*rows);
  const BorrowedSelection assembled{chunk};
  op.index->load(chunk, *assembled);
  combine(assembled->view());
}

void check(const Term& term, Selection& selection) {
  const std::span<Row> rows = selection.as_list();
  selection.truncate(
      std::remove_if(rows.begin(), rows.end(), [&](Row row) { return !term.passes(row); }) -
      rows.begin());
}

/// Adds what each branch makes of `candidates` to an empty selection.
void unite_branches(const Stage& op, const Chunk& chunk, const RowsView& candidates,
                    Selection& sum) {
  const BorrowedSelection part{chunk};
  for (const Operators& branch : op.branches) {
    if (const std::span<const Stage> steps = branch.each();
        steps.size() == 1 && steps[0].step->method == Method::lookup && !steps[0].actual_rows) {
      if (const std::optional<RowsView> rows = steps[0].index->view(chunk)) {
        sum.unite(*rows);
        continue;
      }
    }
    part->assign(candidates);
    branch.run(chunk, *part);
    sum.unite(part->view());
  }
}

}  // namespace

Operators::Operators(const Pipeline& pipeline, const RowTable& table, Preparation& preparation)
    : table_(&table), operators_(pipeline.size()) {
  for (std::size_t i = 0; i < pipeline.size(); ++i) {
    throw_if_cancelled(preparation.options);
    const Step& step = pipeline[i];
    const Estimate& node = *step.node;
    Stage& op = operators_[i];
    op.step = &step;
    if (step.method == Method::lookup || step.method == Method::intersect) {
      op.index = std::make_unique<const IndexRows>(node, table);
    } else if (step.method == Method::probe || step.method == Method::scan) {
      // A scan reads whole blocks, however few candidates they hold.
      op.column.emplace(
          *node.term, table,
          step.method == Method::scan ? static_cast<double>(table.limit()) : step.rows_in,
          preparation.table_bits);
      op.guards = node.blocks && node.blocks->possible <= kMostPossibleForGuard;
    } else if (step.method == Method::compute) {
      op.program = ProgramFilter::of(*node.term, step.rows_in);
    }
    for (const Pipeline& branch : step.branches)
      op.branches.emplace_back(branch, table, preparation);
    if (preparation.counts_rows) op.actual_rows = std::make_unique<std::atomic<std::size_t>>(0);
  }
}

std::size_t Operators::next_chunk(std::size_t from) const {
  const Stage& source = operators_.front();
  if (source.step->method == Method::all_rows) return from;
  if (source.index) return source.index->next_chunk(from);
  std::size_t next = SIZE_MAX;
  for (auto branch = source.branches.begin(); branch != source.branches.end() && next != from;
       ++branch) {
    next = std::min(next, branch->next_chunk(from));
  }
  return next;
}

void Operators::apply(const Stage& op, const Chunk& chunk, Selection& selection) const {
  switch (op.step->method) {
    case Method::all_rows:
      if (table_->size() == table_->limit() && chunk.number + 1 < table_->chunk_count()) {
        return selection.fill();
      }
      return selection.assign({{}, table_->bits(chunk.number)});
    case Method::lookup:
      return op.index->load(chunk, selection);
    case Method::unite:
      return unite_branches(op, chunk, {}, selection);
    case Method::intersect:
      return intersect(op, chunk, selection);
    case Method::probe:
      return op.column->probe(chunk, selection);
    case Method::scan:
      return op.column->scan(chunk, selection);
    case Method::compute:
      if (op.program) return op.program->filter(selection);
      [[fallthrough]];
    case Method::check:
      return check(*op.step->node->term, selection);
    case Method::any_of: {
      const BorrowedSelection sum{chunk};
      unite_branches(op, chunk, selection.view(), *sum);
      return selection.assign(sum->view());
    }
  }
}

void Operators::run(const Chunk& chunk, Selection& selection) const {
  for (const Stage& op : operators_) {
    if (op.guards && !op.column->may_pass(chunk)) return selection.reset(chunk);
  }
  for (const Stage& op : operators_) {
    apply(op, chunk, selection);
    if (op.actual_rows) op.actual_rows->fetch_add(selection.count(), std::memory_order_relaxed);
    if (selection.empty()) return selection.reset(chunk);
  }
}

}  // namespace tamis::detail
