#include "storage/attributes/mutable_attribute.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <tamis/detail/assert.h>

#include "storage/attributes/text_numbering.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

std::optional<Key> only_key(const KeyList& keys) {
  if (keys.empty()) return std::nullopt;
  return keys.front();
}

}  // namespace

void MutableAttribute::read(Row row, KeyList& out) const {
  if (field_->many) {
    lists_.read(row, out);
  } else if (const std::optional<Key> key = column_.value(row)) {
    out.push_back(*key);
  }
}

std::vector<Key> MutableAttribute::distinct_keys(const RowTable& in_use) const {
  if (auto keys = index_.distinct_keys()) return std::move(*keys);
  return distinct_keys_in_column(in_use);
}

AttributeReader::Bytes MutableAttribute::bytes() const {
  return {index_.bytes() + nulls_.bytes(),
          column_.bytes() + lists_.bytes() + index_.dictionary().bytes()};
}

bool MutableAttribute::holds(Row row, BufferRow given) const {
  const ValueBuffer& values = *given.buffer;
  const std::size_t first = values.first_value(given.row);
  if (const auto key =
          field_->many || !values.one_value_each() ? std::nullopt : column_.value(row)) {
    return is_coded(field_->type) ? text(*key) == values.text(first) : *key == values.key(first);
  }
  KeyList keys;
  read(row, keys);
  if (keys.size() != values.first_value(given.row + 1) - first) return false;
  if (keys.empty()) return is_null(row) == values.is_null(given.row);
  const bool coded = is_coded(field_->type);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (coded ? text(keys[i]) != values.text(first + i) : keys[i] != values.key(first + i)) {
      return false;
    }
  }
  return true;
}

void MutableAttribute::link_new_keys(Change& change, const ValueBuffer& values,
                                     const KeyList& old_keys) {
  const bool coded = is_coded(field_->type);
  const auto less = [&](std::size_t a, std::size_t b) {
    return coded ? values.text(a) < values.text(b) : values.key(a) < values.key(b);
  };
  // In sorted order a value that the row repeats follows itself, and is linked only once.
  boost::container::small_vector<std::size_t, 4> order(values.values());
  std::iota(order.begin(), order.end(), std::size_t{0});
  if (order.size() > 1) std::sort(order.begin(), order.end(), less);
  change.keys.resize(order.size());
  change.linked.reserve(order.size());

  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const std::size_t i = order[rank];
    Key& key = change.keys[i];
    if (rank > 0 && !less(order[rank - 1], i)) {
      key = change.keys[order[rank - 1]];
    } else if (const auto known = coded ? find_text(values.text(i)) : values.key(i)) {
      key = *known;
      if (std::binary_search(old_keys.begin(), old_keys.end(), key)) continue;
      if (field_->unique && index_.has_rows(key)) refuse_repeat(key);
      index_.link(key, change.row);
      change.linked.push_back(key);
    } else {
      key = index_.link_new_text(values.text(i), change.row);
      change.linked.push_back(key);
    }
  }
}

void MutableAttribute::prepare(Change& change, const ValueBuffer* values, const RowTable& in_use) {
  TAMIS_ASSERT(values != nullptr ? values->rows() == 1 : in_use.in_use(change.row));
  TAMIS_ASSERT(values == nullptr || field_->many || values->values() <= 1);
  TAMIS_ASSERT(!change.writes_column && change.linked.empty() && change.to_unlink.empty());
  const Row row = change.row;
  KeyList old_keys;
  if (in_use.in_use(row)) read(row, old_keys);
  sort_without_repeats(old_keys);
  change.had_value = !old_keys.empty();

  if (values != nullptr) {
    link_new_keys(change, *values, old_keys);
    if (field_->many) {
      change.shelf = lists_.prepare_set(row, span_of(change.keys));
    } else {
      column_.prepare_set(row, only_key(change.keys), in_use);
    }
    change.writes_column = true;
  }

  if (change.had_value) {
    KeyList kept = change.keys;
    sort_without_repeats(kept);
    std::set_difference(old_keys.begin(), old_keys.end(), kept.begin(), kept.end(),
                        std::back_inserter(change.to_unlink));
    for (const Key key : change.to_unlink) index_.prepare_unlink(key, row);
  }

  const bool becomes_null = values != nullptr && !values->null_rows().empty();
  if (becomes_null == is_null(row)) return;
  becomes_null ? nulls_.insert(row) : nulls_.prepare_erase(row);
  (becomes_null ? change.added_null : change.drops_null) = true;
}

void MutableAttribute::commit(Change& change) noexcept {
  if (change.writes_column && field_->many) {
    lists_.set(change.row, std::move(change.shelf));
  } else if (change.writes_column) {
    column_.set(change.row, only_key(change.keys));
  }
  for (const Key key : change.to_unlink) index_.unlink(key, change.row);
  if (change.drops_null) nulls_.erase(change.row);
  if (change.had_value) --valued_rows_;
  if (!change.keys.empty()) ++valued_rows_;
}

void MutableAttribute::roll_back(const Change& change) noexcept {
  for (const Key key : change.linked) index_.unlink(key, change.row);
  if (change.added_null) nulls_.erase(change.row);
}

RowKeys MutableAttribute::keys_of(std::span<const Row> rows, std::span<const ValueBuffer> values) {
  RowKeys result{rows, {}, {}};
  if (is_coded(field_->type)) {
    result.keys = number_texts(values, [this](std::string_view given) {
      const std::optional<Key> known = find_text(given);
      return known ? *known : index_.add_text(given);
    });
  } else {
    std::size_t count = 0;
    for (const ValueBuffer& buffer : values) count += buffer.values();
    reserve_large(result.keys, count);
    for (const ValueBuffer& buffer : values) {
      result.keys.insert(result.keys.end(), buffer.keys().begin(), buffer.keys().end());
    }
  }
  if (std::all_of(values.begin(), values.end(), std::mem_fn(&ValueBuffer::one_value_each))) {
    valued_rows_ += rows.size();
    return result;
  }
  result.starts.reserve(rows.size() + 1);
  result.starts.push_back(0);
  for (const ValueBuffer& buffer : values) {
    const std::size_t first = result.starts.back();
    for (std::size_t row = 0; row < buffer.rows(); ++row) {
      if (buffer.first_value(row + 1) > buffer.first_value(row)) ++valued_rows_;
      result.starts.push_back(first + buffer.first_value(row + 1));
    }
  }
  return result;
}

void MutableAttribute::load_nulls(std::span<const Row> rows, std::span<const ValueBuffer> values) {
  std::vector<Row> null_rows = nulls_.sorted();
  for (const ValueBuffer& buffer : values) {
    for (const std::size_t row : buffer.null_rows()) null_rows.push_back(rows[row]);
    rows = rows.subspan(buffer.rows());
  }
  sort_rows(null_rows);
  nulls_ = IdSet{null_rows};
}

void MutableAttribute::load(std::span<const Row> rows, std::span<const ValueBuffer> values,
                            const RowTable& in_use) {
  load_nulls(rows, values);
  RowKeys loaded = keys_of(rows, values);
  field_->many ? lists_.assign(loaded) : column_.assign(loaded, in_use);
  if (!index_.finds_rows() && !is_coded(field_->type)) return;

  if (!index_.finds_rows() && rows.size() == in_use.size() && loaded.starts.empty()) {
    return index_.rebuild_texts(loaded.keys);
  }
  Groups groups = rows.size() == in_use.size() ? group_by_key(loaded)
                                               : group_by_key(keys_of_rows(in_use.all_in_use()));
  loaded = {};
  if (const std::optional<Key> key = field_->unique ? groups.first_repeated() : std::nullopt) {
    refuse_repeat(*key);
  }
  index_.rebuild(std::move(groups));
}

void MutableAttribute::write_one(Row row, const ValueBuffer& values, const RowTable& in_use) {
  Change change{row};
  prepare(change, &values, in_use);
  commit(change);
}

void MutableAttribute::rebuild_with(std::span<const Row> rows, std::span<const ValueBuffer> values,
                                    const RowTable& in_use) {
  MutableAttribute rebuilt{*field_};
  if (rows.size() == in_use.size()) {
    rebuilt.load(rows, values, in_use);
  } else {
    const std::vector<Row> all = in_use.all_in_use();
    std::vector<Row> others;
    std::set_difference(all.begin(), all.end(), rows.begin(), rows.end(),
                        std::back_inserter(others));
    const std::vector<ValueBuffer> kept = export_rows(others);
    BufferCursor old_values{kept};
    BufferCursor new_values{values};
    ValueBuffer merged;
    merged.reserve(all.size());
    for (const Row row : all) {
      const bool is_new = !rows.empty() && rows.front() == row;
      if (is_new) rows = rows.subspan(1);
      const BufferRow next = (is_new ? new_values : old_values).next();
      merged.add_row(*next.buffer, next.row, is_coded(field_->type));
    }
    rebuilt.load(all, {&merged, 1}, in_use);
  }
  *this = rebuilt;
}

bool MutableAttribute::reassign(std::span<const Row> rows, std::span<const ValueBuffer> values,
                                const RowTable& in_use) {
  std::vector<std::pair<Row, BufferRow>> changes;
  BufferCursor cursor{values};
  for (const Row row : rows) {
    if (const BufferRow given = cursor.next(); !holds(row, given)) changes.emplace_back(row, given);
    if (changes.size() * kRebuildAdvantage > in_use.size()) {
      rebuild_with(rows, values, in_use);
      return true;
    }
  }
  ValueBuffer one;
  one.end_row();
  for (const auto& [row, given] : changes) {
    if (field_->unique) write_one(row, one, in_use);
  }
  for (const auto& [row, given] : changes) {
    one.clear();
    one.add_row(*given.buffer, given.row, is_coded(field_->type));
    write_one(row, one, in_use);
  }
  return !changes.empty();
}

void MutableAttribute::check_invariants(const RowTable& in_use) const {
  field_->many ? lists_.check_invariants() : column_.check_invariants(in_use);
  const std::vector<Row> rows = in_use.all_in_use();
  const RowKeys values = keys_of_rows(rows);
  index_.check_invariants(group_by_key(values));
  nulls_.check_invariants();
  std::size_t with_value = 0;
  std::size_t with_null = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool has_value = !values.of(i).empty();
    TAMIS_CHECK(!has_value || !is_null(rows[i]));
    with_value += has_value ? 1 : 0;
    with_null += is_null(rows[i]) ? 1 : 0;
  }
  TAMIS_CHECK(with_value == valued_rows_ && with_null == nulls_.size());
}

}  // namespace tamis::detail
