// What the reader and the writer of ID mappers agree on. docs/id-mappers.md describes the bytes.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include <tamis/id_mapper.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace tamis::detail::id_mapper {

static_assert(std::endian::native == std::endian::little,
              "ID mappers are read in place, and are little endian");

struct Header {
  std::uint64_t row_count;
  /// From the start of the header.
  std::uint64_t rows_position;
};

template <class Number>
Number load(const char* unaligned) noexcept {
  Number number;
  std::memcpy(&number, unaligned, sizeof number);
  return number;
}

template <class Number>
std::string_view bytes_of(const Number& number) noexcept {
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

/// How many zero bytes follow rows that end at this position of the file.
constexpr std::size_t padding_after(std::uint64_t end) noexcept { return (0 - end) % 32; }

/// The shape of a row: a key or its hash, the key's position if it is stored, and a value.
class Layout {
 public:
  explicit Layout(IdMapperFormat format) : format_(format) {
    if (format.bits != 32 && format.bits != 64) {
      throw ConstraintError(fmt::format("an ID mapper has 32 or 64 bits, not {}", format.bits));
    }
  }

  bool takes_text() const noexcept { return format_.keys != KeyKind::numeric; }
  bool stores_keys() const noexcept { return format_.keys == KeyKind::string; }
  bool wide() const noexcept { return format_.bits == 64; }
  std::size_t field_bytes() const noexcept { return format_.bits / 8; }
  std::size_t row_bytes() const noexcept { return field_bytes() * (stores_keys() ? 3 : 2); }

  std::uint64_t hash(std::string_view key) const noexcept {
    return wide() ? XXH64(key.data(), key.size(), 0) : XXH32(key.data(), key.size(), 0);
  }

  /// Such as "64-bit string".
  std::string name() const {
    const char* hashed = stores_keys() ? "string" : "approximate";
    return fmt::format("{}-bit {}", format_.bits, takes_text() ? hashed : "numeric");
  }

  /// Why a key of the other sort is refused.
  std::string wrong_sort_of_key() const {
    return fmt::format("a {} mapper takes {}", name(),
                       takes_text() ? "text keys, not integers; pass the key as text"
                                    : "integer keys, not text; pass the key as a number");
  }

  /// Throws `Failure` unless the number fits a field.
  template <class Failure>
  void require_fit(std::string_view what, std::uint64_t number) const {
    if (wide() || number <= UINT32_MAX) return;
    throw Failure(fmt::format("cannot insert into a {} mapper: {} {} is above {}; use 64 bits",
                              name(), what, number, UINT32_MAX));
  }

 private:
  IdMapperFormat format_;
};

}  // namespace tamis::detail::id_mapper
