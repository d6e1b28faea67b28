// The content of tests/data/version-2.tamis. Neither that file nor these values may ever change.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include <tamis/table.h>

namespace tamis::version_two {

inline Field field(std::string name, Type type, Logical logical,
                   std::vector<Value> categories = {}) {
  Field made{std::move(name), type, ordered};
  made.logical = logical;
  made.categories = std::move(categories);
  return made;
}

/// One of each logical type.
inline std::vector<Field> fields() {
  return {field("size", Type::text, Logical::category, {"small", "medium", "large"}),
          field("grade", Type::int64, Logical::category, {3, 2, 1}),
          field("id", Type::text, Logical::uuid),
          field("clock", Type::text, Logical::clock),
          field("month", Type::text, Logical::time),
          field("dmy", Type::text, Logical::time_dmy),
          field("mdy", Type::text, Logical::time_mdy),
          field("ymd", Type::text, Logical::time_ymd),
          field("s", Type::int64, Logical::duration_s),
          field("ms", Type::int64, Logical::duration_ms),
          field("us", Type::int64, Logical::duration_us),
          field("ns", Type::int64, Logical::duration_ns),
          field("unclear", Type::text, Logical::time_ambiguous),
          field("tf", Type::boolean, Logical::t_or_f),
          field("yn", Type::boolean, Logical::y_or_n),
          field("plain", Type::text, Logical::none)};
}

inline std::vector<Record> records() {
  return {{"large", 1, "0123456789abcdef", "1:15 PM", "Jan 2024", "01/02/03", "01/02/03",
           "01/02/03", 90, 90, 90, 90, "2024-01-01 10:00 IST", true, true, "b"},
          {"small", 3, "fedcba9876543210", "9:30", "Mar 2023", "02/01/03", "02/01/03", "02/01/03",
           -1, -1, -1, -1, "2023-01-01 10:00 IST", false, false, "a"}};
}

inline Table table() {
  Table made{fields()};
  made.insert_many(records());
  return made;
}

}  // namespace tamis::version_two
