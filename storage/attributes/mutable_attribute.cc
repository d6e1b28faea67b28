#include "storage/attributes/mutable_attribute.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <tamis/detail/assert.h>

#include "storage/attributes/buffer_contents.h"
#include "storage/attributes/row_change.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

/// Calls `use(rows, keys)` for each stretch that lies in one buffer and one block.
void for_each_stretch(std::span<const Row> rows, std::span<const ValueBuffer> values,
                      const auto& use) {
  for (const ValueBuffer& buffer : values) {
    for (std::span<const Key> keys = buffer.keys(); !keys.empty();) {
      const std::span<const Row> most = rows.first(std::min(keys.size(), kBlockRows));
      const std::size_t limit = (rows.front() / kBlockRows + 1) * kBlockRows;
      const std::size_t count =
          most.back() < limit ? most.size()
                              : std::lower_bound(most.begin(), most.end(), limit) - most.begin();
      use(rows.first(count), keys.first(count));
      rows = rows.subspan(count);
      keys = keys.subspan(count);
    }
  }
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

bool MutableAttribute::holds_list(Row row, BufferRow given) const {
  KeyList keys;
  read(row, keys);
  if (keys.size() != size_of(given)) return false;
  if (keys.empty()) return is_null(row) == given.buffer->is_null(given.row);
  const bool coded = is_coded(field_->type);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (coded ? text(keys[i]) != text_in(given, i) : keys[i] != key_in(given, i)) return false;
  }
  return true;
}

bool MutableAttribute::is_taken(BufferRow given) const {
  if (size_of(given) == 0) return false;
  return (is_coded(field_->type) ? row_with_text(text_in(given, 0))
                                 : row_with_key(key_in(given, 0))) != kNoRow;
}

void MutableAttribute::load_nulls(std::span<const Row> rows, std::span<const ValueBuffer> values) {
  std::vector<Row> null_rows = nulls_in_buffers(rows, values);
  std::ranges::copy(nulls_.sorted(), std::back_inserter(null_rows));
  sort_rows(null_rows);
  nulls_ = IdSet{null_rows};
}

void MutableAttribute::load(std::span<const Row> rows, std::span<const ValueBuffer> values,
                            const RowTable& in_use) {
  load_nulls(rows, values);
  RowKeys loaded = keys_in_buffers(field_->type, rows, values, [this](std::string_view given) {
    const std::optional<Key> known = find_text(given);
    return known ? *known : index_.add_text(given);
  });
  valued_rows_ += loaded.valued_rows();
  field_->many ? lists_.assign(loaded) : column_.assign(field_->type, loaded, in_use);
  if (!index_.finds_rows() && !is_coded(field_->type)) return;

  if (!index_.finds_rows() && rows.size() == in_use.size() && loaded.starts.empty()) {
    return index_.rebuild_texts(loaded.keys);
  }
  Groups groups = rows.size() == in_use.size()
                      ? group_by_key(loaded, field_->type)
                      : group_by_key(keys_of_rows(in_use.all_in_use()), field_->type);
  loaded = {};
  if (const std::optional<Key> key = field_->unique ? groups.first_repeated() : std::nullopt) {
    refuse_repeat(*key);
  }
  index_.rebuild(std::move(groups));
}

void MutableAttribute::write_one(Row row, BufferRow given, const RowTable& in_use) {
  RowChange change{*this, row, true, given};
  change.prepare(in_use, 1);
  change.commit();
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

bool MutableAttribute::can_overwrite(std::span<const ValueBuffer> values,
                                     const RowTable& in_use) const {
  return field_->kind == Kind::scanned && !field_->unique && !field_->many &&
         !is_coded(field_->type) && valued_rows_ == in_use.size() &&
         std::ranges::all_of(values, &ValueBuffer::one_value_each);
}

bool MutableAttribute::prepare_overwrite(std::span<const Row> rows,
                                         std::span<const ValueBuffer> values,
                                         const RowTable& in_use) {
  bool differs = false;
  for_each_stretch(rows, values, [&](std::span<const Row> some, std::span<const Key> keys) {
    differs |= column_.prepare_overwrite(some, keys, in_use);
  });
  return differs;
}

void MutableAttribute::overwrite(std::span<const Row> rows,
                                 std::span<const ValueBuffer> values) noexcept {
  for_each_stretch(rows, values, [&](std::span<const Row> some, std::span<const Key> keys) {
    column_.overwrite(some, keys);
  });
}

bool MutableAttribute::reassign(std::span<const Row> rows, std::span<const ValueBuffer> values,
                                const RowTable& in_use) {
  if (can_overwrite(values, in_use)) {
    const bool differs = prepare_overwrite(rows, values, in_use);
    if (differs) overwrite(rows, values);
    return differs;
  }
  std::vector<std::pair<Row, BufferRow>> changes;
  BufferCursor cursor{values};
  for (const Row row : rows) {
    if (const BufferRow given = cursor.next(); !holds(row, given)) changes.emplace_back(row, given);
    if (changes.size() * kRebuildAdvantage > in_use.size()) {
      rebuild_with(rows, values, in_use);
      return true;
    }
  }
  if (field_->unique) {
    ValueBuffer missing;
    missing.end_row();
    for (const auto& [row, given] : changes) write_one(row, {&missing, 0}, in_use);
  }
  for (const auto& [row, given] : changes) write_one(row, given, in_use);
  return !changes.empty();
}

void MutableAttribute::check_invariants(const RowTable& in_use) const {
  field_->many ? lists_.check_invariants() : column_.check_invariants(in_use);
  const std::vector<Row> rows = in_use.all_in_use();
  const RowKeys values = keys_of_rows(rows);
  index_.check_invariants(group_by_key(values, field_->type));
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
