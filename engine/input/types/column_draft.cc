#include "engine/input/types/column_draft.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "engine/input/types/doubts.h"
#include "engine/input/types/text_review.h"

namespace tamis::detail {

ColumnDraft::ColumnDraft(const RecordSource& source, std::size_t column, NumberCustoms numbers,
                         const DateFormat& dates, std::optional<ColumnType> declared)
    : source_(&source),
      column_(column),
      numbers_(numbers),
      readings_(readings_for(numbers, dates, declared)),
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
  return typed.reading != reading_ && (typed.values.values() != 0 || typed.has_placeholders);
}

void ColumnDraft::take(std::size_t piece, const PieceCells& read, const ColumnCells& cells) {
  Piece taken{read_cells(cells, read.places.size(), readings_, reading_), cells.has_lists,
              cells.fault};
  const FileText& file = source_->file();
  for (std::size_t i = 0; file.has_replacements && !taken.fault && i < cells.values.size(); ++i) {
    if (!file.is_unreadable(cells.values[i])) continue;
    taken.fault = {read.places[cells.row_of(i)], fmt::format("has text that {}", kUnknownEncoding)};
  }
  pieces_[piece] = std::move(taken);
}

bool ColumnDraft::settle() {
  for (const auto& piece : pieces_) reading_ = std::max(reading_, piece->typed.reading);
  for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
    if (needs(piece)) return false;
  }
  return true;
}

bool ColumnDraft::may_be_words() const {
  if (reading().spelling == Reading::Spelling::plain || reading().is_declared) return !has_values();
  return !any_piece(
      [](const Piece& piece) { return std::ranges::count(piece.typed.values.keys(), 1); });
}

void ColumnDraft::generalise(int least) {
  std::erase_if(readings_,
                [=](const Reading& reading) { return generality(reading.type) < least; });
  reading_ = 0;
  std::ranges::fill(pieces_, std::nullopt);
}

ColumnDraft::Review ColumnDraft::review(bool wants_remark) const {
  for (const auto& piece : pieces_) {
    if (piece->fault) return {piece->fault, {}};
  }
  if (!has_values()) return {};
  const ColumnDoubts doubts{*source_, column_};
  if (reading().type != Type::text) {
    std::optional<ColumnFault> fault = doubts.ambiguity(reading(), numbers_);
    return {fault, wants_remark && !fault ? doubts.guessed_century(reading()) : std::nullopt};
  }
  if (reading().is_declared) {
    return {readings_.size() == 1 ? std::nullopt : std::optional{doubts.misfit(readings_)}, {}};
  }

  std::vector<const ValueBuffer*> texts;
  texts.reserve(pieces_.size());
  for (const auto& piece : pieces_) texts.push_back(&piece->typed.values);
  const std::optional<TextFinding> found = review_text(texts, source_->names()[column_]);
  if (!found || !(found->is_fault || wants_remark)) return {};
  const PieceCells read = source_->read(found->piece, {});
  std::size_t row = 0;
  while (texts[found->piece]->first_value(row + 1) <= found->value) ++row;
  const ColumnFault finding{read.places[row], found->problem};
  return found->is_fault ? Review{finding, {}} : Review{{}, finding};
}

void ColumnDraft::move_values_to(std::vector<ValueBuffer>& out) {
  for (auto& piece : pieces_) {
    if (piece->typed.values.rows() != 0) out.push_back(std::move(piece->typed.values));
  }
}

}  // namespace tamis::detail
