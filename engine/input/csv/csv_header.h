// Telling a header from a row, and giving its columns distinct names.
#pragma once

#include <bitset>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/csv/csv_sample.h"
#include "query/syntax/names.h"

namespace tamis::detail {

// Throughout, `numeric` lists the columns that hold mostly numbers or dates.

/// Whether one of those columns has a number or a date in these cells.
bool has_numbers(std::span<const std::string_view> cells, std::span<const std::size_t> numeric);
/// Whether none has, and one has a word.
bool has_words_for_numbers(std::span<const std::string_view> cells,
                           std::span<const std::size_t> numeric);

/// Whether nothing shows this record to be a header, or something shows it to be a row.
bool may_be_first_row(const CsvSample& sample, std::size_t header,
                      std::span<const std::size_t> numeric);

/// Makes the second `a` into `a_2`, or `a_3` if that is taken. Empty names stay as they are.
/// Returns a note on what it did, or nothing.
std::string rename_repeats(std::vector<std::string>& names);

/// Recognises the headers of files that were joined end to end.
class LaterHeaders {
 public:
  /// For a file with no header, where nothing is one.
  LaterHeaders() = default;
  LaterHeaders(const CsvSample& sample, std::size_t header, std::vector<std::size_t> numeric);

  /// A quick test that nearly every row fails. There must be as many cells as the header has.
  bool may_be_header(std::span<const std::string_view> cells) const noexcept {
    return hashes_[hash_of(cells[probes_[0]])] || hashes_[hash_of(cells[probes_[1]])] ||
           hashes_[hash_of(cells[probes_[2]])];
  }

  /// Whether these are the same names in the same order.
  bool repeats_header(std::span<const std::string_view> cells) const;
  /// Whether cells that do not repeat the header are one all the same. `starts_file` says that a
  /// byte-order mark comes before them.
  bool is_other_header(std::span<const std::string_view> cells, bool starts_file) const;

 private:
  static constexpr std::size_t kHashes = 8192;

  /// The same for words that differ only in case. Zero for an empty cell alone.
  static std::size_t hash_of(std::string_view cell) noexcept {
    if (cell.empty()) return 0;
    const auto folded = [](char byte) -> std::size_t {
      return (byte & 0x80) != 0 ? 0x80 : byte | 0x20;
    };
    return ((cell.size() * 131 + folded(cell.front())) * 131 + folded(cell.back())) % kHashes | 1;
  }

  /// As the file spells them, without empty ones at the end.
  std::vector<std::string> names_;
  NameFinder finder_;
  std::vector<std::size_t> numeric_;
  /// The record just below the header. It may hold units, and so share some of the names.
  std::vector<std::string> second_line_;
  /// Of the names that are words; numbers as names are too like the rows to go by.
  std::bitset<kHashes> hashes_;
  std::size_t distinct_words_ = 0;
  /// The first, middle and last columns, of those whose names are words if there are enough.
  std::size_t probes_[3] = {};
};

}  // namespace tamis::detail
