#include "bench/data/items.h"

#include <cmath>
#include <random>

#include <fmt/core.h>

namespace tamis::bench {

std::vector<Item> generate_items(std::size_t count) {
  std::mt19937_64 random{2};
  std::vector<Item> all(count);
  for (Item& item : all) {
    item = {
        .level = static_cast<std::int32_t>(random() % kLevels),
        .rank = static_cast<std::int32_t>(std::pow(1e5, static_cast<double>(random()) / 0x1p64)),
        .share = static_cast<std::int8_t>(random() % 100)};
  }
  return all;
}

std::vector<Account> generate_accounts(std::size_t count) {
  std::mt19937_64 random{3};
  std::vector<Account> all(count);
  for (Account& account : all)
    account = {static_cast<std::int64_t>(random()), fmt::format("{:016x}", random())};
  return all;
}

std::vector<std::uint32_t> random_positions(std::size_t count, std::size_t limit) {
  std::mt19937_64 random{4};
  std::vector<std::uint32_t> all(count);
  for (std::uint32_t& position : all) position = static_cast<std::uint32_t>(random() % limit);
  return all;
}

}  // namespace tamis::bench
