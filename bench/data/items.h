// Generated records for sweeps, skew and lookups by key.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace tamis::bench {

inline constexpr std::int32_t kLevels = 1'000'000;

struct Item {
  std::int32_t level;  ///< Uniform, below kLevels.
  std::int32_t rank;   ///< From 1 to 100,000, each about 1/rank as frequent as the first.
  std::int8_t share;   ///< Uniform, below 100.
};

/// Both keys are unique and random.
struct Account {
  std::int64_t number;
  std::string code;  ///< 16 hexadecimal digits.
};

// These give the same records on every run.
std::vector<Item> generate_items(std::size_t count);
std::vector<Account> generate_accounts(std::size_t count);

/// Numbers below `limit`, with repeats.
std::vector<std::uint32_t> random_positions(std::size_t count, std::size_t limit);

}  // namespace tamis::bench
