// The periods of pandas, which Arrow holds as ordinals: so many months, or weeks, since 1970.
#pragma once

#include <cstdint>
#include <string_view>

#include <tamis/field.h>

namespace tamis::detail {

class PeriodFrequency {
 public:
  /// From the metadata of the extension type, such as `{"freq": "Q-MAR"}`. Throws FormatError, with
  /// no subject, for an unknown frequency.
  explicit PeriodFrequency(std::string_view metadata);

  /// The time type that holds the first instants.
  Type type() const noexcept { return type_; }

  /// In ticks of `type()`. Throws FormatError, with no subject, if that is out of range.
  std::int64_t first_instant(std::int64_t ordinal) const;

 private:
  enum class Step : std::uint8_t { tick, day, weekday, month };

  // Period n starts `n * length_ + shift_` steps after the start of 1970.
  Step step_ = Step::tick;
  std::int64_t length_ = 1;
  std::int64_t shift_ = 0;
  Type type_ = Type::time_s;
};

}  // namespace tamis::detail
