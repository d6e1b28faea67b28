// tamis through the calls made for a service: `find_by`, `for_each`, `upsert`, a prepared query,
// and orders built once, with cursors.
#include <vector>

#include <tamis/tamis.h>

#include "bench/service/store.h"
#include "bench/service/tamis_tickets.h"

namespace tamis::bench::service {
namespace {

template <class Key>
struct DirectCalls : TamisTickets<Key> {
  using T = Ticket<Key>;
  using Base = TamisTickets<Key>;
  using Base::number, Base::account, Base::state, Base::opened, Base::tickets;

  explicit DirectCalls(std::span<const T> all) {
    tickets.reserve(all.size() + all.size() / 10);
    tickets.insert_many(all);
  }

  /// A client that turns a page brings the cursor of the page before.
  void receive(const Batch<Key>& batch) {
    if (batch.operation != Operation::page) return;
    cursors.clear();
    next_cursor = 0;
    for (const T& request : batch.requests) {
      cursors.push_back(tickets.find_ordered(number == request.number, {.by = paging.by}).cursor());
    }
  }

  std::uint64_t visit(const Query& query) const {
    AnyOrder add;
    tickets.for_each(query, [&](const T& ticket) { add(ticket); });
    return add.sum;
  }

  std::uint64_t fetch(const T& request) {
    return digest_of(*tickets.find_by(number, request.number));
  }
  std::uint64_t of_account(const T& request) { return visit(account == request.account); }
  std::uint64_t of_account_in_state(const T& request) {
    return visit(account_in_state(request.account, request.state));
  }

  std::uint64_t latest(const T& request) {
    return sum_up<InOrder>(tickets.find_ordered(account == request.account, newest));
  }

  std::uint64_t range(const T& request) {
    return visit(opened.between(request.opened, request.opened + kSpan));
  }

  std::uint64_t page(const T& request) {
    Cursor& cursor = cursors[next_cursor++];
    paging.after = cursor;
    const auto found = tickets.find_ordered(state == request.state, paging);
    cursor = found.cursor();
    return sum_up<InOrder>(found);
  }

  std::uint64_t update(const T& request) { return tickets.upsert(number, request) != Id{}; }
  std::uint64_t insert(const T& request) { return tickets.insert(request) != Id{}; }
  std::uint64_t erase(const T& request) { return tickets.erase(number == request.number); }

  const Prepared account_in_state = prepare("account = ? and state = ?");
  const Order newest{.by = {descending(opened)}, .limit = kLatest};
  Order paging{.by = {ascending(opened)}, .limit = kPage};
  std::vector<Cursor> cursors;  // One for each request of the batch.
  std::size_t next_cursor = 0;
};

}  // namespace

template <class Key>
std::unique_ptr<Store<Key>> load_tamis_direct(std::span<const Ticket<Key>> tickets) {
  return std::make_unique<StoreOf<Key, DirectCalls<Key>>>(tickets);
}

template Load<std::int64_t> load_tamis_direct<std::int64_t>;
template Load<std::string> load_tamis_direct<std::string>;

}  // namespace tamis::bench::service
