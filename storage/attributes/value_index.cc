#include "storage/attributes/value_index.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"
#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

using LabelInterval = BucketIndex<LabelOrder>::Interval;

constexpr Row kStandInRow = 0;
/// A hashed attribute looks up each key of a range if it has at most this many.
constexpr Key kMostKeysToTry = 256;

LabelInterval interval_of(KeyRange range) {
  if (range.high == UINT64_MAX) return {range.low, std::nullopt};
  return {range.low, range.high + 1};
}

BucketIndex<TextOrder>::Interval interval_of(const TextInterval& interval) {
  return {interval.low, interval.high};
}

}  // namespace

ValueIndex::ValueIndex(const Field& field) : coded_(is_coded(field.type)), unique_(field.unique) {
  if (field.kind == Kind::ordered) {
    form_ = coded_ ? Form::ordered_text : Form::ordered_keys;
  } else if (field.kind == Kind::hashed || field.unique) {
    form_ = coded_ ? Form::hashed_text : Form::hashed_keys;
  } else {
    form_ = coded_ ? Form::texts_only : Form::none;
  }
}

Label ValueIndex::hashed_label_of(Key key) const noexcept {
  return coded_ ? hashed_label(hash_text(dictionary_.text(key)), key) : hash_key(key);
}

Label ValueIndex::label_of(Key key) const noexcept {
  return form_ == Form::ordered_keys || form_ == Form::ordered_text ? key : hashed_label_of(key);
}

template <class Visit>
void ValueIndex::with_found(Key key, Visit visit) const {
  if (form_ == Form::ordered_text) {
    if (const auto found = by_text_.find({&dictionary_}, dictionary_.text(key))) visit(*found);
  } else if (const auto found = by_label_.find({}, label_of(key))) {
    visit(*found);
  }
}

template <class Visit>
void ValueIndex::for_each_key(const KeySet& keys, Visit visit) const {
  for (const auto& [low, high] : keys.ranges()) {
    for (Key key = low; !coded_ || key < dictionary_.limit(); ++key) {
      if (!coded_ || dictionary_.uses(key) != 0) visit(key);
      if (key == high) break;
    }
  }
}

std::optional<Tally> ValueIndex::tally(const KeySet& keys) const {
  if (!finds_rows()) return std::nullopt;
  if (keys.is_all()) return by_label_.tally({}, {}) += by_text_.tally({&dictionary_}, {});
  Tally total;
  const auto count_rows = [&](const auto& found) { total += {found.rows(), 1}; };
  if (coded_) {
    for_each_key(keys, [&](Key code) { total += {dictionary_.uses(code), 1}; });
  } else if (form_ == Form::ordered_keys) {
    for (const KeyRange& range : keys.ranges()) {
      if (range.low == range.high) {
        with_found(range.low, count_rows);
      } else {
        total += by_label_.tally({}, interval_of(range));
      }
    }
  } else {
    for (const KeyRange& range : keys.ranges()) {
      if (range.high - range.low >= kMostKeysToTry) return std::nullopt;
    }
    for_each_key(keys, [&](Key key) { with_found(key, count_rows); });
  }
  return total;
}

void ValueIndex::collect(const KeySet& keys, Postings& out) const {
  const auto collect_rows = [&](const auto& found) { found.collect(out); };
  if (keys.is_all()) {
    by_label_.collect({}, {}, out);
    by_text_.collect({&dictionary_}, {}, out);
  } else if (form_ == Form::ordered_keys) {
    for (const KeyRange& range : keys.ranges()) {
      if (range.low == range.high) {
        with_found(range.low, collect_rows);
      } else {
        by_label_.collect({}, interval_of(range), out);
      }
    }
  } else {
    for_each_key(keys, [&](Key key) { with_found(key, collect_rows); });
  }
}

Row ValueIndex::row_with_text(std::string_view text) const {
  return find_in_key_table(unique_rows_, hash_text(text),
                           [&](Key code) { return dictionary_.text(code) == text; });
}

bool ValueIndex::has_rows(Key key) const {
  const Row row = coded_ ? row_with_text(dictionary_.text(key)) : row_with_key(key);
  if (row != kUnknownRow) return row != kNoRow;
  bool found = false;
  with_found(key, [&](const auto&) { found = true; });
  return found;
}

std::optional<Key> ValueIndex::find_text(std::string_view text) const {
  std::optional<Key> code;
  const auto take_if_equal = [&](Key candidate) {
    if (dictionary_.text(candidate) == text) code = candidate;
    return code.has_value();
  };
  if (unique_ && find_in_key_table(unique_rows_, hash_text(text), take_if_equal) != kUnknownRow)
    return code;
  if (form_ == Form::ordered_text) {
    if (const auto found = by_text_.find({&dictionary_}, text)) code = found->label();
    return code;
  }
  const Label first = hashed_label(hash_text(text), 0);
  const auto check_candidate = [&](Label label) { take_if_equal(label - first); };
  by_label_.for_each_label({}, interval_of({first, first | UINT32_MAX}), std::ref(check_candidate));
  return code;
}

void ValueIndex::for_each_text(const TextInterval& interval,
                               const std::function<void(Key)>& visit) const {
  if (form_ == Form::ordered_text) {
    return by_text_.for_each_label({&dictionary_}, interval_of(interval), visit);
  }
  for_each_key(KeySet::all(), [&](Key code) {
    if (interval.contains(dictionary_.text(code))) visit(code);
  });
}

std::size_t ValueIndex::texts_to_search(const TextInterval& interval) const {
  if (form_ != Form::ordered_text) return dictionary_.size();
  return by_text_.tally({&dictionary_}, interval_of(interval)).values;
}

std::optional<std::vector<Key>> ValueIndex::distinct_keys() const {
  std::vector<Key> keys;
  const auto keep = [&](Key key) { keys.push_back(key); };
  if (coded_) {
    for_each_key(KeySet::all(), keep);
  } else if (form_ == Form::ordered_keys) {
    by_label_.for_each_label({}, {}, keep);
  } else {
    return std::nullopt;
  }
  return keys;
}

std::size_t ValueIndex::bytes() const {
  return by_label_.census().bytes + by_text_.census().bytes + unique_rows_.bytes();
}

template <class Change>
void ValueIndex::change_pair(Key key, Row row, Change change) {
  if (form_ == Form::ordered_text) {
    change(by_text_, TextOrder{&dictionary_}, key, row);
  } else if (finds_rows()) {
    change(by_label_, LabelOrder{}, label_of(key), row);
  } else if (form_ == Form::texts_only && dictionary_.uses(key) == 1) {
    change(by_label_, LabelOrder{}, label_of(key), kStandInRow);
  }
}

void ValueIndex::insert_pair(Key key, Row row) {
  try {
    if (unique_) unique_rows_.prepare_insert(hashed_label_of(key));
    change_pair(key, row, [](auto& index, auto... pair) { index.insert(pair...); });
    if (unique_) unique_rows_.insert(hashed_label_of(key), row);
  } catch (...) {
    if (coded_) dictionary_.release(key);
    throw;
  }
}

void ValueIndex::link(Key key, Row row) {
  if (coded_) dictionary_.retain(key);
  insert_pair(key, row);
}

Key ValueIndex::link_new_text(std::string_view text, Row row) {
  const Key code = dictionary_.add(text);
  insert_pair(code, row);
  return code;
}

void ValueIndex::prepare_unlink(Key key, Row row) {
  change_pair(key, row, [](auto& index, auto... pair) { index.prepare_erase(pair...); });
  if (unique_) unique_rows_.prepare_erase(hashed_label_of(key));
  if (coded_) dictionary_.prepare_release(key);
}

void ValueIndex::unlink(Key key, Row row) noexcept {
  change_pair(key, row, [](auto& index, auto... pair) { index.erase(pair...); });
  if (unique_) unique_rows_.erase(hashed_label_of(key));
  if (coded_) dictionary_.release(key);
}

void ValueIndex::rebuild_texts(std::span<const Key> codes) {
  std::vector<std::uint32_t> uses(dictionary_.limit());
  for (const Key code : codes) ++uses[code];
  std::vector<Label> labels;
  for (Key code = 0; code < uses.size(); ++code) {
    if (uses[code] == 0) continue;
    dictionary_.retain(code, uses[code] - dictionary_.uses(code));
    labels.push_back(label_of(code));
  }
  sort_keys(labels);
  Groups sorted;
  for (const Label label : labels) sorted.add(label, {&kStandInRow, 1});
  by_label_ = {{}, sorted};
}

void ValueIndex::rebuild(Groups groups) {
  if (unique_) {
    std::vector<Label> labels(groups.size());
    std::ranges::transform(groups.labels, labels.begin(),
                           [this](Key key) { return hashed_label_of(key); });
    unique_rows_ = {labels, groups.rows};
  }
  if (form_ == Form::ordered_keys) {
    by_label_ = {{}, groups};
    return;
  }
  std::vector<Row> order(groups.size());
  std::iota(order.begin(), order.end(), Row{0});
  for (const Row value : order) {
    Label& label = groups.labels[value];
    if (coded_) dictionary_.retain(label, groups.rows_of(value).size() - dictionary_.uses(label));
    label = label_of(label);
  }
  if (form_ == Form::ordered_text) {
    std::sort(order.begin(), order.end(), [&](Row a, Row b) {
      return dictionary_.text(groups.labels[a]) < dictionary_.text(groups.labels[b]);
    });
  } else {
    order = group_by_key(groups.labels, order).rows;
  }

  Groups sorted;
  sorted.labels.reserve(groups.size());
  sorted.starts.reserve(groups.size() + 1);
  reserve_large(sorted.rows, groups.rows.size());
  for (const Row value : order) {
    sorted.add(groups.labels[value],
               finds_rows() ? groups.rows_of(value) : std::span<const Row>{&kStandInRow, 1});
  }
  if (form_ == Form::ordered_text) {
    by_text_ = {{&dictionary_}, sorted};
  } else {
    by_label_ = {{}, sorted};
  }
}

}  // namespace tamis::detail
