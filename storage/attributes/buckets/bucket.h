#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "storage/attributes/buckets/dict_bucket.h"
#include "storage/attributes/buckets/flat_bucket.h"

namespace tamis::detail {

/// The values in one range of labels, in whichever form suits how many rows they have.
class Bucket {
 public:
  /// A value with more rows than this is frequent, and gets an ID set.
  static constexpr std::size_t kMostRowsOfRareValue = FlatBucket::kMostRows / 2;
  /// A dict bucket with fewer rows than this becomes flat again.
  static constexpr std::size_t kFewestRowsInDict = FlatBucket::kMostRows / 4;

  Bucket() = default;

  /// Cuts groups that are in label order into buckets, in parallel.
  static std::vector<Bucket> pack(const Groups& groups);

  bool is_dict() const noexcept { return std::holds_alternative<DictBucket>(form_); }

 private:
  template <class Self, class Visit>
  static decltype(auto) visit(Self& self, Visit on_form) {
    if (auto* flat = std::get_if<FlatBucket>(&self.form_)) return on_form(*flat);
    return on_form(*std::get_if<DictBucket>(&self.form_));
  }

 public:
  // See FlatBucket for these.

  Tally tally() const noexcept {
    return visit(*this, [](const auto& form) { return form.tally(); });
  }
  bool full() const noexcept {
    return visit(*this, [](const auto& form) { return form.full(); });
  }
  std::size_t bytes() const {
    return visit(*this, [](const auto& form) { return form.bytes(); });
  }
  std::span<const Label> labels() const noexcept {
    return visit(*this, [](const auto& form) { return form.labels(); });
  }
  ValueRows rows_of(std::size_t value) const noexcept {
    return visit(*this, [&](const auto& form) { return form.rows_of(value); });
  }
  void prefetch() const noexcept {
    visit(*this, [](const auto& form) { form.prefetch(); });
  }
  void check_invariants() const {
    visit(*this, [](const auto& form) { form.check_invariants(); });
  }
  std::size_t count(std::size_t begin, std::size_t end) const noexcept {
    return visit(*this, [&](const auto& form) { return form.count(begin, end); });
  }
  void collect(std::size_t begin, std::size_t end, Postings& out) const {
    visit(*this, [&](const auto& form) { form.collect(begin, end, out); });
  }
  bool walk_up(std::size_t begin, std::size_t end, RowFeed& feed) const {
    return visit(*this, [&](const auto& form) { return form.walk_up(begin, end, feed); });
  }
  bool walk_down(std::size_t begin, std::size_t end, RowFeed& feed) const {
    return visit(*this, [&](const auto& form) { return form.walk_down(begin, end, feed); });
  }
  void insert(std::size_t value, Label label, Row row) {
    visit(*this, [&](auto& form) { form.insert(value, label, row); });
  }
  void prepare_erase(std::size_t value, Row row) {
    visit(*this, [&](auto& form) { form.prepare_erase(value, row); });
  }
  void erase(std::size_t value, Row row) noexcept {
    visit(*this, [&](auto& form) { form.erase(value, row); });
    if (is_dict() && tally().rows < kFewestRowsInDict) [[unlikely]] {
      if_memory_allows([this] { flatten_if_within(kFewestRowsInDict - 1); });
    }
  }

  /// Turns a flat bucket that one value mostly fills into a dict bucket. False for any other.
  bool convert_if_dominated();

  /// The lower and upper halves of a full bucket that could not be converted.
  std::pair<Bucket, Bucket> halves() const;

 private:
  explicit Bucket(FlatBucket flat) : form_(std::move(flat)) {}
  explicit Bucket(DictBucket dict) : form_(std::move(dict)) {}

  /// Turns a dict bucket with at most this many rows, and at least one, into a flat bucket.
  void flatten_if_within(std::size_t rows);

  // Either form can hold any few pairs, so flattening is optional and may fail for want of memory.
  std::variant<FlatBucket, DictBucket> form_;
};

}  // namespace tamis::detail
