// Reads text as a data file, cut into pieces of every size.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/files/input_content.h"

namespace tamis::detail {

using Grid = std::vector<std::vector<std::string>>;

/// From a cut at every record to none at all.
inline constexpr std::size_t kPieceSizes[] = {1, 7, 64, RecordSource::kPieceBytes};

inline Grid spelling_of(const FileSet& files) {
  Grid grid;
  for (const auto& cells : files.cells(first_numbers<std::uint32_t>(files.rows()),
                                       first_numbers<std::size_t>(files.names().size()))) {
    grid.emplace_back();
    for (const Cell& cell : cells) grid.back().push_back(cell.text);
  }
  return grid;
}

/// The content, which must not depend on how the files are cut or where they lie.
inline std::string outcome_of(Texts texts, const ReadOptions& options = {}) {
  std::vector<std::string> outcomes;
  for (const std::size_t piece_bytes : kPieceSizes) {
    for (const Kept where : {Kept::memory, Kept::disk})
      outcomes.push_back(outcome_in_pieces(texts, options, piece_bytes, where));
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
  std::string_view position;
  std::string_view cause;
  ReadOptions options = {};
};

inline void expect_refusals(std::initializer_list<Refusal> refusals) {
  for (const auto& [text, position, cause, options] : refusals) {
    const std::string outcome = outcome_of({text}, options);
    EXPECT_THAT(outcome, testing::StartsWith("cannot read sample" + std::string{position} + ':'))
        << text;
    EXPECT_THAT(outcome, testing::HasSubstr(cause)) << text;
  }
}

}  // namespace tamis::detail
