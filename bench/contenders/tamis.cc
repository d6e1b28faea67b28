// tamis through its public interface. Queries are parsed once and planned on every run.
#include <utility>

#include <tamis/table.h>

#include "bench/contenders/lookups.h"
#include "bench/contenders/tamis_indexes.h"
#include "bench/contenders/writes.h"
#include "query/executor/executor.h"

namespace tamis::bench {

Index<Flight> index_of(const std::vector<Flight>& flights, Kind kind, const Options& options) {
  Index<Flight> index{
      Attribute{"date", &Flight::date, kind}, Attribute{"delay", &Flight::delay, kind},
      Attribute{"distance", &Flight::distance, kind},
      Attribute{"origin", [](const Flight& f) { return f.origin.code(); }, kind},
      Attribute{"destination", [](const Flight& f) { return f.destination.code(); }, kind}};
  index.insert_many(flights, options);
  return index;
}

Index<Fruit> index_of(const std::vector<Fruit>& fruit) {
  Index<Fruit> index{Attribute{"size", &Fruit::size}, Attribute{"species", &Fruit::species},
                     Attribute{"colour", &Fruit::colour}, Attribute{"shape", &Fruit::shape}};
  index.insert_many(fruit);
  return index;
}

Index<Item> index_of(const std::vector<Item>& items) {
  Index<Item> index{Attribute{"level", &Item::level}, Attribute{"rank", &Item::rank},
                    Attribute{"share", &Item::share}};
  index.insert_many(items);
  return index;
}

namespace {

const Options kOneThread{.threads = 1};

/// The same content, reached through a million updates from the values of other records.
template <class Record>
Index<Record> churned_index_of(const std::vector<Record>& records) {
  const std::vector<std::uint32_t> rows = random_positions(1'000'001, records.size());
  std::vector<Record> before = records;
  for (std::size_t i = 1; i < rows.size(); ++i) before[rows[i]] = records[rows[i - 1]];
  Index<Record> index = index_of(before);
  for (const std::uint32_t row : std::span{rows}.subspan(1)) {
    index.update({row, 0}, [&](Record& record) { record = records[row]; });
  }
  return index;
}

template <class Record>
FrozenTable with_composites(const FrozenIndex<Record>& index,
                            std::initializer_list<Composite> added) {
  auto table = detail::Access::container_of<FrozenTable>(detail::Access::core(index));
  for (const Composite& one : added) table = table.with_composite(one);
  return table;
}

struct Entries {
  Contender frozen{"frozen", "tamis::FrozenIndex on one thread, planning included", {}, true};
  Contender changing{"mutable", "tamis::Index on one thread", {}, true};
  Contender churned{"churned", "the same after a million random updates", {}, true};
  Contender parallel{"2-threads", "frozen, or for the build mutable, on two threads", {}, true};
  Contender composed{
      "composites",
      "frozen, with composites on (origin, destination), (origin, delay) and all of a fruit",
      {},
      true};
  Contender forced{
      "forced", "frozen, with the best plan that uses only the index, probes or scans", {}, true};
  Contender forced_changing{"forced-mutable", "the same for tamis::Index", {}, true, true};
};

template <class AnyIndex>
Method finding(const Lazy<AnyIndex>& index, const TextQuery& asked, const Options& options) {
  const Query query = parse(asked.text);
  return {asked.name, "find",
          [=](const RowSink& sink) {
            const auto results = index->find(query, options);
            sink(results.rows());
          },
          [=] { return index->explain(query, options); }};
}

template <class AnyIndex>
std::vector<Method> forcing(const Lazy<AnyIndex>& lazy, const TextQuery& asked) {
  using enum detail::Strategy;
  std::vector<Method> methods;
  for (const auto& [name, strategy] :
       {std::pair{"index", index}, {"probe", probe}, {"scan", scan}}) {
    methods.push_back(
        {asked.name, name,
         [lazy, query = parse(asked.text), chosen = strategy](const RowSink& sink) {
           sink(find_rows(detail::Access::core(*lazy).store(), query, kOneThread, chosen).rows());
         }});
  }
  return methods;
}

template <class Record>
struct Forms {
  template <class Build>
  Forms(const std::string& name, Build build)
      : changing("tamis " + name, build),
        frozen("frozen " + name, [index = changing] { return index->freeze(); }) {}

  void answer(const TextQuery& query, Entries& entries) const {
    entries.frozen.add({finding(frozen, query, kOneThread)});
    entries.changing.add({finding(changing, query, kOneThread)});
    entries.parallel.add({finding(frozen, query, {.threads = 2})});
  }

  void force(const TextQuery& query, Entries& entries) const {
    entries.forced.add(forcing(frozen, query));
    entries.forced_changing.add(forcing(changing, query));
  }

  Lazy<Index<Record>> changing;
  Lazy<FrozenIndex<Record>> frozen;
};

template <class AnyIndex>
std::vector<Method> analytics(const Lazy<AnyIndex>& index, const Options& options) {
  const Query query = parse(kRanges.text);
  const auto facets = [=] {
    Rows counts;
    for (const Facet& facet : index->facets(query, "origin", options))
      counts.push_back(static_cast<std::uint32_t>(facet.count));
    return counts;
  };
  return {listing(kCount, "count",
                  [=] { return Rows{static_cast<std::uint32_t>(index->count(query, options))}; }),
          listing(kTopTen, "find_ordered",
                  [=] {
                    return index->find_ordered(query, {{descending("delay")}, 10}, options).rows();
                  }),
          listing(kFacets, "facets", facets)};
}

Forms<Flight> add_flight_queries(const FlightSet& set, Entries& entries) {
  Forms<Flight> forms{"flights" + set.suffix, [=] { return index_of(*set.records); }};
  for_each_flight_filter(
      [&](const auto& filter) { forms.answer({filter.name + set.suffix, filter.text}, entries); });
  return forms;
}

void add_flights(const Datasets& data, Entries& entries) {
  const auto records = data.flights.records;
  const Forms<Flight> forms = add_flight_queries(data.flights, entries);
  const Lazy churned{"churned flights", [=] { return churned_index_of(*records); }};
  const Lazy composed{"flights with composites", [=] {
                        return with_composites(*forms.frozen, {composite("origin", "destination"),
                                                               composite("origin", "delay")});
                      }};
  for_each_flight_filter([&](const auto& filter) {
    entries.composed.add({finding(composed, {filter.name, filter.text}, kOneThread)});
    entries.churned.add({finding(churned, {filter.name, filter.text}, kOneThread)});
    forms.force({filter.name, filter.text}, entries);
  });
  for (const TextQuery& query : data.seeded) forms.answer(query, entries);
  entries.frozen.add(analytics(forms.frozen, kOneThread));
  entries.changing.add(analytics(forms.changing, kOneThread));
  entries.parallel.add(analytics(forms.frozen, {.threads = 2}));
  Forms<Flight>{"scanned flights", [=] { return index_of(*records, scanned); }}.answer(
      {kScan.name, kScan.text}, entries);
  add_flight_queries(data.shuffled, entries);
  for (const FlightSet& set : data.resized) add_flight_queries(set, entries);
}

void add_generated(const Datasets& data, Entries& entries) {
  const TextQuery query{kFruit.name, kFruit.text};
  const Forms<Fruit> fruit{"fruit", [records = data.fruit] { return index_of(*records); }};
  fruit.answer(query, entries);
  fruit.force(query, entries);
  const Lazy composed{"fruit with a composite", [=] {
                        return with_composites(*fruit.frozen,
                                               {composite("size", "species", "colour", "shape")});
                      }};
  entries.composed.add({finding(composed, query, kOneThread)});
  const Lazy churned{"churned fruit",
                     [records = data.fruit] { return churned_index_of(*records); }};
  entries.churned.add({finding(churned, query, kOneThread)});

  const Forms<Item> items{"items", [records = data.items] { return index_of(*records); }};
  std::vector<TextQuery> queries{{std::string{kInList}, in_list_text()}};
  for (const auto& filter : item_filters()) queries.push_back({filter.name, filter.text});
  for (const TextQuery& asked : queries) {
    items.answer(asked, entries);
    items.force(asked, entries);
  }
}

void add_lookups(const Lazy<std::vector<Account>>& accounts, Entries& entries) {
  static const Attribute number{"number", &Account::number, unique};
  static const Attribute code{"code", &Account::code, unique};
  const Forms<Account> forms{"accounts", [=] {
                               Index<Account> index{number, code};
                               index.insert_many(*accounts);
                               return index;
                             }};
  const auto in = [&](const auto& lazy) -> std::vector<Method> {
    const auto by = [&](const auto& attribute) {
      return [lazy, &attribute] {
        return [&index = *lazy, &attribute](const auto& key) {
          return index.find_one(attribute == key)->row;
        };
      };
    };
    return {lookups(kIntegerKey, accounts, &Account::number, by(number)),
            lookups(kTextKey, accounts, &Account::code, by(code))};
  };
  entries.frozen.add(in(forms.frozen));
  entries.changing.add(in(forms.changing));
}

class TamisStore {
 public:
  explicit TamisStore(const std::vector<Flight>& flights, unsigned threads = 1)
      : index_(index_of(flights, Kind::automatic, {.threads = threads})) {}

  void set_delay(std::uint32_t row, std::int16_t minutes) {
    index_.update({row, 0}, [=](Flight& flight) { flight.delay = minutes; });
  }
  void push(const Flight& flight) { pushed_.push_back(index_.insert(flight)); }
  void pop() {
    index_.erase(pushed_.back());
    pushed_.pop_back();
  }
  std::uint32_t size() const { return static_cast<std::uint32_t>(index_.size()); }
  std::uint32_t count_late() const {
    return static_cast<std::uint32_t>(index_.count(attr("delay") > 60));
  }
  static void in_batch(const auto& work) { work(); }

 private:
  Index<Flight> index_;
  std::vector<Id> pushed_;
};

}  // namespace

std::vector<Contender> tamis_contenders(const Datasets& data) {
  Entries entries;
  add_generated(data, entries);
  add_flights(data, entries);
  add_lookups(data.accounts, entries);
  entries.changing.add(write_methods<TamisStore>("tamis", data.flights.records));
  entries.parallel.add({build_method<TamisStore>(data.flights.records, 2U)});
  return {entries.frozen,   entries.changing, entries.churned,        entries.parallel,
          entries.composed, entries.forced,   entries.forced_changing};
}

}  // namespace tamis::bench
