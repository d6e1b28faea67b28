// SQLite in memory, with prepared statements. It runs in one long transaction, which is its
// fastest.
#include <concepts>
#include <stdexcept>

#include <fmt/core.h>
#include <sqlite3.h>

#include "bench/service/store.h"

namespace tamis::bench::service {
namespace {

using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

void bind_at(sqlite3_stmt* statement, int position, std::int64_t value) {
  sqlite3_bind_int64(statement, position, value);
}

void bind_at(sqlite3_stmt* statement, int position, Moment value) {
  bind_at(statement, position, value.time_since_epoch().count());
}

void bind_at(sqlite3_stmt* statement, int position, const std::string& value) {
  sqlite3_bind_text(statement, position, value.data(), static_cast<int>(value.size()),
                    SQLITE_STATIC);
}

template <class Key>
class SqliteCalls {
  using T = Ticket<Key>;
  static constexpr bool kHasText = std::same_as<Key, std::string>;

 public:
  explicit SqliteCalls(std::span<const T> tickets) {
    for (const T& ticket : tickets) insert(ticket);
    // An index on the account alone would only slow the writes: either of the first two serves.
    execute(
        "create index account_state on tickets (account, state);"
        "create index account_opened on tickets (account, opened);"
        "create index opened on tickets (opened);"
        "create index state_opened on tickets (state, opened)");
  }

  std::uint64_t fetch(const T& request) { return read<AnyOrder>(fetch_, request.number); }
  std::uint64_t of_account(const T& request) { return read<AnyOrder>(account_, request.account); }
  std::uint64_t of_account_in_state(const T& request) {
    return read<AnyOrder>(account_state_, request.account, request.state);
  }
  std::uint64_t latest(const T& request) { return read<InOrder>(latest_, request.account); }
  std::uint64_t range(const T& request) {
    return read<AnyOrder>(range_, request.opened, request.opened + kSpan);
  }
  std::uint64_t page(const T& request) {
    return read<InOrder>(page_, request.state, request.opened);
  }

  std::uint64_t update(const T& request) { return write(update_, request.state, request.number); }
  std::uint64_t insert(const T& t) {
    return write(insert_, t.number, t.account, t.state, t.opened, t.cents);
  }
  std::uint64_t erase(const T& request) { return write(erase_, request.number); }
  std::uint64_t content() { return read<AnyOrder>(select("")); }

 private:
  void expect(int status, int expected = SQLITE_OK) const {
    if (status == expected) return;
    throw std::runtime_error(fmt::format("SQLite failed: {}", sqlite3_errmsg(database_.get())));
  }

  void execute(const char* sql) {
    expect(sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr));
  }

  Statement prepare(const std::string& sql) {
    if (!database_) open();
    sqlite3_stmt* statement = nullptr;
    expect(sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &statement, nullptr));
    return {statement, sqlite3_finalize};
  }

  Statement select(const std::string& clauses) {
    return prepare("select * from tickets " + clauses);
  }

  void open() {
    sqlite3* handle = nullptr;
    const int status =
        sqlite3_open_v2(":memory:", &handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    database_.reset(handle);
    expect(status);
    execute(
        "pragma journal_mode = off; pragma temp_store = memory; pragma cache_size = -1000000;"
        "pragma locking_mode = exclusive; begin");
    // Either way the rows lie in the tree of their numbers.
    execute(kHasText ? "create table tickets (number text primary key, account text, state int,"
                       " opened int, cents int) without rowid"
                     : "create table tickets (number integer primary key, account int, state int,"
                       " opened int, cents int)");
  }

  static auto key_at(sqlite3_stmt* row, int column) {
    if constexpr (kHasText) {
      const auto* text = static_cast<const char*>(sqlite3_column_blob(row, column));
      return std::string_view{text, static_cast<std::size_t>(sqlite3_column_bytes(row, column))};
    } else {
      return std::int64_t{sqlite3_column_int64(row, column)};
    }
  }

  template <class Sum>
  std::uint64_t read(const Statement& statement, const auto&... values) {
    sqlite3_stmt* const row = statement.get();
    [[maybe_unused]] int position = 0;
    (bind_at(row, ++position, values), ...);
    Sum add;
    int status = sqlite3_step(row);
    for (; status == SQLITE_ROW; status = sqlite3_step(row)) {
      add(Ticket<decltype(key_at(row, 0))>{
          key_at(row, 0), key_at(row, 1), sqlite3_column_int(row, 2),
          Moment{std::chrono::seconds{sqlite3_column_int64(row, 3)}},
          sqlite3_column_int64(row, 4)});
    }
    expect(status, SQLITE_DONE);
    sqlite3_reset(row);
    return add.sum;
  }

  std::uint64_t write(const Statement& statement, const auto&... values) {
    read<AnyOrder>(statement, values...);
    return static_cast<std::uint64_t>(sqlite3_changes(database_.get()));
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> database_{nullptr, sqlite3_close_v2};
  // SQLite plans a statement again by itself once the indexes exist.
  Statement fetch_ = select("where number = ?");
  Statement account_ = select("where account = ?");
  Statement account_state_ = select("where account = ? and state = ?");
  Statement latest_ =
      select(fmt::format("where account = ? order by opened desc limit {}", kLatest));
  Statement range_ = select("where opened between ? and ?");
  Statement page_ =
      select(fmt::format("where state = ? and opened > ? order by opened limit {}", kPage));
  Statement update_ = prepare("update tickets set state = ? where number = ?");
  Statement insert_ = prepare("insert into tickets values (?, ?, ?, ?, ?)");
  Statement erase_ = prepare("delete from tickets where number = ?");
};

}  // namespace

template <class Key>
std::unique_ptr<Store<Key>> load_sqlite(std::span<const Ticket<Key>> tickets) {
  return std::make_unique<StoreOf<Key, SqliteCalls<Key>>>(tickets);
}

template Load<std::int64_t> load_sqlite<std::int64_t>;
template Load<std::string> load_sqlite<std::string>;

}  // namespace tamis::bench::service
