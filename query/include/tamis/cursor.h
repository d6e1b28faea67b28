// Where a page of results ended.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace tamis {

namespace detail {
class SortOrder;
}

template <class State>
class Results;

/// The last row of a page, as its sort values and its row number: `{.after = page.cursor()}` asks
/// for the next page. Paging repeats and skips no unchanged row, whatever is written meanwhile, and
/// may go on in a copy, a frozen form or a saved file of the index. The default cursor is the
/// start. Immutable, and cheap to copy.
class Cursor {
 public:
  /// The start, before every row.
  Cursor() noexcept : row_(0) {}  // Not defaulted, or an Order would be zeroed whole first.

  /// Reads what `to_string` gave. Throws QueryError for any other text.
  [[nodiscard]] static Cursor parse(std::string_view text);
  /// Letters, digits, `-` and `_`, fit for a URL; empty for the start. It does not hide the values.
  friend std::string to_string(const Cursor& cursor);

  /// Whether both mark the same row and values in the same order.
  friend bool operator==(const Cursor& a, const Cursor& b) noexcept {
    return a.order_ == b.order_ && a.row_ == b.row_ && a.values() == b.values();
  }

 private:
  friend class detail::SortOrder;
  template <class State>
  friend class Results;

  static constexpr std::uint64_t kNoOrder = 0;
  static constexpr std::uint64_t kRowOrder = 1;

  std::string_view values() const noexcept {
    return long_values_ ? std::string_view{*long_values_} : std::string_view{values_.data(), size_};
  }
  /// Only while no copy exists.
  void add_values(std::string_view bytes) {
    if (long_values_ || bytes.size() > values_.size() - size_) return add_long_values(bytes);
    std::char_traits<char>::copy(values_.data() + size_, bytes.data(), bytes.size());
    size_ += static_cast<std::uint32_t>(bytes.size());
  }
  void add_long_values(std::string_view bytes);

  std::uint64_t order_ = kNoOrder;  // A hash of the sort keys' names, types and directions.
  std::uint32_t row_;
  std::uint32_t size_ = 0;
  // As SortOrder encodes them: here if they fit, and otherwise on the heap.
  std::array<char, 48> values_{};
  std::shared_ptr<std::string> long_values_;
};

std::string to_string(const Cursor& cursor);

}  // namespace tamis
