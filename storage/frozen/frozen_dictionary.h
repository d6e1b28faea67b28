#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include <tamis/detail/key.h>

#include "storage/frozen/section.h"

namespace tamis::detail {

/// Distinct texts in ascending order, so that a range of texts is a range of codes, with a compact
/// hash index from text to code.
class FrozenDictionary {
 public:
  static SharedBytes write(std::span<const std::string_view> ascending);
  explicit FrozenDictionary(SectionReader section);

  std::size_t size() const noexcept { return hashes_.size(); }

  /// The code must be below `size()`.
  std::string_view text(Key code) const noexcept {
    return {bytes_.data() + starts_[code], bytes_.data() + starts_[code + 1]};
  }

  std::optional<Key> find(std::string_view wanted) const;
  /// The code of the first text at or above `wanted`, or `size()`.
  Key lower_bound(std::string_view wanted) const;

  /// The texts end to end; and where each starts there, and the end.
  std::string_view bytes() const noexcept { return bytes_; }
  const PackedArray& starts() const noexcept { return starts_; }

 private:
  std::span<const std::uint64_t> hashes_;  // A text's hash above its code, ascending.
  std::string_view bytes_;
  PackedArray starts_;
};

}  // namespace tamis::detail
