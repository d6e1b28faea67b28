// Second thoughts about a reading that holds every cell of a column.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "engine/input/record_source.h"
#include "engine/input/types/readings.h"

namespace tamis::detail {

/// One column of one file. Its searches parse the file anew, but mostly end in the first piece.
class ColumnDoubts {
 public:
  ColumnDoubts(const RecordSource& source, std::size_t column) : source_(source), column_(column) {}

  /// Set if the cells could just as well mean other values than this reading gives them.
  std::optional<ColumnFault> ambiguity(const Reading& reading, NumberCustoms customs) const;

  /// For a column that only the last of its readings holds, which is text: the cell that keeps it
  /// from being of the declared type.
  ColumnFault misfit(std::span<const Reading> readings) const;

  /// Set if the reading takes years of two digits, and nobody said so.
  std::optional<ColumnFault> guessed_century(const Reading& reading) const;

 private:
  struct Found {
    const char* place;
    std::string cell;
  };

  std::optional<Found> find(const std::function<bool(std::string_view)>& test) const;
  /// A cell that the two read differently, unless some cell rules the rival out.
  std::optional<Found> disputed(const Reading& reading, const Reading& rival) const;

  const RecordSource& source_;
  std::size_t column_;
};

}  // namespace tamis::detail
