// Between values and bytes, for the types that go through a dictionary. A compound is stored as
// bytes that sort like the tuple: eight big-endian bytes for a member with a key, and for a text
// its bytes with each NUL followed by 0xFF, then two NULs.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <tamis/field.h>
#include <tamis/value.h>

namespace tamis::detail {

/// From `low` up to but without `high`, bytewise, or to the very end.
struct TextInterval {
  std::string low;
  std::optional<std::string> high;

  bool contains(std::string_view text) const { return text >= low && (!high || text < *high); }
};

/// Where a value falls among the stored texts of a field.
struct TextBound {
  /// The least text that is not below the value; nothing if all are.
  std::optional<std::string> ceiling;
  /// Whether `ceiling` is the value itself.
  bool exact = true;
};

/// Nothing if the value cannot be compared with the field.
std::optional<TextBound> text_bound_of(const Field& field, const Value& value);

Value value_of_text(const Field& field, std::string_view text);

/// The least text above all that start with `prefix`; nothing if there is none.
std::optional<std::string> end_of_prefix(std::string prefix);

}  // namespace tamis::detail
