// The content of tests/data/version-1*.tamis. Neither those files nor these values may ever change.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <tuple>
#include <vector>

#include <tamis/table.h>

namespace tamis::version_one {

inline constexpr int kRows = 2200;

inline std::vector<Field> fields() {
  return {{"flag", Type::boolean, hashed},           {"level", Type::int64, ordered},
          {"serial", Type::uint64, scanned, unique}, {"weight", Type::float32, hashed},
          {"ratio", Type::float64, ordered},         {"colour", Type::text, hashed},
          {"tags", Type::text, ordered, many},       {"second", Type::time_s, ordered},
          {"milli", Type::time_ms, scanned},         {"micro", Type::time_us, hashed},
          {"nano", Type::time_ns, ordered},          {"pair", {Type::text, Type::int64}, hashed},
          {"nothing", Type::empty, ordered}};
}

/// Between them the rows need bitmaps, offsets, rare rows, a sketch, lists, nulls and gaps.
inline Record record(int row) {
  Record cells{row % 100 != 0, row * 37 % 900 - 450};
  cells.resize(fields().size());
  cells[5] = row % 2 == 0   ? Value("red")
             : row % 7 == 0 ? Value(null)
                            : Value(std::to_string(row % 5));
  if (row >= 12) return cells;
  cells[2] = UINT64_MAX - row;
  cells[3] = row == 3 ? -std::numeric_limits<float>::infinity() : 1.5F;
  cells[4] = row == 4 ? std::numeric_limits<double>::quiet_NaN() : row / -8.0;
  cells[6] = std::vector<std::string>(row % 3, std::string{"a\0\xFF", 3} + std::to_string(row % 4));
  cells[7] = Time{-row, 0};
  cells[8] = Time{row, 5'000'000};
  cells[9] = Time{row % 2, 7'000};
  cells[10] = Time{1, static_cast<std::uint32_t>(row)};
  cells[11] = std::tuple{std::string(row % 2, '\0'), -row};
  return cells;
}

/// Row 5 was erased and filled again, and row 9 was erased for good.
inline Id id_of(int row) { return {static_cast<std::uint32_t>(row), row == 5 ? 1U : 0U}; }
inline bool is_erased(int row) { return row == 9; }

inline Table table() {
  Table made{fields()};
  for (int row = 0; row < kRows; ++row) made.insert(record(row));
  made.erase(Id{5, 0});
  made.insert(record(5));
  made.erase(id_of(9));
  return made;
}

/// For version-1-keys.tamis: key tables, implied rows, and a bitmap of few rows.
inline Table keyed_table(int rows = 1100) {
  Table made{{"key", Type::int64, unique},
             {"name", Type::text, unique},
             {"day", Type::int64},
             {"side", Type::text}};
  for (int row = 0; row < rows; ++row) {
    made.insert(
        {row * 7919 % 10007, std::to_string(row), row / 10, row % 50 == 0 ? "blue" : "red"});
  }
  return made;
}

}  // namespace tamis::version_one
