#include "storage/attributes/stores/undo_log.h"

#include <string_view>

#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {

void UndoLog::save(const MutableAttribute& attribute, std::size_t field, Row row) {
  KeyList held;
  attribute.read(row, held);
  cells_.push_back({row, static_cast<std::uint32_t>(field), static_cast<std::uint32_t>(held.size()),
                    held.empty() && attribute.is_null(row)});
  const bool coded = is_coded(attribute.field().type);
  for (const Key key : held) {
    if (coded) bytes_.append(attribute.text(key));
    keys_.push_back(coded ? attribute.text(key).size() : key);
  }
}

void UndoLog::undo(MutableStore& store) {
  while (!steps_.empty()) {
    undo_last(store);
    truncate(steps_.size() - 1);
  }
}

void UndoLog::undo_last(MutableStore& store) const {
  const Step& step = steps_.back();
  if (step.write == Write::insert) return store.undo_insert(step.row);

  std::vector<Row> rows;
  std::vector<std::size_t> fields;
  Batch batch;
  const Key* key = keys_.data() + step.first_key;
  std::string_view bytes = std::string_view{bytes_}.substr(step.first_byte);
  std::size_t column = 0;
  for (const Cell& cell : std::span{cells_}.subspan(step.first_cell)) {
    if (rows.empty() || rows.back() != cell.row) {
      rows.push_back(cell.row);
      column = 0;
    }
    if (rows.size() == 1) {
      fields.push_back(cell.field);
      batch.emplace_back(1);
    }
    ValueBuffer& values = batch[column++].front();
    for (const Key* end = key + cell.values; key != end; ++key) {
      if (is_coded(store.schema().fields()[cell.field].type)) {
        values.add_text(bytes.substr(0, *key));
        bytes.remove_prefix(*key);
      } else {
        values.add_key(*key);
      }
    }
    cell.is_null ? values.end_null_row() : values.end_row();
  }
  if (step.write == Write::erase) {
    store.undo_erase(step.row, batch);
  } else if (!rows.empty()) {
    store.update_many(rows, fields, batch);
  }
}

void UndoLog::truncate(std::size_t steps) noexcept {
  if (steps >= steps_.size()) return;
  cells_.resize(steps_[steps].first_cell);
  keys_.resize(steps_[steps].first_key);
  bytes_.resize(steps_[steps].first_byte);
  steps_.resize(steps);
}

void UndoLog::clear() noexcept {
  constexpr std::size_t kMostKept = 4096;
  if (steps_.capacity() + cells_.capacity() + keys_.capacity() + bytes_.capacity() / 16 >
      kMostKept) {
    *this = {};
    bytes_.shrink_to_fit();
  }
  steps_.clear();
  cells_.clear();
  keys_.clear();
  bytes_.clear();
}

}  // namespace tamis::detail
