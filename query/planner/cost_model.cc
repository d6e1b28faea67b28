#include "query/planner/cost_model.h"

#include <algorithm>

#include "query/planner/estimator.h"
#include "storage/attributes/ids/id_set.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

constexpr double kFindValue = 120;
constexpr double kNextValue = 6;
constexpr double kFetchChunk = 60;
constexpr double kWidenRow = 0.35;
constexpr double kSortRow = 10;
constexpr double kSetBit = 1.8;
constexpr double kSetDistantBit = 3;
constexpr double kTestBit = 1.7;
constexpr double kListBit = 2.8;
constexpr double kMergeRow = 0.9;
constexpr double kUniteRow = 0.9;
constexpr double kGallopRow = 20;

constexpr double kCachedWord = 0.2;
constexpr double kFetchedWord = 0.7;
constexpr double kListWord = 0.6;
constexpr double kListDenseWord = 7;

constexpr double kVisitBlock = 40;
constexpr double kScanByte = 0.15;
constexpr double kScanByteAgain = 0.01;  // For each range after the first.
constexpr double kTableRow = 1.3;
constexpr double kProbeRow = 2;
constexpr double kProbeCacheLine = 14;
constexpr double kCacheLineBytes = 64;
constexpr double kProbeLoneRow = 25;
constexpr double kCheckRow = 30;
constexpr double kCheckText = 80;
constexpr double kCheckStep = 12;
constexpr double kPrepareStep = 200;
constexpr double kComputeStep = 0.25;
constexpr double kGatherRow = 3;

/// The cost for each row beyond that of reading its code.
double table_cost(const BlockStatistics& blocks) {
  return blocks.ranges > simd::kMaxCodeRanges && blocks.width > 1 ? kTableRow : 0;
}

}  // namespace

CostModel::CostModel(const RowTable& rows)
    : rows_(rows),
      slots_(static_cast<double>(rows.limit())),
      chunks_(static_cast<double>(rows.chunk_count())) {}

double CostModel::list(const Flow& flow) const {
  if (flow.listed) return 0;
  return std::min(words(flow) * kListWord + flow.rows * kListBit, words(flow) * kListDenseWord);
}

double CostModel::to_bitmap(const Flow& flow) const {
  return flow.listed ? words(flow) * kCachedWord + flow.rows * kSetBit : 0;
}

double CostModel::copy(const Flow& flow) const {
  return flow.listed ? flow.rows * kWidenRow : words(flow) * kCachedWord;
}

Flow CostModel::filtered(const Estimate& term, const Flow& in, bool listed) const {
  Flow out{in.rows * term.selectivity, in.coverage, listed};
  if (!is_few(in) && term.term->is_columnar()) {
    out.coverage *= block_statistics(term, rows_).possible;
  }
  return out;
}

Cost CostModel::all_rows() const {
  const Flow all{static_cast<double>(rows_.size()), 1, false};
  return {words(all) * kCachedWord, all};
}

Cost CostModel::fetch(const Estimate& term) const {
  const auto rows = static_cast<double>(term.lookup->tally.rows);
  const double values = std::max(1.0, static_cast<double>(term.lookup->tally.values));
  const Field& field = term.term->attribute->field();
  const bool walks_ranges = field.kind == Kind::ordered && !is_coded(field.type);
  const double searches =
      walks_ranges ? static_cast<double>(term.term->keys.ranges().size()) : values;
  const double find = searches * kFindValue + std::min(values, rows / 16) * kNextValue;
  const double all_words = slots_ / kWordBits;

  if (rows / values <= IdSet::kMostInHash) {
    if (values == 1) return {find + rows * kWidenRow, {rows, 1, true}};
    if (rows * kTableRowsPerSortedRow <= slots_) return {find + rows * kSortRow, {rows, 1, true}};
    return {find + all_words * 2 * kCachedWord + rows * kSetDistantBit, {rows, 1, false}};
  }
  const double pieces = find + values * chunks_ * kFetchChunk;
  if (rows / values > chunks_ * ChunkedIds::kMostOffsets) {
    return {pieces + values * all_words * kFetchedWord, {rows, 1, false}};
  }
  if (rows * (values - 1) <= chunks_ * kMostRowsToMerge) {
    return {pieces + rows * (kWidenRow + (values - 1) * kUniteRow), {rows, 1, true}};
  }
  return {pieces + all_words * kCachedWord + rows * kSetBit, {rows, 1, false}};
}

Cost CostModel::intersect(const Estimate& term, const Flow& in) const {
  auto [fetching, other] = fetch(term);
  if (in.listed && term.lookup->tally.values == 1 && !other.listed) {
    // One value's bitmaps are tested where they lie, so only the lines that hold a row are read.
    fetching = std::min(fetching, kFindValue + chunks_ * kFetchChunk + in.rows * kTestBit);
  }
  double combining = words(in) * kCachedWord;
  if (in.listed && other.listed) {
    combining = std::min((in.rows + other.rows) * kMergeRow,
                         std::min(in.rows, other.rows) * kGallopRow + in.rows * kWidenRow);
  } else if (in.listed || other.listed) {
    combining = (in.listed ? in.rows : other.rows) * kTestBit;
  }
  const bool listed = in.listed || (other.listed && !term.lookup->negated);
  return {fetching + combining, filtered(term, in, listed)};
}

Cost CostModel::probe(const Estimate& term, const Flow& in) const {
  if (is_few(in)) return {in.rows * kProbeLoneRow, filtered(term, in, true)};
  const BlockStatistics& blocks = block_statistics(term, rows_);
  const double lines = slots_ * in.coverage * blocks.width / kCacheLineBytes;
  // Rows that share a cache line pay for it once.
  const double lines_touched = in.rows * lines / (in.rows + lines + 1);
  const double visits = std::min(in.rows, words(in) / kBlockWords) * kVisitBlock;
  const double reading =
      in.rows * (kProbeRow + table_cost(blocks)) + lines_touched * kProbeCacheLine;
  return {list(in) + visits + blocks.undecided * reading, filtered(term, in, true)};
}

Cost CostModel::scan(const Estimate& term, const Flow& in) const {
  const BlockStatistics& blocks = block_statistics(term, rows_);
  const double extra_ranges = std::min<double>(blocks.ranges, simd::kMaxCodeRanges) - 1;
  const double each_row =
      blocks.scanned * (kScanByte + extra_ranges * kScanByteAgain) + table_cost(blocks);
  return {to_bitmap(in) + words(in) / kBlockWords * kVisitBlock +
              slots_ * in.coverage * blocks.undecided * each_row,
          filtered(term, in, false)};
}

Cost CostModel::check(const Estimate& term, const Flow& in) const {
  double each_row = term.term->test == Term::Test::texts ? kCheckText : kCheckRow;
  if (term.term->test == Term::Test::computed)
    each_row += kCheckStep * static_cast<double>(term.term->program->steps.size());
  return {list(in) + in.rows * each_row, filtered(term, in, true)};
}

Cost CostModel::compute(const Estimate& term, const Flow& in) const {
  const Program& program = *term.term->program;
  const auto steps = static_cast<double>(program.steps.size());
  const double slots = slots_ * in.coverage;
  const bool is_dense = !in.listed && in.rows * kRowsPerDenseRow >= slots;
  const double gathering =
      list(in) + in.rows * kGatherRow * static_cast<double>(program.inputs.size());
  return {steps * (kPrepareStep + (is_dense ? slots : in.rows) * kComputeStep) +
              (is_dense ? 0 : gathering),
          filtered(term, in, !is_dense)};
}

Cost CostModel::unite(const Flow& sum, const Flow& more) const {
  Flow out{sum.rows + more.rows, std::min(1.0, sum.coverage + more.coverage), false};
  if (sum.rows == 0) return {0, more};
  if (sum.listed && more.listed && out.rows <= chunks_ * kMostRowsToMerge) {
    out.listed = true;
    return {out.rows * kUniteRow, out};
  }
  return {to_bitmap(sum) + (more.listed ? more.rows * kSetBit : words(more) * kCachedWord), out};
}

}  // namespace tamis::detail
