// One column of one file on its way to a type.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "engine/input/text/record_source.h"
#include "engine/input/types/candidate_types.h"
#include "engine/input/types/text_review.h"

namespace tamis::detail {

/// Each piece picks its own candidate. Where they differ, those that picked an earlier one are read
/// again, so a column whose type shows in every piece is read only once.
class ColumnDraft {
 public:
  ColumnDraft(const RecordSource& source, std::size_t column, NumberConvention numbers,
              const DateFormat& dates, std::optional<ColumnType> declared);

  std::size_t column() const noexcept { return column_; }
  /// No earlier candidate holds every cell.
  const CandidateType& candidate() const noexcept { return candidates_[chosen_]; }

  /// These two may be called for different pieces at once.
  bool needs(std::size_t piece) const;
  void take(std::size_t piece, const PieceCells& read, const ColumnCells& cells);

  /// Requires every piece to have been taken. Moves on to the candidate that the pieces have shown.
  /// False if some must be read again.
  bool resolve();
  /// Starts again, with only the candidates of at least this `generality`.
  void generalise(int least);

  bool has_values() const;
  bool has_placeholders() const;
  bool has_lists() const;
  /// For booleans: whether all are F, N or NO, which alone more likely mean a sex or a country.
  bool may_be_words() const;

  /// Once it is resolved: why it cannot be read, and what a person may want to know about it.
  struct Review {
    std::optional<ColumnFault> fault;
    std::optional<ColumnFault> remark;
  };
  Review review(bool wants_remark) const;

  /// The values of each piece.
  std::vector<const ValueBuffer*> buffers() const;
  /// The finding, which is about one of `buffers()`, at its position in the file.
  ColumnFault locate(const TextFinding& finding) const;
  /// The first fault in the cells themselves, whatever their type.
  std::optional<ColumnFault> unreadable_cell() const;

  void move_values_to(std::vector<ValueBuffer>& out);

 private:
  struct Piece {
    TypedCells typed;
    bool has_lists = false;
    std::optional<ColumnFault> fault;
  };

  template <class Test>
  bool any_piece(Test test) const;
  std::optional<ColumnFault> merged_spellings() const;

  const RecordSource* source_;
  std::size_t column_;
  NumberConvention numbers_;
  /// Never empty: the last is text, which `generalise` cannot remove.
  std::vector<CandidateType> candidates_;
  /// Only rises between calls of `generalise`, so reading again comes to an end.
  std::size_t chosen_ = 0;
  /// Empty until taken. Once resolved, every piece with values or placeholders has used `chosen_`.
  std::vector<std::optional<Piece>> pieces_;
};

}  // namespace tamis::detail
