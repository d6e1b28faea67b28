#include "query/compute/row_batch.h"

#include <algorithm>
#include <cstring>

namespace tamis::detail {
namespace {

LaneMask gather_keys(const AttributeReader& attribute, const RowBatch& batch, Key origin,
                     Key* keys) {
  LaneMask present = batch.all_rows();
  const Row* const rows = batch.rows;
  for (std::size_t first = 0, end = 0; first < batch.count; first = end) {
    const BlockView& block = attribute.block_at(rows[first]);
    const std::size_t next_block = (rows[first] / kBlockRows + 1) * kBlockRows;
    end = rows[batch.count - 1] < next_block
              ? batch.count
              : std::lower_bound(rows + first, rows + batch.count, next_block) - rows;
    with_code_type(block.width, [&]<class Code>(Code) {
      const auto* const codes = static_cast<const Code*>(block.codes);
      const Key base = block.base - origin;
      for (std::size_t i = first; i < end; ++i) keys[i] = base + codes[rows[i] % kBlockRows];
    });
    for (std::size_t i = first; block.present != nullptr && i < end; ++i) {
      present[i / kWordBits] ^= Word{!test_bit(block.present, rows[i] % kBlockRows)}
                                << i % kWordBits;
    }
  }
  std::fill(keys + batch.count, keys + batch.lanes(), keys[0]);
  return present;
}

}  // namespace

LaneMask load_lanes(const AttributeReader& attribute, const RowBatch& batch, Key origin,
                    simd::Decoding decoding, LaneArray& out) {
  if (batch.rows != nullptr) {
    if (decoding == simd::Decoding::int64)
      return gather_keys(attribute, batch, origin, out.as<Key>());
    alignas(64) std::array<Key, kBatchRows> keys;
    const LaneMask present = gather_keys(attribute, batch, origin, keys.data());
    simd::decode({keys.data(), sizeof(Key)}, 0, decoding, batch.lanes(), out.bytes);
    return present;
  }
  const BlockView& block = attribute.block_at(batch.first);
  const std::size_t slot = batch.first % kBlockRows;
  const auto* const codes = static_cast<const char*>(block.codes) + slot * block.width;
  const bool has_next = slot + 2 * kBatchRows <= block.slots;
  simd::decode({codes, block.width, has_next ? codes + kBatchRows * block.width : nullptr},
               block.base - origin, decoding, batch.lanes(), out.bytes);
  LaneMask present = batch.all_rows();
  if (block.present != nullptr)
    std::copy_n(block.present + slot / kWordBits, batch.words(), present.data());
  return present;
}

}  // namespace tamis::detail
