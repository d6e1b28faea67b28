#include "engine/input/types/column_draft.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "engine/input/types/ambiguity.h"
#include "query/conditions/option_names.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

/// Codes such as versions are few. A column with more values than this holds measurements.
constexpr std::size_t kMostCodes = 4096;

}  // namespace

ColumnDraft::ColumnDraft(const RecordSource& source, std::size_t column, NumberConvention numbers,
                         const DateFormat& dates, std::optional<ColumnType> declared)
    : source_(&source),
      column_(column),
      numbers_(numbers),
      candidates_(candidate_types_for(numbers, dates, declared)),
      pieces_(source.pieces()) {}

template <class Test>
bool ColumnDraft::any_piece(Test test) const {
  return std::ranges::any_of(pieces_, test);
}

bool ColumnDraft::has_placeholders() const {
  return any_piece([](Piece piece) { return piece.has_placeholders; });
}

void ColumnDraft::hold(PieceRange pieces) {
  first_held_ = pieces.first;
  held_.assign(pieces.end - pieces.first, nullptr);
}

bool ColumnDraft::needs(std::size_t piece) const {
  const Piece known = pieces_[piece];
  return !known.is_taken ||
         (known.candidate != chosen_ && (known.has_values || known.has_placeholders));
}

void ColumnDraft::take(std::size_t piece, const PieceCells& read, const ColumnCells& cells) {
  TypedCells typed = read_cells(cells, read.positions.size(), candidates_, chosen_);
  TAMIS_ASSERT(typed.candidate <= UINT8_MAX);
  const CandidateType& used = candidates_[typed.candidate];
  pieces_[piece] = {
      .candidate = static_cast<std::uint8_t>(typed.candidate),
      .is_taken = true,
      .has_values = typed.values.values() != 0,
      .has_placeholders = typed.has_placeholders,
      .has_lists = cells.has_lists,
      .has_true = used.type == Type::boolean && std::ranges::count(typed.values.keys(), 1) != 0,
      .has_loose_accent = has_loose_accent(typed.values.all_text())};
  std::optional<ColumnFault> fault = cells.fault;
  const FileText& file = source_->file();
  for (std::size_t i = 0; file.has_replacements && !fault && i < cells.values.size(); ++i) {
    if (!file.is_unreadable(cells.values[i])) continue;
    fault = {read.positions[cells.row_of(i)], fmt::format("has text that {}", unknown_encoding())};
  }
  note_findings(typed, std::move(fault));
  if (piece - first_held_ < held_.size())
    held_[piece - first_held_] = std::make_shared<TypedCells>(std::move(typed));
}

void ColumnDraft::note_findings(const TypedCells& typed, std::optional<ColumnFault> fault) {
  auto& [mutex, first_fault, lengths, may_merge] = *findings_;
  const std::scoped_lock lock{mutex};
  if (fault && (!first_fault || fault->position < first_fault->position))
    first_fault = std::move(fault);
  // If it holds every piece, the search costs no more than this would.
  may_merge |= held_.size() == pieces_.size();
  for (std::size_t value = 0; value < typed.lengths.size() && !may_merge; ++value) {
    const std::uint8_t length = typed.lengths[value];
    may_merge = lengths.try_emplace(typed.values.key(value), length).first->second != length ||
                lengths.size() > kMostCodes;
  }
  if (may_merge) lengths = {};
}

bool ColumnDraft::resolve(PieceRange pieces) {
  const std::size_t before = chosen_;
  if (pieces.first == 0) has_values_ = false;
  for (std::size_t piece = pieces.first; piece < pieces.end; ++piece) {
    TAMIS_ASSERT(pieces_[piece].is_taken);
    chosen_ = std::max<std::size_t>(chosen_, pieces_[piece].candidate);
    has_values_ |= pieces_[piece].has_values;
    has_lists_ |= pieces_[piece].has_lists;
  }
  for (std::size_t piece = 0; chosen_ != before && piece < pieces.first; ++piece)
    was_revised_ |= needs(piece);
  for (std::size_t piece = pieces.first; piece < pieces.end; ++piece) {
    if (needs(piece)) return false;
  }
  return true;
}

bool ColumnDraft::may_be_words() const {
  if (candidate().type != Type::boolean || candidate().spelling == CandidateType::Spelling::plain ||
      candidate().is_declared)
    return !has_values();
  return !any_piece([](Piece piece) { return piece.has_true; });
}

void ColumnDraft::generalise(int least) {
  std::erase_if(candidates_,
                [=](const CandidateType& candidate) { return generality(candidate.type) < least; });
  TAMIS_ASSERT(!candidates_.empty());
  chosen_ = 0;
  was_revised_ = true;
  has_values_ = false;
  std::ranges::fill(pieces_, Piece{});
}

TypedCells ColumnDraft::type_again(const ColumnCells& cells, std::size_t rows) const {
  TypedCells typed = read_cells(cells, rows, candidates_, chosen_);
  if (typed.candidate != chosen_) source_->file().refuse_as_changed();
  return typed;
}

std::shared_ptr<const TypedCells> ColumnDraft::typed_cells_of(std::size_t piece) const {
  if (piece - first_held_ < held_.size()) return held_[piece - first_held_];
  if (!pieces_[piece].has_values) return std::make_shared<const TypedCells>();
  const PieceCells read = source_->read(piece, {&column_, 1});
  return std::make_shared<const TypedCells>(
      type_again(read.columns.front(), read.positions.size()));
}

std::shared_ptr<const ValueBuffer> ColumnDraft::values_of(std::size_t piece) const {
  const std::shared_ptr<const TypedCells> typed = typed_cells_of(piece);
  return {typed, &typed->values};
}

ValueBuffer ColumnDraft::values_of(const ColumnCells& cells, std::size_t rows) const {
  return type_again(cells, rows).values;
}

ColumnFault ColumnDraft::locate(const TextFinding& finding) const {
  const std::shared_ptr<const ValueBuffer> values = values_of(finding.piece);
  const std::vector<TextOffset> positions = source_->read(finding.piece, {}).positions;
  if (finding.value >= values->values() || positions.size() != values->rows())
    source_->file().refuse_as_changed();
  std::size_t row = 0;
  while (values->first_value(row + 1) <= finding.value) ++row;
  return {positions[row], finding.problem};
}

std::optional<ColumnFault> ColumnDraft::unreadable_cell() const { return findings_->first_fault; }

std::optional<ColumnFault> ColumnDraft::merged_spellings() const {
  if (!findings_->may_merge_spellings || candidate().type != Type::float64) return std::nullopt;
  Lengths lengths;
  for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
    const std::shared_ptr<const TypedCells> typed = typed_cells_of(piece);
    for (std::size_t value = 0; value < typed->lengths.size(); ++value) {
      const Key key = typed->values.key(value);
      if (lengths.try_emplace(key, typed->lengths[value]).first->second != typed->lengths[value]) {
        return locate({piece, value,
                       fmt::format("spells {} in two ways, which are one number; if they are "
                                   "codes such as versions, use {}",
                                   to_string(value_of_key(Type::float64, key)),
                                   type_option(source_->names()[column_], "text"))});
      }
      if (lengths.size() > kMostCodes) return std::nullopt;
    }
  }
  return std::nullopt;
}

ColumnDraft::Review ColumnDraft::review(bool wants_remark) const {
  if (std::optional<ColumnFault> fault = unreadable_cell()) return {std::move(fault), {}};
  if (!has_values()) return {};
  const AmbiguityCheck check{*source_, column_};
  if (candidate().type != Type::text) {
    std::optional<ColumnFault> fault = check.ambiguity(candidate(), numbers_);
    if (fault || !wants_remark) return {std::move(fault), {}};
    return {{},
            is_time(candidate().type) ? check.guessed_century(candidate()) : merged_spellings()};
  }
  if (candidate().is_declared) {
    return {candidates_.size() == 1 ? std::nullopt : std::optional{check.misfit(candidates_)}, {}};
  }

  const std::optional<TextFinding> found = review_text(
      {pieces_.size(), [this](std::size_t piece) { return values_of(piece); }},
      source_->names()[column_], any_piece([](Piece piece) { return piece.has_loose_accent; }));
  if (!found || !(found->is_fault || wants_remark)) return {};
  return found->is_fault ? Review{locate(*found), {}} : Review{{}, locate(*found)};
}

void ColumnDraft::move_values_to(std::vector<ValueBuffer>& out) {
  for (const std::shared_ptr<TypedCells>& typed : std::exchange(held_, {})) {
    if (typed->values.rows() != 0) out.push_back(std::move(typed->values));
  }
}

}  // namespace tamis::detail
