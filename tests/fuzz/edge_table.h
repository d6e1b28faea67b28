// Rows whose values lie at the edges of their types, for the targets that ask questions.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <tuple>
#include <vector>

#include <tamis/table.h>

#include "tests/files/version_two.h"

namespace tamis::fuzz {

inline Table edge_table() {
  using Real = std::numeric_limits<double>;
  using version_two::field;
  const std::vector<std::pair<Field, std::vector<Value>>> columns{
      {{"i", Type::int64}, {0, 1, -1, 7, -40, INT64_MAX, INT64_MIN, (INT64_C(1) << 53) + 1, 1000}},
      {{"n", Type::int64, scanned}, {0, 1, 2, 3, -5, 12, 60}},
      {{"u", Type::uint64, hashed}, {0, 3, UINT64_MAX, UINT64_C(1) << 63}},
      {{"x", Type::float64},
       {0.0, 0.1, -2.5, 1e300, Real::denorm_min(), Real::infinity(), Real::quiet_NaN(), 0x1p63, 7}},
      {{"p", Type::float64, scanned}, {0.25, 19.99, -3.1, 100, 0.07}},
      {{"f", Type::float32}, {0.1F, -1.5F, 3e38F, 16777216.F}},
      {{"b", Type::boolean}, {true, false}},
      {{"s", Type::text, ordered}, {"", "a", "A", " b\t", "Straße", "İı", "\xFF\xC3", "ǅ", "12"}},
      {{"m", Type::int64, many}, {std::vector{1, 2}, 3, std::vector{9, -9, 9}}},
      {{"t", Type::time_s},
       {Time{0}, Time{-1}, Time{1711846800}, Time{1729989000}, Time{951782400}, Time{-62135596800},
        Time{253402300799}, Time{INT64_MAX}, Time{INT64_MIN}}},
      {{"ns", Type::time_ns, scanned},
       {Time{0, 1}, Time{-1, 999'999'999}, Time{1729992600, 500'000'000}, Time{9'000'000'000}}},
      {{"pair", {Type::text, Type::int64}}, {std::tuple{"a", 1}, std::tuple{"", -1}}},
      {field("d", Type::int64, Logical::duration_ms), {0, 1500, -90'000, INT64_MAX}},
      {field("size", Type::text, Logical::category, {"s", "m", "l"}), {"l", "s", "m", "other"}},
      {field("month", Type::text, Logical::time), {"Jan 2024", "Mar 2023", "never"}}};
  std::vector<Field> fields;
  std::vector<Record> records(150);
  for (const auto& [declared, values] : columns) {
    fields.push_back(declared);
    for (std::size_t row = 0; row < records.size(); ++row) {
      const std::size_t pick = (row * 2654435761 * (2 * fields.size() + 1) >> 12) % 23;
      records[row].push_back(pick == 0   ? Value()
                             : pick == 1 ? Value(null)
                                         : values[pick % values.size()]);
    }
  }
  Table table{fields};
  table.insert_many(records);
  table.erase(Id{11, 0});
  table.add_composite(composite("n", "i"));
  table.add_composite(composite("b", "s", "x"));
  return table;
}

}  // namespace tamis::fuzz
