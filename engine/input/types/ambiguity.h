// Whether the candidate type that holds every cell of a column is the only one that could be meant.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "engine/input/text/record_source.h"
#include "engine/input/types/candidate_types.h"

namespace tamis::detail {

/// One column of one file. Its searches parse the file anew, but mostly end in the first piece.
class AmbiguityCheck {
 public:
  AmbiguityCheck(const RecordSource& source, std::size_t column)
      : source_(source), column_(column) {}

  /// Set if the cells could just as well mean other values than this candidate gives them.
  std::optional<ColumnFault> ambiguity(const CandidateType& candidate,
                                       NumberConvention convention) const;

  /// For a column that only the last of its candidates holds, which is text: the cell that keeps it
  /// from being of the declared type.
  ColumnFault misfit(std::span<const CandidateType> candidates) const;

  /// Set if the candidate takes years of two digits, and nobody said so.
  std::optional<ColumnFault> guessed_century(const CandidateType& candidate) const;

 private:
  struct Found {
    TextOffset position;
    std::string cell;
  };

  std::optional<Found> find(const std::function<bool(std::string_view)>& test) const;
  /// A cell that the two read differently, unless some cell rules the rival out.
  std::optional<Found> disputed(const CandidateType& candidate, const CandidateType& rival) const;

  const RecordSource& source_;
  std::size_t column_;
};

}  // namespace tamis::detail
