// Time zones: the one after a written time, and the one that a query runs in.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <absl/time/time.h>

#include <tamis/value.h>

namespace tamis::detail {

/// Seconds east of UTC, at this local time, of an offset (`+02`, `-0330`, `GMT+5:30`), an
/// abbreviation (`PST`) or a name of the system's zone database (`Europe/Oslo`). Nothing if the
/// zone is unknown, or if its abbreviation is in wide use for two, as `CST` and `IST` are.
std::optional<std::int64_t> offset_of_zone(std::string_view zone, std::int64_t local_seconds);

/// Immutable, and cheap to copy. Times are seconds since 1970.
class Zone {
 public:
  /// No zone has ever been further from UTC.
  static constexpr std::int64_t kWidestOffset = std::int64_t{26} * 3600;

  /// A stretch of time in which clocks are not changed.
  struct Span {
    /// Seconds east of UTC.
    std::int64_t offset;
    /// The offset holds at least until this instant, inclusive.
    std::int64_t last;
  };

  /// UTC.
  Zone() = default;
  /// As `Options::time_zone` names it. Throws QueryError.
  explicit Zone(std::string_view name);

  bool is_utc() const noexcept { return !region_ && offset_ == 0; }
  std::int64_t offset_at(std::int64_t instant) const;
  Span span_from(std::int64_t instant) const;

  /// When clocks first show this time. One that they skip is read by the offset before.
  std::int64_t instant_of(std::int64_t local) const;
  /// When clocks first show this time or a later one.
  std::int64_t first_instant_from(std::int64_t local) const;

  /// As `parse_time` and `format_time`, in this zone.
  std::optional<Time> parse(std::string_view text) const;
  std::string format(Time time) const;

 private:
  std::optional<absl::TimeZone> region_;
  /// Without a region.
  std::int64_t offset_ = 0;
};

}  // namespace tamis::detail
