// Cuts a selection into the batches that are computed and totalled.
#pragma once

#include <algorithm>
#include <span>

#include "query/compute/row_batch.h"
#include "query/executor/selection.h"
#include "query/planner/cost_model.h"

namespace tamis::detail {

/// Takes the matches of a query, in any order.
class BatchSink {
 public:
  /// What it will spend on each match, which counts towards using more threads.
  virtual double nanoseconds_per_row() const = 0;
  /// It takes a bitmap as it lies if that has at least one in so many of the rows.
  virtual std::size_t rows_per_dense_row() const { return kRowsPerDenseRow; }
  /// Called once, first. `rows` is an estimate.
  virtual void expect(double rows, std::size_t workers) = 0;
  /// Calls for different workers may come at once. Only the lanes in `matches` count.
  virtual void take(std::size_t worker, const RowBatch& batch, const LaneMask& matches) = 0;
  /// Offers a block whose rows all match. If this returns false, they come in batches.
  virtual bool take_block(std::size_t /*worker*/, Row /*first*/) { return false; }

 protected:
  ~BatchSink() = default;
};

/// Calls `visit(batch, words)` for each stretch of a bitmap that has a row, with its words there.
template <class Visit>
void for_each_dense_batch(Selection& selection, Visit visit) {
  const std::span<Word> all = selection.as_bitmap();
  for (std::size_t first = 0; first < all.size(); first += kBatchWords) {
    // A block's slots need reach no further than its last row in use.
    std::span<Word> words = all.subspan(first, std::min(kBatchWords, all.size() - first));
    while (!words.empty() && words.back() == 0) words = words.first(words.size() - 1);
    if (words.empty()) continue;
    visit(RowBatch{static_cast<Row>(selection.chunk().first_row() + first * kWordBits),
                   words.size() * kWordBits},
          words);
  }
}

template <class Visit>
void for_each_listed_batch(std::span<const Row> rows, Visit visit) {
  for (std::size_t first = 0; first < rows.size(); first += kBatchRows) {
    visit(RowBatch::of(rows.subspan(first, std::min(kBatchRows, rows.size() - first))));
  }
}

/// Whether reading whole stretches of the columns beats picking out the rows.
inline bool is_dense(Selection& selection, std::size_t rows_per_dense_row = kRowsPerDenseRow) {
  if (selection.view().bits == nullptr) return false;
  const std::size_t reach = selection.count() * rows_per_dense_row;
  if (reach >= selection.chunk().words * kWordBits) return true;
  std::size_t lanes = 0;
  for_each_dense_batch(selection, [&lanes](const RowBatch& batch, std::span<Word> /*words*/) {
    lanes += batch.count;
  });
  return reach >= lanes;
}

}  // namespace tamis::detail
