#include "storage/attributes/row_change.h"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <optional>
#include <utility>

#include <tamis/detail/assert.h>

#include "storage/attributes/mutable_attribute.h"

namespace tamis::detail {

RowChange::RowChange(MutableAttribute& attribute, Row row, bool is_in_use, BufferRow given)
    : attribute_(&attribute), given_(given), row_(row) {
  TAMIS_ASSERT(is_in_use || given.buffer != nullptr);
  const Field& field = attribute.field();
  if (field.many) return;
  ValueIndex& index = attribute.index_;
  if (const std::optional<Key> old = is_in_use ? attribute.column_.value(row) : std::nullopt) {
    had_value_ = true;
    old_key_ = *old;
    old_site_ = index.locate(*old);
  }
  if (given.buffer == nullptr || size_of(given) == 0) return;
  TAMIS_ASSERT(size_of(given) == 1);
  has_value_ = true;
  if (!is_coded(field.type)) {
    new_key_ = key_in(given, 0);
  } else if (field.unique) {
    index.prefetch_text(text_in(given, 0));
    return;
  } else if (const std::optional<Key> code = index.find_text(text_in(given, 0))) {
    new_key_ = *code;
  } else {
    return;
  }
  TAMIS_ASSERT(!had_value_ || new_key_ != old_key_);
  knows_new_key_ = true;
  new_site_ = index.locate(new_key_);
}

inline void RowChange::link_new_key() {
  ValueIndex& index = attribute_->index_;
  const bool unique = attribute_->field().unique;
  bool keeps_sites = false;
  if (knows_new_key_) {
    if (unique && index.row_with_key(new_key_) != kNoRow) attribute_->refuse_repeat(new_key_);
    keeps_sites = index.link(new_key_, new_site_, row_);
  } else {
    if (const auto code = unique ? index.find_text(text_in(given_, 0)) : std::nullopt) {
      attribute_->refuse_repeat(*code);
    }
    new_key_ = index.link_new_text(text_in(given_, 0), row_);
  }
  is_linked_ = true;
  if (had_value_ && !keeps_sites) old_site_ = index.locate(old_key_);
}

void RowChange::prepare(const RowTable& in_use, std::size_t rows_in_write) {
  MutableAttribute& attribute = *attribute_;
  if (attribute.field().many) [[unlikely]] {
    TAMIS_ASSERT(rows_in_write == 1);
    prepare_lists(in_use.in_use(row_));
  } else {
    if (has_value_) link_new_key();
    if (given_.buffer != nullptr) {
      attribute.column_.prepare_set(row_, has_value_ ? std::optional{new_key_} : std::nullopt,
                                    in_use);
    }
    if (had_value_) attribute.index_.prepare_unlink(old_key_, old_site_, row_, rows_in_write);
    must_locate_again_ = rows_in_write > 1;
  }
  if (!has_value_ || !had_value_) prepare_null();
}

inline void RowChange::prepare_null() {
  const bool becomes_null =
      !has_value_ && given_.buffer != nullptr && given_.buffer->is_null(given_.row);
  if (becomes_null == attribute_->is_null(row_)) return;
  becomes_null ? attribute_->nulls_.insert(row_) : attribute_->nulls_.prepare_erase(row_);
  (becomes_null ? added_null_ : drops_null_) = true;
}

void RowChange::commit() noexcept {
  MutableAttribute& attribute = *attribute_;
  if (lists_) [[unlikely]] {
    if (given_.buffer != nullptr) attribute.lists_.set(row_, std::move(lists_->shelf));
    for (const Key key : lists_->to_unlink) unlink_anew(key);
  } else {
    if (given_.buffer != nullptr) {
      attribute.column_.set(row_, has_value_ ? std::optional{new_key_} : std::nullopt);
    }
    if (had_value_) {
      must_locate_again_ ? unlink_anew(old_key_)
                         : attribute.index_.unlink(old_key_, old_site_, row_);
    }
  }
  if (drops_null_) attribute.nulls_.erase(row_);
  attribute.valued_rows_ += std::size_t{has_value_} - std::size_t{had_value_};
}

void RowChange::roll_back() noexcept {
  if (is_linked_) unlink_anew(new_key_);
  if (lists_) {
    for (const Key key : lists_->linked) unlink_anew(key);
  }
  if (added_null_) attribute_->nulls_.erase(row_);
}

void RowChange::unlink_anew(Key key) noexcept {
  attribute_->index_.unlink(key, attribute_->index_.locate(key), row_);
}

void RowChange::prepare_lists(bool is_in_use) {
  ValueIndex& index = attribute_->index_;
  lists_ = std::make_unique<Lists>();
  KeyList old_keys;
  if (is_in_use) attribute_->read(row_, old_keys);
  sort_without_repeats(old_keys);
  KeyList keys;
  if (given_.buffer != nullptr) {
    keys = link_new_keys(old_keys);
    lists_->shelf = attribute_->lists_.prepare_set(row_, span_of(keys));
  }
  had_value_ = !old_keys.empty();
  has_value_ = !keys.empty();
  if (!had_value_) return;
  sort_without_repeats(keys);
  std::set_difference(old_keys.begin(), old_keys.end(), keys.begin(), keys.end(),
                      std::back_inserter(lists_->to_unlink));
  for (const Key key : lists_->to_unlink) index.prepare_unlink(key, index.locate(key), row_, 1);
}

KeyList RowChange::link_new_keys(const KeyList& old_keys) {
  ValueIndex& index = attribute_->index_;
  const Field& field = attribute_->field();
  const bool coded = is_coded(field.type);
  const auto less = [&](std::size_t a, std::size_t b) {
    return coded ? text_in(given_, a) < text_in(given_, b) : key_in(given_, a) < key_in(given_, b);
  };
  // In sorted order a value that the row repeats follows itself, and is linked only once.
  boost::container::small_vector<std::size_t, 4> order(size_of(given_));
  std::iota(order.begin(), order.end(), std::size_t{0});
  if (order.size() > 1) std::sort(order.begin(), order.end(), less);
  KeyList keys(order.size());
  lists_->linked.reserve(order.size());

  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const std::size_t i = order[rank];
    Key& key = keys[i];
    if (rank > 0 && !less(order[rank - 1], i)) {
      key = keys[order[rank - 1]];
    } else if (const auto known = coded ? index.find_text(text_in(given_, i)) : key_in(given_, i)) {
      key = *known;
      if (std::binary_search(old_keys.begin(), old_keys.end(), key)) continue;
      if (field.unique && (coded || index.row_with_key(key) != kNoRow)) {
        attribute_->refuse_repeat(key);
      }
      index.link(key, index.locate(key), row_);
      lists_->linked.push_back(key);
    } else {
      key = index.link_new_text(text_in(given_, i), row_);
      lists_->linked.push_back(key);
    }
  }
  return keys;
}

}  // namespace tamis::detail
