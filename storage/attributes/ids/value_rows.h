#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "storage/attributes/ids/id_set.h"
#include "storage/attributes/ids/postings.h"

namespace tamis::detail {

/// The rows of one value, wherever its index keeps them. It lasts until the index is written.
class ValueRows {
 public:
  ValueRows() = default;
  explicit ValueRows(std::span<const Row> ascending) : run_(ascending) {}
  explicit ValueRows(const IdSet& set) : set_(&set) {}

  std::size_t size() const noexcept { return set_ != nullptr ? set_->size() : run_.size(); }

  void collect(Postings& out) const {
    if (set_ != nullptr) return set_->collect(out);
    if (!run_.empty()) out.runs.push_back(run_);
  }

  /// Nothing unless they lie as one ascending array.
  std::optional<std::span<const Row>> listed() const noexcept {
    if (set_ == nullptr) return run_;
    return set_->is_listed() ? std::optional{set_->listed()} : std::nullopt;
  }

  /// As for IdSet.
  bool walk(Row first_row, RowFeed& feed) const {
    return set_ != nullptr ? set_->walk(first_row, feed) : feed.add(rows_from(run_, first_row));
  }

  std::vector<Row> sorted() const {
    return set_ != nullptr ? set_->sorted() : std::vector<Row>(run_.begin(), run_.end());
  }

 private:
  std::span<const Row> run_;
  const IdSet* set_ = nullptr;
};

}  // namespace tamis::detail
