// SQLite in memory, with indexes, statistics and prepared statements.
#include <concepts>
#include <memory>
#include <stdexcept>

#include <fmt/core.h>
#include <sqlite3.h>

#include "bench/contenders/contender.h"

namespace tamis::bench {
namespace {

using Database = std::shared_ptr<sqlite3>;
using Statement = std::shared_ptr<sqlite3_stmt>;

void expect(const Database& database, int status, int expected = SQLITE_OK) {
  if (status == expected) return;
  throw std::runtime_error(fmt::format("SQLite failed: {}", sqlite3_errmsg(database.get())));
}

void execute(const Database& database, const std::string& sql) {
  expect(database, sqlite3_exec(database.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

Statement prepare(const Database& database, const std::string& sql) {
  sqlite3_stmt* statement = nullptr;
  expect(database, sqlite3_prepare_v2(database.get(), sql.c_str(), -1, &statement, nullptr));
  return {statement, sqlite3_finalize};
}

Database open_in_memory() {
  sqlite3* handle = nullptr;
  const int status =
      sqlite3_open_v2(":memory:", &handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
  Database database{handle, sqlite3_close_v2};
  expect(database, status);
  execute(database,
          "pragma page_size = 65536; pragma journal_mode = off; pragma temp_store = memory;"
          "pragma cache_size = -1000000; pragma locking_mode = exclusive; pragma threads = 2");
  return database;
}

int seconds(Date date) { return date.time_since_epoch().count(); }

template <class Value>
void bind_value(sqlite3_stmt* statement, int position, const Value& value) {
  if constexpr (std::same_as<Value, Airport>) {
    const std::string_view code = value.code();
    sqlite3_bind_text(statement, position, code.data(), static_cast<int>(code.size()),
                      SQLITE_STATIC);
  } else {
    sqlite3_bind_int(statement, position, static_cast<int>(value));
  }
}

template <class... Values>
void bind_values(sqlite3_stmt* statement, const Values&... values) {
  int position = 1;  // The first parameter is the row number.
  (bind_value(statement, ++position, values), ...);
}

template <class Record>
struct Schema;

template <>
struct Schema<Fruit> {
  static constexpr std::string_view kColumns = "size int, species int, colour int, shape int";
  static constexpr std::string_view kParameters = "?, ?, ?, ?";
  static void bind(sqlite3_stmt* insert, const Fruit& f) {
    bind_values(insert, f.size, f.species, f.colour, f.shape);
  }
};

template <>
struct Schema<Flight> {
  static constexpr std::string_view kColumns =
      "date int, delay int, distance int, origin text, destination text";
  static constexpr std::string_view kParameters = "?, ?, ?, ?, ?";
  static void bind(sqlite3_stmt* insert, const Flight& f) {
    bind_values(insert, seconds(f.date), f.delay, f.distance, f.origin, f.destination);
  }
};

/// Each of `indexes` is a list of columns, and is also the name of its index.
template <class Record>
Lazy<Database> load(const std::string& name, const Lazy<std::vector<Record>>& records,
                    const std::vector<std::string>& indexes) {
  const auto build = [=] {
    Database database = open_in_memory();
    execute(database, fmt::format("begin; create table records (id integer primary key, {})",
                                  Schema<Record>::kColumns));
    const Statement insert = prepare(
        database, fmt::format("insert into records values (?, {})", Schema<Record>::kParameters));
    int row = 0;
    for (const Record& record : *records) {
      bind_value(insert.get(), 1, row++);
      Schema<Record>::bind(insert.get(), record);
      expect(database, sqlite3_step(insert.get()), SQLITE_DONE);
      sqlite3_reset(insert.get());
    }
    for (const std::string& columns : indexes) {
      execute(database, fmt::format("create index [{0}] on records ({0})", columns));
    }
    execute(database, "commit; analyze");
    return database;
  };
  return {name, build};
}

std::string explain(const Database& database, const std::string& sql) {
  constexpr int kDetailColumn = 3;
  const Statement steps = prepare(database, "explain query plan " + sql);
  std::string text;
  while (sqlite3_step(steps.get()) == SQLITE_ROW) {
    text += reinterpret_cast<const char*>(sqlite3_column_text(steps.get(), kDetailColumn));
    text += '\n';
  }
  return text;
}

struct Select {
  std::string_view query;
  std::string where;
};

/// A `hint` overrides the planner, where it may not choose the fastest plan.
Method method(const Lazy<Database>& database, const Select& select, const std::string& hint = "") {
  const std::string sql = fmt::format("select id from records {} where {}", hint, select.where);
  const auto prepared = std::make_shared<Statement>();
  Method result = listing(select.query, hint.empty() ? "planner" : hint, [=] {
    if (!*prepared) *prepared = prepare(*database, sql);
    sqlite3_stmt* statement = prepared->get();
    Rows rows;
    while (sqlite3_step(statement) == SQLITE_ROW) rows.push_back(sqlite3_column_int(statement, 0));
    expect(*database, sqlite3_reset(statement));
    return rows;
  });
  result.explain = [=] { return explain(*database, sql); };
  return result;
}

}  // namespace

std::vector<Contender> sqlite_contenders(const Datasets& data) {
  const Select fruit{
      kFruit.name, fmt::format("size = {} and species = {} and colour = {} and shape = {}",
                               kWanted.size, static_cast<int>(kWanted.species),
                               static_cast<int>(kWanted.colour), static_cast<int>(kWanted.shape))};
  const Select route{kRoute.name, "origin = 'SFO' and destination = 'JFK'"};
  const Select hub{kHub.name, "origin = 'ORD' and delay > 60 and distance between 500 and 1000"};
  const Select west{
      kWest.name,
      "origin in ('SFO', 'LAX', 'SEA') and destination not in ('JFK', 'ORD') and delay < 0"};
  const Select ranges{kRanges.name, "delay between 15 and 120 and distance > 1000"};
  const Select week{kWeek.name, fmt::format("date >= {} and date < {} and delay > 180",
                                            seconds(kWeekStart), seconds(kWeekEnd))};
  const Select either{kEither.name, "(origin = 'ATL' or destination = 'ATL') and delay > 30"};

  // SQLite drives a conjunction from one index, so the weakly selective attributes need none.
  const auto fruit_single = load("sqlite fruit", data.fruit, {"size"});
  const auto single =
      load("sqlite flights", data.flights, {"date", "delay", "origin", "destination"});
  const auto fruit_covered =
      load("sqlite-composite fruit", data.fruit, {"size, species, colour, shape"});
  const auto covered = load("sqlite-composite flights", data.flights,
                            {"origin, destination, delay", "origin, delay, distance",
                             "destination, delay", "delay, distance, date"});

  return {{"sqlite",
           fmt::format("SQLite {} in memory, single-column indexes, ANALYZE, prepared statements",
                       sqlite3_libversion()),
           {method(fruit_single, fruit), method(single, route),
            method(single, route, "indexed by origin"), method(single, hub), method(single, west),
            method(single, ranges), method(single, ranges, "not indexed"), method(single, week),
            method(single, week, "indexed by delay"), method(single, either)}},
          {.name = "sqlite-composite",
           .description = "SQLite with covering indexes made for these queries",
           .methods = {method(fruit_covered, fruit), method(covered, route), method(covered, hub),
                       method(covered, west, "indexed by [origin, destination, delay]"),
                       method(covered, ranges), method(covered, week), method(covered, either)},
           .on_request = true}};
}

}  // namespace tamis::bench
