// Boost.MultiIndex. With an index made for each query it reads fastest; the lean form tests the
// state row by row, and so writes faster.
#include <tuple>

#include "bench/service/multi_index_tickets.h"
#include "bench/service/store.h"

namespace tamis::bench::service {
namespace {

template <class Key, bool IsLean>
class MultiIndexCalls {
  using T = Ticket<Key>;

 public:
  explicit MultiIndexCalls(std::span<const T> tickets) {
    index<kNumber>().reserve(tickets.size() + tickets.size() / 10);
    tickets_.insert(tickets.begin(), tickets.end());
  }

  std::uint64_t fetch(const T& request) { return digest_of(*tickets_.find(request.number)); }

  std::uint64_t of_account(const T& request) {
    return sum_range(index<kAccount>().equal_range(request.account));
  }

  std::uint64_t of_account_in_state(const T& request) {
    if constexpr (IsLean) {
      AnyOrder add;
      for (auto [at, end] = index<kAccount>().equal_range(request.account); at != end; ++at) {
        if (at->state == request.state) add(*at);
      }
      return add.sum;
    } else {
      return sum_range(
          index<kAccountState>().equal_range(std::tie(request.account, request.state)));
    }
  }

  std::uint64_t latest(const T& request) {
    const auto& sorted = index<kAccountOpened>();
    const auto first = sorted.begin();
    auto at = sorted.upper_bound(std::tie(request.account));
    InOrder add;
    for (std::size_t n = 0; n < kLatest && at != first && (--at)->account == request.account; ++n) {
      add(*at);
    }
    return add.sum;
  }

  std::uint64_t range(const T& request) {
    const auto& sorted = index<kOpened>();
    const Moment last = request.opened + kSpan;
    AnyOrder add;
    for (auto at = sorted.lower_bound(request.opened); at != sorted.end() && at->opened <= last;
         ++at) {
      add(*at);
    }
    return add.sum;
  }

  std::uint64_t page(const T& request) {
    InOrder add;
    if constexpr (IsLean) {
      const auto& sorted = index<kOpened>();
      auto at = sorted.upper_bound(request.opened);
      for (std::size_t n = 0; n < kPage && at != sorted.end(); ++at) {
        if (at->state != request.state) continue;
        add(*at);
        ++n;
      }
    } else {
      const auto& sorted = index<kStateOpened>();
      auto at = sorted.upper_bound(std::tie(request.state, request.opened));
      for (std::size_t n = 0; n < kPage && at != sorted.end() && at->state == request.state; ++n) {
        add(*at++);
      }
    }
    return add.sum;
  }

  std::uint64_t update(const T& request) {
    return tickets_.modify(tickets_.find(request.number), [&](T& t) { t.state = request.state; });
  }

  std::uint64_t insert(const T& request) { return tickets_.insert(request).second; }
  std::uint64_t erase(const T& request) { return tickets_.erase(request.number); }
  std::uint64_t content() { return sum_up<AnyOrder>(tickets_); }

 private:
  enum Position : std::uint8_t {
    kNumber,
    kAccount,
    kOpened,
    kAccountOpened,
    kAccountState,
    kStateOpened
  };

  template <Position Which>
  auto& index() {
    return tickets_.template get<Which>();
  }

  static std::uint64_t sum_range(auto ends) {
    AnyOrder add;
    for (; ends.first != ends.second; ++ends.first) add(*ends.first);
    return add.sum;
  }

  MultiIndexTickets<Key, IsLean> tickets_;
};

}  // namespace

template <class Key>
std::unique_ptr<Store<Key>> load_multi_index(std::span<const Ticket<Key>> tickets) {
  return std::make_unique<StoreOf<Key, MultiIndexCalls<Key, false>>>(tickets);
}

template <class Key>
std::unique_ptr<Store<Key>> load_lean_multi_index(std::span<const Ticket<Key>> tickets) {
  return std::make_unique<StoreOf<Key, MultiIndexCalls<Key, true>>>(tickets);
}

template Load<std::int64_t> load_multi_index<std::int64_t>;
template Load<std::string> load_multi_index<std::string>;
template Load<std::int64_t> load_lean_multi_index<std::int64_t>;
template Load<std::string> load_lean_multi_index<std::string>;

}  // namespace tamis::bench::service
