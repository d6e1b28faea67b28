#include <algorithm>
#include <utility>

#include <tamis/detail/core.h>
#include <tamis/detail/parallel.h>
#include <tamis/value_order.h>

#include "engine/concurrency/watch_state.h"
#include "engine/core/visit.h"
#include "query/planner/binder.h"
#include "storage/attributes/stores/mutable_store.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/values/collation.h"

namespace tamis::detail {

Core::Core(std::vector<Field> fields, std::vector<Composite> composites)
    : store_(std::make_shared<MutableStore>(
          std::make_shared<const Schema>(std::move(fields), std::move(composites)))) {}

Core::Core(std::vector<Field> fields, std::size_t rows, const Batch& batch,
           const Options& options) {
  const auto schema = std::make_shared<const Schema>(std::move(fields));
  with_threads(options.threads, [&] {
    store_ = std::make_shared<MutableStore>(schema, RowTable{rows, {}, {}}, batch);
  });
}

Core::Core(std::shared_ptr<Store> store, bool is_frozen)
    : store_(std::move(store)), is_frozen_(is_frozen) {}

Core::Core(const Core& other) : is_frozen_(other.is_frozen_) {
  store_ = is_frozen_
               ? other.store_
               : std::make_shared<MutableStore>(static_cast<const MutableStore&>(*other.store_));
}

MutableStore& Core::writable() {
  ActiveVisit::refuse_write_to(*this);
  return static_cast<MutableStore&>(*store_);
}

Core::Core(Core&& other) noexcept = default;
Core::~Core() = default;

template <class Tell>
void Core::tell_watches(Tell tell) noexcept {
  if (watches_.empty()) return;
  watches_.remove_if([&](const std::weak_ptr<WatchState>& entry) {
    const std::shared_ptr<WatchState> watch = entry.lock();
    if (watch) tell(*watch);
    return !watch;
  });
}

std::shared_ptr<WatchState> Core::watch(const std::shared_ptr<Core>& core, const Query& query) {
  auto watch = std::make_shared<WatchState>(core, query, core->guard_);
  core->tell_watches([](const WatchState&) {});
  core->watches_.emplace_back(watch);
  return watch;
}

void Core::hand_watches_to(const std::shared_ptr<Core>& successor, bool same_content) noexcept {
  tell_watches([&](WatchState& watch) {
    watch.follow(successor, successor->guard_);
    if (!same_content) watch.note_all();
  });
  successor->watches_.splice(successor->watches_.end(), watches_);
}

Core& Core::operator=(Core&& other) noexcept {
  store_ = std::move(other.store_);
  is_frozen_ = other.is_frozen_;
  ++erasures_;
  tell_watches([](WatchState& watch) { watch.note_all(); });
  return *this;
}

Core& Core::operator=(const Core& other) {
  if (this != &other) *this = Core{other};
  return *this;
}

const Store& Core::store() const noexcept { return *store_; }

std::span<const Field> Core::fields() const noexcept { return store_->schema().fields(); }

std::span<const Composite> Core::composites() const noexcept {
  return store_->schema().composites();
}

std::vector<std::size_t> Core::field_numbers(std::initializer_list<std::string_view> names) const {
  std::vector<std::size_t> numbers;
  for (const std::string_view name : names) numbers.push_back(field_number(name));
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  return numbers;
}

std::size_t Core::field_number(std::string_view name) const { return field_named(*store_, name); }

std::size_t Core::size() const noexcept { return store_->size(); }

bool Core::contains(Id id) const {
  return (is_frozen_ ? store_->rows() : static_cast<const MutableStore&>(*store_).rows())
      .contains(id);
}

std::optional<Id> Core::id_at(std::uint32_t row) const {
  if (!store_->rows().in_use(row)) return std::nullopt;
  return store_->rows().generations().id_of(row);
}

Id Core::first_from(std::uint32_t row) const {
  const std::optional<Row> first = store_->rows().first_in_use(row);
  return first ? store_->rows().generations().id_of(*first) : Id{};
}

std::vector<Value> Core::distinct(std::size_t field) const {
  const AttributeReader& attribute = store_->attribute(field);
  const std::vector<Key> keys = attribute.sorted_keys(store_->rows());
  std::vector<Value> values;
  values.reserve(keys.size());
  for (const Key key : keys) values.push_back(attribute.value_of(key));
  if (Collation::of(attribute.field())) {
    const ValueOrder order{attribute.field()};
    std::ranges::stable_sort(
        values, [&](const Value& a, const Value& b) { return std::is_lt(order.compare(a, b)); });
  }
  return values;
}

Value Core::value(std::uint32_t row, std::size_t field) const {
  return store_->attribute(field).value_at(row);
}

MemoryUsage Core::memory_usage() const {
  MemoryUsage usage;
  usage.rows = store_->row_bytes();
  for (std::size_t field = 0; field < fields().size(); ++field) {
    const auto [index, column] = store_->attribute(field).bytes();
    usage.attributes.push_back({fields()[field].name, index, column});
  }
  for (std::size_t i = 0; i < composites().size(); ++i) {
    usage.composites += store_->composite(i).bytes();
  }
  return usage;
}

void Core::prefetch(std::uint32_t row) const noexcept {
  static_cast<const MutableStore&>(*store_).prefetch(row);
}

void Core::reserve(std::size_t rows) {
  require_within(rows, "an index", kMaxRows, "rows");
  writable().reserve(rows);
}

Id Core::next_id() const { return store_->rows().generations().id_of(store_->rows().first_free()); }

std::vector<Id> Core::next_ids(std::size_t count) const {
  const RowTable& rows = store_->rows();
  std::vector<Id> ids;
  resize_large(ids, count);
  // From here on no row was ever used.
  const std::size_t fresh = std::max(rows.limit(), rows.generations().limit());
  std::size_t from = 0;
  for (Id& id : ids) {
    id = from >= fresh && from < kMaxRows ? Id{static_cast<Row>(from), 0}
                                          : rows.generations().id_of(rows.first_free(from));
    from = std::size_t{id.row} + 1;
  }
  return ids;
}

Id Core::insert(std::span<const ValueBuffer> values) {
  const Row row = writable().insert(values);
  tell_watches([&](WatchState& watch) { watch.note({&row, 1}); });
  return store_->rows().generations().id_of(row);
}

void Core::insert_many(std::span<const Id> ids, const Batch& batch, const Options& options) {
  boost::container::small_vector<Row, 64> listed(ids.size());
  std::transform(ids.begin(), ids.end(), listed.begin(), [](Id id) { return id.row; });
  const std::span<const Row> rows{listed.data(), listed.size()};
  const auto write = [&] { writable().insert_many(rows, batch); };
  with_threads(MutableStore::may_use_threads(rows.size(), size()) ? options.threads : 0,
               std::ref(write));
  tell_watches([&](WatchState& watch) { watch.note(rows); });
}

void Core::update(std::uint32_t row, std::span<const ValueBuffer> values, std::size_t first_field) {
  const FieldNumbers changed = writable().update(row, values, first_field);
  tell_watches([&](WatchState& watch) { watch.note({&row, 1}, changed); });
}

void Core::update_many(std::span<const std::uint32_t> rows, std::span<const std::size_t> fields,
                       const Batch& batch, const Options& options) {
  FieldNumbers changed;
  const auto write = [&] { changed = writable().update_many(rows, fields, batch); };
  with_threads(MutableStore::may_use_threads(rows.size(), size()) ? options.threads : 0,
               std::ref(write));
  tell_watches([&](WatchState& watch) { watch.note(rows, changed); });
}

void Core::erase(std::span<const std::uint32_t> rows) {
  writable().erase(rows);
  ++erasures_;
  tell_watches([&](WatchState& watch) { watch.note(rows); });
}

void Core::clear() {
  writable().clear();
  ++erasures_;
  tell_watches([](WatchState& watch) { watch.note_all(); });
}

void Core::compact(const Options& options) {
  with_threads(options.threads, [&] { writable().compact(); });
}

Batch read_batch(
    std::size_t rows, std::size_t fields, const Options& options,
    const std::function<void(std::size_t, std::size_t, std::size_t, ValueBuffer&)>& read) {
  constexpr std::size_t kPieceRows = 32768;
  const std::size_t pieces = ceil_div(rows, kPieceRows);
  Batch batch(fields, std::vector<ValueBuffer>(pieces));
  const auto read_piece = [&](std::size_t piece) {
    const std::size_t end = std::min(rows, (piece + 1) * kPieceRows);
    // Filled apart from the batch, where neighbouring pieces' buffers share cache lines.
    std::vector<ValueBuffer> buffers(fields);
    for (ValueBuffer& buffer : buffers) buffer.reserve(end - piece * kPieceRows);
    for (std::size_t begin = piece * kPieceRows; begin < end; begin += kStrideRows) {
      for (std::size_t field = 0; field < fields; ++field) {
        read(field, begin, std::min(end, begin + kStrideRows), buffers[field]);
      }
    }
    for (std::size_t field = 0; field < fields; ++field) {
      batch[field][piece] = std::move(buffers[field]);
    }
  };
  parallel_for(pieces, read_piece, options.threads);
  return batch;
}

}  // namespace tamis::detail
