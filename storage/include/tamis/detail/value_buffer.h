#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/detail/key.h>
#include <tamis/detail/limits.h>

namespace tamis::detail {

/// The values of one attribute for consecutive rows, on their way into an index. Add a row's keys
/// or its texts, never both in one buffer, and then end the row.
class ValueBuffer {
 public:
  ValueBuffer() = default;
  /// With a row for each key.
  explicit ValueBuffer(std::vector<Key> keys) : values_(std::move(keys)), rows_(values_.size()) {}

  void add_key(Key key) { values_.push_back(key); }

  /// Adds so many rows with one key each, which are then to be set. Every row so far has one.
  Key* add_rows(std::size_t count);

  void add_text(std::string_view text) {
    require_within(text.size(), "a text", kMaxTextBytes, "bytes");
    bytes_.append(text);
    values_.push_back(bytes_.size());
  }

  /// A row that ends with no value is missing.
  void end_row() {
    if (!ends_.empty() || values_.size() != rows_ + 1) [[unlikely]]
      note_end();
    ++rows_;
  }

  void end_null_row() {
    null_rows_.push_back(rows_);
    end_row();
  }

  void reserve(std::size_t values);

  /// For a buffer that will be filled, and may be large. `text_bytes` may be a guess.
  void reserve_large(std::size_t values, std::size_t text_bytes = 0);

  void clear() noexcept {
    values_.clear();
    bytes_.clear();
    ends_.clear();
    null_rows_.clear();
    rows_ = 0;
  }

  std::size_t rows() const noexcept { return rows_; }
  std::size_t values() const noexcept { return values_.size(); }

  /// The row's values are those numbered from `first_value(row)` up to `first_value(row + 1)`.
  std::size_t first_value(std::size_t row) const noexcept {
    return ends_.empty() || row == 0 ? row : ends_[row - 1];
  }

  bool one_value_each() const noexcept { return ends_.empty(); }

  Key key(std::size_t value) const noexcept { return values_[value]; }
  std::span<const Key> keys() const noexcept { return values_; }
  std::vector<Key> take_keys() && noexcept { return std::move(values_); }

  std::string_view text(std::size_t value) const noexcept {
    const std::size_t begin = value == 0 ? 0 : values_[value - 1];
    return {bytes_.data() + begin, values_[value] - begin};
  }

  /// The texts end to end.
  std::string_view all_text() const noexcept { return bytes_; }

  /// Appends one row of another buffer.
  void add_row(const ValueBuffer& other, std::size_t row, bool as_text);

  bool is_null(std::size_t row) const noexcept;

  /// Ascending.
  std::span<const std::size_t> null_rows() const noexcept { return null_rows_; }

 private:
  void note_end();

  std::vector<Key> values_;  // For text, where each value ends in `bytes_`.
  std::string bytes_;
  std::vector<std::size_t> ends_;  // Empty while every row has exactly one value.
  std::vector<std::size_t> null_rows_;
  std::size_t rows_ = 0;
};

/// Many new rows: for each attribute, buffers that together hold every row in order. Threads fill
/// a buffer each, and the attributes need not be cut at the same rows.
using Batch = std::vector<std::vector<ValueBuffer>>;

/// Buffers kept between writes to save allocations. A copy starts out without any.
class Scratch {
 public:
  Scratch() noexcept;
  Scratch(const Scratch& /*other*/) noexcept : Scratch() {}
  Scratch& operator=(const Scratch& /*other*/) noexcept { return *this; }
  ~Scratch();

  /// A buffer for each attribute, which may still hold the last row.
  std::span<ValueBuffer> for_one_row(std::size_t attributes) {
    if (one_row_.size() != attributes) [[unlikely]]
      allocate_one_row(attributes);
    return {one_row_.data(), attributes};
  }
  /// One empty buffer for each attribute.
  Batch& for_few_rows(std::size_t attributes);
  void release_one_row() noexcept;

 private:
  void allocate_one_row(std::size_t attributes);

  std::vector<ValueBuffer> one_row_;
  Batch few_rows_;
};

}  // namespace tamis::detail
