#include <algorithm>
#include <functional>
#include <utility>

#include <tamis/detail/core.h>
#include <tamis/detail/guard.h>
#include <tamis/detail/parallel.h>
#include <tamis/value_order.h>

#include "engine/concurrency/watch_state.h"
#include "query/analytics/facets.h"
#include "query/planner/binder.h"
#include "query/planner/compiler.h"
#include "storage/attributes/stores/mutable_store.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/values/collation.h"

namespace tamis::detail {

Core::Core(MutableStore store)
    : mutable_(Cow<MutableStore>::make(std::move(store))), store_(mutable_.get()) {}

Core::Core(std::vector<Field> fields, std::vector<Composite> composites,
           const std::vector<Place>& places)
    : Core(MutableStore{std::make_shared<const Schema>(std::move(fields), std::move(composites))}) {
  for (const Place& place : places) add_place(place);
}

Core::Core(std::vector<Field> fields, std::size_t rows, const Batch& batch,
           const Options& options) {
  const auto schema = std::make_shared<const Schema>(std::move(fields));
  with_threads(options.threads,
               [&] { mutable_ = Cow<MutableStore>::make(schema, RowTable{rows, {}, {}}, batch); });
  store_ = mutable_.get();
}

Core::Core(const Core& other) noexcept
    : mutable_(other.mutable_),
      frozen_(other.frozen_),
      store_(other.store_),
      erasures_(other.erasures_) {}

Core::Core(Core&& other) noexcept
    : mutable_(std::move(other.mutable_)),
      frozen_(std::move(other.frozen_)),
      store_(std::exchange(other.store_, nullptr)),
      erasures_(other.erasures_) {}

Core::~Core() = default;

Core& Core::operator=(Core&& other) noexcept {
  expect_rebuild();
  mutable_ = std::move(other.mutable_);
  frozen_ = std::move(other.frozen_);
  store_ = std::exchange(other.store_, nullptr);
  ++erasures_;
  if (standing_) standing_->note_all();
  return *this;
}

Core& Core::operator=(const Core& other) {
  if (this != &other) *this = Core{other};
  return *this;
}

std::shared_ptr<WatchState> Core::watch(const std::shared_ptr<Core>& core, const Query& query) {
  Guard* const guard = core->guard_;
  if (!core->standing_) core->standing_ = std::make_shared<StandingQueries>();
  const WatchSource source = guard != nullptr ? WatchSource{guard->shared_from_this(), nullptr}
                                              : WatchSource{nullptr, core};
  auto standing = std::make_shared<StandingQuery>(query);
  auto watch = std::make_shared<WatchState>(*core, core->standing_->share_source(source), standing);
  // What it has seen of the transaction may yet be undone.
  if (guard != nullptr && guard->is_in_transaction()) standing->note_all();
  core->standing_->add(std::move(standing), core->store());
  return watch;
}

void Core::hand_watches_to(const std::shared_ptr<Core>& successor) noexcept {
  if (!standing_) return;
  if (successor->guard_ != nullptr) return successor->guard_->adopt_watches(*this, false);
  const std::shared_ptr<StandingQueries> own = std::exchange(standing_, nullptr);
  own->note_all();
  if (!successor->standing_) successor->standing_ = own;
  successor->standing_->absorb(*own, {nullptr, successor});
}

std::span<const Field> Core::fields() const noexcept { return store_->schema().fields(); }

std::span<const Composite> Core::composites() const noexcept {
  return store_->schema().composites();
}

std::vector<Place> Core::places() const {
  std::vector<Place> all;
  for (std::vector<std::string>& names : store_->schema().place_names())
    all.emplace_back(std::move(names));
  return all;
}

std::span<const std::size_t> Core::field_numbers(std::initializer_list<std::string_view> names,
                                                 std::size_t* out) const {
  std::size_t* const end = std::transform(names.begin(), names.end(), out,
                                          [this](auto name) { return field_number(name); });
  std::sort(out, end);
  return {out, std::unique(out, end)};
}

std::size_t Core::field_number(std::string_view name) const {
  const std::optional<std::size_t> exact = store_->schema().position_of(name);
  return exact ? *exact : field_named(*store_, {std::string{name}});
}

std::size_t Core::size() const noexcept { return store_->size(); }

bool Core::contains(Id id) const {
  return (frozen_ ? store_->rows() : mutable_->rows()).contains(id);
}

std::optional<Id> Core::id_at(std::uint32_t row) const {
  if (!store_->rows().in_use(row)) return std::nullopt;
  return store_->rows().generations().id_of(row);
}

Id Core::first_from(std::uint32_t row) const {
  const std::optional<Row> first = store_->rows().first_in_use(row);
  return first ? store_->rows().generations().id_of(*first) : Id{};
}

std::vector<Value> Core::distinct(const AttributeName& attribute) const {
  const BoundName bound = bind_name(*store_, attribute, {});
  std::vector<Value> found;
  if (bound.program) {
    for (Facet& facet : count_values(*store_, {}, attribute, {}))
      found.push_back(std::move(facet.value));
    return found;
  }
  const AttributeReader& reader = store_->attribute(bound.field);
  const std::vector<Key> keys = reader.sorted_keys(store_->rows());
  found.reserve(keys.size());
  for (const Key key : keys) found.push_back(reader.value_of(key));
  if (Collation::of(reader.field())) {
    const ValueOrder order{reader.field()};
    std::ranges::stable_sort(
        found, [&](const Value& a, const Value& b) { return std::is_lt(order.compare(a, b)); });
  }
  return found;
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
  usage.places = store_->place_bytes();
  return usage;
}

void Core::prefetch(std::uint32_t row) const noexcept { mutable_->prefetch(row); }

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

void fill_batch(std::size_t rows, std::size_t fields, const Options& options,
                const std::function<void(std::size_t, std::size_t, std::span<ValueBuffer>)>& read,
                Batch& batch) {
  constexpr std::size_t kPieceRows = 32768;
  const std::size_t pieces = ceil_div(rows, kPieceRows);
  batch.resize(std::max(batch.size(), fields));
  for (std::vector<ValueBuffer>& buffers : batch) {
    buffers.resize(std::max(buffers.size(), pieces));
    for (ValueBuffer& buffer : buffers) buffer.clear();
  }
  const auto read_piece = [&](std::size_t piece) {
    const std::size_t end = std::min(rows, (piece + 1) * kPieceRows);
    // Filled apart from the batch, where neighbouring pieces' buffers share cache lines.
    boost::container::small_vector<ValueBuffer, 8> buffers;
    for (std::size_t field = 0; field < fields; ++field)
      buffers.emplace_back(std::move(batch[field][piece])).reserve(end - piece * kPieceRows);
    for (std::size_t begin = piece * kPieceRows; begin < end; begin += kStrideRows)
      read(begin, std::min(end, begin + kStrideRows), {buffers.data(), fields});
    for (std::size_t field = 0; field < fields; ++field) {
      batch[field][piece] = std::move(buffers[field]);
    }
  };
  parallel_for(pieces, std::ref(read_piece), options.threads);
}

Batch read_batch(
    std::size_t rows, std::size_t fields, const Options& options,
    const std::function<void(std::size_t, std::size_t, std::size_t, ValueBuffer&)>& read) {
  const auto read_fields = [&](std::size_t begin, std::size_t end, std::span<ValueBuffer> out) {
    for (std::size_t field = 0; field < fields; ++field) read(field, begin, end, out[field]);
  };
  Batch batch;
  fill_batch(rows, fields, options, read_fields, batch);
  return batch;
}

}  // namespace tamis::detail
