#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <span>

#include "storage/attributes/ids/postings.h"

namespace tamis::detail {

/// The rows from `first_row` on.
inline std::span<const Row> rows_from(std::span<const Row> ascending, Row first_row) noexcept {
  return first_row == 0 ? ascending : ascending.subspan(rank_of(ascending, first_row));
}

/// Gathers the rows of a walk into spans for its sink. They start short and double, so a walk that
/// stops early decodes few rows, and a long one makes few virtual calls.
///
/// Each member returns false once the sink has, and then no other may be called.
class RowFeed {
 public:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): clearing costs more than a short walk.
  explicit RowFeed(RowSink& sink) : sink_(sink) {}

  [[nodiscard]] bool add(Row row) {
    buffer_[size_++] = row;
    return size_ < limit_ || flush();
  }

  /// A long run goes to the sink as it lies.
  [[nodiscard]] bool add(std::span<const Row> run) {
    if (run.size() > kLongestRunToCopy) return pass(run);
    for (const Row row : run) buffer_[size_++] = row;
    return size_ < limit_ || flush();
  }

  /// Hands the run over at once, without copying it.
  [[nodiscard]] bool pass(std::span<const Row> run) {
    return flush() && (run.empty() || sink_.take(run));
  }

  /// Adds the piece's rows from `first_row` on.
  [[nodiscard]] bool add(const ChunkIds& piece, Row first_row) {
    if (first_row / kChunkRows > piece.chunk) return true;
    const auto base = static_cast<Row>(piece.chunk * kChunkRows);
    const std::size_t from = std::max(first_row, base) - base;
    if (piece.bits == nullptr) {
      const std::uint16_t* const end = piece.offsets + piece.count;
      const auto* at = from == 0 ? piece.offsets : std::lower_bound(piece.offsets, end, from);
      for (; at != end; ++at) {
        if (!add(base + *at)) return false;
      }
      return true;
    }
    Word considered = ~Word{0} << (from % kWordBits);
    for (std::size_t word = from / kWordBits; word < kChunkWords; ++word, considered = ~Word{0}) {
      for (Word bits = piece.bits[word] & considered; bits != 0; bits &= bits - 1) {
        if (!add(static_cast<Row>(base + word * kWordBits + std::countr_zero(bits)))) return false;
      }
    }
    return true;
  }

  /// A walk that was not stopped must end with this.
  bool flush() {
    if (size_ == 0) return true;
    const std::span<const Row> rows{buffer_.data(), size_};
    size_ = 0;
    limit_ = std::min(2 * limit_, kLastLimit);
    return sink_.take(rows);
  }

 private:
  static constexpr std::size_t kFirstLimit = 8;
  static constexpr std::size_t kLastLimit = 256;
  static constexpr std::size_t kLongestRunToCopy = 4;

  RowSink& sink_;
  // Between calls, `size_ < limit_`.
  std::size_t size_ = 0;
  std::size_t limit_ = kFirstLimit;
  std::array<Row, kLastLimit + kLongestRunToCopy> buffer_;
};

}  // namespace tamis::detail
