// The content of tests/data/version-3.tamis. Neither that file nor these values may ever change.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <tamis/table.h>

namespace tamis::version_three {

inline std::vector<Composite> composites() {
  return {composite("account", "due"), composite("state", "account", "number", unique)};
}

/// With missing and null members, the highest key, ties, and an erased row.
inline Table table() {
  Table made{{"number", Type::int64},
             {"account", Type::int64},
             {"due", Type::uint64},
             {"state", Type::text}};
  for (int row = 0; row < 40; ++row) {
    const Value due = row % 10 == 1 ? Value(UINT64_MAX) : Value(100 - row / 6);
    made.insert({-row, row % 13 == 12 ? Value() : Value(row % 3), row % 7 == 0 ? Value(null) : due,
                 row % 2 == 0 ? "open" : "closed"});
  }
  made.erase(Id{4, 0});
  for (const Composite& one : composites()) made.add_composite(one);
  return made;
}

}  // namespace tamis::version_three
