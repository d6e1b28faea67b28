// tamis through the calls that take any query: `find`, `find_one` and `find_ordered`.
#include "bench/service/store.h"
#include "bench/service/tamis_tickets.h"

namespace tamis::bench::service {
namespace {

template <class Key>
struct GeneralCalls : TamisTickets<Key> {
  using T = Ticket<Key>;
  using Base = TamisTickets<Key>;
  using Base::number, Base::account, Base::state, Base::opened, Base::tickets;

  explicit GeneralCalls(std::span<const T> all) { tickets.insert_many(all); }

  Id id_of(const T& request) const { return tickets.find_one(number == request.number).value(); }

  std::uint64_t fetch(const T& request) { return digest_of(*tickets.get(id_of(request))); }

  std::uint64_t of_account(const T& request) {
    return sum_up<AnyOrder>(tickets.find(account == request.account));
  }

  std::uint64_t of_account_in_state(const T& request) {
    return sum_up<AnyOrder>(tickets.find(account == request.account && state == request.state));
  }

  std::uint64_t latest(const T& request) {
    return sum_up<InOrder>(tickets.find_ordered(account == request.account,
                                                {.by = {descending(opened)}, .limit = kLatest}));
  }

  std::uint64_t range(const T& request) {
    return sum_up<AnyOrder>(tickets.find(opened.between(request.opened, request.opened + kSpan)));
  }

  std::uint64_t page(const T& request) {
    return sum_up<InOrder>(tickets.find_ordered(state == request.state && opened > request.opened,
                                                {.by = {ascending(opened)}, .limit = kPage}));
  }

  std::uint64_t update(const T& request) {
    return tickets.update(id_of(request), [&](T& ticket) { ticket.state = request.state; });
  }

  std::uint64_t insert(const T& request) { return tickets.insert(request) != Id{}; }
  std::uint64_t erase(const T& request) { return tickets.erase(id_of(request)); }
};

}  // namespace

template <class Key>
std::unique_ptr<Store<Key>> load_tamis_general(std::span<const Ticket<Key>> tickets) {
  return std::make_unique<StoreOf<Key, GeneralCalls<Key>>>(tickets);
}

template Load<std::int64_t> load_tamis_general<std::int64_t>;
template Load<std::string> load_tamis_general<std::string>;

}  // namespace tamis::bench::service
