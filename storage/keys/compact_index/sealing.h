// The second half of a build: from waiting pairs to the finished file.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stop_token>
#include <string>
#include <string_view>

#include <tamis/compact_index.h>

#include "storage/keys/compact_index/hashing.h"
#include "storage/keys/compact_index/layout.h"
#include "storage/keys/compact_index/partitions.h"

namespace tamis::detail::compact {

/// The key in quotes, escaped and cut to a length that suits a message.
std::string describe_key(std::string_view key);

void throw_if_stopped(const std::stop_token& stop);

/// Throws ConstraintError if the format has no place for the key.
std::uint32_t require_bucket(const BucketChooser& choose_bucket, std::string_view key);

/// Half of the budget is for the buffers of waiting pairs, and half for mining.
inline std::size_t half_budget(const CompactIndexOptions& options) noexcept {
  constexpr std::size_t kLeastBudget = std::size_t{64} << 10;
  return std::max(options.memory_budget, kLeastBudget) / 2;
}

/// Writes the file. `pairs` is either divided by the header's buckets, or all in one part. Their
/// values have `stored_value_size` bytes, of which the file takes the first `header.value_size`.
void seal_pairs(Partitions& pairs, std::size_t stored_value_size, const Header& header,
                const CompactIndexOptions& options, const std::string& path);

}  // namespace tamis::detail::compact
