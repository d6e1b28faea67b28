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

void write_blocks(const RowKeys& values, const RowTable& in_use, SectionWriter& out) {
  NarrowColumn column;
  column.assign(values, in_use);
  std::vector<BlockView> blocks;
  std::vector<BlockRecord> records;
  for (std::size_t number = 0; number < ceil_div(in_use.limit(), kBlockRows); ++number) {
    const BlockView& block =
        blocks.emplace_back(column.blocks(number / kChunkBlocks)[number % kChunkBlocks]);
    records.push_back({block.base, block.min, block.max, block.scale.low,
                       static_cast<std::uint16_t>(block.width),
                       static_cast<std::uint16_t>(block.scale.shift), block.present != nullptr,
                       block.sketch != nullptr});
  }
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
}

}  // namespace

SharedBytes FrozenColumn::write(const RowKeys& values, bool many, const RowTable& in_use) {
  SectionWriter out;
  many ? write_lists(values, in_use.limit(), out) : write_blocks(values, in_use, out);
  return out.finish();
}

FrozenColumn::FrozenColumn(SectionReader section, bool many, std::size_t row_limit) : many_(many) {
  if (many) {
    keys_ = section.packed();
    starts_ = section.starts(row_limit, keys_.size);
  } else {
    read_blocks(section, row_limit);
  }
  section.require_end();
}

void FrozenColumn::read_blocks(SectionReader& section, std::size_t row_limit) {
  const std::span<const BlockRecord> records = section.array<BlockRecord>();
  section.require(records.size() == ceil_div(row_limit, kBlockRows), "has too few or many blocks");
  blocks_.resize(ceil_div(row_limit, kChunkRows) * kChunkBlocks);
  for (std::size_t number = 0; number < records.size(); ++number) {
    const BlockRecord& record = records[number];
    const bool bounds_fit =
        is_code_width(record.width) &&
        (record.min > record.max ||
         (record.base <= record.min && record.max - record.base <= max_code(record.width)));
    section.require(bounds_fit && record.sketch_shift < kWordBits, "has an impossible block");
    BlockView& block =
        blocks_[number] = {.base = record.base,
                           .min = record.min,
                           .max = record.max,
                           .slots = static_cast<std::uint32_t>(slots_of(number, row_limit)),
                           .width = record.width,
                           .scale = {record.sketch_low, record.sketch_shift}};
    if (record.has_bitmap != 0) block.present = section.raw<Word>(block.slots / kWordBits);
    section.align_to_cache_line();
    if (record.has_sketch != 0) block.sketch = section.raw<std::uint8_t>(block.slots);
    block.codes = section.raw<std::byte>(std::size_t{block.slots} * block.width);
  }
  section.raw<std::byte>(simd::kCodePadding);
}

void FrozenColumn::read(Row row, KeyList& out) const {
  if (many_) {
    for (std::size_t i = starts_[row]; i < starts_[row + 1]; ++i) out.push_back(keys_[i]);
  } else if (const std::optional<Key> key = blocks_[row / kBlockRows].value(row % kBlockRows)) {
    out.push_back(*key);
  }
}

}  // namespace tamis::detail
