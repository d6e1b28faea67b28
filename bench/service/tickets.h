// The tickets that a service keeps, and the requests that it answers.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace tamis::bench::service {

using Moment = std::chrono::sys_seconds;

inline constexpr int kStates = 4;
inline constexpr std::size_t kRowsOfAnAccount = 25;
inline constexpr std::size_t kLatest = 5;
inline constexpr std::size_t kPage = 20;
/// The mean time from one ticket to the next, and a span that holds about ten.
inline constexpr std::chrono::seconds kGap{30};
inline constexpr std::chrono::seconds kSpan = 10 * kGap - std::chrono::seconds{1};

/// `Key` is `std::int64_t`, or `std::string` of at least eight bytes.
template <class Key>
struct Ticket {
  Key number;
  Key account;
  int state;
  Moment opened;
  std::int64_t cents;  // In no index.
};

enum class Operation : std::uint8_t {
  fetch,
  account,
  account_state,
  latest,
  range,
  page,
  update,
  insert,
  erase,
};

struct OperationName {
  std::string_view option;
  std::string_view title;
};

/// In the order of `Operation`.
inline constexpr std::array<OperationName, 9> kOperations{{
    {"fetch", "Fetch by unique key"},
    {"account", "One account's 25 rows"},
    {"account-state", "Those, with one more equality"},
    {"latest", "An account's latest 5"},
    {"range", "A time range of about 10 rows"},
    {"page", "The next 20 in time order, with a filter"},
    {"update", "Update by key"},
    {"insert", "Insert"},
    {"erase", "Erase by key"},
}};

/// Requests of one operation. Each is a ticket, from which the operation takes its arguments:
/// `page` lists those in the same state that follow it, and `update` stores its state under its
/// number.
template <class Key>
struct Batch {
  Operation operation;
  std::vector<Ticket<Key>> requests;
};

inline std::uint64_t digest_of(std::int64_t key) { return static_cast<std::uint64_t>(key); }

inline std::uint64_t digest_of(std::string_view key) {
  std::uint64_t tail = 0;
  std::memcpy(&tail, key.data() + key.size() - sizeof tail, sizeof tail);
  return tail;
}

/// Reads every member, as a service that sends the ticket on would.
template <class Key>
std::uint64_t digest_of(const Ticket<Key>& ticket) {
  return (digest_of(ticket.number) + 3 * digest_of(ticket.account)) ^
         static_cast<std::uint64_t>(ticket.opened.time_since_epoch().count() * kStates +
                                    ticket.state + (ticket.cents << 36));
}

/// Sums tickets whose order is free.
struct AnyOrder {
  template <class Key>
  void operator()(const Ticket<Key>& ticket) {
    sum += digest_of(ticket);
  }

  std::uint64_t sum = 0;
};

/// Sums tickets so that their order counts.
struct InOrder {
  template <class Key>
  void operator()(const Ticket<Key>& ticket) {
    sum = sum * 31 + digest_of(ticket);
  }

  std::uint64_t sum = 0;
};

template <class Sum, class Range>
std::uint64_t sum_up(const Range& tickets) {
  Sum add;
  for (const auto& ticket : tickets) add(ticket);
  return add.sum;
}

}  // namespace tamis::bench::service
