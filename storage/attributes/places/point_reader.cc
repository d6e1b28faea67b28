#include "storage/attributes/places/point_reader.h"

#include <algorithm>
#include <bit>

#include "storage/simd/arithmetic.h"

namespace tamis::detail {

Point PointReader::operator()(Row row) const {
  Point point{};
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const std::optional<Key> key = attributes_[axis]->key_at(row);
    if (!key) return kNowhere;
    point[axis] = coordinate_of_key(types_[axis], *key);
  }
  return point;
}

void PointReader::prefetch(Row row) const {
  if (!in_use_.in_use(row)) return;
  for (std::size_t axis = 0; axis < axes_; ++axis)
    attributes_[axis]->block_at(row).prefetch(row % kBlockRows);
}

std::vector<RowPoint> PointReader::points_of(std::span<const Row> rows) const {
  std::vector<RowPoint> points;
  points.reserve(rows.size());
  for (const Row row : rows) {
    if (const Point point = (*this)(row); is_somewhere(point)) points.push_back({point, row});
  }
  return points;
}

void PointReader::read_axis(std::size_t axis, Row first, std::span<double> out) const {
  const BlockView& block = attributes_[axis]->block_at(first);
  const std::size_t slot = first % kBlockRows;
  const std::size_t held =
      std::min(out.size(), block.slots - std::min<std::size_t>(slot, block.slots));
  const Type type = types_[axis];
  if (held != 0 && block.coding.is_plain() && (type == Type::float32 || type == Type::float64)) {
    simd::decode({static_cast<const char*>(block.codes) + slot * block.width, block.width},
                 {block.coding.base()},
                 type == Type::float32 ? simd::Decoding::float32 : simd::Decoding::float64, held,
                 out.data());
  } else {
    for (std::size_t i = 0; i < held; ++i) out[i] = coordinate_of_key(type, block.key(slot + i));
  }
  const std::span<const Word> in_use = in_use_.block_words(first / kBlockRows);
  for (std::size_t i = 0; i < out.size(); i += kWordBits) {
    const std::size_t word = (slot + i) / kWordBits;
    Word valued = i < held && word < in_use.size() ? in_use[word] : 0;
    if (valued != 0 && block.present != nullptr) valued &= block.present[word];
    for (Word gaps = ~valued; gaps != 0; gaps &= gaps - 1)
      out[i + std::countr_zero(gaps)] = kNowhere[0];
  }
}

}  // namespace tamis::detail
