// The vectorised sort.
#pragma once

#include <span>

#include <tamis/detail/key.h>

#include "storage/base/geometry.h"

namespace tamis::detail {

__extension__ using WideItem = unsigned __int128;

void sort_rows(std::span<Row> rows);
void sort_keys(std::span<Key> keys);
void sort_wide(std::span<WideItem> items);

}  // namespace tamis::detail
