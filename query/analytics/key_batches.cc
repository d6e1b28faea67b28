#include "query/analytics/key_batches.h"

namespace tamis::detail {

bool KeyBatches::next(KeyBatch& batch) {
  if (done_ == rows_.size()) return false;
  std::span<const Row> rows = rows_.subspan(done_, std::min(kBatchRows, rows_.size() - done_));
  if (attribute_.field().many) {
    batch = read_lists(rows);
  } else {
    rows = leading_block(rows);
    batch = read_block(rows);
  }
  done_ += rows.size();
  return true;
}

KeyBatch KeyBatches::read_lists(std::span<const Row> rows) {
  list_keys_.clear();
  list_positions_.clear();
  KeyList list;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    list.clear();
    attribute_.read(rows[i], list);
    if (repeats_ == Repeats::drop) sort_without_repeats(list);
    list_keys_.insert(list_keys_.end(), list.begin(), list.end());
    list_positions_.resize(list_keys_.size(), done_ + i);
  }
  return {list_keys_, list_positions_};
}

KeyBatch KeyBatches::read_block(std::span<const Row> rows) {
  const BlockView& block = block_of(attribute_, rows.front());
  with_code_type(block.width, [&]<class Code>(Code) {
    const auto* codes = static_cast<const Code*>(block.codes);
    const Key base = block.base;
    std::ranges::transform(rows, keys_.begin(),
                           [=](Row row) { return base + codes[row % kBlockRows]; });
  });
  if (block.present == nullptr) return {{keys_.data(), rows.size()}, {}, done_};
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    keys_[kept] = keys_[i];
    positions_[kept] = done_ + i;
    kept += test_bit(block.present, rows[i] % kBlockRows) ? 1 : 0;
  }
  return {{keys_.data(), kept}, {positions_.data(), kept}};
}

}  // namespace tamis::detail
