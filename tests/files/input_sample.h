// Reads text as a data file, cut into pieces of every size.
#pragma once

#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/input/file_set.h"

namespace tamis::detail {

using Grid = std::vector<std::vector<std::string>>;
using Texts = std::initializer_list<std::string_view>;

/// From a cut at every record to none at all.
inline constexpr std::size_t kPieceSizes[] = {1, 7, 64, RecordSource::kPieceBytes};

inline FileSet files_of(Texts texts, const ReadOptions& options = {},
                        std::size_t piece_bytes = RecordSource::kPieceBytes) {
  std::vector<FileBytes> files;
  for (const std::string_view text : texts) files.emplace_back("sample", text);
  return {std::move(files), options, piece_bytes};
}

template <class Number>
std::vector<Number> first_numbers(std::size_t count) {
  std::vector<Number> numbers(count);
  std::iota(numbers.begin(), numbers.end(), Number{0});
  return numbers;
}

inline Grid spelling_of(const FileSet& files) {
  Grid grid;
  for (const auto& cells : files.cells(first_numbers<std::uint32_t>(files.rows()),
                                       first_numbers<std::size_t>(files.names().size()))) {
    grid.emplace_back();
    for (const Cell& cell : cells) grid.back().push_back(cell.text);
  }
  return grid;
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

/// The same, which must not depend on how the files are cut.
inline std::string outcome_of(Texts texts, const ReadOptions& options = {}) {
  std::vector<std::string> outcomes;
  for (const std::size_t piece_bytes : kPieceSizes) {
    try {
      outcomes.push_back(content_in(files_of(texts, options, piece_bytes)));
    } catch (const Error& error) {
      outcomes.emplace_back(error.what());
    }
  }
  EXPECT_THAT(outcomes, testing::Each(outcomes.front()));
  return outcomes.front();
}

struct Example {
  std::string_view text;
  std::string_view content;
  ReadOptions options = {};
};

inline void expect_contents(std::initializer_list<Example> examples) {
  for (const auto& [text, content, options] : examples) {
    EXPECT_EQ(outcome_of({text}, options), content) << text;
  }
}

struct Refusal {
  std::string_view text;
  std::string_view place;
  std::string_view cause;
  ReadOptions options = {};
};

inline void expect_refusals(std::initializer_list<Refusal> refusals) {
  for (const auto& [text, place, cause, options] : refusals) {
    const std::string outcome = outcome_of({text}, options);
    EXPECT_THAT(outcome, testing::StartsWith("cannot read sample" + std::string{place} + ':'))
        << text;
    EXPECT_THAT(outcome, testing::HasSubstr(cause)) << text;
  }
}

}  // namespace tamis::detail
