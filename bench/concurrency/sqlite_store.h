#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <mutex>
#include <stdexcept>

#include <sqlite3.h>

#include "bench/concurrency/stores.h"

namespace tamis::bench::concurrency {

/// In memory, with prepared statements. One connection under a mutex, in one long transaction, is
/// its fastest way for such small steps.
class SqliteStore {
 public:
  explicit SqliteStore(std::size_t rows) {
    for (const Member<>& member : Member<>::first(rows)) insert(member);
    run(prepare("create index by_score on members (score)"), {});
  }

  std::uint64_t look_up(std::int64_t key) const { return run(look_up_, {key}); }
  void update(std::int64_t key, int points) { run(update_, {points, kScores, key}); }
  void insert(const Member<>& member) { run(insert_, {member.key, member.group, member.score}); }
  std::uint64_t scan(std::int64_t from, std::size_t count) const {
    return run(scan_, {from, static_cast<std::int64_t>(count)});
  }
  std::uint64_t filter() const { return run(filter_, {kScores / 2, kGroups * 2 / 5}); }

 private:
  using Database = std::unique_ptr<sqlite3, decltype(&sqlite3_close)>;
  using Prepared = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  static Database open() {
    sqlite3* opened = nullptr;
    sqlite3_open_v2(":memory:", &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    sqlite3_exec(opened,
                 "pragma journal_mode = off; begin; create table members (key integer primary key, "
                 "grp integer, score integer, rest blob)",
                 nullptr, nullptr, nullptr);
    return {opened, sqlite3_close};
  }

  Prepared prepare(const char* text) const {
    sqlite3_stmt* made = nullptr;
    if (sqlite3_prepare_v2(database_.get(), text, -1, &made, nullptr) != SQLITE_OK) fail();
    return {made, sqlite3_finalize};
  }

  /// The sum of the first column.
  std::uint64_t run(const Prepared& prepared, std::initializer_list<std::int64_t> values) const {
    const std::scoped_lock lock{mutex_};
    int position = 0;
    for (const std::int64_t value : values) sqlite3_bind_int64(prepared.get(), ++position, value);
    std::uint64_t sum = 0;
    while (sqlite3_step(prepared.get()) == SQLITE_ROW)
      sum += sqlite3_column_int64(prepared.get(), 0);
    if (sqlite3_reset(prepared.get()) != SQLITE_OK) fail();
    return sum;
  }

  [[noreturn]] void fail() const { throw std::runtime_error(sqlite3_errmsg(database_.get())); }

  mutable std::mutex mutex_;
  Database database_ = open();
  Prepared look_up_ = prepare("select score from members where key = ?");
  Prepared update_ = prepare("update members set score = (score + ?) % ? where key = ?");
  Prepared insert_ = prepare("insert into members values (?, ?, ?, zeroblob(16))");
  Prepared scan_ = prepare("select score from members where key >= ? order by key limit ?");
  Prepared filter_ =
      prepare("select count(*) from members not indexed where score >= ? and grp < ?");
};

}  // namespace tamis::bench::concurrency
