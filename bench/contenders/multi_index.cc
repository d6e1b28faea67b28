// Boost.MultiIndex: walk one index, and test each candidate against the whole query.
#include <tuple>

#include <boost/multi_index/composite_key.hpp>
#include <boost/multi_index/hashed_index.hpp>
#include <boost/multi_index/member.hpp>
#include <boost/multi_index/ordered_index.hpp>
#include <boost/multi_index_container.hpp>
#include <boost/version.hpp>
#include <fmt/core.h>

#include "bench/contenders/writes.h"

namespace tamis::bench {
namespace {

namespace mi = boost::multi_index;

template <class Record>
struct Numbered : Record {
  std::uint32_t row;
};

template <class Record, class... Indexes>
using Container = boost::multi_index_container<Numbered<Record>, mi::indexed_by<Indexes...>>;

// Each index is tagged with its own key.
template <class Key>
using Hashed = mi::hashed_non_unique<mi::tag<Key>, Key>;
template <class Key>
using Ordered = mi::ordered_non_unique<mi::tag<Key>, Key>;

using BySize = mi::member<Fruit, std::uint8_t, &Fruit::size>;
using ByAll = mi::composite_key<Fruit, BySize, mi::member<Fruit, Species, &Fruit::species>,
                                mi::member<Fruit, Colour, &Fruit::colour>,
                                mi::member<Fruit, Shape, &Fruit::shape>>;

using ByDate = mi::member<Flight, Date, &Flight::date>;
using ByDelay = mi::member<Flight, std::int16_t, &Flight::delay>;
using ByDistance = mi::member<Flight, std::int16_t, &Flight::distance>;
using ByOrigin = mi::member<Flight, Airport, &Flight::origin>;
using ByDestination = mi::member<Flight, Airport, &Flight::destination>;
using ByRoute = mi::composite_key<Flight, ByOrigin, ByDestination>;
using ByOriginDelay = mi::composite_key<Flight, ByOrigin, ByDelay>;
using ByDestinationDelay = mi::composite_key<Flight, ByDestination, ByDelay>;
using ByDelayDistance = mi::composite_key<Flight, ByDelay, ByDistance>;

template <class... Indexes, class Record>
Lazy<Container<Record, Indexes...>> load(std::string name,
                                         const Lazy<std::vector<Record>>& records) {
  const auto build = [=] {
    Container<Record, Indexes...> container;
    std::uint32_t row = 0;
    for (const Record& record : *records) container.insert({record, row++});
    return container;
  };
  return {std::move(name), build};
}

/// The entries from `low` to `high`, both included.
auto between(const auto& index, const auto& low, const auto& high) {
  return std::pair{index.lower_bound(low), index.upper_bound(high)};
}

/// Adds the rows in a pair of iterators that pass `test`.
void collect(const auto& range, const auto& test, Rows& rows) {
  for (auto entry = range.first; entry != range.second; ++entry) {
    if (test(*entry)) rows.push_back(entry->row);
  }
}

/// `walk(index, take)` calls `take` on each range of candidates in the index on `Key`.
template <class Key, class Records, class Test, class Walk>
Method drive(const Lazy<Records>& records, const Filter<Test>& filter, std::string name,
             Walk walk) {
  return listing(filter.name, std::move(name), [=, test = filter.matches] {
    Rows rows;
    walk(mi::get<Key>(*records), [&](const auto& range) { collect(range, test, rows); });
    return rows;
  });
}

auto equal_to(auto... keys) {
  return [=](const auto& index, const auto& take) { (take(index.equal_range(keys)), ...); };
}

auto within(auto low, auto high) {
  return [=](const auto& index, const auto& take) { take(between(index, low, high)); };
}

/// The one query that needs two indexes. A flight in both ranges is listed once.
Rows list_either(const auto& departures, const auto& arrivals) {
  Rows rows;
  collect(departures, kEither.matches, rows);
  collect(arrivals, [](const Flight& f) { return f.origin != kAtl && kEither.matches(f); }, rows);
  return rows;
}

std::vector<Method> single_methods(const Datasets& data) {
  const auto fruit = load<Hashed<BySize>>("multiindex fruit", data.fruit);
  const auto flights =
      load<Hashed<ByOrigin>, Hashed<ByDestination>, Ordered<ByDelay>, Ordered<ByDate>>(
          "multiindex flights", data.flights.records);
  return {drive<BySize>(fruit, kFruit, "size", equal_to(kWanted.size)),
          drive<ByOrigin>(flights, kRoute, "origin", equal_to(kSfo)),
          drive<ByDestination>(flights, kRoute, "destination", equal_to(kJfk)),
          drive<ByOrigin>(flights, kHub, "origin", equal_to(kOrd)),
          drive<ByDelay>(flights, kHub, "delay", within(61, INT16_MAX)),
          drive<ByOrigin>(flights, kWest, "origin", equal_to(kSfo, kLax, kSea)),
          drive<ByDelay>(flights, kRanges, "delay", within(15, 120)),
          drive<ByDate>(flights, kWeek, "date", within(kWeekStart, kWeekEnd)),
          drive<ByDelay>(flights, kWeek, "delay", within(181, INT16_MAX)),
          listing(kEither.name, "airports", [=] {
            return list_either(flights->get<ByOrigin>().equal_range(kAtl),
                               flights->get<ByDestination>().equal_range(kAtl));
          })};
}

std::vector<Method> composite_methods(const Datasets& data) {
  using std::tuple;
  const auto fruit = load<Hashed<ByAll>>("multiindex-composite fruit", data.fruit);
  const auto flights =
      load<Hashed<ByRoute>, Ordered<ByOriginDelay>, Ordered<ByDestinationDelay>,
           Ordered<ByDelayDistance>>("multiindex-composite flights", data.flights.records);
  const auto early_from_west = [](const auto& index, const auto& take) {
    for (const Airport origin : {kSfo, kLax, kSea}) {
      take(between(index, tuple{origin}, tuple{origin, -1}));
    }
  };
  const auto far_at_each_delay = [](const auto& index, const auto& take) {
    for (int delay = 15; delay <= 120; ++delay) {
      take(between(index, tuple{delay, 1001}, tuple{delay}));
    }
  };
  return {
      drive<ByAll>(fruit, kFruit, "all",
                   equal_to(tuple{kWanted.size, kWanted.species, kWanted.colour, kWanted.shape})),
      drive<ByRoute>(flights, kRoute, "route", equal_to(tuple{kSfo, kJfk})),
      drive<ByOriginDelay>(flights, kHub, "origin", within(tuple{kOrd, 61}, tuple{kOrd})),
      drive<ByOriginDelay>(flights, kWest, "origin", early_from_west),
      drive<ByDelayDistance>(flights, kRanges, "delay", far_at_each_delay),
      drive<ByDelayDistance>(flights, kWeek, "delay", within(tuple{181}, tuple{INT16_MAX})),
      listing(kEither.name, "airports", [=] {
        return list_either(
            between(flights->get<ByOriginDelay>(), tuple{kAtl, 31}, tuple{kAtl}),
            between(flights->get<ByDestinationDelay>(), tuple{kAtl, 31}, tuple{kAtl}));
      })};
}

class MultiIndexStore {
 public:
  explicit MultiIndexStore(const std::vector<Flight>& flights) {
    places_.reserve(flights.size());
    for (const Flight& flight : flights) push(flight);
  }

  void set_delay(std::uint32_t row, std::int16_t minutes) {
    flights_.modify(places_[row], [=](Flight& flight) { flight.delay = minutes; });
  }
  void push(const Flight& flight) { places_.push_back(flights_.insert({flight, size()}).first); }
  void pop() {
    flights_.erase(places_.back());
    places_.pop_back();
  }
  std::uint32_t size() const { return static_cast<std::uint32_t>(places_.size()); }
  std::uint32_t count_late() const {
    return static_cast<std::uint32_t>(std::distance(flights_.upper_bound(60), flights_.end()));
  }
  static void in_batch(const auto& work) { work(); }

 private:
  // Ordered throughout: `modify` walks every entry that shares a key in a hashed index.
  using Flights = Container<Flight, Ordered<ByDelay>, Ordered<ByDate>, Ordered<ByDistance>,
                            Ordered<ByOrigin>, Ordered<ByDestination>>;

  Flights flights_;
  std::vector<Flights::iterator> places_;
};

}  // namespace

std::vector<Contender> multi_index_contenders(const Datasets& data) {
  Contender single{
      "multiindex",
      fmt::format("Boost.MultiIndex {}.{}, single-attribute indexes, driven from the best",
                  BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000),
      single_methods(data)};
  single.add(write_methods<MultiIndexStore>("multiindex", data.flights.records));
  return {single,
          {.name = "multiindex-composite",
           .description = "Boost.MultiIndex with composite keys made for these queries",
           .methods = composite_methods(data),
           .on_request = true}};
}

}  // namespace tamis::bench
