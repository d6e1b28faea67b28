// A table that Python's threads may share while they do not hold the GIL.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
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

/// A reader keeps the version that it found. A writer changes that in place if nobody reads it, and
/// otherwise goes on with a cheap copy, so it never waits for a query.
class SharedTable {
 public:
  explicit SharedTable(AnyTable table)
      : fields_(std::visit(fields_of, table)),
        current_(std::make_shared<Version>(std::move(table))) {}

  /// They never change, so this takes no lock.
  std::span<const Field> fields() const noexcept { return fields_; }

  /// These two call `use` with the table and without the GIL, which is let go before any wait.
  template <class Use>
  auto read(const Use& use) const {
    const WithoutGil unlocked;
    const Reading reading{*this};
    return std::visit(use, std::as_const(reading.version->table));
  }

  template <class Use>
  auto write(const Use& use) {
    const WithoutGil unlocked;
    const Lock::Hold hold{lock_, Lock::Use::write};
    if (current_->readers != 0) current_ = std::make_shared<Version>(current_->table);
    return use(std::get<Table>(current_->table));
  }

  /// Throws QueryError.
  std::size_t field_number(std::string_view name) const {
    return read([&](const auto& table) { return table.field_number(name); });
  }

 private:
  using Lock = detail::PriorityLock;

  struct Version {
    explicit Version(AnyTable content) : table(std::move(content)) {}

    AnyTable table;
    /// Rises only under the lock.
    std::atomic<std::size_t> readers = 0;
  };

  struct Reading {
    explicit Reading(const SharedTable& shared) {
      const Lock::Hold hold{shared.lock_, Lock::Use::read};
      version = shared.current_;
      ++version->readers;
    }
    Reading(const Reading&) = delete;
    Reading& operator=(const Reading&) = delete;
    ~Reading() { --version->readers; }

    std::shared_ptr<Version> version;
  };

  static constexpr auto fields_of = [](const auto& table) {
    return std::vector<Field>(table.fields().begin(), table.fields().end());
  };

  std::vector<Field> fields_;
  /// Guards `current_`, and is held throughout a write. Readers get their turn between two writes.
  mutable Lock lock_{Priority::fair};
  std::shared_ptr<Version> current_;
};

void bind_tables(nb::module_& module);

}  // namespace tamis::python
