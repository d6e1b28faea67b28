// A stock service. One thread moves goods between warehouses in transactions, while clients ask
// questions directly, through futures and in batches, and a live view follows the shelves that run
// low. No answer ever shows half of a move.
#include <atomic>
#include <chrono>
#include <exception>
#include <iostream>
#include <map>
#include <mutex>
#include <random>
#include <span>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include <tamis/service.h>
#include <tamis/tamis.h>

namespace {

using namespace std::chrono_literals;

struct Stock {
  int product;
  std::string warehouse;
  int units;
};

const tamis::Attribute product{"product", &Stock::product};
const tamis::Attribute warehouse{"warehouse", &Stock::warehouse};
const tamis::Attribute units{"units", &Stock::units};

using Inventory = tamis::Index<Stock>;

constexpr int kProducts = 20'000;
constexpr int kUnitsOfEach = 20;

Inventory stock_up() {
  std::vector<Stock> all;
  for (int number = 0; number < kProducts; ++number) {
    for (const char* place : {"north", "south"}) all.push_back({number, place, kUnitsOfEach / 2});
  }
  Inventory inventory{product, warehouse, units};
  inventory.insert_many(std::move(all));
  return inventory;
}

/// Delivers first and collects second, so a shortage must undo the delivery.
void move_south(Inventory& inventory, int number, int amount) {
  const auto add = [&](const char* place, int change) {
    inventory.update(*inventory.find_one(product == number && warehouse == place),
                     [&](Stock& stock) {
                       stock.units += change;
                       if (stock.units < 0) throw std::range_error("not enough in stock");
                     });
  };
  add("south", amount);
  add("north", -amount);
}

int total_units(const Inventory::Results& found) {
  int total = 0;
  for (const Stock& stock : found) total += stock.units;
  return total;
}

/// The shelves that run low, kept up to date with no polling.
class LowStock {
 public:
  explicit LowStock(tamis::Concurrent<Inventory>& inventory)
      : feed_(inventory.subscribe(units < 3, [this](Changes changes) { apply(changes); })) {}

  /// As of every commit so far.
  std::size_t shelves() const {
    feed_.flush();
    const std::scoped_lock lock{mutex_};
    return shelves_.size();
  }

 private:
  using Changes = std::span<const tamis::Change<Stock>>;

  void apply(Changes changes) {
    const std::scoped_lock lock{mutex_};
    for (const auto& [id, before, after] : changes) {
      if (after) {
        shelves_[id] = *after;
      } else {
        shelves_.erase(id);
      }
    }
  }

  mutable std::mutex mutex_;
  std::map<tamis::Id, Stock> shelves_;
  tamis::Subscription feed_;  // Last, so that it ends before what its callback uses.
};

void run() {
  tamis::Concurrent<Inventory> inventory{stock_up()};
  tamis::Service service{inventory, {.threads = 2, .queue_limit = 64}};
  const LowStock low_stock{inventory};
  std::atomic<int> refused_moves = 0;
  std::atomic<int> wrong_totals = 0;

  const auto write = [&] {
    std::mt19937 random{1};
    for (int move = 0; move < 2000; ++move) {
      try {
        inventory.write([&](Inventory& own) {
          move_south(own, static_cast<int>(random() % 500), static_cast<int>(random() % 6));
        });
      } catch (const std::range_error&) {
        ++refused_moves;
      }
    }
  };
  const auto ask = [&](int first) {
    for (int number = first; number < 500; number += 2) {
      auto later =
          service.find(product == number, {.deadline = std::chrono::steady_clock::now() + 60s});
      const tamis::Query both[] = {product == number && warehouse == "north",
                                   product == number && warehouse == "south"};
      const auto batch = service.find_many(both);
      for (const int total :
           {total_units(inventory.find(product == number)), total_units(later.get()),
            total_units(batch[0]) + total_units(batch[1])}) {
        if (total != kUnitsOfEach) ++wrong_totals;
      }
    }
  };
  {
    const std::jthread threads[] = {std::jthread{write}, std::jthread{ask, 0},
                                    std::jthread{ask, 1}};
  }
  auto by_warehouse = service.submit([](const Inventory& all, const tamis::Options& options) {
    return all.group_by({}, {warehouse}, {sum_of(units)}, options);
  });
  for (const tamis::Group& group : by_warehouse.get()) {
    std::cout << to_string(group.key[0]) << " holds " << to_string(group.figures[0]) << " units\n";
  }
  service.shutdown();

  const tamis::ServiceCounters counters = service.counters();
  std::cout << refused_moves << " moves rolled back, " << low_stock.shelves()
            << " shelves run low\n"
            << counters.completed << " queries served, " << wrong_totals << " wrong totals; p50 "
            << counters.p50 / 1us << " us, p99 " << counters.p99 / 1us << " us\n";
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
