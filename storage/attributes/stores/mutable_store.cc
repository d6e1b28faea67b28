#include "storage/attributes/stores/mutable_store.h"

#include <utility>

#include <boost/container/small_vector.hpp>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

namespace tamis::detail {
namespace {

constexpr std::size_t kRebuildAdvantage = MutableAttribute::kRebuildAdvantage;

}  // namespace

/// One row's changes over several attributes, rolled back unless committed.
class MutableStore::RowWrite {
 public:
  RowWrite(Row row, const RowTable& in_use) : row_(row), in_use_(in_use) {}
  RowWrite(const RowWrite&) = delete;
  RowWrite& operator=(const RowWrite&) = delete;

  ~RowWrite() {
    for (const auto& [attribute, change] : changes_) attribute->roll_back(change);
  }

  void prepare(MutableAttribute& attribute, const ValueBuffer* values) {
    attribute.prepare(changes_.emplace_back(&attribute, row_).change, values, in_use_);
  }

  void commit() noexcept {
    for (auto& [attribute, change] : changes_) attribute->commit(change);
    changes_.clear();
  }

 private:
  struct Entry {
    Entry(MutableAttribute* changed, Row row) : attribute(changed), change(row) {}

    MutableAttribute* attribute;
    MutableAttribute::Change change;
  };

  Row row_;
  const RowTable& in_use_;
  boost::container::small_vector<Entry, 8> changes_;
};

MutableStore::MutableStore(std::shared_ptr<const Schema> schema)
    : Store(std::move(schema)), attributes_(empty_attributes()) {}

MutableStore::MutableStore(std::shared_ptr<const Schema> schema, RowTable rows, const Batch& batch)
    : MutableStore(std::move(schema)) {
  rows_ = std::move(rows);
  load(rows_.all_in_use(), batch);
}

std::shared_ptr<MutableStore> MutableStore::copy_of(const Store& source) {
  auto copy = std::make_shared<MutableStore>(std::make_shared<const Schema>(source.schema()));
  copy->rebuild_from(source, source.rows());
  return copy;
}

void MutableStore::load(std::span<const Row> rows, const Batch& batch) {
  parallel_for(
      attributes_.size(),
      [&](std::size_t field) { attributes_[field].load(rows, batch[field], rows_); },
      threads_for(rows_.size()));
}

std::vector<MutableAttribute> MutableStore::empty_attributes() const {
  return {schema().fields().begin(), schema().fields().end()};
}

Row MutableStore::insert(std::span<const ValueBuffer> values) {
  TAMIS_ASSERT(values.size() == attributes_.size());
  const Row row = rows_.first_free();
  rows_.prepare_take(row);
  RowWrite write{row, rows_};
  for (std::size_t field = 0; field < attributes_.size(); ++field) {
    write.prepare(attributes_[field], &values[field]);
  }
  write.commit();
  rows_.take(row);
  return row;
}

FieldNumbers MutableStore::update(Row row, std::span<const ValueBuffer> values,
                                  std::size_t first_field) {
  TAMIS_ASSERT(rows_.in_use(row) && first_field + values.size() <= attributes_.size());
  FieldNumbers changed;
  RowWrite write{row, rows_};
  for (std::size_t i = 0; i < values.size(); ++i) {
    MutableAttribute& attribute = attributes_[first_field + i];
    if (attribute.holds(row, {&values[i], 0})) continue;
    changed.push_back(first_field + i);
    write.prepare(attribute, &values[i]);
  }
  write.commit();
  return changed;
}

FieldNumbers MutableStore::update_many(std::span<const Row> rows,
                                       std::span<const std::size_t> fields, const Batch& batch) {
  TAMIS_ASSERT(strictly_ascends(rows) && batch.size() == fields.size());
  MutableStore next = *this;
  std::vector<char> differs(fields.size());
  parallel_for(
      fields.size(),
      [&](std::size_t i) {
        differs[i] = next.attributes_[fields[i]].reassign(rows, batch[i], rows_) ? 1 : 0;
      },
      threads_for(rows.size()));
  FieldNumbers changed;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (differs[i] != 0) changed.push_back(fields[i]);
  }
  *this = std::move(next);
  return changed;
}

void MutableStore::erase_one(Row row) {
  TAMIS_ASSERT(rows_.in_use(row));
  prefetch(row);
  rows_.prepare_release(row);
  RowWrite write{row, rows_};
  for (MutableAttribute& attribute : attributes_) write.prepare(attribute, nullptr);
  write.commit();
  rows_.release(row);
}

void MutableStore::insert_one_by_one(std::size_t count, const Batch& batch) {
  std::vector<BufferCursor> cursors(batch.begin(), batch.end());
  std::vector<ValueBuffer> values(batch.size());
  for (std::size_t inserted = 0; inserted < count; ++inserted) {
    for (std::size_t field = 0; field < batch.size(); ++field) {
      const BufferRow next = cursors[field].next();
      values[field].clear();
      values[field].add_row(*next.buffer, next.row, is_coded(schema().fields()[field].type));
    }
    insert(values);
  }
}

void MutableStore::insert_many(std::span<const Row> rows, const Batch& batch) {
  MutableStore next = *this;
  if (rows.size() * kRebuildAdvantage <= rows_.size()) {
    next.insert_one_by_one(rows.size(), batch);
  } else {
    next.rows_.take_many(rows);
    next.load(rows, batch);
  }
  *this = std::move(next);
}

void MutableStore::erase(std::span<const Row> rows) {
  TAMIS_ASSERT(strictly_ascends(rows));
  if (rows.empty()) return;
  if (rows.size() == 1) return erase_one(rows.front());
  if (rows.size() * kRebuildAdvantage / 2 <= rows_.size()) {
    MutableStore next = *this;
    for (const Row row : rows) next.erase_one(row);
    *this = std::move(next);
    return;
  }
  RowTable remaining = rows_;
  for (const Row row : rows) {
    remaining.prepare_release(row);
    remaining.release(row);
  }
  rebuild_from(*this, std::move(remaining));
}

void MutableStore::clear() { rebuild_from(*this, rows_.cleared()); }

void MutableStore::compact() { rebuild_from(*this, rows_); }

void MutableStore::rebuild_from(const Store& source, RowTable rows) {
  const std::vector<Row> kept = rows.all_in_use();
  std::vector<MutableAttribute> attributes = empty_attributes();
  parallel_for(
      attributes.size(),
      [&](std::size_t field) {
        attributes[field].load(kept, source.attribute(field).export_rows(kept), rows);
      },
      threads_for(kept.size()));
  attributes_ = std::move(attributes);
  rows_ = std::move(rows);
}

void MutableStore::check_invariants() const {
  rows_.check_invariants();
  TAMIS_CHECK(attributes_.size() == schema().fields().size());
  for (const MutableAttribute& attribute : attributes_) attribute.check_invariants(rows_);
}

}  // namespace tamis::detail
