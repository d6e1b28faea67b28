#include "engine/input/types/column_draft.h"

#include <algorithm>
#include <utility>

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "engine/input/types/ambiguity.h"
#include "query/conditions/option_names.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

ColumnDraft::ColumnDraft(const RecordSource& source, std::size_t column, NumberConvention numbers,
                         const DateFormat& dates, std::optional<ColumnType> declared)
    : source_(&source),
      column_(column),
      numbers_(numbers),
      candidates_(candidate_types_for(numbers, dates, declared)),
      pieces_(source.pieces()) {}

template <class Test>
bool ColumnDraft::any_piece(Test test) const {
  return std::ranges::any_of(pieces_, [&](const auto& piece) { return piece && test(*piece); });
}

bool ColumnDraft::has_values() const {
  return any_piece([](const Piece& piece) { return piece.typed.values.values() != 0; });
}

bool ColumnDraft::has_placeholders() const {
  return any_piece([](const Piece& piece) { return piece.typed.has_placeholders; });
}

bool ColumnDraft::has_lists() const {
  return any_piece([](const Piece& piece) { return piece.has_lists; });
}

bool ColumnDraft::needs(std::size_t piece) const {
  if (!pieces_[piece]) return true;
  const TypedCells& typed = pieces_[piece]->typed;
  return typed.candidate != chosen_ && (typed.values.values() != 0 || typed.has_placeholders);
}

void ColumnDraft::take(std::size_t piece, const PieceCells& read, const ColumnCells& cells) {
  Piece taken{read_cells(cells, read.positions.size(), candidates_, chosen_), cells.has_lists,
              cells.fault};
  const FileText& file = source_->file();
  for (std::size_t i = 0; file.has_replacements && !taken.fault && i < cells.values.size(); ++i) {
    if (!file.is_unreadable(cells.values[i])) continue;
    taken.fault = {read.positions[cells.row_of(i)],
                   fmt::format("has text that {}", unknown_encoding())};
  }
  pieces_[piece] = std::move(taken);
}

bool ColumnDraft::resolve() {
  TAMIS_ASSERT(std::ranges::all_of(pieces_, [](const auto& piece) { return piece.has_value(); }));
  for (const auto& piece : pieces_) chosen_ = std::max(chosen_, piece->typed.candidate);
  for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
    if (needs(piece)) return false;
  }
  return true;
}

bool ColumnDraft::may_be_words() const {
  if (candidate().spelling == CandidateType::Spelling::plain || candidate().is_declared)
    return !has_values();
  return !any_piece(
      [](const Piece& piece) { return std::ranges::count(piece.typed.values.keys(), 1); });
}

void ColumnDraft::generalise(int least) {
  std::erase_if(candidates_,
                [=](const CandidateType& candidate) { return generality(candidate.type) < least; });
  TAMIS_ASSERT(!candidates_.empty());
  chosen_ = 0;
  std::ranges::fill(pieces_, std::nullopt);
}

std::vector<const ValueBuffer*> ColumnDraft::buffers() const {
  std::vector<const ValueBuffer*> all;
  all.reserve(pieces_.size());
  for (const auto& piece : pieces_) all.push_back(&piece->typed.values);
  return all;
}

ColumnFault ColumnDraft::locate(const TextFinding& finding) const {
  const ValueBuffer& values = pieces_[finding.piece]->typed.values;
  TAMIS_ASSERT(finding.value < values.values());
  std::size_t row = 0;
  while (values.first_value(row + 1) <= finding.value) ++row;
  return {source_->read(finding.piece, {}).positions[row], finding.problem};
}

std::optional<ColumnFault> ColumnDraft::unreadable_cell() const {
  for (const auto& piece : pieces_) {
    if (piece->fault) return piece->fault;
  }
  return std::nullopt;
}

std::optional<ColumnFault> ColumnDraft::merged_spellings() const {
  // Codes such as versions are few. A column with more values than this holds measurements.
  constexpr std::size_t kMostCodes = 4096;
  absl::flat_hash_map<Key, std::uint8_t> lengths;
  for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
    const TypedCells& typed = pieces_[piece]->typed;
    for (std::size_t value = 0; value < typed.lengths.size(); ++value) {
      const Key key = typed.values.key(value);
      if (lengths.try_emplace(key, typed.lengths[value]).first->second != typed.lengths[value]) {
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

  const std::optional<TextFinding> found = review_text(buffers(), source_->names()[column_]);
  if (!found || !(found->is_fault || wants_remark)) return {};
  return found->is_fault ? Review{locate(*found), {}} : Review{{}, locate(*found)};
}

void ColumnDraft::move_values_to(std::vector<ValueBuffer>& out) {
  for (auto& piece : pieces_) {
    if (piece->typed.values.rows() != 0) out.push_back(std::move(piece->typed.values));
  }
}

}  // namespace tamis::detail
