// The objects and attributes that the tests of everyday operations share.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include <tamis/tamis.h>

namespace desk {

struct Ticket {
  std::int64_t number;
  std::string account;
  int state;
  std::chrono::sys_seconds opened;
  std::vector<int> labels = {};
};

inline const tamis::Attribute number{"number", &Ticket::number, tamis::unique};
inline const tamis::Attribute account{"account", &Ticket::account};
inline const tamis::Attribute state{"state", &Ticket::state};
inline const tamis::Attribute opened{"opened", &Ticket::opened};
inline const tamis::Attribute labels{"labels", &Ticket::labels};

using Tickets = tamis::Index<Ticket>;
using Numbers = std::vector<std::int64_t>;

inline std::chrono::sys_seconds at(std::int64_t second) {
  return std::chrono::sys_seconds{std::chrono::seconds{second}};
}

/// Accounts "a0" to "a9" and states 0 to 2 take turns, and higher numbers were opened earlier.
inline Ticket ticket(int n) { return {n, "a" + std::to_string(n % 10), n % 3, at(1000 - n)}; }

inline Tickets tickets_below(int count) {
  Tickets all{number, account, state, opened, labels, tamis::composite(account, opened)};
  for (int n = 0; n < count; ++n) all.insert(ticket(n));
  return all;
}

template <class Range>
Numbers numbers_of(const Range& tickets) {
  Numbers numbers;
  for (const Ticket& each : tickets) numbers.push_back(each.number);
  return numbers;
}

}  // namespace desk
