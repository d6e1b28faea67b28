// `with table.transaction():`
#include <algorithm>
#include <optional>

#include "shared_table.h"

namespace tamis::python {

std::uint64_t SharedTable::begin_transaction() {
  return in_turn([&] {
    const Version& start = drafts_.empty() ? *current_ : *drafts_.back().version;
    drafts_.push_back({++transactions_, std::make_shared<Version>(start.table)});
    drafter_ = std::this_thread::get_id();
    return transactions_;
  });
}

void SharedTable::end_transaction(std::uint64_t number, bool commits) {
  const WithoutGil unlocked;
  const Lock::Hold hold{lock_, Lock::Use::write};
  const auto own = std::ranges::find(drafts_, number, &Draft::number);
  const bool is_innermost = own != drafts_.end() && own + 1 == drafts_.end();
  if (commits && is_innermost) {
    (own == drafts_.begin() ? current_ : (own - 1)->version) = std::move(own->version);
  }
  drafts_.erase(own, drafts_.end());
  const std::scoped_lock waiting{waiting_};
  transaction_ended_.notify_all();
  if (commits && !is_innermost) {
    throw Error(
        "two transactions of one thread overlapped without nesting, which undid their writes up to "
        "then; do not "
        "await or yield inside one");
  }
}

namespace {

/// Written here rather than in Python, where a KeyboardInterrupt could come between its steps and
/// leave it open.
class Transaction {
 public:
  explicit Transaction(SharedTable& table) : table_(table) {}

  void enter() {
    if (number_) throw Error("this transaction is open already; call transaction() again to nest");
    number_ = table_.begin_transaction();
  }

  void exit(nb::handle type, nb::handle /*error*/, nb::handle /*traceback*/) {
    if (const auto number = std::exchange(number_, std::nullopt)) {
      table_.end_transaction(*number, type.is_none());
    }
  }

 private:
  SharedTable& table_;
  std::optional<std::uint64_t> number_;
};

}  // namespace

void bind_transactions(nb::module_& module) {
  nb::class_<Transaction>(module, "Transaction")
      .def(nb::init<SharedTable&>(), nb::keep_alive<1, 2>())
      .def("__enter__", &Transaction::enter)
      .def("__exit__", &Transaction::exit, nb::arg().none(), nb::arg().none(), nb::arg().none());
}

}  // namespace tamis::python
