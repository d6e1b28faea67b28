// The content of tests/data/version-4.tamis. Neither that file nor these values may ever change.
#pragma once

#include <vector>

#include <tamis/table.h>

namespace tamis::version_four {

/// One whole block and a little more, with stepped, decimal and plain codings, gaps, sums and a
/// place.
inline Table table() {
  Table made{{"day", Type::time_s, scanned},
             {"price", Type::float64, scanned},
             {"size", Type::int64, scanned}};
  std::vector<Record> records(8300);
  for (int row = 0; row < std::ssize(records); ++row) {
    records[row] = {Time{std::int64_t{86'400} * (row * 7 % 200 - 20), 0},
                    row % 9 == 0 ? Value() : Value((row % 250 - 50) / 100.0), row % 101 - 60};
  }
  made.insert_many(records);
  made.add_place(Place{"size", "price"});
  return made;
}

}  // namespace tamis::version_four
