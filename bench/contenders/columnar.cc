// Branch-free loops over narrow columns, which the compiler vectorises for this very machine.
#include <algorithm>
#include <bit>
#include <cstring>
#include <map>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "bench/contenders/contender.h"

namespace tamis::bench {
namespace {

constexpr std::size_t kStripRows = 4096;

/// One bit for each of 64 bytes that are 0 or 1.
std::uint64_t pack_flags(const std::uint8_t* flags) {
  std::uint64_t bits = 0;
#ifdef __SSE2__
  for (std::size_t i = 0; i < 64; i += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(flags + i));
    bits |= static_cast<std::uint64_t>(_mm_movemask_epi8(_mm_slli_epi16(bytes, 7))) << i;
  }
#else
  for (std::size_t i = 0; i < 64; ++i) bits |= std::uint64_t{flags[i]} << i;
#endif
  return bits;
}

/// The rows below `count` for which `test(row)` is 1.
template <class Test>
Rows scan_strips(std::size_t count, const Test test) {
  Rows rows;
  std::array<std::uint8_t, kStripRows> flags;
  std::array<std::uint32_t, kStripRows> found;
  for (std::size_t first = 0; first < count; first += kStripRows) {
    const std::size_t size = std::min(kStripRows, count - first);
    for (std::size_t i = 0; i < size; ++i) flags[i] = static_cast<std::uint8_t>(test(first + i));
    std::fill(flags.data() + size, flags.data() + kStripRows, 0);
    std::uint32_t* out = found.data();
    for (std::size_t i = 0; i < size; i += 64) {
      for (std::uint64_t bits = pack_flags(&flags[i]); bits != 0; bits &= bits - 1) {
        *out++ = static_cast<std::uint32_t>(first + i + std::countr_zero(bits));
      }
    }
    rows.insert(rows.end(), found.data(), out);
  }
  return rows;
}

template <class Record, class Read>
auto column_of(const std::vector<Record>& records, Read read) {
  std::vector<std::remove_cvref_t<std::invoke_result_t<Read, const Record&>>> column(
      records.size());
  std::ranges::transform(records, column.begin(), read);
  return column;
}

struct FlightColumns {
  explicit FlightColumns(const std::vector<Flight>& flights)
      : date(column_of(flights, [](const Flight& f) { return f.date.time_since_epoch().count(); })),
        delay(column_of(flights, &Flight::delay)),
        distance(column_of(flights, &Flight::distance)),
        origin(column_of(flights, [this](const Flight& f) { return enter(f.origin); })),
        destination(column_of(flights, [this](const Flight& f) { return enter(f.destination); })) {}

  std::uint8_t enter(Airport airport) {
    return codes.try_emplace(airport, codes.size()).first->second;
  }

  std::map<Airport, std::uint8_t> codes;
  std::vector<std::int32_t> date;
  std::vector<std::int16_t> delay;
  std::vector<std::int16_t> distance;
  std::vector<std::uint8_t> origin;
  std::vector<std::uint8_t> destination;
};

/// Plain pointers and codes, which the loops keep in registers.
struct FlightView {
  explicit FlightView(const FlightColumns& all)
      : date(all.date.data()),
        delay(all.delay.data()),
        distance(all.distance.data()),
        from(all.origin.data()),
        to(all.destination.data()),
        atl(all.codes.at(kAtl)),
        jfk(all.codes.at(kJfk)),
        lax(all.codes.at(kLax)),
        ord(all.codes.at(kOrd)),
        sea(all.codes.at(kSea)),
        sfo(all.codes.at(kSfo)) {}

  const std::int32_t* date;
  const std::int16_t* delay;
  const std::int16_t* distance;
  const std::uint8_t* from;
  const std::uint8_t* to;
  std::uint8_t atl, jfk, lax, ord, sea, sfo;
};

std::vector<Method> flight_scans(const FlightSet& set) {
  const Lazy columns{"columns" + set.suffix, [=] { return FlightColumns{*set.records}; }};
  const auto scan = [&](const auto& filter, auto test) {
    return listing(filter.name, "scan", [=] {
      return scan_strips(columns->date.size(), [test, view = FlightView{*columns}](std::size_t i) {
        return test(view, i);
      });
    });
  };
  using View = const FlightView&;
  static constexpr std::int32_t kStart = kWeekStart.time_since_epoch().count();
  static constexpr std::int32_t kEnd = kWeekEnd.time_since_epoch().count();
  return on(set,
            {scan(kRoute,
                  [](View f, std::size_t i) { return (f.from[i] == f.sfo) & (f.to[i] == f.jfk); }),
             scan(kHub,
                  [](View f, std::size_t i) {
                    return (f.from[i] == f.ord) & (f.delay[i] > 60) & (f.distance[i] >= 500) &
                           (f.distance[i] <= 1000);
                  }),
             scan(kWest,
                  [](View f, std::size_t i) {
                    return ((f.from[i] == f.sfo) | (f.from[i] == f.lax) | (f.from[i] == f.sea)) &
                           (f.to[i] != f.jfk) & (f.to[i] != f.ord) & (f.delay[i] < 0);
                  }),
             scan(kRanges,
                  [](View f, std::size_t i) {
                    return (f.delay[i] >= 15) & (f.delay[i] <= 120) & (f.distance[i] > 1000);
                  }),
             scan(kWeek,
                  [](View f, std::size_t i) {
                    return (f.date[i] >= kStart) & (f.date[i] < kEnd) & (f.delay[i] > 180);
                  }),
             scan(kEither,
                  [](View f, std::size_t i) {
                    return ((f.from[i] == f.atl) | (f.to[i] == f.atl)) & (f.delay[i] > 30);
                  }),
             scan(kScan, [](View f, std::size_t i) {
               return (f.delay[i] > 30) & (f.distance[i] < 1000) & (f.from[i] != f.ord) &
                      (f.to[i] != f.ord);
             })});
}

Method fruit_scan(const Lazy<std::vector<Fruit>>& fruit) {
  const Lazy columns{"fruit columns", [=] {
                       return std::tuple{
                           column_of(*fruit, &Fruit::size), column_of(*fruit, &Fruit::species),
                           column_of(*fruit, &Fruit::colour), column_of(*fruit, &Fruit::shape)};
                     }};
  return listing(kFruit.name, "scan", [=] {
    const auto& [sizes, kinds, colours, shapes] = *columns;
    return scan_strips(sizes.size(),
                       [size = sizes.data(), species = kinds.data(), colour = colours.data(),
                        shape = shapes.data()](std::size_t i) {
                         return (size[i] == kWanted.size) & (species[i] == kWanted.species) &
                                (colour[i] == kWanted.colour) & (shape[i] == kWanted.shape);
                       });
  });
}

std::vector<Method> item_scans(const Lazy<std::vector<Item>>& items) {
  const Lazy columns{"item columns", [=] {
                       return std::tuple{column_of(*items, &Item::level),
                                         column_of(*items, &Item::rank),
                                         column_of(*items, &Item::share)};
                     }};
  std::vector<Method> methods;
  for (const auto& [name, text, ranges] : item_filters()) {
    methods.push_back(listing(name, "scan", [columns, wanted = ranges] {
      const auto& [levels, ranks, shares] = *columns;
      // Each filter bounds the level or the rank, and only that column is read.
      const bool by_rank = wanted.lowest_rank != 0;
      return scan_strips(
          levels.size(),
          [number = by_rank ? ranks.data() : levels.data(), share = shares.data(), wanted,
           highest = by_rank ? wanted.highest_rank : wanted.highest_level](std::size_t i) {
            return (number[i] >= wanted.lowest_rank) & (number[i] <= highest) &
                   (share[i] <= wanted.highest_share);
          });
    }));
  }
  return methods;
}

}  // namespace

Contender columnar_contender(const Datasets& data) {
  Contender scans{"columnar",
                  "branch-free loops over columns of 1 to 4 bytes, vectorised with -march=native",
                  {fruit_scan(data.fruit)}};
  scans.add(flight_scans(data.flights));
  scans.add(flight_scans(data.shuffled));
  for (const FlightSet& set : data.resized) scans.add(flight_scans(set));
  scans.add(item_scans(data.items));
  return scans;
}

}  // namespace tamis::bench
