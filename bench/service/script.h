// Seeded tickets, and requests that are valid for them.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <random>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "bench/service/tickets.h"

namespace tamis::bench::service {

/// Keeps its own list of the tickets, as they will be once every batch given out has been run.
template <class Key>
class Script {
 public:
  /// `rows` is at least `kRowsOfAnAccount`. Numbers, accounts and times are each in an order of
  /// their own, and none in that of the rows.
  explicit Script(std::size_t rows) : serial_(rows) {
    const std::vector<std::size_t> numbers = shuffled(rows);
    const std::vector<std::size_t> accounts = shuffled(rows);
    for (std::size_t i = 0; i < rows; ++i) {
      Ticket<Key> ticket =
          make(numbers[i], key_of("acct", accounts[i] % (rows / kRowsOfAnAccount)), i);
      // One in twenty or so shares a time, but never within an account or a state: the contenders
      // break ties differently.
      if (i % 16 == 1 && ticket.account != tickets_.back().account &&
          ticket.state != tickets_.back().state) {
        ticket.opened = tickets_.back().opened;
      }
      tickets_.push_back(std::move(ticket));
    }
    std::ranges::shuffle(tickets_, random_);
  }

  std::span<const Ticket<Key>> tickets() const { return tickets_; }

  /// For a read or `update`, on tickets drawn at random. Writes may bring ties, so reads go first.
  std::vector<Batch<Key>> draw(Operation operation, std::size_t count) {
    Batch<Key> batch{operation, {}};
    for (std::size_t i = 0; i < count; ++i) {
      Ticket<Key>& ticket = tickets_[below(tickets_.size())];
      if (operation == Operation::update) ticket.state = (ticket.state + 1) % kStates;
      batch.requests.push_back(ticket);
    }
    return {std::move(batch)};
  }

  /// Inserts and erases `count` tickets each, in turns that keep the size within a tenth.
  std::vector<Batch<Key>> turn_over(std::size_t count) {
    const std::size_t rows = tickets_.size();
    std::vector<Batch<Key>> batches;
    while (count > 0) {
      const std::size_t turn = std::min(count, rows / 10);
      count -= turn;
      Batch<Key> inserts{Operation::insert, {}};
      Batch<Key> erasures{Operation::erase, {}};
      for (std::size_t i = 0; i < turn; ++i) {
        Key account = key_of("acct", below(rows / kRowsOfAnAccount));
        tickets_.push_back(make(serial_++, std::move(account), below(rows)));
        inserts.requests.push_back(tickets_.back());
      }
      for (std::size_t i = 0; i < turn; ++i) {
        std::swap(tickets_[below(tickets_.size())], tickets_.back());
        erasures.requests.push_back(std::move(tickets_.back()));
        tickets_.pop_back();
      }
      batches.push_back(std::move(inserts));
      batches.push_back(std::move(erasures));
    }
    return batches;
  }

 private:
  std::size_t below(std::size_t bound) { return random_() % bound; }

  std::vector<std::size_t> shuffled(std::size_t count) {
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    std::ranges::shuffle(all, random_);
    return all;
  }

  /// Distinct for each serial number, with gaps, so that no contender can use a key as a position.
  static Key key_of(const char* prefix, std::size_t serial) {
    constexpr std::uint64_t kOdd = 2'654'435'761;
    const auto scattered = static_cast<std::uint32_t>(serial * kOdd);
    if constexpr (std::same_as<Key, std::string>) {
      return fmt::format("{}-{:010}", prefix, scattered);
    } else {
      return scattered;
    }
  }

  Ticket<Key> make(std::size_t serial, Key account, std::size_t place_in_time) {
    constexpr Moment kStart{std::chrono::seconds{1'700'000'000}};
    constexpr auto kSeconds = static_cast<std::size_t>(kGap.count());
    return {key_of("T", serial), std::move(account), static_cast<int>(below(kStates)),
            kStart + std::chrono::seconds(place_in_time * kSeconds + below(kSeconds)),
            static_cast<std::int64_t>(below(100'000))};
  }

  std::mt19937_64 random_{1};
  std::size_t serial_;
  std::vector<Ticket<Key>> tickets_;
};

}  // namespace tamis::bench::service
