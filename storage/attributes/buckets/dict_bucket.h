#pragma once

#include <cstddef>
#include <span>

#include <boost/container/small_vector.hpp>

#include <tamis/detail/cow.h>
#include <tamis/detail/prefetch.h>

#include "storage/attributes/buckets/groups.h"
#include "storage/attributes/ids/id_set.h"
#include "storage/attributes/ids/postings.h"
#include "storage/attributes/ids/value_rows.h"

namespace tamis::detail {

/// A map from value to ID set, for frequent values and whichever lie between them. Values that
/// share a hash have different labels, so they stay apart. The members mirror FlatBucket's.
class DictBucket {
 public:
  static constexpr std::size_t kMostValues = 64;

  DictBucket(const Groups& groups, std::size_t begin, std::size_t end);
  /// Shares the ID sets of some of another bucket's values.
  DictBucket(const DictBucket& other, std::size_t begin, std::size_t end);

  Tally tally() const noexcept { return {rows_, entries_->labels.size()}; }
  bool full() const noexcept { return entries_->labels.size() >= kMostValues; }
  std::size_t bytes() const;

  std::span<const Label> labels() const noexcept {
    return {entries_->labels.data(), entries_->labels.size()};
  }

  ValueRows rows_of(std::size_t value) const noexcept { return ValueRows{entries_->sets[value]}; }
  std::size_t count(std::size_t begin, std::size_t end) const noexcept;
  void collect(std::size_t begin, std::size_t end, Postings& out) const;
  bool walk_up(std::size_t begin, std::size_t end, RowFeed& feed) const;
  bool walk_down(std::size_t begin, std::size_t end, RowFeed& feed) const;
  Groups groups() const;
  void check_invariants() const;
  void prefetch() const noexcept { prefetch_line(entries_.get()); }

  void insert(std::size_t value, Label label, Row row);
  void prepare_erase(std::size_t value, Row row);
  void erase(std::size_t value, Row row) noexcept;

 private:
  // Parallel arrays in label order, with no empty set.
  // Not a flat_map: text labels are ordered through a dictionary that the bucket does not own.
  struct Entries {
    boost::container::small_vector<Label, 2> labels;
    boost::container::small_vector<IdSet, 2> sets;
  };

  Cow<Entries> entries_;
  std::size_t rows_ = 0;  // In all the sets.
};

}  // namespace tamis::detail
