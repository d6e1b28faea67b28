// A table that Python's threads may share while they do not hold the GIL.
#pragma once

#include <mutex>
#include <shared_mutex>
#include <utility>
#include <variant>

#include <tamis/table.h>

#include "values.h"

namespace tamis::python {

class SharedTable {
 public:
  explicit SharedTable(std::variant<Table, FrozenTable> table) : table_(std::move(table)) {}

  /// These two call `use` with the table and without the GIL, which is let go before any wait.
  template <class Use>
  auto read(const Use& use) const {
    const nb::gil_scoped_release unlocked;
    const std::shared_lock lock{mutex_};
    return std::visit(use, table_);
  }

  template <class Use>
  auto write(const Use& use) {
    const nb::gil_scoped_release unlocked;
    const std::unique_lock lock{mutex_};
    return use(std::get<Table>(table_));
  }

 private:
  mutable std::shared_mutex mutex_;
  std::variant<Table, FrozenTable> table_;
};

void bind_tables(nb::module_& module);

}  // namespace tamis::python
