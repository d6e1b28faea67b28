#include "storage/attributes/columns/key_grid.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <tamis/detail/assert.h>

#include "storage/values/encoding.h"

namespace tamis::detail {

void KeyGrid::Finder::add(const BlockView& block) noexcept {
  if (block.min > block.max) return;
  const auto divide = [this](Key distance) {
    if (step_ != 1 && (step_ == 0 || distance % step_ != 0)) step_ = std::gcd(step_, distance);
  };
  if (block.coding.is_decimal()) {
    digits_ = std::max(digits_, block.coding.digits());
  } else {
    has_others_ = true;
    if (block.min != block.max) divide(block.coding.step());
    if (bounds_.low <= bounds_.high)
      divide(std::max(block.min, bounds_.low) - std::min(block.min, bounds_.low));
  }
  bounds_ = {std::min(bounds_.low, block.min), std::max(bounds_.high, block.max)};
}

KeyGrid KeyGrid::Finder::grid() const noexcept {
  if (bounds_.low > bounds_.high) return {};
  if (digits_ < 0) {
    const Key step = step_ == 0 || step_ > INT64_MAX ? 1 : step_;
    return {Coding{bounds_.low, static_cast<std::int64_t>(step)},
            (bounds_.high - bounds_.low) / step};
  }
  const double divisor = Coding::decimal(0, digits_).divisor();
  const double low = floating_of_key(Type::float64, bounds_.low) * divisor;
  const double high = floating_of_key(Type::float64, bounds_.high) * divisor;
  if (has_others_ || std::max(-low, high) >= Coding::kMostUnits) return of(bounds_);
  return {Coding::decimal(std::llround(low), digits_),
          static_cast<Key>(std::llround(high) - std::llround(low))};
}

simd::Affine KeyGrid::positions_of(const BlockView& block) const noexcept {
  const Coding& own = block.coding;
  if (block.min > block.max) return simd::Affine{};
  if (own.is_decimal()) {
    TAMIS_ASSERT(coding.is_decimal());
    const auto step =
        static_cast<Key>(Coding::decimal(0, coding.digits() - own.digits()).divisor());
    return simd::Affine{own.base() * step - coding.base(), step};
  }
  if (coding.is_plain())
    return simd::Affine{own.base() - coding.base(), static_cast<Key>(own.step())};
  // A block with only one key may have any step.
  const auto step = static_cast<Key>(own.step() / coding.step());
  return simd::Affine{coding.floor_code(block.min) - own.floor_code(block.min) * step, step};
}

}  // namespace tamis::detail
