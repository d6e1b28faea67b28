// tamis as a secondary index. The service keeps its orders where it always did, in a map by order
// number; the index holds only pointers to them, and answers every other kind of question.
#include <chrono>
#include <cstdint>
#include <exception>
#include <iostream>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tamis/tamis.h>

namespace {

enum class Status { open, shipped };

struct Order {
  std::string customer;
  Status status = Status::open;
  std::int64_t cents = 0;
  std::chrono::sys_days placed;
  std::optional<std::string> invoice;
  std::vector<std::string> items;
  int number = 0;
};

const tamis::Attribute customer{"customer", &Order::customer};
const tamis::Attribute status{"status", &Order::status};
const tamis::Attribute cents{"cents", &Order::cents};
const tamis::Attribute placed{"placed", &Order::placed};
const tamis::Attribute invoice{"invoice", &Order::invoice, tamis::unique};
const tamis::Attribute items{"items", &Order::items};

class OrderBook {
 public:
  void place(Order order) {
    const int number = order.number = next_number_++;
    Entry& entry = orders_[number];
    entry.order = std::move(order);
    entry.id = index_.insert(&entry.order);
  }

  /// Throws tamis::ConstraintError, and changes nothing, if the invoice is already in use.
  void ship(int number, const std::string& invoice_number) {
    Entry& entry = orders_.at(number);
    const Order before = entry.order;
    entry.order.status = Status::shipped;
    entry.order.invoice = invoice_number;
    try {
      index_.reindex(entry.id);
    } catch (...) {
      entry.order = before;
      throw;
    }
  }

  void cancel(const tamis::Query& query) {
    // A result holds its own rows, so erasing while iterating is safe.
    for (const Order* order : index_.find(query)) {
      const auto entry = orders_.find(order->number);
      index_.erase(entry->second.id);
      orders_.erase(entry);
    }
  }

  const tamis::Index<const Order*>& index() const { return index_; }

 private:
  struct Entry {
    Order order;
    tamis::Id id;
  };

  int next_number_ = 1001;
  std::map<int, Entry> orders_;
  tamis::Index<const Order*> index_{customer, status, cents, placed, invoice, items};
};

void show(const OrderBook& book, const std::string& title, const tamis::Query& query) {
  std::cout << title << ':';
  for (const Order* order : book.index().find(query)) std::cout << ' ' << order->number;
  std::cout << '\n';
}

void run() {
  using namespace std::chrono;
  OrderBook book;
  book.place({"ada", Status::open, 4200, 2026y / March / 1, {}, {"sieve", "flour"}});
  book.place({"ben", Status::open, 950, 2026y / March / 2, {}, {"flour"}});
  book.place({"ada", Status::open, 12900, 2026y / March / 9, {}, {"oven"}});
  book.place({"ada", Status::open, 300, 2026y / April / 4, {}, {"yeast"}});
  book.ship(1003, "INV-7");

  show(book, "open orders of ada", customer == "ada" && status == Status::open);
  show(book, "flour, not invoiced", items == "flour" && invoice.is_missing());

  // Text that came from a user is bound to a `?`, and never parsed.
  const std::string typed = "ada";
  const tamis::Query march = tamis::parse("customer = ? and placed < '2026-04-01'", typed);
  show(book, to_string(march), march);
  std::cout << book.index().explain(march);

  try {
    book.ship(1002, "INV-7");
  } catch (const tamis::ConstraintError& error) {
    std::cout << "refused: " << error.what() << '\n';
  }

  book.cancel(cents < 1000);
  std::cout << book.index().size() << " orders left\n";
}

}  // namespace

int main() {
  try {
    run();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
