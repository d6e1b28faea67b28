// What it takes to undo a transaction's writes to a store.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <tamis/detail/value_buffer.h>

#include "storage/attributes/mutable_attribute.h"

namespace tamis::detail {

class MutableStore;

/// The values that writes replaced, latest last. They come from the columns, since the objects'
/// getters may give other values by now. Texts are kept whole, since a code can be given out anew.
class UndoLog {
 public:
  enum class Write : std::uint8_t { insert, update, erase };

  /// The steps of one write, which leave the log again unless the write is `done`. It does nothing
  /// if the log is null.
  class Entry {
   public:
    explicit Entry(UndoLog* log) noexcept
        : log_(log), steps_before_(log != nullptr ? log->steps_.size() : 0) {}
    Entry(const Entry&) = delete;
    Entry& operator=(const Entry&) = delete;
    ~Entry() {
      if (log_ != nullptr) log_->truncate(steps_before_);
    }

    void done() noexcept { log_ = nullptr; }

   private:
    UndoLog* log_;
    std::size_t steps_before_;
  };

  /// Starts a step. Only an update's may have several rows.
  void add_step(Write write, Row row) {
    steps_.push_back({write, row, cells_.size(), keys_.size(), bytes_.size()});
  }
  /// Adds a row's values in one field to the step: row by row, and the same fields for each.
  void save(const MutableAttribute& attribute, std::size_t field, Row row);

  bool empty() const noexcept { return steps_.empty(); }
  /// Undoes the steps, latest first. Each leaves the log once it is undone, so if this throws it
  /// may be called again.
  void undo(MutableStore& store);
  /// Keeps the memory of a short log for the next.
  void clear() noexcept;

 private:
  struct Step {
    Write write;
    Row row;
    std::size_t first_cell;
    std::size_t first_key;
    std::size_t first_byte;
  };

  struct Cell {
    Row row;
    std::uint32_t field;
    std::uint32_t values;
    bool is_null;
  };

  void undo_last(MutableStore& store) const;
  void truncate(std::size_t steps) noexcept;

  std::vector<Step> steps_;
  std::vector<Cell> cells_;
  std::vector<Key> keys_;  // For a text, its length in `bytes_`.
  std::string bytes_;
};

}  // namespace tamis::detail
