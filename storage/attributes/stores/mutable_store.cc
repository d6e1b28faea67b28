#include "storage/attributes/stores/mutable_store.h"

#include <algorithm>
#include <exception>
#include <functional>
#include <utility>

#include <boost/container/small_vector.hpp>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "storage/attributes/stores/write_in_place.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kRebuildAdvantage = MutableAttribute::kRebuildAdvantage;
/// A write in place keeps each of its changes until the end. With more, copying the pages that it
/// touches costs little beside the changes themselves.
constexpr std::size_t kMostChangesInPlace = std::size_t{1} << 15;

/// However small the store, a rebuild has a fixed cost of about so many updates.
constexpr std::size_t kRowsCheaperThanAnyRebuild = 16;

auto cursors_of(const Batch& batch) {
  boost::container::small_vector<BufferCursor, 8> cursors;
  for (const std::vector<ValueBuffer>& buffers : batch) cursors.emplace_back(buffers);
  return cursors;
}

}  // namespace

MutableStore::MutableStore(std::shared_ptr<const Schema> schema)
    : Store(std::move(schema)),
      attributes_(empty_attributes()),
      composites_(composites_over(attributes_, rows_)) {
  for (const AxisFields& axes : this->schema().places()) places_.emplace_back(axes.size());
  rebuild_places();
}

MutableStore::MutableStore(const MutableStore& other)
    : Store(other),
      rows_(other.rows_),
      attributes_(other.attributes_),
      composites_(other.composites_),
      places_(other.places_) {
  for (MutableComposite& composite : composites_) composite.attach(attributes_);
}

MutableStore::MutableStore(std::shared_ptr<const Schema> schema, RowTable rows, const Batch& batch)
    : MutableStore(std::move(schema)) {
  rows_ = std::move(rows);
  load(rows_.all_in_use(), batch);
  rebuild_places();
}

MutableStore MutableStore::copy_of(const Store& source) {
  MutableStore copy{std::make_shared<const Schema>(source.schema())};
  copy.rebuild_from(source, source.rows());
  return copy;
}

void MutableStore::load(std::span<const Row> rows, const Batch& batch) {
  parallel_for(
      attributes_.size(),
      [&](std::size_t field) { attributes_[field].load(rows, batch[field], rows_); },
      threads_for(rows_.size()));
  composites_ = composites_over(attributes_, rows_);
}

std::vector<MutableAttribute> MutableStore::empty_attributes() const {
  return {schema().fields().begin(), schema().fields().end()};
}

std::size_t MutableStore::most_rows_in_place() const {
  const auto is_list = [](const MutableAttribute& attribute) { return attribute.field().many; };
  if (std::ranges::any_of(attributes_, is_list)) return 1;
  return std::max<std::size_t>(1, kMostChangesInPlace / (attributes_.size() + 1));
}

template <class ValuesOf>
void MutableStore::store_in_place(std::span<const Row> rows, ValuesOf values_of) {
  WriteInPlace write{rows_, composites_, rows.size(), attributes_.size()};
  for (const Row row : rows) {
    rows_.prepare_take(row);
    std::size_t field = 0;
    for (MutableAttribute& attribute : attributes_)
      write.add(attribute, row, false, values_of(field++));
    write.prepare();
  }
  write.commit();
}

template <class ValuesOf>
void MutableStore::insert_in_place(std::span<const Row> rows, ValuesOf values_of) {
  store_in_place(rows, values_of);
  for (const Row row : rows) rows_.take(row);
}

void MutableStore::erase_in_place(std::span<const Row> rows) {
  WriteInPlace write{rows_, composites_, rows.size(), attributes_.size()};
  for (const Row row : rows) {
    TAMIS_ASSERT(rows_.in_use(row));
    prefetch(row);
    rows_.prepare_release(row);
    for (MutableAttribute& attribute : attributes_) write.add(attribute, row, true, {});
    write.prepare();
  }
  write.commit();
  for (const Row row : rows) rows_.release(row);
}

Row MutableStore::insert(std::span<const ValueBuffer> values) {
  TAMIS_ASSERT(values.size() == attributes_.size());
  const Row row = rows_.first_free();
  insert_in_place({&row, 1}, [&](std::size_t field) { return BufferRow{&values[field], 0}; });
  follow_places({&row, 1});
  return row;
}

void MutableStore::insert_many(std::span<const Row> rows, const Batch& batch) {
  const bool rebuilds = rows.size() * kRebuildAdvantage > rows_.size();
  auto cursors = cursors_of(batch);
  const auto next_of = [&](std::size_t field) { return cursors[field].next(); };
  if (!rebuilds && rows.size() <= most_rows_in_place()) {
    insert_in_place(rows, next_of);
    return follow_places(rows);
  }
  MutableStore next = *this;
  if (rebuilds) {
    next.rows_.take_many(rows);
    next.load(rows, batch);
  } else {
    for (const Row& row : rows) next.insert_in_place({&row, 1}, next_of);
  }
  *this = std::move(next);
  follow_places(rows);
}

FieldNumbers MutableStore::update(Row row, std::span<const ValueBuffer> values,
                                  std::size_t first_field, UndoLog* log) {
  TAMIS_ASSERT(rows_.in_use(row) && first_field + values.size() <= attributes_.size());
  FieldNumbers changed;
  WriteInPlace write{rows_, composites_, 1, values.size()};
  for (std::size_t i = 0; i < values.size(); ++i) {
    MutableAttribute& attribute = attributes_[first_field + i];
    if (attribute.holds(row, {&values[i], 0})) continue;
    changed.push_back(first_field + i);
    if (log != nullptr) log->save(attribute, first_field + i, row);
    write.add(attribute, row, true, {&values[i], 0});
  }
  write.prepare();
  write.commit();
  follow_places({&row, 1}, &changed);
  return changed;
}

bool MutableStore::update_in_place(std::span<const Row> rows, std::span<const std::size_t> fields,
                                   const Batch& batch, FieldNumbers& changed) {
  const auto may_trade = [&](const MutableComposite& composite) {
    return composite.is_unique() && composite.has_any_of({changed.data(), changed.size()});
  };
  auto cursors = cursors_of(batch);
  WriteInPlace write{rows_, composites_, rows.size(), fields.size()};
  for (const Row row : rows) {
    prefetch(row);
    for (std::size_t i = 0; i < fields.size(); ++i) {
      MutableAttribute& attribute = attributes_[fields[i]];
      const BufferRow given = cursors[i].next();
      if (attribute.holds(row, given)) continue;
      const Field& field = attribute.field();
      if (rows.size() > 1 && (field.many || (field.unique && attribute.is_taken(given)))) {
        return false;
      }
      const auto at = std::lower_bound(changed.begin(), changed.end(), fields[i]);
      if (at == changed.end() || *at != fields[i]) changed.insert(at, fields[i]);
      write.add(attribute, row, true, given);
    }
    if (rows.size() > 1 && std::ranges::any_of(composites_, may_trade)) return false;
    write.prepare();
  }
  write.commit();
  return true;
}

bool MutableStore::overwrite(std::span<const Row> rows, std::span<const std::size_t> fields,
                             const Batch& batch, FieldNumbers& changed) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (!attributes_[fields[i]].can_overwrite(batch[i], rows_)) return false;
  }
  const auto has_field = [&](const MutableComposite& one) { return one.has_any_of(fields); };
  if (std::ranges::any_of(composites_, has_field)) return false;

  boost::container::small_vector<char, 8> differs(fields.size());
  const auto prepare = [&](std::size_t i) {
    differs[i] = attributes_[fields[i]].prepare_overwrite(rows, batch[i], rows_) ? 1 : 0;
  };
  const unsigned threads = threads_for(rows.size() / 8);
  parallel_for(fields.size(), std::ref(prepare), threads);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (differs[i] != 0) changed.push_back(fields[i]);
  }
  const auto commit = [&](std::size_t i) noexcept {
    if (std::exchange(differs[i], 0) != 0) attributes_[fields[i]].overwrite(rows, batch[i]);
  };
  try {
    parallel_for(fields.size(), std::ref(commit), threads);
  } catch (const std::exception&) {  // Only starting the tasks can fail.
    for (std::size_t i = 0; i < fields.size(); ++i) commit(i);
  }
  return true;
}

FieldNumbers MutableStore::update_many(std::span<const Row> rows,
                                       std::span<const std::size_t> fields, const Batch& batch) {
  TAMIS_ASSERT(strictly_ascends(rows) && batch.size() >= fields.size());
  FieldNumbers changed;
  const bool are_few = (rows.size() <= kRowsCheaperThanAnyRebuild ||
                        rows.size() * kRebuildAdvantage <= rows_.size()) &&
                       rows.size() * fields.size() <= kMostChangesInPlace;
  if (!overwrite(rows, fields, batch, changed) &&
      !(are_few && update_in_place(rows, fields, batch, changed))) {
    update_copy(rows, fields, batch, changed);
  }
  follow_places(rows, &changed);
  return changed;
}

void MutableStore::update_copy(std::span<const Row> rows, std::span<const std::size_t> fields,
                               const Batch& batch, FieldNumbers& changed) {
  MutableStore next = *this;
  std::vector<char> differs(fields.size());
  parallel_for(
      fields.size(),
      [&](std::size_t i) {
        differs[i] = next.attributes_[fields[i]].reassign(rows, batch[i], rows_) ? 1 : 0;
      },
      threads_for(rows.size()));
  changed.clear();
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (differs[i] != 0) changed.push_back(fields[i]);
  }
  next.follow_update(rows, {changed.data(), changed.size()}, *this);
  *this = std::move(next);
}

void MutableStore::erase(std::span<const Row> rows) {
  TAMIS_ASSERT(strictly_ascends(rows));
  if (rows.size() > 1 && rows.size() * kRebuildAdvantage / 2 > rows_.size())
    return rebuild_without(rows);
  if (rows.size() <= 1 || rows.size() <= most_rows_in_place()) {
    erase_in_place(rows);
  } else {
    MutableStore next = *this;
    for (const Row& row : rows) next.erase_in_place({&row, 1});
    *this = std::move(next);
  }
  follow_places(rows);
}

void MutableStore::rebuild_without(std::span<const Row> rows) {
  RowTable remaining = rows_;
  for (const Row row : rows) {
    remaining.prepare_release(row);
    remaining.release(row);
  }
  rebuild_from(*this, std::move(remaining));
}

void MutableStore::undo_insert(Row row) {
  erase_in_place({&row, 1});
  rows_.rewind(row);
  follow_places({&row, 1});
}

void MutableStore::undo_erase(Row row, const Batch& batch) {
  rows_.prepare_rewind(row);
  store_in_place({&row, 1}, [&](std::size_t field) { return BufferRow{batch[field].data(), 0}; });
  rows_.rewind(row);
  rows_.take_back(row);
  follow_places({&row, 1});
}

void MutableStore::reserve(std::size_t rows) {
  for (MutableAttribute& attribute : attributes_) attribute.reserve(rows);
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
  composites_ = composites_over(attributes, rows);
  attributes_ = std::move(attributes);
  rows_ = std::move(rows);
  rebuild_places();
}

void MutableStore::check_invariants() const {
  rows_.check_invariants();
  TAMIS_CHECK(attributes_.size() == schema().fields().size());
  for (const MutableAttribute& attribute : attributes_) attribute.check_invariants(rows_);
  TAMIS_CHECK(composites_.size() == schema().composites().size());
  for (const MutableComposite& composite : composites_)
    composite.check_invariants(attributes_, rows_);
  TAMIS_CHECK(places_.size() == schema().places().size());
  for (std::size_t i = 0; i < places_.size(); ++i)
    places_[i].check_invariants({*this, schema().places()[i]});
}

}  // namespace tamis::detail
