#include "storage/attributes/columns/list_column.h"

#include <algorithm>
#include <array>
#include <cstring>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

constexpr std::size_t kWordsPerKey = 2;

Key load_key(const std::uint32_t* words) {
  Key key = 0;
  std::memcpy(&key, words, sizeof key);
  return key;
}

}  // namespace

void ListColumn::read(Row row, KeyList& out) const {
  const Shelf* shelf = shelves_.find(row / kShelfRows);
  if (shelf == nullptr || !*shelf) return;
  const Key base = load_key(shelf->data());
  const std::uint32_t* ends = shelf->data() + kWordsPerKey;
  const std::uint32_t* offsets = ends + kShelfRows;
  const bool wide = shelf->size() != kWordsPerKey + kShelfRows + ends[kShelfRows - 1];
  const std::size_t slot = row % kShelfRows;
  for (std::size_t i = slot == 0 ? 0 : ends[slot - 1]; i < ends[slot]; ++i) {
    out.push_back(base + (wide ? load_key(offsets + kWordsPerKey * i) : offsets[i]));
  }
}

std::size_t ListColumn::bytes() const {
  std::size_t total = shelves_.bytes();
  shelves_.for_each([&](const Shelf& shelf) { total += shelf.bytes(); });
  return total;
}

ListColumn::Shelf ListColumn::rebuilt(const RowKeys& values, std::size_t& next) const {
  const auto first = static_cast<Row>(values.rows[next] / kShelfRows * kShelfRows);
  KeyList keys;
  keys.reserve(4 * kShelfRows);
  std::array<std::uint32_t, kShelfRows> ends{};
  for (Row row = first; row < first + kShelfRows; ++row) {
    if (next < values.rows.size() && values.rows[next] == row) {
      const std::span<const Key> given = values.of(next++);
      keys.insert(keys.end(), given.begin(), given.end());
    } else {
      read(row, keys);
    }
    ends[row - first] = static_cast<std::uint32_t>(keys.size());
  }
  if (keys.empty()) return {};

  const auto [min, max] = std::minmax_element(keys.begin(), keys.end());
  const Key base = *min;
  const bool wide = *max - base > UINT32_MAX;
  const std::size_t size = kWordsPerKey + kShelfRows + keys.size() * (wide ? kWordsPerKey : 1);
  Shelf shelf{size, size};
  std::memcpy(shelf.owned(), &base, sizeof base);
  std::uint32_t* out = std::copy(ends.begin(), ends.end(), shelf.owned() + kWordsPerKey);
  for (const Key key : keys) {
    const Key offset = key - base;
    if (wide) {
      std::memcpy(out, &offset, sizeof offset);
      out += kWordsPerKey;
    } else {
      *out++ = static_cast<std::uint32_t>(offset);
    }
  }
  return shelf;
}

ListColumn::Shelf ListColumn::prepare_set(Row row, std::span<const Key> keys) {
  shelves_.write(row / kShelfRows);
  std::size_t next = 0;
  return rebuilt({{&row, 1}, {keys.begin(), keys.end()}, {0, keys.size()}}, next);
}

void ListColumn::assign(const RowKeys& values) {
  for (std::size_t next = 0; next < values.rows.size();) {
    Shelf& shelf = shelves_.write(values.rows[next] / kShelfRows);
    shelf = rebuilt(values, next);
  }
}

void ListColumn::check_invariants() const {
  shelves_.check_invariants();
  shelves_.for_each([](const Shelf& shelf) {
    if (!shelf) return;
    shelf.check_invariants();
    TAMIS_CHECK(shelf.size() > kWordsPerKey + kShelfRows);
    const auto ends = shelf.span().subspan(kWordsPerKey, kShelfRows);
    const std::size_t words = shelf.size() - kWordsPerKey - kShelfRows;
    TAMIS_CHECK(std::ranges::is_sorted(ends));
    TAMIS_CHECK(words == ends.back() || words == ends.back() * kWordsPerKey);
  });
}

}  // namespace tamis::detail
