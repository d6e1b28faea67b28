// What tamis makes of a text as a data file.
#pragma once

#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/file_set.h"

namespace tamis::detail {

using Texts = std::initializer_list<std::string_view>;

enum class Kept : std::uint8_t { memory, disk };

inline FileSet files_of(Texts texts, const ReadOptions& options = {},
                        std::size_t piece_bytes = RecordSource::kPieceBytes,
                        Kept where = Kept::memory) {
  std::vector<FileText> files;
  for (const std::string_view text : texts) {
    const auto read = [copy = std::string{text}](TextOffset offset, std::span<char> out) {
      copy.copy(out.data(), out.size(), offset);
    };
    files.push_back(where == Kept::memory ? FileText{{"sample", text}}
                                          : FileText{"sample", text.size(), read});
  }
  TextStore store{where == Kept::memory ? SIZE_MAX : 0};
  return {std::move(files), options, store, piece_bytes};
}

template <class Number>
std::vector<Number> first_numbers(std::size_t count) {
  std::vector<Number> numbers(count);
  std::iota(numbers.begin(), numbers.end(), Number{0});
  return numbers;
}

/// The names and then each row's values as a query would spell them, or else the first refusal.
inline std::string content_in(const FileSet& files) {
  const auto columns = first_numbers<std::size_t>(files.names().size());
  const std::vector<TypedColumn> typed = files.read(columns);
  std::string content;
  for (const std::size_t column : columns) {
    if (const auto fault = files.fault_of_name(column)) return fault->what();
    if (typed[column].refusal) return typed[column].refusal->what();
    content += (column == 0 ? "" : " ") + files.names()[column];
  }
  for (const Record& record : files.values(first_numbers<std::uint32_t>(files.rows()), columns)) {
    content += " |";
    for (const Value& value : record) content += ' ' + to_string(value);
  }
  return content;
}

inline std::string outcome_in_pieces(Texts texts, const ReadOptions& options,
                                     std::size_t piece_bytes, Kept where = Kept::memory) {
  try {
    return content_in(files_of(texts, options, piece_bytes, where));
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace tamis::detail
