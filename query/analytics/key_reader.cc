#include "query/analytics/key_reader.h"

#include <mutex>
#include <string>
#include <unordered_set>

#include <tamis/detail/assert.h>

namespace tamis::detail {

/// A text's key is its address, so that reading it takes no lock.
class KeyReader::Interned {
 public:
  static constexpr Key kNan = UINT64_MAX;

  Key add(const Datum& value) {
    if (value.is_nan()) return kNan;
    std::string bytes = sortable_bytes(value);
    const std::scoped_lock lock{mutex_};
    return reinterpret_cast<std::uintptr_t>(&*texts_.insert(std::move(bytes)).first);
  }

  static std::string_view text(Key key) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return key == kNan ? std::string_view{"\xFF\xFF"} : *reinterpret_cast<const std::string*>(key);
  }

 private:
  std::mutex mutex_;
  std::unordered_set<std::string> texts_;
};

KeyReader::KeyReader(const Store& store, const BoundName& name, double rows)
    : store_(&store),
      program_(name.program),
      field_(program_ ? &program_->result : &store.schema().fields()[name.field]) {
  if (!program_) {
    attribute_ = &store.attribute(name.field);
    return;
  }
  batches_ = BatchProgram::of(*program_, store, rows);
  if (!batches_ && !holds_reals()) interned_ = std::make_unique<Interned>();
}

KeyReader::KeyReader(KeyReader&&) noexcept = default;
KeyReader::~KeyReader() = default;

KeyRange KeyReader::bounds() const {
  TAMIS_ASSERT(is_batched());
  if (attribute_ != nullptr) {
    const KeyRange keys = attribute_->key_bounds(store_->rows());
    return keys.low <= keys.high ? keys : KeyRange{0, 0};
  }
  const Interval& interval = batches_->interval;
  const auto key_of = [this](const Datum& end) {
    return holds_reals() ? key_of_float64(end.nearest())
                         : key_of_int64(static_cast<std::int64_t>(end.integer));
  };
  return {key_of(interval.low), interval.may_be_nan ? last_ordered() + 1 : key_of(interval.high)};
}

std::optional<KeyGrid> KeyReader::grid() const {
  if (!is_batched()) return std::nullopt;
  const KeyGrid grid =
      attribute_ != nullptr ? attribute_->key_grid(store_->rows()) : KeyGrid::of(bounds());
  if (grid.last >= INT32_MAX || holds_reals() != grid.coding.is_decimal()) return std::nullopt;
  return grid;
}

bool KeyReader::may_lack_values() const {
  if (attribute_ != nullptr) return attribute_->valued_rows() != store_->size();
  return !batches_ || batches_->interval.may_be_missing;
}

void KeyReader::read(Row row, KeyList& out) const {
  if (attribute_ != nullptr) return attribute_->read(row, out);
  TAMIS_ASSERT(!batches_);
  read_numbers(row, [&](const Datum& value) {
    out.push_back(interned_ ? interned_->add(value) : key_of_float64(value.real));
  });
}

void KeyReader::read_numbers(Row row, absl::FunctionRef<void(const Datum&)> take) const {
  if (attribute_ == nullptr) {
    return program_->run(*store_, row, [&take](const Datum& value) {
      if (!value.is_missing()) take(value);
    });
  }
  KeyList keys;
  attribute_->read(row, keys);
  for (const Key key : keys) take(datum_of(key));
}

std::string_view KeyReader::text(Key key) const {
  return attribute_ != nullptr ? attribute_->text(key) : Interned::text(key);
}

Key KeyReader::last_ordered() const noexcept {
  if (interned_) return Interned::kNan - 1;
  return holds_reals() ? ordered_keys(field_->type).high : UINT64_MAX;
}

Datum KeyReader::datum_of(Key key) const {
  if (attribute_ != nullptr) return Datum::of_key(field_->type, key);
  const bool is_text = field_->type == Type::text;
  if (interned_) {
    if (key == Interned::kNan) return Datum::of_real(NAN);
    return is_text ? Datum::of_text(text(key)) : number_of_sortable_bytes(text(key));
  }
  if (!is_text) return Datum::of_key(holds_reals() ? Type::float64 : Type::int64, key);
  const Key position = key ^ kSignBit;
  return position < batches_->texts.size() ? Datum::of_text(batches_->texts[position]) : Datum{};
}

Value KeyReader::value_of(Key key) const {
  return attribute_ != nullptr ? attribute_->value_of(key)
                               : value_of_datum(field_->type, datum_of(key));
}

BatchReader::BatchReader(const KeyReader& reader) : reader_(reader) {
  if (reader.batches_) runner_.emplace(*reader.batches_);
}

const Key* BatchReader::keys(const RowBatch& batch) {
  if (!runner_) {
    present_ = load_keys(*reader_.attribute_, batch, lanes_.as<Key>());
    return lanes_.as<Key>();
  }
  present_ = runner_->run(batch);
  const simd::Lane lane = reader_.batches_->steps.back().lane;
  const void* results = runner_->lanes();
  if (lane == simd::Lane::real) {
    simd::encode(static_cast<const double*>(results), batch.lanes(), lanes_.as<Key>());
    return lanes_.as<Key>();
  }
  LaneArray wide;
  if (lane == simd::Lane::int32)
    simd::convert(lane, simd::Lane::int64, std::exchange(results, wide.bytes), batch.lanes(),
                  wide.bytes);
  simd::decode({results, sizeof(Key)}, {kSignBit}, simd::Decoding::int64, batch.lanes(),
               lanes_.bytes);
  return lanes_.as<Key>();
}

const std::uint32_t* BatchReader::positions(const RowBatch& batch, const KeyGrid& grid) {
  if (!runner_) {
    present_ = load_positions(*reader_.attribute_, batch, grid, lanes_.as<std::uint32_t>());
  } else {
    present_ = runner_->run(batch);
    const unsigned width = reader_.batches_->steps.back().lane == simd::Lane::int32 ? 4 : 8;
    simd::decode({runner_->lanes(), width}, {0 - grid.coding.base()}, simd::Decoding::int32,
                 batch.lanes(), lanes_.bytes);
  }
  return lanes_.as<std::uint32_t>();
}

const double* BatchReader::reals(const RowBatch& batch) {
  TAMIS_ASSERT(reader_.holds_reals());
  if (runner_) {
    present_ = runner_->run(batch);
    return static_cast<const double*>(runner_->lanes());
  }
  present_ = load_reals(*reader_.attribute_, batch, lanes_.as<double>());
  return lanes_.as<double>();
}

}  // namespace tamis::detail
