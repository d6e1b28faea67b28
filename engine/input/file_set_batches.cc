// The members of FileSet that give its values a batch at a time.
#include <algorithm>
#include <utility>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "engine/input/file_set.h"
#include "engine/input/types/time_columns.h"
#include "storage/base/geometry.h"

namespace tamis::detail {
namespace {

/// Calls `visit` for each batch's pieces until it returns false, and tells whether it never did.
bool for_each_batch(const InputFile& file, const auto& visit) {
  const std::size_t step = std::max<std::size_t>(24, std::size_t{4} * available_threads());
  for (std::size_t first = 0; first < file.source().pieces(); first += step) {
    if (!visit(PieceRange{first, std::min(file.source().pieces(), first + step)})) return false;
  }
  return true;
}

bool is_same_type(const TypedColumn& a, const TypedColumn& b) {
  return a.type == b.type && a.logical == b.logical && a.many == b.many;
}

}  // namespace

std::optional<std::vector<TypedColumn>> FileSet::guess(
    std::span<Drafts> columns, BatchConsumer& consumer,
    const std::function<void()>& on_piece) const {
  std::optional<std::vector<TypedColumn>> types;
  std::size_t first_row = 0;
  bool wants_more = true;
  for (std::size_t number = 0; number < members_.size(); ++number) {
    const InputFile& file = *members_[number].file;
    const std::vector<ColumnDraft*> drafts = drafts_of(number, columns);
    const auto feed = [&](PieceRange pieces) {
      for (ColumnDraft* draft : drafts) draft->hold(pieces);
      file.resolve(drafts, pieces, on_piece);
      TypedColumns batch{file.rows_in(pieces), {}};
      for (const Drafts& column : columns) batch.columns.push_back(type_so_far(column));
      if (!types && batch.rows != 0) types = batch.columns;
      for (std::size_t i = 0; i < columns.size(); ++i) {
        std::optional<ColumnDraft>& draft = columns[i][number];
        std::vector<ValueBuffer>& values = batch.columns[i].values;
        draft ? draft->move_values_to(values) : values.push_back(missing_rows(batch.rows));
      }
      if (!types || batch.rows == 0) return true;
      if (std::ranges::any_of(drafts, &ColumnDraft::was_revised) ||
          !std::ranges::equal(*types, batch.columns, is_same_type))
        return false;
      const std::size_t first = std::exchange(first_row, first_row + batch.rows);
      if (first_row > kMaxRows) return false;
      try {
        wants_more = wants_more && consumer.take(std::move(batch), first);
        return true;
      } catch (const QueryError&) {
        return false;  // With the right types it may pass, and faults in the file come first.
      } catch (const LimitError&) {
        return false;
      }
    };
    if (!for_each_batch(file, feed)) return std::nullopt;
  }
  return types;
}

auto FileSet::decided(std::span<const std::size_t> columns, BatchConsumer* consumer,
                      bool* was_consumed) const -> DecidedColumns {
  // Waiting for parallel work runs no other task, so the lock may be held meanwhile.
  const std::scoped_lock lock{decided_mutex_};
  std::vector<std::size_t> open;
  std::ranges::copy_if(columns, std::back_inserter(open),
                       [this](std::size_t column) { return !decided_[column]; });
  if (!open.empty() || (columns.empty() && consumer != nullptr)) {
    std::vector<Drafts> drafts = start_drafts(open);
    const std::function<void()> on_piece = [consumer, tell = progress_of_pass()] {
      if (consumer != nullptr) consumer->check();
      if (tell) tell();
    };
    std::optional<std::vector<TypedColumn>> guessed;
    if (consumer != nullptr && open.size() == columns.size())
      guessed = guess(drafts, *consumer, on_piece);
    const bool is_held = consumer == nullptr && is_in_memory();
    if (is_held) hold_all(drafts);
    resolve(drafts, on_piece);
    bool was_right = guessed.has_value();
    std::size_t notes_left = consumer != nullptr && options_.on_note ? kMostColumnNotes : 0;
    const auto was_revised = [](const auto& draft) { return draft && draft->was_revised(); };
    for (std::size_t i = 0; i < open.size(); ++i) {
      TypedColumn type = decide(open[i], drafts[i], notes_left);
      was_right &= guessed && is_same_type(type, (*guessed)[i]) &&
                   std::ranges::none_of(drafts[i], was_revised);
      decided_[open[i]] =
          std::make_shared<const Decided>(Decided{std::move(type), std::move(drafts[i]), is_held});
    }
    if (was_consumed != nullptr) *was_consumed = was_right;
  }
  DecidedColumns found;
  for (const std::size_t column : columns) found.push_back(decided_[column]);
  return found;
}

FileSet::Settled FileSet::settle(std::span<const std::size_t> columns,
                                 BatchConsumer* consumer) const {
  Settled settled;
  for (const auto& column : decided(columns, consumer, &settled.was_consumed))
    settled.columns.columns.push_back(column->type);
  conclude(columns, settled.columns);
  if (consumer != nullptr && settled.columns.rows == 0 && !was_settled_.exchange(true))
    note(kNoRecords);
  require_within(settled.columns.rows, "a table", kMaxRows, "rows");
  return settled;
}

std::vector<ValueBuffer> FileSet::type_cells(
    std::size_t file, const DecidedColumns& columns,
    const std::function<PieceCells(std::span<const std::size_t>)>& read) const {
  std::vector<std::size_t> own;
  for (const auto& column : columns) {
    if (const auto& draft = column->drafts[file]) own.push_back(draft->column());
  }
  const PieceCells cells = read(own);
  const std::size_t rows = cells.positions.size();
  std::vector<ValueBuffer> buffers;
  auto next = cells.columns.begin();
  for (const auto& column : columns) {
    TAMIS_ASSERT(!column->type.refusal);
    const std::optional<ColumnDraft>& draft = column->drafts[file];
    ValueBuffer values = draft ? draft->values_of(*next++, rows) : missing_rows(rows);
    buffers.push_back(drops_placeholders(column->type) ? without_placeholders(std::move(values))
                                                       : std::move(values));
  }
  return buffers;
}

void FileSet::read_batches(std::span<const std::size_t> columns, BatchConsumer& consumer) const {
  const DecidedColumns wanted = decided(columns);
  TypedColumns empty;
  for (const auto& column : wanted) empty.columns.push_back(column->type);
  if (rows() == 0) return void(consumer.take(std::move(empty), 0));
  const std::function<void()> on_piece = progress_of_pass();
  std::size_t first_row = 0;
  for (std::size_t number = 0; number < members_.size(); ++number) {
    const InputFile& file = *members_[number].file;
    const auto feed = [&](PieceRange pieces) {
      std::vector<std::vector<ValueBuffer>> each(pieces.end - pieces.first);
      parallel_for(each.size(), [&](std::size_t i) {
        each[i] =
            type_cells(number, wanted, [&](auto own) { return file.read(pieces.first + i, own); });
        if (on_piece) on_piece();
      });
      TypedColumns batch{file.rows_in(pieces), empty.columns};
      for (std::vector<ValueBuffer>& piece : each) {
        for (std::size_t i = 0; i < piece.size() && piece[i].rows() != 0; ++i)
          batch.columns[i].values.push_back(std::move(piece[i]));
      }
      const std::size_t first = std::exchange(first_row, first_row + batch.rows);
      return batch.rows == 0 || consumer.take(std::move(batch), first);
    };
    if (!for_each_batch(file, feed)) return;
  }
}

}  // namespace tamis::detail
