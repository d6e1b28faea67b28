// The order of an attribute whose logical type does not order as its stored type does.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <absl/container/flat_hash_map.h>

#include <tamis/field.h>
#include <tamis/value.h>

#include "storage/values/written_date.h"

namespace tamis::detail {

/// Throws ConstraintError unless the logical type suits the type, and the categories are distinct
/// values of it.
void check_logical_type(const Field& field);

/// How to read the dates of a field with this logical type; nothing if it spells none.
std::optional<DateConvention> date_convention_of(Logical logical);

/// Immutable, and so safe to share between threads.
class Collation {
 public:
  /// Seconds and nanoseconds, or the number of a category and 0. Spellings of one time share it.
  using Position = std::pair<std::int64_t, std::uint32_t>;

  /// Null if the field orders as its type does. The field must outlive the result.
  static std::shared_ptr<const Collation> of(const Field& field);

  explicit Collation(const Field& field);

  /// Nothing for an unordered value. Times and durations may stand for their texts.
  std::optional<Position> position_of(const Value& value) const;
  std::optional<Position> position_of_text(std::string_view text) const;

 private:
  const Field& field_;
  /// From a category's stored bytes to its number.
  absl::flat_hash_map<std::string, std::int64_t> categories_;
};

/// The order of plain values of one type. NaN is above every number.
std::weak_ordering compare_plain(const Value& a, const Value& b);

}  // namespace tamis::detail
