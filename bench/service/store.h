// A contender: one way to keep the tickets.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>

#include "bench/service/tickets.h"

namespace tamis::bench::service {

template <class Key>
class Store {
 public:
  virtual ~Store() = default;

  /// Untimed, just before `run`: gets what a client would bring along with these requests.
  virtual void receive(const Batch<Key>& batch) = 0;
  /// Answers each request, and gives a checksum of the answers.
  virtual std::uint64_t run(const Batch<Key>& batch) = 0;
  /// A checksum of every ticket.
  virtual std::uint64_t content() = 0;
};

/// Makes a store of `Calls`, which has a member for each operation. Those take one request; a read
/// gives the sum of its tickets, and a write how many it changed.
template <class Key, class Calls>
class StoreOf final : public Store<Key> {
 public:
  explicit StoreOf(std::span<const Ticket<Key>> tickets) : calls_(tickets) {}

  void receive(const Batch<Key>& batch) override {
    if constexpr (requires { calls_.receive(batch); }) calls_.receive(batch);
  }

  std::uint64_t run(const Batch<Key>& batch) override {
    switch (batch.operation) {
      case Operation::fetch:
        return answer<&Calls::fetch>(batch);
      case Operation::account:
        return answer<&Calls::of_account>(batch);
      case Operation::account_state:
        return answer<&Calls::of_account_in_state>(batch);
      case Operation::latest:
        return answer<&Calls::latest>(batch);
      case Operation::range:
        return answer<&Calls::range>(batch);
      case Operation::page:
        return answer<&Calls::page>(batch);
      case Operation::update:
        return answer<&Calls::update>(batch);
      case Operation::insert:
        return answer<&Calls::insert>(batch);
      case Operation::erase:
        return answer<&Calls::erase>(batch);
    }
    throw std::logic_error("unknown operation");
  }

  std::uint64_t content() override { return calls_.content(); }

 private:
  template <auto Call>
  [[gnu::noinline]] std::uint64_t answer(const Batch<Key>& batch) {
    std::uint64_t checksum = 0;
    for (const Ticket<Key>& request : batch.requests) {
      checksum = checksum * 33 + (calls_.*Call)(request);
    }
    return checksum;
  }

  Calls calls_;
};

template <class Key>
using Load = std::unique_ptr<Store<Key>>(std::span<const Ticket<Key>> tickets);

// Each is compiled in a unit of its own, for both types of key.
template <class Key>
std::unique_ptr<Store<Key>> load_multi_index(std::span<const Ticket<Key>> tickets);
template <class Key>
std::unique_ptr<Store<Key>> load_lean_multi_index(std::span<const Ticket<Key>> tickets);
template <class Key>
std::unique_ptr<Store<Key>> load_sqlite(std::span<const Ticket<Key>> tickets);
template <class Key>
std::unique_ptr<Store<Key>> load_tamis_general(std::span<const Ticket<Key>> tickets);
template <class Key>
std::unique_ptr<Store<Key>> load_tamis_direct(std::span<const Ticket<Key>> tickets);

}  // namespace tamis::bench::service
