#include "query/analytics/key_batches.h"

namespace tamis::detail {

bool KeyBatches::next(KeyBatch& batch) {
  if (done_ == rows_.size()) return false;
  const std::span<const Row> rows =
      rows_.subspan(done_, std::min(kBatchRows, rows_.size() - done_));
  batch = reader_.is_batched() ? read_lanes(rows) : read_lists(rows);
  done_ += rows.size();
  return true;
}

KeyBatch KeyBatches::read_lists(std::span<const Row> rows) {
  list_keys_.clear();
  list_positions_.clear();
  KeyList list;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    list.clear();
    reader_.read(rows[i], list);
    list_keys_.insert(list_keys_.end(), list.begin(), list.end());
    list_positions_.resize(list_keys_.size(), done_ + i);
  }
  return {list_keys_, list_positions_};
}

KeyBatch KeyBatches::read_lanes(std::span<const Row> rows) {
  const RowBatch batch = RowBatch::of(rows);
  const Key* const keys = batches_.keys(batch);
  if (batches_.present() == batch.all_rows()) return {{keys, rows.size()}, {}, done_};
  std::size_t kept = 0;
  for_each_lane(batches_.present(), [&](std::size_t lane) {
    keys_[kept] = keys[lane];
    positions_[kept++] = done_ + lane;
  });
  return {{keys_.data(), kept}, {positions_.data(), kept}};
}

}  // namespace tamis::detail
