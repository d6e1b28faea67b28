#pragma once

#include <set>
#include <string>
#include <string_view>

#include <tamis/table.h>

#include "tests/support/model.h"

namespace tamis::model {

/// Throws std::logic_error, which fails the test, unless the claim holds.
void require(bool holds, std::string_view claim);

/// Aborts unless every structure inside the table is sound.
void check_invariants(const Table& table);

/// Checks `size`, `contains`, `get` and iteration of any form of table against the model.
void check_rows(const detail::TableReader& table, const Model& model);

/// Checks `distinct` for each field.
void check_distinct(const detail::TableReader& table, const Model& model);

/// Checks that each field's index holds each value under exactly its rows.
void check_indexes(const detail::TableReader& table, const Model& model);

/// Checks a watch against the model: its result, and now and then its changes.
class WatchChecker {
 public:
  WatchChecker(Table& table, const Model& model, Filter filter);

  void check(const Model& model, bool take_changes);

 private:
  Filter filter_;
  Watch watch_;
  std::vector<Id> reported_;
};

/// Checks queries against the model, and remembers the steps that their plans took.
class QueryChecker {
 public:
  /// Runs the filter, built and parsed, in every way that a table offers and by every strategy.
  void check(const detail::TableReader& table, const Model& model, const Filter& filter);

  /// Whether `explain` showed a step that starts so: "probe" or "check: name".
  bool reached(std::string_view step) const;
  bool used_several_threads() const { return used_several_threads_; }

 private:
  void note_steps(std::string_view explanation);

  std::set<std::string, std::less<>> steps_;
  bool used_several_threads_ = false;
};

}  // namespace tamis::model
