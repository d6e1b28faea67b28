#include <algorithm>
#include <string>

#include "query/compute/batch_program.h"

namespace tamis::detail {
namespace {

using Kernel = BatchProgram::Kernel;
using simd::Lane;

Datum datum_in_lane(Lane lane, LaneArray& array, std::size_t i) {
  if (lane == Lane::real) return Datum::of_real(array.as<double>()[i]);
  return Datum::of_integer(lane == Lane::int32 ? array.as<std::int32_t>()[i]
                                               : array.as<std::int64_t>()[i]);
}

void fill_lanes(Lane lane, const Datum& value, std::size_t first, std::size_t count,
                LaneArray& array) {
  if (lane == Lane::real) {
    std::fill_n(array.as<double>() + first, count, value.nearest());
  } else if (lane == Lane::int32) {
    std::fill_n(array.as<std::int32_t>() + first, count, static_cast<std::int32_t>(value.integer));
  } else {
    std::fill_n(array.as<std::int64_t>() + first, count, static_cast<std::int64_t>(value.integer));
  }
}

LaneMask run_load(const BatchProgram::Step& step, const RowBatch& batch, LaneArray& out) {
  using simd::Decoding;
  if (step.lane == Lane::real) return load_reals(*step.attribute, batch, out.as<double>());
  return load_integers(*step.attribute, batch, key_of_zero(*step.attribute),
                       step.lane == Lane::int32 ? Decoding::int32 : Decoding::int64, out);
}

void run_look_up(const BatchProgram::Table& table, const std::int32_t* indexes, std::size_t count,
                 LaneArray& out) {
  if (!table.wide.empty())
    return simd::look_up(table.wide, table.first, indexes, count, out.as<std::int64_t>());
  if (!table.narrow.empty())
    return simd::look_up(table.narrow, table.first, indexes, count, out.as<std::int32_t>());
  if (table.is_stairs()) return simd::look_up(table.stairs, indexes, count, out.as<std::int32_t>());
  simd::look_up(table.bytes, table.first, indexes, count, out.as<std::int32_t>());
}

/// The last span has no end.
void find_offsets(std::span<const Zone::Span> spans, const std::int64_t* instants,
                  std::size_t count, std::int32_t* offsets) {
  auto span = spans.begin();
  for (std::size_t i = 0; i < count; ++i) {
    if (instants[i] > span->last || (span != spans.begin() && instants[i] <= span[-1].last)) {
      span = std::ranges::lower_bound(spans, instants[i], {}, &Zone::Span::last);
    }
    offsets[i] = static_cast<std::int32_t>(span->offset);
  }
}

}  // namespace

BatchRunner::BatchRunner(const BatchProgram& program)
    : program_(program),
      arrays_(std::make_unique_for_overwrite<LaneArray[]>(program.arrays)),
      present_(program.steps.size()) {
  for (const BatchProgram::Step& step : program.steps) {
    if (step.kernel == Kernel::constant)
      fill_lanes(step.lane, step.constant, 0, kBatchRows, arrays_[step.array]);
  }
}

void BatchRunner::run_each_lane(const BatchProgram::Step& step, LaneMask& present) {
  const BatchProgram::Step& left = program_.steps[step.left];
  const BatchProgram::Step& right = program_.steps[step.right];
  LaneArray& out = arrays_[step.array];
  fill_lanes(step.lane, {}, 0, kBatchRows, out);
  std::string unused;
  for_each_lane(LaneMask{present}, [&](std::size_t i) {
    const Datum result =
        program_.program->apply(*step.source, datum_in_lane(left.lane, arrays_[left.array], i),
                                datum_in_lane(right.lane, arrays_[right.array], i), unused);
    result.is_missing() ? clear_bit(present.data(), i) : fill_lanes(step.lane, result, i, 1, out);
  });
}

bool BatchRunner::compare_bytes(const RowBatch& batch, LaneMask& passing) const {
  if (!program_.compared || batch.rows != nullptr) return false;
  const std::size_t slot = batch.first % kBlockRows;
  passing = batch.all_rows();
  std::array<simd::ByteColumn, 2> columns{};
  for (std::size_t side = 0; side < columns.size(); ++side) {
    const auto& [attribute, stairs] = (*program_.compared)[side];
    const BlockView& block = attribute->block_at(batch.first);
    const auto base = static_cast<std::int64_t>(block.coding.base() - key_of_zero(*attribute));
    if (block.width != 1 || !block.coding.is_plain() || base < INT16_MIN ||
        base > INT16_MAX - UINT8_MAX)
      return false;
    columns[side] = {static_cast<const std::uint8_t*>(block.codes) + slot,
                     static_cast<std::int16_t>(base), &stairs};
    for (std::size_t word = 0; block.present != nullptr && word < batch.words(); ++word)
      passing[word] &= block.present[slot / kWordBits + word];
  }
  simd::keep_related(program_.steps.back().relation, columns[0], columns[1],
                     {passing.data(), batch.words()});
  return true;
}

const LaneMask& BatchRunner::run(const RowBatch& batch) {
  if (compare_bytes(batch, present_.back())) return present_.back();
  const LaneMask all = batch.all_rows();
  const std::size_t count = batch.lanes();
  for (std::size_t i = 0; i < program_.steps.size(); ++i) {
    const BatchProgram::Step& step = program_.steps[i];
    const Lane operand_lane = program_.steps[step.left].lane;
    LaneArray& left = arrays_[program_.steps[step.left].array];
    LaneArray& right = arrays_[program_.steps[step.right].array];
    LaneArray& out = arrays_[step.array];
    LaneMask& present = present_[i];
    present = in_both(present_[step.left], present_[step.right]);
    switch (step.kernel) {
      case Kernel::constant:
        present = step.constant.is_missing() ? LaneMask{} : all;
        break;
      case Kernel::load:
        present = run_load(step, batch, out);
        break;
      case Kernel::convert:
        simd::convert(operand_lane, step.lane, left.bytes, count, out.bytes);
        break;
      case Kernel::calculate:
        simd::calculate(step.calculation, step.lane, left.bytes, right.bytes, count, out.bytes);
        break;
      case Kernel::keep_related:
        simd::keep_related(step.relation, step.lane, left.bytes, right.bytes,
                           {present.data(), batch.words()});
        break;
      case Kernel::choose:
        simd::choose(step.lane, {present_[step.left].data(), batch.words()}, left.bytes,
                     right.bytes, out.bytes);
        std::ranges::transform(present_[step.left], present_[step.right], present.begin(),
                               std::bit_or{});
        break;
      case Kernel::invert:
        present = in_first_only(all, present);
        break;
      case Kernel::keep_both:
        break;
      case Kernel::look_up:
        run_look_up(*step.table, left.as<std::int32_t>(), count, out);
        break;
      case Kernel::zone_offset:
        find_offsets(*step.spans, left.as<std::int64_t>(), count, out.as<std::int32_t>());
        break;
      case Kernel::each_lane:
        run_each_lane(step, present);
        break;
    }
  }
  return present_.back();
}

}  // namespace tamis::detail
