#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

#include <tamis/detail/cow_list.h>

#include "storage/base/geometry.h"
#include "storage/values/space.h"

namespace tamis::detail {

/// Each row's point, with its coordinates side by side so that one cache miss fetches them. Copies
/// share their pages.
class PointTable {
 public:
  static constexpr std::size_t kPageRows = 1024;

  explicit PointTable(std::size_t axes) : axes_(axes) {}

  /// Makes room for the rows below the limit. New ones are nowhere.
  void grow_to(std::size_t limit) {
    while (limit_ < limit) {
      const std::size_t number = limit_ / kPageRows;
      const std::size_t held = limit_ % kPageRows;
      const std::size_t rows = number == 0 ? std::min(kPageRows, 2 * limit) : kPageRows;
      CowList<double>& page = pages_.write(number, 2 * number + 1);
      page = page.resized(rows * axes_);
      std::fill_n(&page.owned(held * axes_), (rows - held) * axes_, kNowhere[0]);
      limit_ += rows - held;
    }
  }

  // There must be room for these rows.

  const double* coordinates(Row row) const noexcept {
    return &pages_[row / kPageRows][row % kPageRows * axes_];
  }
  Point operator[](Row row) const noexcept {
    const double* at = coordinates(row);
    return {at[0], at[1], axes_ > 2 ? at[2] : 0};
  }
  /// They go on to the end of the row's page. Once any row was written, threads may write
  /// different pages.
  double* write(Row row) { return &pages_.write(row / kPageRows).write(row % kPageRows * axes_); }

  std::size_t bytes() const noexcept { return pages_.bytes() + limit_ * axes_ * sizeof(double); }

 private:
  std::size_t axes_;
  std::size_t limit_ = 0;
  CowList<CowList<double>> pages_;
};

}  // namespace tamis::detail
