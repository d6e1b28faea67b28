#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <tamis/detail/key.h>
#include <tamis/detail/page_table.h>

namespace tamis::detail {

/// The text behind each code of an attribute, and how many rows use it. Unused codes are given out
/// again, which keeps columns narrow. The way from text to code is the attribute's index.
class Dictionary {
 public:
  /// Every code is below this.
  std::size_t limit() const noexcept { return limit_; }
  /// How many codes are in use.
  std::size_t size() const noexcept { return size_; }

  std::string_view text(Key code) const noexcept { return texts_[code]; }
  std::size_t uses(Key code) const noexcept { return entries_[code].uses; }
  /// `hash_text` of a code in use, without reading the text.
  std::uint32_t hash(Key code) const noexcept { return entries_[code].hash_or_next; }
  std::size_t bytes() const;
  void check_invariants() const;

  /// Gives a new text a code, with one use.
  Key add(std::string_view text);
  void retain(Key code, std::size_t more_uses = 1);

  /// Does all the copying that releasing up to so many uses needs.
  void prepare_release(Key code, std::size_t most_uses = 1);
  /// The code must have been added, retained or prepared since the dictionary was last copied.
  void release(Key code) noexcept;

 private:
  static constexpr std::uint32_t kNoCode = UINT32_MAX;

  struct Entry {
    std::uint32_t uses;
    /// The hash of its text while it has uses, and otherwise the next unused code.
    std::uint32_t hash_or_next;
  };

  // Each code below `limit_` either has uses, or has no text and is once in the list that starts at
  // `first_unused_`. The arrays are apart, so that counting a use after a copy does not duplicate
  // any text.
  PagedArray<std::string, 64> texts_;
  PagedArray<Entry, 256> entries_;
  std::uint32_t first_unused_ = kNoCode;
  std::uint32_t limit_ = 0;
  std::uint32_t size_ = 0;
};

}  // namespace tamis::detail
