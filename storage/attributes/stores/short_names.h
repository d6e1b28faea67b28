#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/detail/short_name.h>
#include <tamis/field.h>

namespace tamis::detail {

/// From a short name to its field: a hash table with linear probing, never over three quarters
/// full.
class ShortNames {
 public:
  static constexpr std::uint32_t kAbsent = UINT32_MAX;

  ShortNames() = default;
  explicit ShortNames(std::span<const Field> fields)
      : slots_(std::bit_ceil((fields.size() * 4 + 2) / 3)), mask_(slots_.size() - 1) {
    for (std::uint32_t field = 0; field < fields.size(); ++field) {
      const ShortName name = ShortName::of(fields[field].name);
      for (std::size_t probe = 0; name && probe < kMostProbes; ++probe) {
        Slot& slot = slots_[(home_of(name) + probe) & mask_];
        if (slot.field != kAbsent) continue;
        slot = {name, field};
        break;
      }
    }
  }

  /// A name may be absent though a field has it: it is long, or collided too often.
  std::uint32_t find(const ShortName& name) const noexcept {
    const std::size_t home = home_of(name);
    for (std::size_t probe = 0; probe < kMostProbes; ++probe) {
      const Slot& slot = slots_[(home + probe) & mask_];
      if (slot.name == name || slot.field == kAbsent) return slot.field;
    }
    return kAbsent;
  }

 private:
  static constexpr std::size_t kMostProbes = 32;

  struct Slot {
    ShortName name{};
    std::uint32_t field = kAbsent;
  };

  static std::size_t home_of(const ShortName& name) noexcept {
    const std::uint64_t folded =
        name.words[0] + std::rotl(name.words[1], 21) + std::rotl(name.words[2], 42);
    return (folded ^ folded >> 32) * 0x9E3779B97F4A7C15 >> 40;
  }

  std::vector<Slot> slots_;
  std::size_t mask_ = 0;
};

}  // namespace tamis::detail
