#include "engine/concurrency/standing_queries.h"

#include <algorithm>
#include <new>

#include <tamis/error.h>

namespace tamis::detail {
namespace {

constexpr std::ptrdiff_t kWritesPerSweptQuery = 16;
constexpr std::size_t kMostSpareNotes = 4096;

/// With more, running a watch's query is quicker than testing each row.
std::size_t most_noted_rows(const Store& store) { return 64 + store.size() / 128; }

/// A subscription has every field, and hears even of an update that changed none of them.
bool concerns(FieldMask fields, FieldMask changed) {
  return (fields & changed) != 0 || (fields | changed) == kEveryField;
}

void clear_notes(auto& notes) noexcept {
  notes.clear();
  if (notes.capacity() > kMostSpareNotes) std::decay_t<decltype(notes)>{}.swap(notes);
}

}  // namespace

const StandingFilter& StandingQuery::filter_for(const Store& store) {
  if (!filter || !filter->suits(store)) filter = std::make_unique<StandingFilter>(query, store);
  return *filter;
}

void StandingQuery::note_all() noexcept {
  all_noted = true;
  noted = std::vector<Row>{};
  has_notes.store(true, std::memory_order_release);
}

void StandingQuery::forget_notes() noexcept {
  all_noted = false;
  noted.clear();
  has_notes.store(false, std::memory_order_release);
}

void StandingQueries::anchor(StandingQuery& query, const Store& store) {
  const StandingFilter& filter = query.filter_for(store);
  anchors_.add(query, filter, query.subscriber != 0 ? kEveryField : filter.fields_used(), store);
}

void StandingQueries::anchor_all(const Store& store) {
  if (anchored_fields_ == store.schema().field_owner()) return;
  anchored_fields_ = nullptr;
  anchors_.clear();
  for (const std::shared_ptr<StandingQuery>& query : queries_) {
    try {
      if (!query->is_dropped) anchor(*query, store);
    } catch (const QueryError&) {
      query->note_all();  // Its owner meets the same error.
    }
  }
  anchored_fields_ = store.schema().field_owner();
}

void StandingQueries::add(std::shared_ptr<StandingQuery> query, const Store& store) {
  until_sweep_ -= kWritesPerSweptQuery;
  sweep_if_due();
  anchor_all(store);
  StandingQuery& added = *queries_.emplace_back(std::move(query));
  subscriptions_ += added.subscriber != 0 ? 1 : 0;
  try {
    anchor(added, store);
  } catch (...) {
    added.is_dropped = true;
    throw;
  }
}

void StandingQueries::sweep_if_due() noexcept {
  if (--until_sweep_ > 0 || !hits_.empty()) return;
  // Taken out first, since their owners may drop more of them at any time.
  std::list<std::shared_ptr<StandingQuery>> dropped;
  for (auto next = queries_.begin(); next != queries_.end();) {
    const auto query = next++;
    if (!(*query)->is_dropped) continue;
    subscriptions_ -= (*query)->subscriber != 0 ? 1 : 0;
    dropped.splice(dropped.end(), queries_, query);
  }
  if (!dropped.empty()) {
    anchors_.erase_if([](const Anchor& one) { return one.query->is_dropped.load(); });
  }
  until_sweep_ = kWritesPerSweptQuery * static_cast<std::ptrdiff_t>(queries_.size());
}

std::shared_ptr<const WatchSource> StandingQueries::share_source(const WatchSource& source) {
  for (; !sources_.empty(); sources_.pop_front()) {
    if (auto shared = sources_.front().lock()) return shared;
  }
  auto made = std::make_shared<WatchSource>(source);
  sources_.emplace_back(made);
  return made;
}

void StandingQueries::absorb(StandingQueries& other, const WatchSource& source) noexcept {
  other.sources_.remove_if([&](const std::weak_ptr<WatchSource>& entry) {
    const std::shared_ptr<WatchSource> theirs = entry.lock();
    if (theirs) *theirs = source;
    return !theirs;
  });
  if (&other == this) return;
  TAMIS_ASSERT(!other.has_subscriptions());
  sources_.splice(sources_.end(), other.sources_);
  if (!other.empty()) anchored_fields_ = nullptr;
  queries_.splice(queries_.end(), other.queries_);
}

void StandingQueries::before_write(const Store& store, std::span<const Row> rows) noexcept {
  sweep_if_due();
  met_.clear();
  is_met_complete_ = false;
  try {
    anchor_all(store);
    const bool is_bulk = rows.size() > most_noted_rows(store);
    for (const Row row : is_bulk && !has_subscriptions() ? rows.first(0) : rows) {
      anchors_.for_each_of_row(store, row, kEveryField, [&](const Anchor& one) {
        if (!is_bulk || one.fields == kEveryField) met_.emplace_back(row, &one);
      });
    }
    is_met_complete_ = true;
    is_bulk_ = is_bulk;
  } catch (...) {
    clear_notes(met_);  // Every query is noted instead.
  }
}

void StandingQueries::after_write(const Store& store, std::span<const Row> rows,
                                  FieldMask changed) noexcept {
  try {
    is_met_complete_ ? note_write(store, rows, changed) : note_all();
  } catch (const std::bad_alloc&) {
    note_all();
  }
  clear_notes(met_);
}

void StandingQueries::note_write(const Store& store, std::span<const Row> rows, FieldMask changed) {
  const std::size_t most = most_noted_rows(store);
  const bool is_bulk = is_bulk_ || rows.size() > most;
  const auto note = [&](Row row, const Anchor& one) {
    if (!concerns(one.fields, changed)) return;
    StandingQuery& query = *one.query;
    if (query.subscriber != 0) return hits_.push_back({row, &query});
    if (query.all_noted || (!query.noted.empty() && query.noted.back() == row)) return;
    if (query.noted.size() >= most) return query.note_all();
    query.noted.push_back(row);
    query.has_notes.store(true, std::memory_order_release);
  };
  if (is_bulk) {
    for (const std::shared_ptr<StandingQuery>& query : queries_) {
      if (query->filter && concerns(query->filter->fields_used(), changed)) query->note_all();
    }
    if (!has_subscriptions()) return;
  }
  for (const auto& [row, one] : met_) note(row, *one);
  for (const Row row : rows) {
    for (const Anchor& one : anchors_.unanchored()) note(row, one);
    if (!store.rows().in_use(row)) continue;
    anchors_.for_each_of_row(store, row, changed, [&](const Anchor& one) { note(row, one); });
  }
}

void StandingQueries::note_all() noexcept {
  for (const std::shared_ptr<StandingQuery>& query : queries_) query->note_all();
  are_hits_complete_ = !has_subscriptions();
}

std::span<const StandingQueries::Hit> StandingQueries::hits() noexcept {
  std::sort(hits_.begin(), hits_.end());
  hits_.erase(std::unique(hits_.begin(), hits_.end()), hits_.end());
  return hits_;
}

void StandingQueries::forget_hits() noexcept {
  clear_notes(hits_);
  are_hits_complete_ = true;
}

}  // namespace tamis::detail
