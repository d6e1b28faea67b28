// tamis::Index through its public interface. Queries are built once and planned on every run.
#include <tamis/tamis.h>

#include "bench/contenders/contender.h"

namespace tamis::bench {
namespace {

Index<Fruit> index_fruit(const std::vector<Fruit>& fruit) {
  Index<Fruit> index{Attribute{"size", &Fruit::size}, Attribute{"species", &Fruit::species},
                     Attribute{"colour", &Fruit::colour}, Attribute{"shape", &Fruit::shape}};
  index.insert_many(fruit);
  return index;
}

Index<Flight> index_flights(const std::vector<Flight>& flights, Kind kind) {
  Index<Flight> index{
      Attribute{"date", &Flight::date, kind}, Attribute{"delay", &Flight::delay, kind},
      Attribute{"distance", &Flight::distance, kind},
      Attribute{"origin", [](const Flight& f) { return f.origin.code(); }, kind},
      Attribute{"destination", [](const Flight& f) { return f.destination.code(); }, kind}};
  index.insert_many(flights);
  return index;
}

struct Indexes {
  Lazy<Index<Fruit>> fruit;
  Lazy<Index<Flight>> flights;
  Lazy<Index<Flight>> columns;
};

std::vector<Method> methods(const Indexes& indexes, const Options& options) {
  const auto find = [&](const auto& index, const auto& filter, const Query& query) {
    return Method{filter.name, "find",
                  [=](const RowSink& sink) {
                    const auto results = index->find(query, options);
                    sink(results.rows());
                  },
                  [=] { return index->explain(query, options); }};
  };
  const auto date = attr("date");
  const auto delay = attr("delay");
  const auto distance = attr("distance");
  const auto origin = attr("origin");
  const auto destination = attr("destination");
  const auto& flights = indexes.flights;
  return {find(indexes.fruit, kFruit,
               attr("size") == kWanted.size && attr("species") == kWanted.species &&
                   attr("colour") == kWanted.colour && attr("shape") == kWanted.shape),
          find(flights, kRoute, origin == "SFO" && destination == "JFK"),
          find(flights, kHub, origin == "ORD" && delay > 60 && distance.between(500, 1000)),
          find(flights, kWest,
               origin.in({"SFO", "LAX", "SEA"}) && destination.not_in({"JFK", "ORD"}) && delay < 0),
          find(flights, kRanges, delay.between(15, 120) && distance > 1000),
          find(flights, kWeek, date >= kWeekStart && date < kWeekEnd && delay > 180),
          find(flights, kEither, (origin == "ATL" || destination == "ATL") && !(delay <= 30)),
          find(indexes.columns, kScan,
               delay > 30 && distance < 1000 && origin != "ORD" && destination != "ORD")};
}

}  // namespace

std::vector<Contender> tamis_contenders(const Datasets& data) {
  const Indexes indexes{
      {"tamis fruit", [=] { return index_fruit(*data.fruit); }},
      {"tamis flights", [=] { return index_flights(*data.flights, Kind::automatic); }},
      {"tamis scanned flights", [=] { return index_flights(*data.flights, scanned); }}};
  return {{.name = std::string{kBaseline},
           .description = "tamis::Index on one thread, default kinds (tamis::scanned for scan), "
                          "planning included",
           .methods = methods(indexes, {.threads = 1}),
           .ascending = true},
          {.name = "tamis-2",
           .description = "the same index on two threads",
           .methods = methods(indexes, {.threads = 2}),
           .ascending = true}};
}

}  // namespace tamis::bench
