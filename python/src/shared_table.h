// A table that Python's threads may share while they do not hold the GIL.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string_view>
#include <thread>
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
/// otherwise goes on with a cheap copy, so it never waits for a query. A transaction writes to a
/// draft, which only its thread sees and which then becomes the current version.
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
    return in_turn([&] {
      std::shared_ptr<Version>& version = drafts_.empty() ? current_ : drafts_.back().version;
      if (version->readers != 0) version = std::make_shared<Version>(version->table);
      return use(std::get<Table>(version->table));
    });
  }

  /// Returns the transaction's number. Those of one thread may nest.
  std::uint64_t begin_transaction();
  /// Throws Error, and commits nothing, if it does not end in the reverse order of beginning.
  void end_transaction(std::uint64_t number, bool commits);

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

  struct Draft {
    std::uint64_t number;
    std::shared_ptr<Version> version;
  };

  /// Calls `step` under the write lock, once no other thread is in a transaction. Ctrl-C ends the
  /// wait.
  template <class Step>
  auto in_turn(const Step& step) {
    while (true) {
      {
        const WithoutGil unlocked;
        Lock::Hold hold{lock_, Lock::Use::write};
        if (drafts_.empty() || is_drafting()) return step();
        std::unique_lock waiting{waiting_};
        hold.release();
        transaction_ended_.wait_for(waiting, std::chrono::milliseconds{50});
      }
      if (entering_python(PyErr_CheckSignals) != 0) throw nb::python_error();
    }
  }

  bool is_drafting() const noexcept {
    return !drafts_.empty() && drafter_ == std::this_thread::get_id();
  }

  struct Reading {
    explicit Reading(const SharedTable& shared) {
      const Lock::Hold hold{shared.lock_, Lock::Use::read};
      version = shared.is_drafting() ? shared.drafts_.back().version : shared.current_;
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
  /// Guards what follows, and is held throughout a write. Readers get their turn between two
  /// writes.
  mutable Lock lock_{Priority::fair};
  std::shared_ptr<Version> current_;
  std::vector<Draft> drafts_;
  std::thread::id drafter_;
  std::uint64_t transactions_ = 0;

  std::mutex waiting_;
  std::condition_variable transaction_ended_;
};

void bind_tables(nb::module_& module);
void bind_transactions(nb::module_& module);

}  // namespace tamis::python
