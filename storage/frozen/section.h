// The building blocks of a frozen store's sections. docs/file-format.md gives the bytes.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/align/aligned_allocator.hpp>

#include "storage/attributes/columns/block_view.h"
#include "storage/base/files/file_system.h"

namespace tamis::detail {

static_assert(std::endian::native == std::endian::little, "sections are read in place");

inline constexpr std::size_t kCacheLine = 64;

/// Unsigned integers as offsets from a base, in the narrowest width that fits. With width 0 there
/// are no offsets, and item i is `base + i`.
struct PackedArray {
  std::size_t size = 0;
  std::uint64_t base = 0;
  unsigned width = 0;
  const void* offsets = nullptr;

  std::uint64_t operator[](std::size_t i) const noexcept {
    if (width == 0) return base + i;
    return base + with_code_type(width, [&]<class Code>(Code) -> std::uint64_t {
             return static_cast<const Code*>(offsets)[i];
           });
  }
};

/// Lays out one section in memory. Every item starts at a multiple of eight bytes.
class SectionWriter {
 public:
  void number(std::uint64_t value) { words_.push_back(value); }

  template <class T>
  void array(std::span<const T> items) {
    number(items.size());
    const std::span<std::byte> out = raw(items.size_bytes());
    if (!items.empty()) std::memcpy(out.data(), items.data(), out.size());
  }
  void text(std::string_view bytes) { array<char>(bytes); }
  void packed(std::span<const std::uint64_t> items);

  /// Makes room for so many more bytes.
  void reserve(std::size_t bytes);
  /// Adds zeroed bytes with no count before them. They stay where they are until the next item.
  std::span<std::byte> raw(std::size_t size);
  /// Pads the section so far to a whole number of cache lines.
  void align_to_cache_line();

  /// The section, which starts on a cache line. Nothing may be added afterwards.
  SharedBytes finish();

 private:
  using Words =
      std::vector<std::uint64_t, boost::alignment::aligned_allocator<std::uint64_t, kCacheLine>>;

  Words words_;
};

/// Reads a section's items in the order in which they were written. Nothing is copied, and anything
/// out of bounds is a FormatError.
class SectionReader {
 public:
  /// `context` starts each message, as in `cannot read "a.tamis": the index of "delay"`.
  SectionReader(ByteSpan bytes, std::string context) : rest_(bytes), context_(std::move(context)) {}

  std::uint64_t number() { return *raw<std::uint64_t>(1); }

  template <class T>
  std::span<const T> array() {
    const std::uint64_t count = number();
    return {raw<T>(count), count};
  }
  std::string_view text();
  PackedArray packed();
  /// A packed array of `parts + 1` items that run from 0 to `total` and never fall.
  PackedArray starts(std::size_t parts, std::size_t total);

  template <class T>
  const T* raw(std::uint64_t count) {
    return reinterpret_cast<const T*>(take(count, sizeof(T)));
  }
  void align_to_cache_line();

  /// Throws FormatError, saying that the section has this fault, unless `holds`.
  void require(bool holds, std::string_view fault) const {
    if (!holds) refuse(fault);
  }
  [[noreturn]] void refuse(std::string_view fault) const;
  bool at_end() const noexcept { return rest_.empty(); }
  void require_end() const { require(at_end(), "has bytes left over"); }

 private:
  const std::byte* take(std::uint64_t count, std::size_t item_size);

  ByteSpan rest_;
  std::size_t taken_ = 0;
  std::string context_;
};

/// A copy of the bytes that starts on a cache line.
SharedBytes aligned_copy(ByteSpan bytes);

}  // namespace tamis::detail
