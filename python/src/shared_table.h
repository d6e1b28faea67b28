// A table that Python's threads may share while they do not hold the GIL.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <tamis/detail/priority_lock.h>
#include <tamis/table.h>

#include "gil.h"
#include "values.h"

namespace tamis::python {

using AnyTable = std::variant<Table, FrozenTable>;

/// Readers and writers take turns, so that neither starves.
class SharedTable {
 public:
  explicit SharedTable(AnyTable table)
      : table_(std::move(table)), fields_(std::visit(fields_of, table_)) {}

  /// They never change, so this takes no lock.
  std::span<const Field> fields() const noexcept { return fields_; }

  /// These two call `use` with the table and without the GIL, which is let go before any wait.
  template <class Use>
  auto read(const Use& use) const {
    const WithoutGil unlocked;
    const Lock::Hold hold{lock_, Lock::Use::read};
    return std::visit(use, table_);
  }

  template <class Use>
  auto write(const Use& use) {
    const WithoutGil unlocked;
    const Lock::Hold hold{lock_, Lock::Use::write};
    return use(std::get<Table>(table_));
  }

  /// Throws QueryError.
  std::size_t field_number(std::string_view name) const {
    return read([&](const auto& table) { return table.field_number(name); });
  }

 private:
  using Lock = detail::PriorityLock;

  static constexpr auto fields_of = [](const auto& table) {
    return std::vector<Field>(table.fields().begin(), table.fields().end());
  };

  mutable Lock lock_{Priority::fair};
  AnyTable table_;
  std::vector<Field> fields_;
};

void bind_tables(nb::module_& module);

}  // namespace tamis::python
