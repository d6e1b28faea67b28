#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <span>

#include <tamis/detail/matches.h>

#include "storage/attributes/ids/postings.h"
#include "storage/base/geometry.h"

namespace tamis::detail {

/// The rows of one chunk that a query is working on.
struct Chunk {
  std::size_t number;
  /// Words of a bitmap that reach the last row in use.
  std::size_t words;

  Row first_row() const noexcept { return static_cast<Row>(number * kChunkRows); }
};

/// Some rows of a chunk, held elsewhere: a bitmap, or if that is null a sorted array.
struct RowsView {
  std::span<const Row> rows;
  const Word* bits = nullptr;
};

/// A set of rows within one chunk, as a sorted array or a bitmap, whichever the last step left.
class Selection {
 public:
  /// Empties it.
  void reset(const Chunk& chunk) noexcept;

  bool empty() const noexcept;
  std::size_t count() const noexcept;
  const Chunk& chunk() const noexcept { return chunk_; }
  RowsView view() const noexcept;
  void append_to(RowList& out) const;

  /// These two change the form if need be.
  std::span<Row> as_list();
  std::span<Word> as_bitmap() noexcept;
  /// Keeps the first rows of `as_list()`.
  void truncate(std::size_t count) noexcept { list_.resize(count); }

  /// Selects every row that the chunk's words cover.
  void fill() noexcept;
  void assign(const RowsView& other);
  void intersect(const RowsView& other);
  void subtract(const RowsView& other);
  void unite(const RowsView& other);
  void unite(const ChunkIds& ids);

 private:
  std::span<Word> words() noexcept { return {bits_.data(), chunk_.words}; }
  std::span<const Word> words() const noexcept { return {bits_.data(), chunk_.words}; }

  /// Replaces the rows by the list, of at most `most`, that `kernel(out)` writes.
  template <class Kernel>
  void relist(std::size_t most, Kernel kernel);

  alignas(64) std::array<Word, kChunkWords> bits_;
  Chunk chunk_{0, 0};
  bool listed_ = true;
  RowList list_;
  RowList spare_;
  RowList widened_;
};

/// An empty selection on loan from the calling thread's pool, so that queries reuse their buffers.
class BorrowedSelection {
 public:
  explicit BorrowedSelection(const Chunk& chunk);
  BorrowedSelection(const BorrowedSelection&) = delete;
  BorrowedSelection& operator=(const BorrowedSelection&) = delete;
  ~BorrowedSelection();

  Selection& operator*() const noexcept { return *selection_; }
  Selection* operator->() const noexcept { return selection_.get(); }

 private:
  std::unique_ptr<Selection> selection_;
};

/// Calls `store(row)`, which changes the row's bit, for each row in some order.
///
/// Neighbouring rows often share a word, and each would wait for the store of the one before, so it
/// takes turns among stretches of the rows. A turn's rows are loaded before its first store: where
/// speculative store bypass is off, as on many virtual machines, a load waits for those addresses.
template <class Offset, class Store>
void for_each_scattered(std::span<const Offset> rows, Store store) {
  constexpr std::size_t kStretches = 8;
  const std::size_t length = rows.size() / kStretches;
  for (std::size_t i = 0; i < length; ++i) {
    std::array<Row, kStretches> turn;
    for (std::size_t stretch = 0; stretch < kStretches; ++stretch) {
      turn[stretch] = rows[stretch * length + i];
      asm volatile("" : "+r"(turn[stretch]));
    }
    for (const Row row : turn) store(row);
  }
  for (const Row row : rows.subspan(kStretches * length)) store(row);
}

/// Whether no bit is set. Quick when one is.
bool all_clear(std::span<const Word> words) noexcept;

}  // namespace tamis::detail
