// The write cases, for any store of flights with an index on each of their five attributes.
#pragma once

#include <memory>
#include <optional>

#include "bench/contenders/contender.h"

namespace tamis::bench {

/// `Store` is built from all the flights, and has `set_delay(row, minutes)`, `push(flight)`,
/// `pop()`, `size()`, `count_late()` for delays over an hour, and `in_batch(work)`.
template <class Store, class... Arguments>
Method build_method(const Lazy<std::vector<Flight>>& flights, Arguments... arguments) {
  const auto built = std::make_shared<std::optional<Store>>();
  return {.query = std::string{kBuild},
          .name = "bulk",
          .run = [=](const RowSink&) { built->emplace(*flights, arguments...); },
          .prepare = [=] { built->reset(); },
          .outcome = [=] { return Rows{(*built)->size(), (*built)->count_late()}; }};
}

template <class Store>
std::vector<Method> write_methods(const std::string& name,
                                  const Lazy<std::vector<Flight>>& flights) {
  struct State {
    Store store;
    std::vector<std::uint32_t> rows;
    std::size_t round = 0;
  };
  const Lazy<std::shared_ptr<State>> lazy{
      name + " to write", [=] {
        // Every round of updates goes to other rows, so that none finds them in the cache.
        return std::shared_ptr<State>{
            new State{Store{*flights}, random_positions(16 * kOperations, flights->size())}};
      }};
  const auto update = [=](const RowSink&) {
    auto& [store, rows, round] = **lazy;
    const std::size_t first = round++ % 16 * kOperations;
    const Flight* others = flights->data() + round * kOperations % (flights->size() - kOperations);
    store.in_batch([&, &store = store, &rows = rows] {
      for (std::size_t i = 0; i < kOperations; ++i)
        store.set_delay(rows[first + i], others[i].delay);
    });
  };
  const auto grow = [=] {
    Store& store = (*lazy)->store;
    store.in_batch([&] {
      for (std::size_t i = store.size() - flights->size(); i < kOperations; ++i)
        store.push((*flights)[(*lazy)->rows[i]]);
    });
  };
  const auto shrink = [=] {
    Store& store = (*lazy)->store;
    store.in_batch([&] {
      for (std::size_t i = store.size(); i > flights->size(); --i) store.pop();
    });
  };
  const auto outcome = [=] { return Rows{(*lazy)->store.size(), (*lazy)->store.count_late()}; };
  return {
      {std::string{kUpdate}, "one by one", update, {}, shrink, outcome},
      {std::string{kInsert}, "one by one", [=](const RowSink&) { grow(); }, {}, shrink, outcome},
      {std::string{kErase}, "one by one", [=](const RowSink&) { shrink(); }, {}, grow, outcome},
      build_method<Store>(flights)};
}

}  // namespace tamis::bench
