// One column of one file on its way to a type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "engine/input/text/record_source.h"
#include "engine/input/types/candidate_types.h"
#include "engine/input/types/text_review.h"

namespace tamis::detail {

struct PieceRange {
  std::size_t first;
  std::size_t end;
};

/// Each piece picks its own candidate. Where they differ, those that picked an earlier one are read
/// again, so a column whose type shows in every piece is read only once. It keeps the values of
/// just the pieces that it is told to hold, and parses any other again when it needs them.
class ColumnDraft {
 public:
  ColumnDraft(const RecordSource& source, std::size_t column, NumberConvention numbers,
              const DateFormat& dates, std::optional<ColumnType> declared);

  std::size_t column() const noexcept { return column_; }
  std::size_t pieces() const noexcept { return pieces_.size(); }
  /// No earlier candidate holds every cell.
  const CandidateType& candidate() const noexcept { return candidates_[chosen_]; }

  /// Drops the values that it holds, and keeps those of these pieces once they are taken.
  void hold(PieceRange pieces);

  /// These two may be called for different pieces at once.
  bool needs(std::size_t piece) const;
  void take(std::size_t piece, const PieceCells& read, const ColumnCells& cells);

  /// Requires these pieces to have been taken. Moves on to the candidate that they have shown.
  /// False if some of them must be read again.
  bool resolve(PieceRange pieces);
  /// Starts again, with only the candidates of at least this `generality`.
  void generalise(int least);

  /// Whether pieces before those that it last resolved had to be read again.
  bool was_revised() const noexcept { return was_revised_; }
  /// These two are of the pieces resolved so far, and take constant time.
  bool has_values() const noexcept { return has_values_; }
  bool has_lists() const noexcept { return has_lists_; }
  bool has_placeholders() const;
  /// For booleans: whether all are F, N or NO, which alone more likely mean a sex or a country.
  bool may_be_words() const;

  /// Once it is resolved: why it cannot be read, and what a person may want to know about it.
  struct Review {
    std::optional<ColumnFault> fault;
    std::optional<ColumnFault> remark;
  };
  Review review(bool wants_remark) const;

  /// Once it is resolved: the values of a piece, with no rows if it is not held and has no value.
  std::shared_ptr<const ValueBuffer> values_of(std::size_t piece) const;
  /// The values of any cells of the column.
  ValueBuffer values_of(const ColumnCells& cells, std::size_t rows) const;
  /// The finding, which is about the values of a piece, at its position in the file.
  ColumnFault locate(const TextFinding& finding) const;
  /// The first fault in the cells themselves, whatever their type.
  std::optional<ColumnFault> unreadable_cell() const;

  /// Those that it holds, which it then no longer does.
  void move_values_to(std::vector<ValueBuffer>& out);

 private:
  /// What a piece showed. It is small, since a large file has very many.
  struct Piece {
    std::uint8_t candidate = 0;
    bool is_taken : 1 = false;
    bool has_values : 1 = false;
    bool has_placeholders : 1 = false;
    bool has_lists : 1 = false;
    bool has_true : 1 = false;
    bool has_loose_accent : 1 = false;
  };

  /// The length of the cell that first spelt each fraction.
  using Lengths = absl::flat_hash_map<Key, std::uint8_t>;

  /// What threads add to as they take pieces.
  struct Findings {
    std::mutex mutex;
    std::optional<ColumnFault> first_fault;
    /// Of the pieces in any order, until it is clear that only a search in order can tell.
    Lengths lengths;
    bool may_merge_spellings = false;
  };

  template <class Test>
  bool any_piece(Test test) const;
  void note_findings(const TypedCells& typed, std::optional<ColumnFault> fault);
  TypedCells type_again(const ColumnCells& cells, std::size_t rows) const;
  std::shared_ptr<const TypedCells> typed_cells_of(std::size_t piece) const;
  std::optional<ColumnFault> merged_spellings() const;

  const RecordSource* source_;
  std::size_t column_;
  NumberConvention numbers_;
  /// Never empty: the last is text, which `generalise` cannot remove.
  std::vector<CandidateType> candidates_;
  /// Only rises between calls of `generalise`, so reading again comes to an end.
  std::size_t chosen_ = 0;
  bool was_revised_ = false;
  bool has_values_ = false;
  bool has_lists_ = false;
  /// Once resolved, every piece with values or placeholders has used `chosen_`.
  std::vector<Piece> pieces_;
  /// For the pieces from `first_held_` on.
  std::size_t first_held_ = 0;
  std::vector<std::shared_ptr<TypedCells>> held_;
  std::unique_ptr<Findings> findings_ = std::make_unique<Findings>();
};

}  // namespace tamis::detail
