// Checks the types of an expression, and turns it into a program.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include <tamis/analytics.h>

#include "query/compute/program.h"
#include "query/conditions/formula.h"

namespace tamis::detail {

// Each throws QueryError, before any row is read.

/// The condition has a subject. The program's result is missing where the condition fails.
Program compile_condition(const Condition& condition, const Store& store, const Zone& zone);

/// What an AttributeName stands for: a field, or else a program.
struct BoundName {
  std::size_t field = 0;
  std::shared_ptr<const Program> program = nullptr;
};

BoundName bind_long_name(const Store& store, const AttributeName& name, std::string_view time_zone);

inline BoundName bind_name(const Store& store, const AttributeName& name,
                           std::string_view time_zone) {
  const std::uint32_t field = store.schema().short_names().find(short_name_of(name));
  return field != ShortNames::kAbsent ? BoundName{field} : bind_long_name(store, name, time_zone);
}

/// A duration, as an attribute or an expression that counts its finest unit.
struct CountedDuration {
  AttributeName counts;
  std::int64_t per_second;
};

/// Nothing unless the name stands for durations.
std::optional<CountedDuration> as_counted_duration(const Store& store, const AttributeName& name,
                                                   std::string_view time_zone);

}  // namespace tamis::detail
