#include "storage/frozen/frozen_column.h"

#include <algorithm>
#include <cstring>

#include "storage/attributes/columns/narrow_column.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

struct BlockRecord {
  Key base;
  Key min;
  Key max;
  Key sketch_low;
  std::uint16_t width;
  std::uint16_t sketch_shift;
  std::uint16_t has_bitmap;
  std::uint16_t has_sketch;
};

/// What a large column of numbers or times also keeps for each block.
struct ScaleRecord {
  std::int64_t step;
  std::uint64_t sum_low;
  std::int64_t sum_high;
  std::int32_t sum_exponent;
  std::uint32_t has_sum;
};

/// Adding up the sums of all blocks must not overflow.
constexpr std::int64_t kMostSumHigh = std::int64_t{1} << 48;
constexpr std::int64_t kMostIntegerSumHigh = kBlockRows;

std::size_t slots_of(std::size_t block, std::size_t row_limit) {
  return std::min(kBlockRows, ceil_div(row_limit, kWordBits) * kWordBits - block * kBlockRows);
}

void write_lists(const RowKeys& values, std::size_t row_limit, SectionWriter& out) {
  std::vector<std::uint64_t> starts(row_limit + 1);
  for (std::size_t i = 0; i < values.rows.size(); ++i) {
    starts[values.rows[i] + 1] = values.of(i).size();
  }
  for (std::size_t row = 0; row < row_limit; ++row) starts[row + 1] += starts[row];
  out.packed(values.keys);
  out.packed(starts);
}

void write_scales(const NarrowColumn& column, std::span<const BlockView> blocks,
                  SectionWriter& out) {
  std::vector<ScaleRecord> records;
  for (const BlockView& block : blocks) {
    const BlockSum* const known =
        block.slots == kBlockRows ? column.sum_of_block(records.size()) : nullptr;
    const BlockSum sum = known != nullptr ? *known : BlockSum{};
    records.push_back({block.coding.step(), static_cast<std::uint64_t>(sum.integer),
                       static_cast<std::int64_t>(sum.integer >> 64), sum.exponent,
                       known != nullptr});
  }
  const auto tells = [](const ScaleRecord& record) {
    return record.step != 1 || record.has_sum != 0;
  };
  if (std::ranges::any_of(records, tells)) out.array<ScaleRecord>(records);
}

void write_blocks(Type type, const RowKeys& values, const RowTable& in_use, SectionWriter& out) {
  NarrowColumn column;
  column.assign(type, values, in_use);
  std::vector<BlockView> blocks;
  std::vector<BlockRecord> records;
  for (std::size_t number = 0; number < ceil_div(in_use.limit(), kBlockRows); ++number) {
    const BlockView& block =
        blocks.emplace_back(column.blocks(number / kChunkBlocks)[number % kChunkBlocks]);
    records.push_back({block.coding.base(), block.min, block.max, block.scale.low, block.width,
                       static_cast<std::uint16_t>(block.scale.shift), block.present != nullptr,
                       block.sketch != nullptr});
  }
  std::size_t bytes = 0;
  for (const BlockView& block : blocks) bytes += (block.width + std::size_t{2}) * kBlockRows;
  if (blocks.size() > 1) out.reserve(bytes);
  out.array<BlockRecord>(records);
  for (std::size_t number = 0; number < blocks.size(); ++number) {
    const BlockView& block = blocks[number];
    const std::size_t slots = slots_of(number, in_use.limit());
    // The block ends at its last row in use; the slots after that stay zero.
    const auto copy = [&](const void* from, std::size_t bits_each) {
      std::byte* to = out.raw(slots * bits_each / 8).data();
      if (from != nullptr) std::memcpy(to, from, block.slots * bits_each / 8);
    };
    if (block.present != nullptr) copy(block.present, 1);
    out.align_to_cache_line();
    if (block.sketch != nullptr) copy(block.sketch, 8);
    copy(block.codes, std::size_t{block.width} * 8);
  }
  out.raw(simd::kCodePadding);
  write_scales(column, blocks, out);
}

}  // namespace

SharedBytes FrozenColumn::write(const RowKeys& values, const Field& field, const RowTable& in_use) {
  SectionWriter out;
  field.many ? write_lists(values, in_use.limit(), out)
             : write_blocks(field.type, values, in_use, out);
  return out.finish();
}

FrozenColumn::FrozenColumn(SectionReader section, const Field& field, std::size_t row_limit)
    : many_(field.many) {
  if (many_) {
    keys_ = section.packed();
    starts_ = section.starts(row_limit, keys_.size);
  } else {
    read_blocks(section, row_limit);
    if (!section.at_end()) read_scales(section, field.type, ceil_div(row_limit, kBlockRows));
    for (const BlockView& block : blocks_) {
      const auto has_code = [&](Key key) { return block.coding.holds(key, max_code(block.width)); };
      section.require(block.min > block.max || (has_code(block.min) && has_code(block.max)),
                      "has an impossible block");
    }
  }
  section.require_end();
}

void FrozenColumn::read_blocks(SectionReader& section, std::size_t row_limit) {
  const std::span<const BlockRecord> records = section.array<BlockRecord>();
  section.require(records.size() == ceil_div(row_limit, kBlockRows), "has too few or many blocks");
  blocks_.resize(ceil_div(row_limit, kChunkRows) * kChunkBlocks);
  for (std::size_t number = 0; number < records.size(); ++number) {
    const BlockRecord& record = records[number];
    section.require(is_code_width(record.width) && record.sketch_shift < kWordBits,
                    "has an impossible block");
    BlockView& block =
        blocks_[number] = {.coding = Coding{record.base},
                           .min = record.min,
                           .max = record.max,
                           .scale = {record.sketch_low, record.sketch_shift},
                           .slots = static_cast<std::uint16_t>(slots_of(number, row_limit)),
                           .width = record.width};
    if (record.has_bitmap != 0) block.present = section.raw<Word>(block.slots / kWordBits);
    section.align_to_cache_line();
    if (record.has_sketch != 0) block.sketch = section.raw<std::uint8_t>(block.slots);
    block.codes = section.raw<std::byte>(std::size_t{block.slots} * block.width);
  }
  section.raw<std::byte>(simd::kCodePadding);
}

void FrozenColumn::read_scales(SectionReader& section, Type type, std::size_t blocks) {
  const std::span<const ScaleRecord> records = section.array<ScaleRecord>();
  section.require(records.size() == blocks && blocks != 0, "has too few or many blocks");
  const bool has_reals = type == Type::float32 || type == Type::float64;
  const std::int64_t most_high = has_reals ? kMostSumHigh : kMostIntegerSumHigh;
  const int most_exponent = has_reals ? BlockSum::kMostExponent : 0;
  sums_.resize(blocks);
  for (std::size_t number = 0; number < blocks; ++number) {
    const ScaleRecord& record = records[number];
    BlockView& block = blocks_[number];
    block.coding = Coding{block.coding.base(), record.step};
    section.require(block.coding.suits(type) &&
                        (block.coding.is_plain() || block.width <= sizeof(std::uint32_t)) &&
                        record.sum_high >= -most_high && record.sum_high <= most_high &&
                        record.sum_exponent >= -most_exponent &&
                        record.sum_exponent <= most_exponent,
                    "has an impossible block");
    if (record.has_sum != 0)
      sums_[number] =
          BlockSum{(WideKey{record.sum_high} << 64) + record.sum_low, record.sum_exponent};
  }
}

void FrozenColumn::read(Row row, KeyList& out) const {
  if (many_) {
    for (std::size_t i = starts_[row]; i < starts_[row + 1]; ++i) out.push_back(keys_[i]);
  } else if (const std::optional<Key> key = blocks_[row / kBlockRows].value(row % kBlockRows)) {
    out.push_back(*key);
  }
}

}  // namespace tamis::detail
