// CRoaring with one run-optimised bitmap per value. It uses the C interface, which is the same in
// every release.
#include <map>
#include <memory>

#include <fmt/core.h>
#include <roaring/roaring.h>

#include "bench/contenders/contender.h"

namespace tamis::bench {
namespace {

struct FreeBitmap {
  void operator()(roaring_bitmap_t* bitmap) const { roaring_bitmap_free(bitmap); }
};
using Bitmap = std::unique_ptr<roaring_bitmap_t, FreeBitmap>;

// A temporary on the left is changed in place.

Bitmap operator&(const Bitmap& a, const Bitmap& b) {
  return Bitmap{roaring_bitmap_and(a.get(), b.get())};
}
Bitmap operator&(Bitmap&& a, const Bitmap& b) {
  roaring_bitmap_and_inplace(a.get(), b.get());
  return std::move(a);
}
Bitmap operator|(const Bitmap& a, const Bitmap& b) {
  return Bitmap{roaring_bitmap_or(a.get(), b.get())};
}
Bitmap operator|(Bitmap&& a, const Bitmap& b) {
  roaring_bitmap_or_inplace(a.get(), b.get());
  return std::move(a);
}
Bitmap operator-(Bitmap&& a, const Bitmap& b) {
  roaring_bitmap_andnot_inplace(a.get(), b.get());
  return std::move(a);
}

Rows rows_of(const Bitmap& bitmap) {
  Rows rows(roaring_bitmap_get_cardinality(bitmap.get()));
  roaring_bitmap_to_uint32_array(bitmap.get(), rows.data());
  return rows;
}

/// The bitmaps of one attribute.
template <class Key>
class Bitmaps {
 public:
  template <class Record>
  Bitmaps(const std::vector<Record>& records, Key Record::* member) {
    std::map<Key, Rows> lists;
    std::uint32_t row = 0;
    for (const Record& record : records) lists[record.*member].push_back(row++);
    for (const auto& [key, rows] : lists) {
      Bitmap bitmap{roaring_bitmap_of_ptr(rows.size(), rows.data())};
      roaring_bitmap_run_optimize(bitmap.get());
      roaring_bitmap_shrink_to_fit(bitmap.get());
      by_value_.emplace(key, std::move(bitmap));
    }
  }

  const Bitmap& operator[](Key key) const {
    const auto found = by_value_.find(key);
    return found == by_value_.end() ? empty_ : found->second;
  }

  /// Both ends are included.
  Bitmap between(Key low, Key high) const {
    std::vector<const roaring_bitmap_t*> parts;
    const auto end = by_value_.upper_bound(high);
    for (auto entry = by_value_.lower_bound(low); entry != end; ++entry) {
      parts.push_back(entry->second.get());
    }
    return Bitmap{roaring_bitmap_or_many(parts.size(), parts.data())};
  }

 private:
  std::map<Key, Bitmap> by_value_;
  Bitmap empty_{roaring_bitmap_create()};
};

struct FruitIndex {
  const std::vector<Fruit>& records;
  Bitmaps<std::uint8_t> size{records, &Fruit::size};
  Bitmaps<Species> species{records, &Fruit::species};
  Bitmaps<Colour> colour{records, &Fruit::colour};
  Bitmaps<Shape> shape{records, &Fruit::shape};
};

struct FlightIndex {
  const std::vector<Flight>& records;
  Bitmaps<Date> date{records, &Flight::date};
  Bitmaps<std::int16_t> delay{records, &Flight::delay};
  Bitmaps<std::int16_t> distance{records, &Flight::distance};
  Bitmaps<Airport> origin{records, &Flight::origin};
  Bitmaps<Airport> destination{records, &Flight::destination};

  Bitmap later_than(std::int16_t minutes) const { return delay.between(++minutes, INT16_MAX); }
  Bitmap in_week() const { return date.between(kWeekStart, kWeekEnd - Date::duration{1}); }
  Bitmap from_west() const { return origin[kSfo] | origin[kLax] | origin[kSea]; }
  Bitmap touching(Airport airport) const { return origin[airport] | destination[airport]; }
};

/// Adds the two methods for a query: `algebra(index)` gives the answer from bitmaps alone, while
/// `candidates(index)` gives rows that are then tested against the records.
template <class Index, class Test>
void add(std::vector<Method>& methods, const Lazy<Index>& index, const Filter<Test>& filter,
         auto algebra, auto candidates) {
  methods.push_back(listing(filter.name, "algebra", [=] { return rows_of(algebra(*index)); }));
  methods.push_back(listing(filter.name, "candidates", [=, test = filter.matches] {
    const auto* records = index->records.data();
    Rows rows = rows_of(candidates(*index));
    std::size_t kept = 0;
    for (const std::uint32_t row : rows) {
      rows[kept] = row;
      kept += test(records[row]);
    }
    rows.resize(kept);
    return rows;
  }));
}

std::vector<Method> flight_bitmaps(const FlightSet& set) {
  const Lazy flights{"roaring flights" + set.suffix, [=] { return FlightIndex{*set.records}; }};
  std::vector<Method> methods;
  add(
      methods, flights, kRoute, [](auto& by) { return by.origin[kSfo] & by.destination[kJfk]; },
      [](auto& by) -> auto& { return by.destination[kJfk]; });
  add(
      methods, flights, kHub,
      [](auto& by) { return by.later_than(60) & by.origin[kOrd] & by.distance.between(500, 1000); },
      [](auto& by) -> auto& { return by.origin[kOrd]; });
  add(
      methods, flights, kWest,
      [](auto& by) {
        return (by.delay.between(INT16_MIN, -1) & by.from_west()) - by.destination[kJfk] -
               by.destination[kOrd];
      },
      [](auto& by) { return by.from_west(); });
  add(
      methods, flights, kRanges,
      [](auto& by) { return by.delay.between(15, 120) & by.distance.between(1001, INT16_MAX); },
      [](auto& by) { return by.delay.between(15, 120); });
  add(
      methods, flights, kWeek, [](auto& by) { return by.in_week() & by.later_than(180); },
      [](auto& by) { return by.in_week(); });
  add(
      methods, flights, kEither, [](auto& by) { return by.later_than(30) & by.touching(kAtl); },
      [](auto& by) { return by.touching(kAtl); });
  return on(set, methods);
}

}  // namespace

Contender roaring_contender(const Datasets& data) {
  Contender bitmaps{"roaring",
                    fmt::format("CRoaring {}.{}.{}, a bitmap per value, the better of bitmap "
                                "algebra and testing candidates",
                                int{ROARING_VERSION_MAJOR}, int{ROARING_VERSION_MINOR},
                                int{ROARING_VERSION_REVISION}),
                    {}};
  const Lazy fruit{"roaring fruit", [records = data.fruit] { return FruitIndex{*records}; }};
  add(
      bitmaps.methods, fruit, kFruit,
      [](auto& by) {
        return by.size[kWanted.size] & by.species[kWanted.species] & by.colour[kWanted.colour] &
               by.shape[kWanted.shape];
      },
      [](auto& by) { return by.size[kWanted.size] & by.species[kWanted.species]; });
  bitmaps.add(flight_bitmaps(data.flights));
  bitmaps.add(flight_bitmaps(data.shuffled));
  for (const FlightSet& set : data.resized) bitmaps.add(flight_bitmaps(set));
  return bitmaps;
}

}  // namespace tamis::bench
