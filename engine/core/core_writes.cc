// The members of Core that change it, log the change, and tell its standing queries.
#include <algorithm>
#include <functional>

#include <fmt/core.h>

#include <tamis/detail/core.h>
#include <tamis/detail/guard.h>
#include <tamis/detail/parallel.h>

#include "engine/concurrency/standing_queries.h"
#include "engine/core/visit.h"
#include "query/executor/executor.h"
#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {
namespace {

FieldMask mask_of_fields(const FieldNumbers& fields) {
  FieldMask mask = 0;
  for (const std::size_t field : fields) mask |= mask_of_field(field);
  return mask;
}

void run_bulk_write(std::size_t rows, const Store& store, const Options& options, auto work) {
  with_threads(MutableStore::may_use_threads(rows, store.size()) ? options.threads : 0,
               std::ref(work));
}

}  // namespace

MutableStore& Core::writable() {
  ActiveVisit::refuse_write_to(*this);
  MutableStore& store = mutable_.write();
  store_ = &store;
  return store;
}

void Core::tell_guard(std::size_t rows) noexcept { guard_->expect_write(rows, mutable_->size()); }

void Core::expect_rebuild() noexcept {
  if (guard_ != nullptr) guard_->expect_rebuild();
}

void Core::list_for_write(const Query& query, RowList& rows) const {
  ActiveVisit::refuse_write_to(*this);
  list_rows_again(*store_, query, rows);
}

void Core::expect_edit(std::span<const std::size_t> fields) {
  const Schema& schema = store_->schema();
  for (const std::size_t field : fields) {
    bool is_unique = schema.fields()[field].unique;
    for (std::size_t i = 0; i < schema.composites().size(); ++i) {
      is_unique |= schema.composites()[i].unique &&
                   std::ranges::count(schema.composite_members(i), field) != 0;
    }
    if (!is_unique) continue;
    throw ConstraintError(fmt::format(
        "update_in_place cannot undo a repeated value of \"{}\", which is under a unique "
        "constraint; use update_many",
        schema.names()[field]));
  }
  expect_rebuild();
}

template <class Change>
void Core::write(std::span<const Row> rows, bool are_new, Change change) {
  MutableStore& store = writable();
  const bool is_watched = standing_ && !standing_->empty();
  if (is_watched) standing_->before_write(store, are_new ? rows.first(0) : rows);
  UndoLog::Entry entry{undo_log_};
  const FieldMask changed = change(store);
  entry.done();
  if (is_watched) standing_->after_write(store, rows, changed);
}

void Core::undo(UndoLog& log) {
  if (log.empty()) return;
  ++erasures_;
  log.undo(writable());
}

void Core::reserve(std::size_t rows) {
  require_within(rows, "an index", kMaxRows, "rows");
  writable().reserve(rows);
}

Id Core::insert(std::span<const ValueBuffer> values) {
  const Row row = mutable_->rows().first_free();
  write({&row, 1}, true, [&](MutableStore& store) {
    if (undo_log_ != nullptr) undo_log_->add_step(UndoLog::Write::insert, row);
    store.insert(values);
    return kEveryField;
  });
  return mutable_->rows().generations().id_of(row);
}

void Core::insert_many(std::span<const Id> ids, const Batch& batch, const Options& options) {
  boost::container::small_vector<Row, 64> listed(ids.size());
  std::transform(ids.begin(), ids.end(), listed.begin(), [](Id id) { return id.row; });
  const std::span<const Row> rows{listed.data(), listed.size()};
  write(rows, true, [&](MutableStore& store) {
    if (undo_log_ != nullptr) {
      for (const Row row : rows) undo_log_->add_step(UndoLog::Write::insert, row);
    }
    run_bulk_write(rows.size(), store, options, [&] { store.insert_many(rows, batch); });
    return kEveryField;
  });
}

void Core::update(std::uint32_t row, std::span<const ValueBuffer> values, std::size_t first_field) {
  write({&row, 1}, false, [&](MutableStore& store) {
    if (undo_log_ != nullptr) undo_log_->add_step(UndoLog::Write::update, row);
    return mask_of_fields(store.update(row, values, first_field, undo_log_));
  });
}

void Core::update_many(std::span<const std::uint32_t> rows, std::span<const std::size_t> fields,
                       const Batch& batch, const Options& options) {
  write(rows, false, [&](MutableStore& store) {
    // One step, since the rows may trade unique values.
    if (undo_log_ != nullptr) {
      undo_log_->add_step(UndoLog::Write::update, kNoRow);
      for (const Row row : rows) {
        for (const std::size_t field : fields) undo_log_->save(store.attribute(field), field, row);
      }
    }
    FieldNumbers changed;
    run_bulk_write(rows.size(), store, options,
                   [&] { changed = store.update_many(rows, fields, batch); });
    return mask_of_fields(changed);
  });
}

void Core::erase(std::span<const std::uint32_t> rows) {
  write(rows, false, [&](MutableStore& store) {
    for (const Row row : undo_log_ != nullptr ? rows : rows.first(0)) {
      undo_log_->add_step(UndoLog::Write::erase, row);
      for (std::size_t field = 0; field < fields().size(); ++field) {
        undo_log_->save(store.attribute(field), field, row);
      }
    }
    store.erase(rows);
    return kEveryField;
  });
  ++erasures_;
}

void Core::clear() {
  expect_rebuild();
  writable().clear();
  ++erasures_;
  if (standing_) standing_->note_all();
}

void Core::compact(const Options& options) {
  expect_rebuild();
  MutableStore& store = writable();
  with_threads(options.threads, [&] { store.compact(); });
}

}  // namespace tamis::detail
