#include "storage/attributes/columns/narrow_column.h"

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "storage/simd/kernels.h"
#include "storage/simd/narrowing.h"

namespace tamis::detail {
namespace {

/// After this many single writes a block is encoded anew, in the width and bins that suit it then.
constexpr std::size_t kWritesBetweenRefreshes = 2 * kBlockRows;
/// Overwriting a block's least or greatest key has its bounds found again, but no more often than
/// this on average, beyond a first few times.
constexpr std::size_t kWritesPerTightening = 128;
constexpr std::size_t kFreeTightenings = 32;

/// A smaller block is scanned from the cache, where a sketch gains nothing.
constexpr std::size_t kFewestSlotsToSketch = 2048;
constexpr std::size_t kSketchSampleStride = 31;

/// The sketch, if there is one, follows the codes.
std::size_t sketch_offset(const BlockView& block) { return std::size_t{block.slots} * block.width; }

bool fits(const BlockView& block, Key key) {
  return block.coding.holds(key, max_code(block.width));
}

/// The keys are in row order.
std::optional<SketchScale> scale_for(std::span<const Key> keys) {
  std::array<Key, kBlockRows / kSketchSampleStride + 1> sample;
  std::size_t count = 0;
  for (std::size_t i = 0; i < keys.size(); i += kSketchSampleStride) sample[count++] = keys[i];
  return SketchScale::fit({sample.data(), count});
}

/// Slots with no value hold stray codes. Those within the bounds only keep them wide, and the
/// others wrap around to distances too great to count.
void tighten_bounds(BlockView& block) {
  with_code_type(block.width, [&]<class Code>(Code) {
    const auto low = static_cast<Code>(block.coding.floor_code(block.min));
    const auto high = static_cast<Code>(block.coding.floor_code(block.max));
    auto above_low = static_cast<Code>(high - low);
    auto below_high = above_low;
    for (const Code code : std::span{static_cast<const Code*>(block.codes), block.slots}) {
      above_low = std::min(above_low, static_cast<Code>(code - low));
      below_high = std::min(below_high, static_cast<Code>(high - code));
    }
    block.min = block.coding.key_of(Key{low} + above_low);
    block.max = block.coding.key_of(Key{high} - below_high);
  });
}

}  // namespace

/// A block decoded for editing.
class NarrowColumn::Draft {
 public:
  Draft(const BlockView& block, std::span<const Word> in_use, std::size_t slots)
      : slots_(std::max<std::size_t>(block.slots, slots)),
        keys_(std::make_unique_for_overwrite<Key[]>(slots_)) {
    for (std::size_t word = 0; word < std::min(block.slots / kWordBits, in_use.size()); ++word) {
      const Word present = block.present != nullptr ? block.present[word] : ~Word{0};
      valued_[word] = in_use[word] & present;
      missing_[word] = in_use[word] & ~present;
    }
    with_code_type(block.width, [&]<class Code>(Code) {
      const auto* codes = static_cast<const Code*>(block.codes);
      std::transform(codes, codes + block.slots, keys_.get(),
                     [coding = block.coding](Code code) { return coding.key_of(code); });
    });
  }

  void set(std::size_t slot, std::span<const Key> keys) {
    set_bit((keys.empty() ? missing_ : valued_).data(), slot);
    clear_bit((keys.empty() ? valued_ : missing_).data(), slot);
    if (!keys.empty()) keys_[slot] = keys.front();
  }

  /// Sets consecutive slots, each to one key.
  void set_run(std::size_t first, std::span<const Key> keys) {
    std::copy(keys.begin(), keys.end(), &keys_[first]);
    set_bits_between(valued_.data(), first, first + keys.size() - 1);
    simd::and_not_bits(missing_, valued_.data());
  }

  /// Makes the bounds of the encoded block hold this key too.
  void include(Key key) {
    min_ = std::min(min_, key);
    max_ = std::max(max_, key);
  }

  /// Gives the encoded block a bitmap even if no row lacks a value.
  void keep_bitmap() { keeps_bitmap_ = true; }

  /// Changes nothing if it throws. Given the values' type it also looks for a tighter coding than
  /// the plain one, and keeps their sum; no key may have been included then.
  void encode(BlockView& view, BlockData& data, std::optional<Type> type = std::nullopt) {
    const Key* keys = keys_.get();
    Key min = min_;  // In locals, which the keys cannot alias.
    Key max = max_;
    for_each_value([&](std::size_t slot) {
      min = std::min(min, keys[slot]);
      max = std::max(max, keys[slot]);
    });

    BlockData encoded;
    std::unique_ptr<std::uint32_t[]> scaled_codes;
    std::optional<Coding> scaled;
    if (type && !is_coded(*type) && min <= max) {
      fill_gaps(min);
      scaled_codes = std::make_unique_for_overwrite<std::uint32_t[]>(slots_);
      scaled = Coding::fit(*type, {keys, slots_}, {min, max}, scaled_codes.get());
      if (const auto sum =
              BlockSum::of(*type, keys, {valued_.data(), slots_ / kWordBits}, {min, max}))
        encoded.sum = CowArray<BlockSum>::filled(1, *sum);
    }
    const Key spread = scaled ? scaled->floor_code(max) : min <= max ? max - min : 0;
    const unsigned width = width_for(spread);
    // Centred, so that keys which drift either way need few re-encodings.
    const Key slack = (max_code(width) - spread) / 2;
    const Key base = std::min(min - std::min(min, slack), UINT64_MAX - max_code(width));

    const std::optional<SketchScale> scale = width > 1 ? fit_sketch() : std::nullopt;

    const std::size_t bytes = slots_ * (width + (scale ? 1 : 0));
    encoded.codes = decltype(encoded.codes)::filled(bytes + simd::kCodePadding, 0);
    with_code_type(width, [&]<class Code>(Code) {
      auto* codes = reinterpret_cast<Code*>(encoded.codes.owned());
      if (scaled) {
        std::transform(&scaled_codes[0], &scaled_codes[0] + slots_, codes,
                       [](std::uint32_t code) { return static_cast<Code>(code); });
      } else {
        for_each_value(
            [=](std::size_t slot) { codes[slot] = static_cast<Code>(keys[slot] - base); });
      }
    });
    const SketchScale bins = scale.value_or(SketchScale{});
    std::uint8_t* sketch = scale ? encoded.codes.owned() + slots_ * width : nullptr;
    if (scale) {
      for_each_value([=](std::size_t slot) { sketch[slot] = bins.bin_of(keys[slot]); });
    }
    encoded.slots_written = slots_written();
    if (keeps_bitmap_ || simd::count_bits(missing_) != 0) encoded.present = CowArray<Word>{valued_};

    data = std::move(encoded);
    view = {.codes = data.codes.data(),
            .present = data.present.data(),
            .coding = scaled.value_or(Coding{base}),
            .min = min,
            .max = max,
            .sketch = sketch,
            .scale = bins,
            .slots = static_cast<std::uint16_t>(slots_),
            .width = static_cast<std::uint16_t>(width)};
  }

 private:
  void fill_gaps(Key key) {
    for (std::size_t word = 0; word < slots_ / kWordBits; ++word) {
      for (Word left = ~valued_[word]; left != 0; left &= left - 1)
        keys_[word * kWordBits + std::countr_zero(left)] = key;
    }
  }

  std::uint16_t slots_written() const {
    std::size_t words = slots_ / kWordBits;
    while (words > 0 && valued_[words - 1] == 0) --words;
    if (words == 0) return 0;
    return static_cast<std::uint16_t>(words * kWordBits - std::countl_zero(valued_[words - 1]));
  }

  std::optional<SketchScale> fit_sketch() const {
    if (slots_ < kFewestSlotsToSketch) return std::nullopt;
    std::array<Key, kBlockRows / kSketchSampleStride + 1> sample{};
    std::size_t count = 0;
    for (std::size_t slot = 0; slot < slots_; slot += kSketchSampleStride) {
      if (test_bit(valued_.data(), slot)) sample[count++] = keys_[slot];
    }
    return SketchScale::fit({sample.data(), count});
  }

  template <class Visit>
  void for_each_value(Visit visit) const {
    for (std::size_t first = 0; first < slots_; first += kWordBits) {
      Word word = valued_[first / kWordBits];
      if (word == ~Word{0}) {
        for (std::size_t bit = 0; bit < kWordBits; ++bit) visit(first + bit);
      } else {
        for (; word != 0; word &= word - 1) visit(first + std::countr_zero(word));
      }
    }
  }

  std::size_t slots_;
  std::unique_ptr<Key[]> keys_;
  std::array<Word, kBlockWords> valued_{};
  std::array<Word, kBlockWords> missing_{};
  Key min_ = UINT64_MAX;
  Key max_ = 0;
  bool keeps_bitmap_ = false;
};

const BlockView* NarrowColumn::blocks(std::size_t chunk) const noexcept {
  static constexpr std::array<BlockView, kChunkBlocks> kNoBlocks{};
  return chunk < pages_.size() && pages_[chunk].views ? pages_[chunk].views.begin()
                                                      : kNoBlocks.data();
}

const BlockSum* NarrowColumn::sum_of_block(std::size_t number) const noexcept {
  const BlockData& data = pages_[number / kChunkBlocks].data[number % kChunkBlocks];
  return data.writes == 0 ? data.sum.data() : nullptr;
}

std::size_t NarrowColumn::bytes() const {
  std::size_t total = pages_.bytes();
  for (const Page& page : pages_) {
    total += page.views.bytes() + page.data.bytes();
    for (const BlockData& data : page.data)
      total += data.codes.bytes() + data.present.bytes() + data.sum.bytes();
  }
  return total;
}

inline NarrowColumn::Block NarrowColumn::write_block(Row row, const RowTable& in_use) {
  Page& page = pages_.write(row / kChunkRows, row / kChunkRows + 1);
  const std::size_t number = row / kBlockRows % kChunkBlocks;
  // The limit counts too, since a rebuild writes none of the rows that were erased.
  const std::size_t views =
      std::max(std::size_t{row} + 1, in_use.limit()) <= kFewRows ? 2 : kChunkBlocks;
  page.views.write(views - 1, views);
  return {page.views.owned(number), page.data.write(number, number + 1)};
}

void NarrowColumn::encode_anew(Block block, Row row, std::optional<Key> key,
                               const RowTable& in_use) {
  auto& [view, data] = block;
  const bool stale = data.writes >= kWritesBetweenRefreshes;
  Draft draft{view, in_use.block_words(row / kBlockRows),
              std::max(kWordBits, std::bit_ceil(row % kBlockRows + 1))};
  if (key) draft.include(*key);
  if (stale) return draft.encode(view, data);
  // It keeps its bounds and its bitmap. Rows that were prepared but not yet set rely on both, and a
  // sliding range would otherwise have it encoded at every write.
  if (view.min <= view.max) {
    draft.include(view.min);
    draft.include(view.max);
  }
  if (data.present) draft.keep_bitmap();
  const auto counts = std::pair{data.writes, data.tightenings};
  draft.encode(view, data);
  std::tie(data.writes, data.tightenings) = counts;
}

void NarrowColumn::prepare_set(Row row, std::optional<Key> key, const RowTable& in_use) {
  const auto [view, data] = write_block(row, in_use);
  if (data.writes >= kWritesBetweenRefreshes || row % kBlockRows >= view.slots ||
      (key && !fits(view, *key))) [[unlikely]] {
    encode_anew({view, data}, row, key, in_use);
  }
  if (key) {
    view.min = std::min(view.min, *key);
    view.max = std::max(view.max, *key);
    if (const std::uint8_t* codes = data.codes.write(); codes != view.codes) [[unlikely]] {
      view.codes = codes;
      if (view.sketch != nullptr) view.sketch = codes + sketch_offset(view);
    }
  } else if (!data.present) {
    data.present = CowArray<Word>::filled(kBlockWords, ~Word{0});
  }
  if (data.present) view.present = data.present.write();
}

void NarrowColumn::set(Row row, std::optional<Key> key) noexcept {
  Page& page = pages_.owned(row / kChunkRows);
  BlockView& view = page.views.owned(row / kBlockRows % kChunkBlocks);
  BlockData& data = page.data.owned(row / kBlockRows % kChunkBlocks);
  const std::size_t slot = row % kBlockRows;
  TAMIS_ASSERT(slot < view.slots && (!key || fits(view, *key)));
  ++data.writes;
  if (!key) return clear_bit(data.present.owned(), slot);
  if (data.present) set_bit(data.present.owned(), slot);
  // Setting another row may have tightened the bounds since this one was prepared.
  const Key min = view.min = std::min(view.min, *key);
  const Key max = view.max = std::max(view.max, *key);
  const Coding coding = view.coding;
  const Key code = coding.floor_code(*key);
  std::uint8_t* const codes = data.codes.owned();
  const Key old = coding.key_of(with_code_type(view.width, [&]<class Code>(Code) -> Key {
    return std::exchange(reinterpret_cast<Code*>(codes)[slot], static_cast<Code>(code));
  }));
  if (view.sketch != nullptr) codes[sketch_offset(view) + slot] = view.scale.bin_of(*key);
  const bool is_appended = slot >= data.slots_written;
  if (is_appended) {
    data.slots_written = static_cast<std::uint16_t>(slot + 1);
  } else if (data.tightenings < kFreeTightenings + data.writes / kWritesPerTightening &&
             (old == min || old == max) && old != *key) {
    ++data.tightenings;
    tighten_bounds(view);
  }
}

bool NarrowColumn::holds(std::span<const Row> rows, std::span<const Key> keys) const noexcept {
  const BlockView& view = blocks(rows[0] / kChunkRows)[rows[0] / kBlockRows % kChunkBlocks];
  return std::ranges::equal(rows, keys, {}, [&](Row row) { return view.key(row % kBlockRows); });
}

bool NarrowColumn::prepare_overwrite(std::span<const Row> rows, std::span<const Key> keys,
                                     const RowTable& in_use) {
  if (holds(rows, keys)) return false;
  const auto [lowest, highest] = simd::bounds_of_keys(keys);
  if (const Block block = write_block(rows[0], in_use); !block.view.coding.is_plain())
    encode_anew(block, rows[0], lowest, in_use);
  prepare_set(rows[0], lowest, in_use);
  prepare_set(rows[0], highest, in_use);
  return true;
}

void NarrowColumn::overwrite(std::span<const Row> rows, std::span<const Key> keys) noexcept {
  if (holds(rows, keys)) return;
  Page& page = pages_.owned(rows[0] / kChunkRows);
  BlockView& view = page.views.owned(rows[0] / kBlockRows % kChunkBlocks);
  BlockData& data = page.data.owned(rows[0] / kBlockRows % kChunkBlocks);
  const std::size_t first = rows[0] % kBlockRows;
  const bool is_run = rows.back() - rows[0] == rows.size() - 1;
  const bool is_whole = is_run && first == 0 && rows.size() >= data.slots_written;
  const auto [lowest, highest] = simd::bounds_of_keys(keys);
  TAMIS_ASSERT(view.coding.is_plain() && fits(view, lowest) && fits(view, highest));
  view.min = is_whole ? lowest : std::min(view.min, lowest);
  view.max = is_whole ? highest : std::max(view.max, highest);

  std::uint8_t* const codes = data.codes.owned();
  std::uint8_t* const sketch = view.sketch != nullptr ? codes + sketch_offset(view) : nullptr;
  if (is_whole && sketch != nullptr) view.scale = scale_for(keys).value_or(view.scale);
  const Key base = view.coding.base();
  if (is_run) {
    simd::narrow_keys(keys, base, view.width, codes + first * view.width);
    if (sketch != nullptr) {
      simd::bin_keys({codes + first * view.width, view.width}, keys.size(), base, view.scale.low,
                     view.scale.shift, sketch + first);
    }
  } else {
    with_code_type(view.width, [&, scale = view.scale]<class Code>(Code) {
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::size_t slot = rows[i] % kBlockRows;
        reinterpret_cast<Code*>(codes)[slot] = static_cast<Code>(keys[i] - base);
        if (sketch != nullptr) sketch[slot] = scale.bin_of(keys[i]);
      }
    });
  }
  // The count never reaches a refresh, which would allocate.
  data.writes = is_whole ? 1 : data.writes + static_cast<std::uint32_t>(rows.size());
  if (data.writes < kWritesBetweenRefreshes) return;
  tighten_bounds(view);
  data.writes = 1;
}

void NarrowColumn::assign(Type type, const RowKeys& values, const RowTable& in_use) {
  struct Task {
    std::size_t begin;
    std::size_t end;
  };
  const std::span<const Row> rows = values.rows;
  TAMIS_ASSERT(std::ranges::is_sorted(rows));
  std::vector<Task> tasks;
  for (std::size_t begin = 0; begin < rows.size(); begin = tasks.back().end) {
    const std::size_t limit = (rows[begin] / kBlockRows + 1) * kBlockRows;
    const std::size_t end = std::lower_bound(rows.begin(), rows.end(), limit) - rows.begin();
    tasks.push_back({begin, end});
    write_block(rows[end - 1], in_use);
  }
  parallel_for(tasks.size(), [&](std::size_t number) {
    const auto [begin, end] = tasks[number];
    const std::size_t block = rows[begin] / kBlockRows;
    Page& page = pages_.owned(block / kChunkBlocks);
    BlockView& view = page.views.owned(block % kChunkBlocks);
    Draft draft{view, in_use.block_words(block),
                ceil_div(rows[end - 1] % kBlockRows + 1, kWordBits) * kWordBits};
    if (values.starts.empty() && rows[end - 1] - rows[begin] == end - 1 - begin) {
      draft.set_run(rows[begin] % kBlockRows, std::span{values.keys}.subspan(begin, end - begin));
    } else {
      for (std::size_t i = begin; i < end; ++i) draft.set(rows[i] % kBlockRows, values.of(i));
    }
    draft.encode(view, page.data.owned(block % kChunkBlocks),
                 is_large(in_use.limit()) ? std::optional{type} : std::nullopt);
  });
}

void NarrowColumn::check_invariants(const RowTable& in_use) const {
  for (const Page& page : pages_) {
    TAMIS_CHECK(!page.views || page.views.size() == kChunkBlocks || in_use.limit() <= kFewRows);
    for (std::size_t block = 0; block < page.data.size(); ++block) {
      const BlockView& view = page.views[block];
      const BlockData& data = page.data[block];
      TAMIS_CHECK(view.codes == data.codes.data() && view.present == data.present.data());
      TAMIS_CHECK(is_code_width(view.width) && view.slots % kWordBits == 0);
      if (view.slots == 0) continue;
      const std::size_t sketch_bytes = view.sketch != nullptr ? view.slots : 0;
      TAMIS_CHECK(data.codes.size() == sketch_offset(view) + sketch_bytes + simd::kCodePadding);
      TAMIS_CHECK(sketch_bytes == 0 || view.sketch == data.codes.data() + sketch_offset(view));
      TAMIS_CHECK(view.min > view.max || (fits(view, view.min) && fits(view, view.max)));
    }
  }
  for (const Row row : in_use.all_in_use()) {
    const BlockView& view = blocks(row / kChunkRows)[row / kBlockRows % kChunkBlocks];
    const std::size_t slot = row % kBlockRows;
    TAMIS_CHECK(slot < view.slots);
    const std::optional<Key> key = view.value(slot);
    if (!key) continue;
    TAMIS_CHECK(view.min <= *key && *key <= view.max);
    TAMIS_CHECK(view.sketch == nullptr || view.sketch[slot] == view.scale.bin_of(*key));
  }
}

}  // namespace tamis::detail
