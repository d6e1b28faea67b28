// SQLite in memory, with indexes, statistics and prepared statements.
#include <concepts>
#include <memory>
#include <stdexcept>

#include <fmt/core.h>
#include <sqlite3.h>

#include "bench/contenders/writes.h"
#include "storage/values/time_text.h"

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
          "pragma cache_size = -1000000; pragma locking_mode = exclusive");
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

template <>
struct Schema<Item> {
  static constexpr std::string_view kColumns = "level int, rank int, share int";
  static constexpr std::string_view kParameters = "?, ?, ?";
  static void bind(sqlite3_stmt* insert, const Item& item) {
    bind_values(insert, item.level, item.rank, item.share);
  }
};

void run_once(const Database& database, const Statement& statement) {
  expect(database, sqlite3_step(statement.get()), SQLITE_DONE);
  sqlite3_reset(statement.get());
}

template <class Record>
Statement prepare_insert(const Database& database) {
  return prepare(database,
                 fmt::format("insert into records values (?, {})", Schema<Record>::kParameters));
}

template <class Record>
void insert_record(const Database& database, const Statement& insert, std::uint32_t row,
                   const Record& record) {
  bind_value(insert.get(), 1, row);
  Schema<Record>::bind(insert.get(), record);
  run_once(database, insert);
}

/// Each of `indexes` is a list of columns, and is also the name of its index.
template <class Record>
Database database_of(const std::vector<Record>& records, const std::vector<std::string>& indexes) {
  Database database = open_in_memory();
  execute(database, fmt::format("begin; create table records (id integer primary key, {})",
                                Schema<Record>::kColumns));
  const Statement insert = prepare_insert<Record>(database);
  for (std::uint32_t row = 0; row < records.size(); ++row)
    insert_record(database, insert, row, records[row]);
  for (const std::string& columns : indexes)
    execute(database, fmt::format("create index [{0}] on records ({0})", columns));
  execute(database, "commit");
  return database;
}

template <class Record>
Lazy<Database> load(const std::string& name, const Lazy<std::vector<Record>>& records,
                    const std::vector<std::string>& indexes) {
  return {name, [=] {
            Database database = database_of(*records, indexes);
            execute(database, "analyze");
            return database;
          }};
}

const std::vector<std::string> kFlightIndexes{"date", "delay", "distance", "origin", "destination"};

class SqliteStore {
 public:
  explicit SqliteStore(const std::vector<Flight>& flights)
      : database_(database_of(flights, kFlightIndexes)),
        size_(static_cast<std::uint32_t>(flights.size())) {}

  void set_delay(std::uint32_t row, std::int16_t minutes) {
    bind_value(update_.get(), 1, minutes);
    bind_value(update_.get(), 2, row);
    run_once(database_, update_);
  }
  void push(const Flight& flight) { insert_record(database_, insert_, size_++, flight); }
  void pop() {
    bind_value(erase_.get(), 1, --size_);
    run_once(database_, erase_);
  }
  std::uint32_t size() const { return size_; }
  std::uint32_t count_late() const {
    const Statement count = prepare(database_, "select count(*) from records where delay > 60");
    expect(database_, sqlite3_step(count.get()), SQLITE_ROW);
    return sqlite3_column_int(count.get(), 0);
  }
  void in_batch(const auto& work) const {
    execute(database_, "begin");
    work();
    execute(database_, "commit");
  }

 private:
  Database database_;
  std::uint32_t size_;
  Statement insert_ = prepare_insert<Flight>(database_);
  Statement update_ = prepare(database_, "update records set delay = ? where id = ?");
  Statement erase_ = prepare(database_, "delete from records where id = ?");
};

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

/// The table holds dates as seconds.
std::string with_dates_as_seconds(std::string sql) {
  for (std::size_t open = 0; (open = sql.find('\'', open)) != std::string::npos;) {
    const std::size_t length = sql.find('\'', open + 1) + 1 - open;
    const std::optional<Time> time = detail::parse_time(sql.substr(open + 1, length - 2));
    if (time) sql.replace(open, length, std::to_string(time->seconds));
    open += time ? 0 : length;
  }
  return sql;
}

/// A `hint` overrides the planner, where it may not choose the fastest plan.
template <class Asked>
Method method(const Lazy<Database>& database, const Asked& asked, const std::string& hint = "",
              std::string_view select = "id") {
  const std::string sql = fmt::format("select {} from records {} where {}", select, hint,
                                      with_dates_as_seconds(asked.text));
  const auto prepared = std::make_shared<Statement>();
  Method result = listing(asked.name, hint.empty() ? "planner" : hint, [=] {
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

std::vector<Method> flight_selects(const Lazy<Database>& flights) {
  std::vector<Method> methods{
      method(flights, kRoute, "indexed by origin"), method(flights, kHub, "indexed by delay"),
      method(flights, kRanges, "not indexed"), method(flights, kWeek, "indexed by delay")};
  for_each_flight_filter([&](const auto& filter) { methods.push_back(method(flights, filter)); });
  return methods;
}

Contender with_single_indexes(const Datasets& data) {
  // SQLite drives a conjunction from one index, so the weakly selective attributes need none.
  const auto fruit = load("sqlite fruit", data.fruit, {"size"});
  const auto items = load("sqlite items", data.items, {"level", "rank"});
  const auto flights = load("sqlite flights", data.flights.records, kFlightIndexes);
  Contender all{
      "sqlite",
      fmt::format("SQLite {} in memory, single-column indexes, ANALYZE, prepared statements",
                  sqlite3_libversion()),
      {method(fruit, kFruit), method(items, TextQuery{std::string{kInList}, in_list_text()})}};
  all.add(flight_selects(flights));
  for (const TextQuery& query : data.seeded) all.add({method(flights, query)});
  for (const auto& filter : item_filters()) {
    all.add({method(items, filter)});
    if (filter.matches.highest_level >= kLevels / 50)
      all.add({method(items, filter, "not indexed")});
  }
  for (const auto& [name, select, rest] :
       {std::tuple{kCount, "count(*)", ""},
        {kTopTen, "id", " order by delay desc, id limit 10"},
        {kFacets, "count(*)", " group by origin order by 1 desc"}}) {
    for (const char* hint : {"", "not indexed"})
      all.add({method(flights, TextQuery{std::string{name}, kRanges.text + rest}, hint, select)});
  }
  all.add(write_methods<SqliteStore>("sqlite", data.flights.records));
  return all;
}

}  // namespace

std::vector<Contender> sqlite_contenders(const Datasets& data) {
  const auto fruit = load("sqlite-composite fruit", data.fruit, {"size, species, colour, shape"});
  const auto covered = load("sqlite-composite flights", data.flights.records,
                            {"origin, destination, delay", "origin, delay, distance",
                             "destination, delay", "delay, distance, date"});
  Contender composite{
      .name = "sqlite-composite",
      .description = "SQLite with covering indexes made for these queries",
      .methods = {method(fruit, kFruit),
                  method(covered, kWest, "indexed by [origin, destination, delay]")},
      .on_request = true};
  for_each_flight_filter([&](const auto& filter) { composite.add({method(covered, filter)}); });
  return {with_single_indexes(data), composite};
}

}  // namespace tamis::bench
