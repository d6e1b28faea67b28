#include "storage/attributes/buckets/groups.h"

#include <algorithm>
#include <array>
#include <utility>

#include <tamis/detail/parallel.h>

#include "storage/attributes/columns/coding.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/simd/sort.h"

namespace tamis::detail {
namespace {

/// A counting sort pays while there are at most so many possible keys for each row.
constexpr Key kCountersPerRow = 4;

/// Groups `count` pairs that are already in order.
template <class KeyAt, class RowAt>
Groups group_runs(std::size_t count, KeyAt key_at, RowAt row_at) {
  Groups groups;
  resize_large(groups.rows, count);
  std::size_t runs = 1;
  for (std::size_t i = 1; i < count; ++i) runs += key_at(i - 1) != key_at(i) ? 1 : 0;
  groups.reserve(runs);
  for (std::size_t i = 0; i < count; ++i) {
    groups.rows[i] = row_at(i);
    if (i + 1 == count || key_at(i) != key_at(i + 1)) {
      groups.labels.push_back(key_at(i));
      groups.starts.push_back(i + 1);
    }
  }
  return groups;
}

/// The labels are the keys. There are under 2^32 rows.
template <class Code>
Groups group_by_counting(std::span<const Code> keys, std::span<const Row> rows, Key min, Key max) {
  // Each share of a long column has counters of its own, and so a thread.
  constexpr std::size_t kFewestRowsToShare = std::size_t{1} << 21;
  const std::size_t range = max - min + 1;
  const std::size_t most = keys.size() / std::max(kFewestRowsToShare, 16 * range);
  const std::size_t shares = most < 2 ? 1 : std::min<std::size_t>(most, available_threads());
  const auto start_of = [&](std::size_t share) { return keys.size() * share / shares; };
  std::vector<std::vector<std::uint32_t>> counters(shares);
  parallel_for(shares, [&](std::size_t share) {
    resize_large(counters[share], range);
    std::uint32_t* const counts = counters[share].data();
    for (const Code key : keys.first(start_of(share + 1)).subspan(start_of(share)))
      ++counts[key - min];
  });
  Groups groups;
  groups.reserve(range - std::ranges::count(counters.front(), 0U));
  for (std::size_t offset = 0, end = 0; offset < range; ++offset) {
    for (std::vector<std::uint32_t>& next : counters)
      end += std::exchange(next[offset], static_cast<std::uint32_t>(end));
    if (end == groups.starts.back()) continue;
    groups.labels.push_back(min + offset);
    groups.starts.push_back(end);
  }
  resize_large(groups.rows, rows.size());
  parallel_for(shares, [&](std::size_t share) {
    // A strip's targets are all found before its first row is stored, so that no load waits for the
    // address of such a store.
    constexpr std::size_t kStrip = 256;
    std::array<std::size_t, kStrip> targets;
    std::uint32_t* const next = counters[share].data();
    for (std::size_t first = start_of(share), end = start_of(share + 1); first < end;
         first += kStrip) {
      const std::size_t count = std::min(kStrip, end - first);
      for (std::size_t i = 0; i < count; ++i) targets[i] = next[keys[first + i] - min]++;
      for (std::size_t i = 0; i < count; ++i) groups.rows[targets[i]] = rows[first + i];
    }
  });
  return groups;
}

/// For keys that lie within 2^32 of each other.
template <class Code>
Groups group_near_keys(std::span<const Code> keys, std::span<const Row> rows, Key min, Key max) {
  const std::size_t count = keys.size();
  if (max - min < kCountersPerRow * count && count <= UINT32_MAX)
    return group_by_counting(keys, rows, min, max);
  std::vector<std::uint64_t> pairs;
  resize_large(pairs, count);
  for (std::size_t i = 0; i < count; ++i) pairs[i] = (keys[i] - min) << 32 | rows[i];
  sort_keys(pairs);
  return group_runs(
      count, [&](std::size_t i) { return min + (pairs[i] >> 32); },
      [&](std::size_t i) { return static_cast<Row>(pairs[i]); });
}

}  // namespace

Groups group_by_key(std::span<const Key> keys, std::span<const Row> rows, Type type) {
  const std::size_t count = keys.size();
  if (std::is_sorted(keys.begin(), keys.end())) {
    return group_runs(
        count, [&](std::size_t i) { return keys[i]; }, [&](std::size_t i) { return rows[i]; });
  }
  Key min = keys.front();
  Key max = min;
  for (const Key key : keys) {
    min = std::min(min, key);
    max = std::max(max, key);
  }
  if (max - min >= count) {
    std::vector<std::uint32_t> codes;
    resize_large(codes, count);
    if (const std::optional<Coding> coding = Coding::fit(type, keys, {min, max}, codes.data())) {
      Groups groups = group_near_keys<std::uint32_t>(codes, rows, 0, coding->floor_code(max));
      for (Label& label : groups.labels) label = coding->key_of(label);
      return groups;
    }
  }
  if (max - min <= UINT32_MAX) return group_near_keys(keys, rows, min, max);
  std::vector<WideItem> pairs;
  resize_large(pairs, count);
  for (std::size_t i = 0; i < count; ++i) pairs[i] = WideItem{keys[i]} << 64 | rows[i];
  sort_wide(pairs);
  return group_runs(
      count, [&](std::size_t i) { return static_cast<Key>(pairs[i] >> 64); },
      [&](std::size_t i) { return static_cast<Row>(pairs[i]); });
}

Groups group_by_key(const RowKeys& values, Type type) {
  if (values.starts.empty()) return group_by_key(values.keys, values.rows, type);
  std::vector<Key> keys;
  std::vector<Row> rows;
  keys.reserve(values.keys.size());
  rows.reserve(values.keys.size());
  for (std::size_t i = 0; i < values.rows.size(); ++i) {
    const auto first = keys.insert(keys.end(), values.of(i).begin(), values.of(i).end());
    if (keys.end() - first > 1) {
      std::sort(first, keys.end());
      keys.erase(std::unique(first, keys.end()), keys.end());
    }
    rows.resize(keys.size(), values.rows[i]);
  }
  return group_by_key(keys, rows, type);
}

void Groups::reserve(std::size_t values) {
  reserve_large(labels, values);
  reserve_large(starts, values + 1);
}

std::optional<Label> Groups::first_repeated() const {
  for (std::size_t value = 0; value < size(); ++value) {
    if (rows_of(value).size() > 1) return labels[value];
  }
  return std::nullopt;
}

Groups Groups::reordered(std::span<const Row> values) const {
  Groups result;
  result.reserve(size());
  reserve_large(result.rows, rows.size());
  for (const Row value : values) result.add(labels[value], rows_of(value));
  return result;
}

}  // namespace tamis::detail
