// The zone after a written time.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace tamis::detail {

/// Seconds east of UTC, at this local time, of an offset (`+02`, `-0330`, `GMT+5:30`), an
/// abbreviation (`PST`) or a name of the system's zone database (`Europe/Oslo`). Nothing if the
/// zone is unknown, or if its abbreviation is in wide use for two, as `CST` and `IST` are.
std::optional<std::int64_t> offset_of_zone(std::string_view zone, std::int64_t local_seconds);

}  // namespace tamis::detail
