// What the two tamis contenders share.
#pragma once

#include <cstdint>

#include <tamis/index.h>

#include "bench/service/tickets.h"

namespace tamis::bench::service {

/// Three indexes and one composite, as the lean MultiIndex has.
template <class Key>
struct TamisTickets {
  using T = Ticket<Key>;

  std::uint64_t content() { return sum_up<AnyOrder>(tickets); }

  const Attribute<T, Key> number{"number", &T::number, unique, hashed};
  const Attribute<T, Key> account{"account", &T::account, hashed};
  const Attribute<T, int> state{"state", &T::state, scanned};
  const Attribute<T, Moment> opened{"opened", &T::opened, ordered};
  Index<T> tickets{number, account, state, opened, composite(account, opened)};
};

}  // namespace tamis::bench::service
