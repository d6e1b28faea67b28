// The cost of a transaction of one update, alone and with subscribers.
#include <atomic>
#include <future>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "bench/concurrency/parts.h"
#include "bench/concurrency/stores.h"
#include "bench/harness/markdown.h"
#include "bench/service/measure.h"
#include "bench/service/multi_index_tickets.h"
#include "bench/service/script.h"
#include "bench/service/tamis_tickets.h"
#include "tests/support/heap.h"

namespace tamis::bench::concurrency {
namespace {

using service::median;

constexpr int kRounds = 9;

/// Nanoseconds for each.
template <auto Change = &Member<>::add>
double time_updates(auto& store, std::size_t rows, int seed, int count = 50'000) {
  std::minstd_rand random(seed + 1);
  const auto update_all = [&] {
    for (int i = 0; i < count; ++i) {
      const auto key = static_cast<std::int64_t>(random() % rows);
      store.template update<Change>(key, static_cast<int>(random() % kScores));
    }
    return 0;
  };
  return service::timed(update_all).nanoseconds / count;
}

/// Only copies the object.
template <class T>
struct Copier {
  template <auto Change>
  void update(std::int64_t key, int /*points*/) const {
    T copy = all[key];
    asm volatile("" : : "r"(&copy) : "memory");
  }

  std::vector<T> all;
};

template <class T>
void race_transactions(std::size_t rows, std::vector<Line>& lines) {
  TamisStore<T> ours{rows};
  MultiIndexStore<T, false> peer{rows};
  const Copier<T> copier{T::first(rows)};
  const auto race = [&]<auto Change>(const char* changed) {
    std::vector<double> own, theirs, copies;
    for (int round = 0; round < kRounds; ++round) {
      own.push_back(time_updates<Change>(ours, rows, round, 20'000));
      theirs.push_back(time_updates<Change>(peer, rows, round, 20'000));
      copies.push_back(time_updates<Change>(copier, rows, round, 20'000));
    }
    if (ours.filter() != peer.filter()) throw std::logic_error("the answers differ");
    lines.push_back({changed, std::to_string(rows), std::to_string(sizeof(T)), figure(median(own)),
                     figure(median(copies)), figure(median(theirs)),
                     figure(median(theirs) / median(own))});
  };
  race.template operator()<&T::note>("A member in no index");
  race.template operator()<&T::add>("An ordered value");
}

/// The service benchmark's update, beside its MultiIndex with an index for each query.
Line race_tickets(std::size_t rows) {
  using Ticket = service::Ticket<std::int64_t>;
  constexpr std::size_t kUpdates = 20'000;
  service::Script<std::int64_t> script{rows};
  service::TamisTickets<std::int64_t> declared;
  declared.tickets.insert_many(script.tickets());
  Concurrent ours{std::move(declared.tickets)};
  service::MultiIndexTickets<std::int64_t, false> peer{script.tickets().begin(),
                                                       script.tickets().end()};
  std::shared_mutex mutex;
  std::vector<double> own, theirs;
  for (int round = 0; round < kRounds; ++round) {
    const auto batches = script.draw(service::Operation::update, kUpdates);
    const auto time_each = [&](auto update) {
      const auto update_all = [&] {
        for (const Ticket& request : batches.front().requests) {
          update(request.number, [&](Ticket& ticket) { ticket.state = request.state; });
        }
        return 0;
      };
      return service::timed(update_all).nanoseconds / kUpdates;
    };
    own.push_back(time_each([&](std::int64_t number, auto edit) {
      ours.write([&](auto& all) { all.update(*all.find_one(declared.number == number), edit); });
    }));
    theirs.push_back(time_each([&](std::int64_t number, auto edit) {
      const std::scoped_lock lock{mutex};
      peer.modify(peer.find(number), edit);
    }));
  }
  if (service::sum_up<service::AnyOrder>(*ours.snapshot()) !=
      service::sum_up<service::AnyOrder>(peer)) {
    throw std::logic_error("the answers differ");
  }
  return {"A ticket's state",
          std::to_string(rows),
          std::to_string(sizeof(Ticket)),
          figure(median(own)),
          "",
          figure(median(theirs)),
          figure(median(theirs) / median(own))};
}

using Store = TamisStore<Member<>>;
using Changes = std::span<const Change<Member<>>>;

Line race_subscriptions(std::size_t rows) {
  Store alone{rows};
  Store watched{rows};
  std::atomic<std::size_t> heard = 0;
  std::vector<Subscription> feeds;
  feeds.reserve(kGroups);
  for (int group = 0; group < kGroups; ++group) {
    feeds.push_back(watched.members.subscribe(Store::group == group, [&](Changes changes) {
      for (const auto& [id, before, after] : changes) {
        heard +=
            (after && after->is_contender() ? 1 : 0) - (before && before->is_contender() ? 1 : 0);
      }
    }));
  }
  std::vector<double> none, many;
  for (int round = 0; round < kRounds; ++round) {
    for (const Subscription& feed : feeds) feed.flush();
    if (heard != alone.filter()) throw std::logic_error("the subscribers missed a change");
    none.push_back(time_updates(alone, rows, round));
    many.push_back(time_updates(watched, rows, round));
  }
  return {std::to_string(rows), figure(median(none)), figure(median(many)),
          figure(median(many) / median(none))};
}

void report_stuck_subscriber() {
  constexpr std::size_t kStuckRows = 100'000;
  Store store{kStuckRows};
  std::promise<void> freed;
  const Subscription stuck = store.members.subscribe(
      Store::score < kScores / 2, [gate = freed.get_future()](Changes) { gate.wait(); });
  fmt::print("\nBeside a subscriber that does not return, after each million commits:\n");
  for (int million = 0; million < 10; ++million) {
    const double each = time_updates(store, kStuckRows, million, 1'000'000);
    fmt::print("{:.1f} MB in use, {:.0f} ns a commit\n", heap_megabytes(), each);
  }
  freed.set_value();
}

}  // namespace

void compare_transactions() {
  std::vector<Line> lines{
      {"Changed", "Rows", "Bytes", "tamis", "One copy", "MultiIndex", "Ratio of speeds"}};
  for (const std::size_t rows : {2'000, 1'000'000}) {
    lines.push_back(race_tickets(rows));
    race_transactions<Member<>>(rows, lines);
    race_transactions<Member<1024>>(rows, lines);
  }
  fmt::print("\nA transaction that finds one object by its key and changes it, in ns.\n");
  print_markdown(lines);
}

void measure_subscriptions() {
  fmt::print("\nThe same with 10,000 subscriptions, of which each commit concerns one, in ns.\n");
  print_markdown({{"Rows", "None", "10,000", "Ratio of times"},
                  race_subscriptions(10'000),
                  race_subscriptions(1'000'000)});
  report_stuck_subscriber();
}

}  // namespace tamis::bench::concurrency
