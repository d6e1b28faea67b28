#include "storage/attributes/buckets/dict_bucket.h"

#include <utility>

#include <tamis/detail/assert.h>

namespace tamis::detail {

DictBucket::DictBucket(const Groups& groups, std::size_t begin, std::size_t end)
    : rows_(groups.starts[end] - groups.starts[begin]) {
  Entries& entries = entries_.write();
  entries.labels.assign(groups.labels.data() + begin, groups.labels.data() + end);
  entries.sets.reserve(end - begin);
  for (std::size_t value = begin; value < end; ++value) {
    entries.sets.emplace_back(groups.rows_of(value));
  }
}

DictBucket::DictBucket(const DictBucket& other, std::size_t begin, std::size_t end)
    : rows_(other.count(begin, end)) {
  Entries& entries = entries_.write();
  entries.labels.assign(other.entries_->labels.nth(begin), other.entries_->labels.nth(end));
  entries.sets.assign(other.entries_->sets.nth(begin), other.entries_->sets.nth(end));
}

std::size_t DictBucket::bytes() const {
  std::size_t total = sizeof(Entries);
  if (entries_->sets.capacity() > decltype(Entries::sets)::static_capacity) {
    total +=
        entries_->labels.capacity() * sizeof(Label) + entries_->sets.capacity() * sizeof(IdSet);
  }
  for (const IdSet& set : entries_->sets) total += set.bytes();
  return total;
}

std::size_t DictBucket::count(std::size_t begin, std::size_t end) const noexcept {
  if (end - begin == entries_->sets.size()) return rows_;
  std::size_t rows = 0;
  for (std::size_t value = begin; value < end; ++value) rows += entries_->sets[value].size();
  return rows;
}

void DictBucket::collect(std::size_t begin, std::size_t end, Postings& out) const {
  for (std::size_t value = begin; value < end; ++value) entries_->sets[value].collect(out);
}

bool DictBucket::walk_up(std::size_t begin, std::size_t end, RowFeed& feed) const {
  for (; begin < end; ++begin) {
    if (!entries_->sets[begin].walk(0, feed)) return false;
  }
  return true;
}

bool DictBucket::walk_down(std::size_t begin, std::size_t end, RowFeed& feed) const {
  for (; end > begin; --end) {
    if (!entries_->sets[end - 1].walk(0, feed)) return false;
  }
  return true;
}

Groups DictBucket::groups() const {
  Groups all;
  for (std::size_t value = 0; value < labels().size(); ++value) {
    all.add(labels()[value], entries_->sets[value].sorted());
  }
  return all;
}

void DictBucket::insert(std::size_t value, Label label, Row row) {
  TAMIS_ASSERT(!full() && value <= tally().values);
  auto& [labels, sets] = entries_.write();
  if (value < labels.size() && labels[value] == label) {
    sets[value].insert(row);
  } else {
    // Both have room before either changes.
    labels.reserve(labels.size() + 1);
    sets.reserve(sets.size() + 1);
    labels.insert(labels.nth(value), label);
    sets.insert(sets.nth(value), IdSet{{&row, 1}});
  }
  ++rows_;
}

void DictBucket::prepare_erase(std::size_t value, Row row) {
  entries_.write().sets[value].prepare_erase(row);
}

void DictBucket::erase(std::size_t value, Row row) noexcept {
  auto& [labels, sets] = entries_.owned();
  TAMIS_ASSERT(value < sets.size());
  sets[value].erase(row);
  --rows_;
  if (sets[value].size() == 0) {
    labels.erase(labels.nth(value));
    sets.erase(sets.nth(value));
  }
}

void DictBucket::check_invariants() const {
  TAMIS_CHECK(entries_->labels.size() == entries_->sets.size() && tally().values <= kMostValues);
  std::size_t rows = 0;
  for (const IdSet& set : entries_->sets) {
    TAMIS_CHECK(set.size() != 0);
    set.check_invariants();
    rows += set.size();
  }
  TAMIS_CHECK(rows == rows_);
}

}  // namespace tamis::detail
