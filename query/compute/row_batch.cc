#include "query/compute/row_batch.h"

#include <algorithm>
#include <optional>
#include <type_traits>

namespace tamis::detail {
namespace {

/// Writes `decoder_of(block)(code)` for each row of a list.
template <class Out, class DecoderOf>
LaneMask gather(const AttributeReader& attribute, const RowBatch& batch, Out* out,
                DecoderOf decoder_of) {
  LaneMask present = batch.all_rows();
  const Row* const rows = batch.rows;
  for (std::size_t first = 0, end = 0; first < batch.count; first = end) {
    const BlockView& block = attribute.block_at(rows[first]);
    const auto next_block = static_cast<Row>((rows[first] / kBlockRows + 1) * kBlockRows);
    end = rows[batch.count - 1] < next_block
              ? batch.count
              : first + rank_of({rows + first, rows + batch.count}, next_block);
    with_code_type(block.width, [&, decode = decoder_of(block)]<class Code>(Code) {
      const auto* const codes = static_cast<const Code*>(block.codes);
#pragma GCC unroll 4
      for (std::size_t i = first; i < end; ++i)
        out[i] = static_cast<Out>(decode(codes[rows[i] % kBlockRows]));
    });
    for (std::size_t i = first; block.present != nullptr && i < end; ++i) {
      present[i / kWordBits] ^= Word{!test_bit(block.present, rows[i] % kBlockRows)}
                                << i % kWordBits;
    }
  }
  std::fill(out + batch.count, out + batch.lanes(), out[0]);
  return present;
}

/// The part of a block that a batch of consecutive rows covers.
struct Stretch {
  Stretch(const AttributeReader& attribute, const RowBatch& batch)
      : block(attribute.block_at(batch.first)), present(batch.all_rows()) {
    const std::size_t slot = batch.first % kBlockRows;
    const auto* const first = static_cast<const char*>(block.codes) + slot * block.width;
    // Frozen blocks follow each other, and elsewhere fetching too much does no harm.
    codes = {first, block.width, first + kBatchRows * block.width};
    if (block.present != nullptr)
      std::copy_n(block.present + slot / kWordBits, batch.words(), present.data());
  }

  const BlockView& block;
  LaneMask present;
  simd::Codes codes{};
};

template <class Out, class AffineOf>
LaneMask load_affine(const AttributeReader& attribute, const RowBatch& batch, Out* out,
                     AffineOf affine_of) {
  if (batch.rows != nullptr) {
    return gather(attribute, batch, out, [&](const BlockView& block) {
      return [affine = affine_of(block)](Key code) { return affine.base + code * affine.step; };
    });
  }
  const Stretch stretch{attribute, batch};
  simd::decode(stretch.codes, affine_of(stretch.block),
               sizeof(Out) == sizeof(Key) ? simd::Decoding::int64 : simd::Decoding::int32,
               batch.lanes(), out);
  return stretch.present;
}

auto keys_less(Key origin) {
  return [origin](const BlockView& block) {
    return simd::Affine{block.coding.base() - origin, static_cast<Key>(block.coding.step())};
  };
}

void decode_reals(Type type, simd::Codes codes, const Coding& coding, std::size_t count,
                  double* out) {
  if (coding.is_decimal()) {
    return simd::decode_decimals(codes, static_cast<std::int64_t>(coding.base()), coding.divisor(),
                                 count, out);
  }
  simd::decode(codes, {coding.base()},
               type == Type::float32 ? simd::Decoding::float32 : simd::Decoding::float64, count,
               out);
}

LaneMask load_integers_as_reals(const AttributeReader& attribute, const RowBatch& batch,
                                double* out) {
  const Key zero = key_of_zero(attribute);
  if (batch.rows == nullptr) {
    if (const Stretch stretch{attribute, batch}; stretch.block.coding.is_plain()) {
      simd::decode_decimals(stretch.codes,
                            static_cast<std::int64_t>(stretch.block.coding.base() - zero), 1,
                            batch.lanes(), out);
      return stretch.present;
    }
  }
  alignas(64) std::array<Key, kBatchRows> integers;
  const LaneMask present = load_affine(attribute, batch, integers.data(), keys_less(zero));
  simd::decode_decimals({integers.data(), sizeof(Key)}, 0, 1, batch.lanes(), out);
  return present;
}

LaneMask gather_keys(const AttributeReader& attribute, const RowBatch& batch, Key* out) {
  return gather(attribute, batch, out, [](const BlockView& block) {
    return [coding = block.coding](Key code) { return coding.key_of(code); };
  });
}

}  // namespace

LaneMask load_keys(const AttributeReader& attribute, const RowBatch& batch, Key* out) {
  const bool is_decimal = attribute.block_at(batch.row(0)).coding.is_decimal();
  if (!is_decimal) {
    return batch.rows != nullptr ? gather_keys(attribute, batch, out)
                                 : load_affine(attribute, batch, out, keys_less(0));
  }
  alignas(64) std::array<double, kBatchRows> reals;
  const LaneMask present = load_reals(attribute, batch, reals.data());
  simd::encode(reals.data(), batch.lanes(), out);
  return present;
}

LaneMask load_integers(const AttributeReader& attribute, const RowBatch& batch, Key origin,
                       simd::Decoding decoding, LaneArray& out) {
  return decoding == simd::Decoding::int64
             ? load_affine(attribute, batch, out.as<Key>(), keys_less(origin))
             : load_affine(attribute, batch, out.as<std::uint32_t>(), keys_less(origin));
}

LaneMask load_reals(const AttributeReader& attribute, const RowBatch& batch, double* out) {
  const Type type = attribute.field().type;
  if (type != Type::float32 && type != Type::float64)
    return load_integers_as_reals(attribute, batch, out);
  if (batch.rows == nullptr) {
    const Stretch stretch{attribute, batch};
    decode_reals(type, stretch.codes, stretch.block.coding, batch.lanes(), out);
    return stretch.present;
  }
  // Nearly always the blocks differ only in their bases, and all lanes are decoded at once.
  std::int64_t step = attribute.block_at(batch.rows[0]).coding.step();
  bool are_alike = true;
  alignas(64) std::array<Key, kBatchRows> sums;
  const LaneMask present = gather(attribute, batch, sums.data(), [&](const BlockView& block) {
    are_alike &= block.coding.step() == step;
    return [base = block.coding.base()](Key code) { return base + code; };
  });
  if (!are_alike) {
    gather_keys(attribute, batch, sums.data());
    step = 1;
  }
  decode_reals(type, {sums.data(), sizeof(Key)}, Coding{0, step}, batch.lanes(), out);
  return present;
}

LaneMask load_positions(const AttributeReader& attribute, const RowBatch& batch,
                        const KeyGrid& grid, std::uint32_t* out) {
  return load_affine(attribute, batch, out,
                     [&grid](const BlockView& block) { return grid.positions_of(block); });
}

UnitLanes load_units(const AttributeReader& attribute, const RowBatch& batch, const KeyGrid& grid,
                     std::uint32_t* spare) {
  if (batch.rows == nullptr) {
    const Stretch stretch{attribute, batch};
    if (const Coding& own = stretch.block.coding; own.step() == grid.coding.step())
      return {stretch.codes, static_cast<std::int64_t>(own.base()), stretch.present};
  }
  return {{spare, sizeof *spare},
          static_cast<std::int64_t>(grid.coding.base()),
          load_positions(attribute, batch, grid, spare)};
}

}  // namespace tamis::detail
