// Spatial queries against brute force, under seeded writes and in every form.
#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <random>
#include <set>

#include <gtest/gtest.h>

#include <tamis/tamis.h>

#include "query/analytics/nearest.h"
#include "query/executor/executor.h"
#include "tests/scratch_file.h"
#include "tests/support/checker.h"

namespace tamis::place_model {
namespace {

using Spot = std::vector<double>;
using Rows = std::vector<std::uint32_t>;

enum class Spread : std::uint8_t { lattice, even, clusters, wild };

struct Scenario {
  std::vector<Type> types;
  Spread spread;
  std::size_t rows;
};

/// NaN if either is nowhere. Scaling by a power of two changes no digit.
double plain_distance(const Spot& a, const Spot& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = std::max(largest, std::abs(a[i] - b[i]));
  const int exponent = std::isfinite(largest) && largest != 0 ? std::ilogb(largest) : 0;
  volatile double sum = 0;  // So that no multiplication is fused with an addition.
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double gap = std::ldexp(a[i] - b[i], -exponent);
    const volatile double square = gap * gap;
    sum = sum + square;
  }
  return std::ldexp(std::sqrt(sum), exponent);
}

Rows rows_in(const auto& results) { return {results.rows().begin(), results.rows().end()}; }

class World {
 public:
  World(Scenario scenario, std::uint64_t seed) : scenario_(std::move(scenario)), random_(seed) {
    indexed_.add_place(place_);
    insert(scenario_.rows);
    watch_ = indexed_.watch(place_.within(watched_radius_, watched_centre_));
  }

  void write() {
    const std::size_t choice = below(6);
    if (choice == 0) insert(below(2) == 0 ? 3 : scenario_.rows / 5);
    if (choice == 1) erase(attr("team") == below(4) && attr("squad") < 1 + below(2) * 150);
    for (std::size_t i = 0; choice > 1 && i < scenario_.rows / 8 && !bodies_.empty(); ++i) {
      const auto chosen =
          bodies_.lower_bound(static_cast<std::uint32_t>(below(bodies_.rbegin()->first + 1)));
      const Id id = *indexed_.id_at(chosen->first);
      if (choice == 2) {
        EXPECT_TRUE(indexed_.erase(id) && plain_.erase(id));
        bodies_.erase(chosen);
        continue;
      }
      const Record record = any_record();
      const std::size_t axis = below(axes());
      for (Table* table : {&indexed_, &plain_}) table->update(id, names_[axis], record[axis]);
      chosen->second.at[axis] = coordinate_of(record[axis]);
    }
    model::check_invariants(indexed_);
  }

  void check_every_form() {
    check(indexed_, 12);
    check(plain_, 3);
    check(indexed_.freeze(), 4);
    const ScratchFile file;
    indexed_.save(file.path());
    const FrozenTable mapped = FrozenTable::open(file.path());
    EXPECT_EQ(mapped.places(), std::vector{place_});
    check(mapped, 2);
    check(mapped.thaw(), 1);
    Rows watched;
    for (const Id id : watch_->ids()) watched.push_back(id.row);
    EXPECT_EQ(watched, matching([&](const Body& body) {
                return plain_distance(body.at, watched_centre_) <= watched_radius_;
              }));
  }

  /// A copy must not see what is written after it.
  void check_snapshot() {
    const Table snapshot = indexed_;
    std::map<std::uint32_t, Body> bodies = bodies_;
    write();
    std::swap(bodies, bodies_);
    model::check_invariants(snapshot);
    check(snapshot, 3);
    std::swap(bodies, bodies_);
  }

 private:
  struct Body {
    Spot at;
    std::int64_t team;
    std::int64_t squad;
  };
  struct Filter {
    Query query;
    std::function<bool(const Body&)> passes;
  };

  std::size_t axes() const { return scenario_.types.size(); }
  std::size_t below(std::size_t limit) { return random_() % limit; }
  static double coordinate_of(const Value& value) {
    return value.is_missing() || value.is_null() ? NAN : value.as<double>();
  }

  double any_coordinate() {
    const double fraction = std::uniform_real_distribution<double>{0, 1}(random_);
    constexpr std::array kWild{1e300,  -1e300, 1.7e308, -1.7e308,   HUGE_VAL, -HUGE_VAL,
                               1e-310, 0.0,    0x1p53,  0x1p53 + 2, 3e38,     1e18};
    switch (scenario_.spread) {
      case Spread::lattice:
        return below(3) == 0 ? 5 : std::floor(fraction * 13);
      case Spread::even:
        return fraction * 400 - 100;
      case Spread::clusters:
        return std::pow(1000.0, below(3)) + fraction * 9;
      case Spread::wild:
        break;
    }
    return below(4) == 0 ? kWild[below(kWild.size())]
                         : std::ldexp(fraction - 0.3, static_cast<int>(below(40)));
  }

  Value any_value(Type type) {
    if (scenario_.spread != Spread::even && below(60) == 0)
      return below(2) == 0 ? Value() : Value(Null{});
    const double real = below(90) == 0 && scenario_.spread != Spread::even ? NAN : any_coordinate();
    const bool is_huge = !(std::abs(real) < 9e18);
    if (type == Type::int64)
      return is_huge ? INT64_MIN + 1
                     : static_cast<std::int64_t>(real) + static_cast<std::int64_t>(below(2));
    if (type == Type::uint64)
      return is_huge ? UINT64_MAX : static_cast<std::uint64_t>(std::abs(real));
    if (type == Type::float64) return real;
    return std::abs(real) > 3.4e38 ? std::copysign(HUGE_VAL, real)
                                   : double{static_cast<float>(real)};
  }

  Record any_record() {
    Record record;
    for (const Type type : scenario_.types) record.push_back(any_value(type));
    record.emplace_back(below(4));
    record.emplace_back(below(300));
    return record;
  }

  std::vector<Field> fields() const {
    std::vector<Field> all;
    all.reserve(axes() + 2);
    for (std::size_t axis = 0; axis < axes(); ++axis)
      all.emplace_back(names_[axis], scenario_.types[axis], axis == 1 ? ordered : scanned);
    all.emplace_back("team", Type::int64, scanned);
    all.emplace_back("squad", Type::int64);
    return all;
  }

  void insert(std::size_t count) {
    std::vector<Record> records(count);
    std::ranges::generate(records, [this] { return any_record(); });
    plain_.insert_many(records);
    const std::vector<Id> ids = indexed_.insert_many(records);
    for (std::size_t i = 0; i < count; ++i) {
      Body& body = bodies_[ids[i].row];
      for (std::size_t axis = 0; axis < axes(); ++axis)
        body.at.push_back(coordinate_of(records[i][axis]));
      body.team = records[i][axes()].as<std::int64_t>();
      body.squad = records[i][axes() + 1].as<std::int64_t>();
    }
  }

  void erase(const Query& query) {
    for (const std::uint32_t row : rows_in(plain_.find(query))) bodies_.erase(row);
    EXPECT_EQ(indexed_.erase(query), plain_.erase(query));
  }

  Rows matching(const auto& passes) const {
    Rows rows;
    for (const auto& [row, body] : bodies_) {
      if (passes(body)) rows.push_back(row);
    }
    return rows;
  }

  Spot any_spot() {
    Spot spot(axes());
    std::ranges::generate(spot, [this] { return any_coordinate(); });
    const auto body = bodies_.lower_bound(static_cast<std::uint32_t>(below(2 * scenario_.rows)));
    const auto is_nan = [](double coordinate) { return std::isnan(coordinate); };
    return body == bodies_.end() || std::ranges::any_of(body->second.at, is_nan) ? spot
                                                                                 : body->second.at;
  }

  Filter any_filter() {
    const auto number = static_cast<std::int64_t>(below(4));
    const std::array<Filter, 5> filters{
        Filter{{}, [](const Body&) { return true; }},
        {attr("team") != number, [=](const Body& body) { return body.team != number; }},
        {attr("squad") == number, [=](const Body& body) { return body.squad == number; }},
        {attr("team") == 7, [](const Body&) { return false; }},
        {attr("squad") % 7 == attr("team"),
         [](const Body& body) { return body.squad % 7 == body.team; }}};
    return filters[below(filters.size())];
  }

  /// Each row that is somewhere and passes, by distance and row.
  std::vector<std::pair<double, std::uint32_t>> by_distance(const Filter& filter,
                                                            const Spot& centre) const {
    std::vector<std::pair<double, std::uint32_t>> all;
    for (const auto& [row, body] : bodies_) {
      if (!filter.passes(body)) continue;
      if (const double gap = plain_distance(body.at, centre); !std::isnan(gap))
        all.emplace_back(gap, row);
    }
    std::ranges::sort(all);
    return all;
  }

  static void check_query(const detail::TableReader& table, const Query& query,
                          const Rows& expected) {
    SCOPED_TRACE(to_string(query));
    EXPECT_EQ(rows_in(table.find(query)), expected);
    EXPECT_EQ(table.count(query), expected.size());
    EXPECT_EQ(table.count(!query), table.size() - expected.size());
    using detail::Strategy;
    for (const Strategy strategy : {Strategy::walk, Strategy::scan, Strategy::index}) {
      const auto& store = detail::Access::core(table).store();
      EXPECT_EQ(rows_in(detail::find_rows(store, query, {}, strategy)), expected);
    }
  }

  void check_box(const detail::TableReader& table, const Filter& filter, Spot low, double reach) {
    Spot high = low;
    for (std::size_t axis = 0; axis < axes(); ++axis) {
      if (std::isfinite(low[axis]) && below(2) == 0) low[axis] -= reach;
      if (std::isfinite(high[axis])) high[axis] += reach;
    }
    // The model's doubles cannot tell large integers apart, so columns with no index are the judge.
    const Query box = place_.inside(low, high) && filter.query;
    const auto& columns = detail::Access::core(table).store();
    const Rows scanned_rows = rows_in(detail::find_rows(columns, box, {}, detail::Strategy::scan));
    check_query(table, box, scanned_rows);
    if (scenario_.spread == Spread::wild) return;
    EXPECT_EQ(scanned_rows, matching([&](const Body& body) {
                for (std::size_t axis = 0; axis < axes(); ++axis) {
                  const auto typed = [&](double end) {
                    return scenario_.types[axis] == Type::float32 ? double{static_cast<float>(end)}
                                                                  : end;
                  };
                  const double at = body.at[axis];
                  if (std::isnan(at) || at < typed(low[axis]) || at > typed(high[axis]))
                    return false;
                }
                return filter.passes(body);
              }));
    const Query slab = attr("x").between(low[0], high[0]) && attr("y") >= low[1];
    check_query(table, slab, rows_in(detail::find_rows(columns, slab, {}, detail::Strategy::scan)));
  }

  void check_nearest(const detail::TableReader& table, const Filter& filter, const Spot& centre,
                     const Rows& expected, std::size_t count) const {
    EXPECT_EQ(rows_in(table.find_nearest(filter.query, place_, centre, count)), expected);
    detail::BoundQuery bound{detail::Access::core(table).store(), filter.query};
    const detail::AxisFields fields =
        axes() == 2 ? detail::AxisFields{0, 1} : detail::AxisFields{0, 1, 2};
    detail::RowList walked;
    detail::find_nearest_rows({bound,
                               fields,
                               {centre[0], centre[1], axes() > 2 ? centre[2] : 0},
                               count,
                               {},
                               detail::Strategy::walk},
                              walked);
    EXPECT_EQ(rows_in(walked), expected);
    const std::string text = to_string(place_.within(0, centre));
    const Order order{.by = {ascending(text.substr(0, text.rfind(" <=")))},
                      .limit = expected.size()};
    EXPECT_EQ(rows_in(table.find_ordered(filter.query, order)), expected);
  }

  void check_pairs(const detail::TableReader& table, double radius) {
    const auto squads = static_cast<std::int64_t>(std::size_t{300} * 150 / scenario_.rows);
    const Rows rows = matching([&](const Body& body) { return body.squad <= squads; });
    std::vector<std::array<std::uint32_t, 2>> expected;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t j = i + 1; j < rows.size(); ++j) {
        if (plain_distance(bodies_[rows[i]].at, bodies_[rows[j]].at) <= radius)
          expected.push_back({rows[i], rows[j]});
      }
    }
    std::vector<std::array<std::uint32_t, 2>> found;
    auto note = [&](std::span<const std::uint32_t> some) {
      for (std::size_t i = 0; i < some.size(); i += 2) found.push_back({some[i], some[i + 1]});
      return true;
    };
    detail::Access::core(table).for_each_pair(squads >= 300 ? Query{} : attr("squad") <= squads,
                                              place_, radius, {}, detail::RowVisitor::of(note));
    std::ranges::sort(found);
    EXPECT_EQ(found, expected) << radius;
  }

  void check(const detail::TableReader& table, int rounds) {
    for (int round = 0; round < rounds; ++round) {
      const Filter filter = any_filter();
      const Spot centre = any_spot();
      const auto all = by_distance(filter, centre);
      // Some row lies on the rim.
      const double radius =
          all.empty()
              ? 5
              : all[below(std::min<std::size_t>(all.size(), below(4) == 0 ? 900 : 30))].first;
      const std::size_t count = std::array<std::size_t, 5>{0, 1, 8, 70, SIZE_MAX}[below(5)];
      Rows inside;
      Rows nearest;
      for (const auto& [gap, row] : all) {
        if (gap <= radius) inside.push_back(row);
        if (nearest.size() < count) nearest.push_back(row);
      }
      std::ranges::sort(inside);
      const Query ball = place_.within(radius, centre) && filter.query;
      check_query(table, ball, inside);
      EXPECT_EQ(rows_in(table.find(parse(to_string(ball)))), inside) << ball;
      check_box(table, filter, centre, radius);
      check_nearest(table, filter, centre, nearest, count);
      if (round == 0) check_pairs(table, radius);
    }
  }

  Scenario scenario_;
  std::mt19937_64 random_;
  std::vector<std::string> names_ =
      axes() == 2 ? std::vector<std::string>{"x", "y"} : std::vector<std::string>{"x", "y", "z"};
  Place place_{names_};
  Table indexed_{fields()};
  Table plain_{fields()};
  std::map<std::uint32_t, Body> bodies_;
  Spot watched_centre_ = Spot(axes(), 4);
  double watched_radius_ = 5;
  std::optional<Watch> watch_;
};

TEST(Places, AgreeWithBruteForceInEveryForm) {
  using enum Type;
  const std::vector<Scenario> scenarios{{{int64, int64}, Spread::lattice, 5000},
                                        {{float32, float32}, Spread::even, 9000},
                                        {{float64, float32, int64}, Spread::even, 4000},
                                        {{float64, float64}, Spread::clusters, 3000},
                                        {{float64, float64}, Spread::wild, 1500},
                                        {{uint64, int64, float32}, Spread::wild, 1500},
                                        {{float32, uint64, float64}, Spread::lattice, 120},
                                        {{float64, float64}, Spread::wild, 40}};
  for (std::size_t seed = 0; seed < scenarios.size() && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    World world{scenarios[seed], seed};
    for (int round = 0; round < 2; ++round) {
      for (int i = 0; i < 4; ++i) world.write();
      world.check_every_form();
      world.check_snapshot();
    }
  }
}

}  // namespace
}  // namespace tamis::place_model
