// A service under every kind of client at once. TAMIS_SOAK_SECONDS makes a long run of it, which
// also checks that memory stays flat.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <map>
#include <stdexcept>

#include <fmt/core.h>
#include <unistd.h>

#include <tamis/service.h>

#include "tests/concurrency/bank.h"
#include "tests/support/heap.h"

namespace bank::soak {
namespace {

struct Parcel {
  int serial;
  int clerk;
  std::string label;
  int weight;
  double x;
  double y;

  friend bool operator==(const Parcel&, const Parcel&) = default;
};

const tamis::Attribute serial{"serial", &Parcel::serial, tamis::unique};
const tamis::Attribute clerk{"clerk", &Parcel::clerk};
const tamis::Attribute label{"label", &Parcel::label};
const tamis::Attribute weight{"weight", &Parcel::weight};
const tamis::Attribute x{"x", &Parcel::x, tamis::scanned};
const tamis::Attribute y{"y", &Parcel::y, tamis::scanned};
const tamis::Place position{x, y};

using Parcels = tamis::Index<Parcel>;
using Depot = tamis::Concurrent<Parcels>;
using Model = std::map<int, Parcel>;  // By serial.

/// The parcels of this clerk never change, so paging must show each of them once.
constexpr int kIdleClerk = 2;
constexpr int kClerks = 3;
constexpr int kMeanWeight = 100;

bool is_heavy(const Parcel& parcel) { return parcel.weight > kMeanWeight; }

Model model_of(const auto& parcels, const auto& keeps) {
  Model kept;
  for (const Parcel& parcel : parcels) {
    if (keeps(parcel)) kept.emplace(parcel.serial, parcel);
  }
  return kept;
}
Model model_of(const auto& parcels) {
  return model_of(parcels, [](const Parcel&) { return true; });
}

/// Writes only its own parcels, so its model is exact whatever the others do. Their number and
/// their total weight never change, and no serial or label ever comes back.
class Clerk {
 public:
  Clerk(Depot& depot, int name, int parcels) : depot_(depot), name_(name), random_(name) {
    for (int i = 0; i < parcels; ++i) own_.push_back(fresh(kMeanWeight));
    depot_.insert_many(own_);
  }

  const std::vector<Parcel>& parcels() const { return own_; }

  void work() {
    const std::size_t first = below(own_.size() - 1);
    Parcel& giver = own_[first];
    Parcel& taker = own_[first + 1];
    const int amount = static_cast<int>(below(giver.weight + 1));
    const Parcel lighter = fresh(giver.weight - amount);
    Parcel heavier = fresh(taker.weight + amount);
    heavier.serial = taker.serial;
    const bool is_abandoned = below(8) == 0;
    try {
      depot_.write([&](Parcels& parcels) {
        parcels.erase(serial == giver.serial);
        parcels.upsert(serial, heavier);
        parcels.insert(lighter);
        if (is_abandoned) throw std::domain_error("abandoned");
      });
      giver = lighter;
      taker = heavier;
    } catch (const std::domain_error&) {
      ASSERT_FALSE(depot_.exists(label == lighter.label));
    }
    ASSERT_TRUE(depot_.find_by(serial, giver.serial) == giver);
    ASSERT_EQ(depot_.count(clerk == name_ && label == taker.label && weight == taker.weight), 1U);
    if (below(500) == 0) move_all();
  }

 private:
  std::size_t below(std::size_t limit) { return random_() % limit; }

  Parcel fresh(int grams) {
    const int next = ++made_ * kClerks + name_;
    return {next,
            name_,
            fmt::format("a label too long for a small string, {}", next),
            grams,
            static_cast<double>(below(1000)),
            static_cast<double>(below(1000))};
  }

  void move_all() {
    const auto step = [](Parcel& parcel) noexcept { parcel.x = 999 - parcel.x; };
    depot_.write([&](Parcels& parcels) { parcels.update_in_place(clerk == name_, step, x); });
    std::ranges::for_each(own_, step);
  }

  Depot& depot_;
  int name_;
  int made_ = 0;
  std::mt19937_64 random_;
  std::vector<Parcel> own_;
};

/// One state's answers against a loop over it.
void check_state(const Parcels& parcels, int count, const tamis::Options& options = {}) {
  ASSERT_EQ(parcels.aggregate({}, {sum_of(weight)}, options).front(), count * kMeanWeight);
  const auto is_near = [](const Parcel& parcel) {
    return (parcel.x - 500) * (parcel.x - 500) + parcel.y * parcel.y <= 200 * 200;
  };
  ASSERT_TRUE(model_of(parcels.find(position.within(200, {500, 0}), options)) ==
              model_of(parcels, is_near));
  ASSERT_EQ(parcels.count(weight * 2 > x && label.like("%7"), options),
            std::ranges::count_if(parcels, [](const Parcel& parcel) {
              return parcel.weight * 2 > parcel.x && parcel.label.ends_with('7');
            }));
}

/// Goes through all pages as a client would, keeping only the cursor's text.
void page_through(const Depot& depot, const Model& idle) {
  std::vector<Parcel> unchanged;
  for (std::string cursor;;) {
    const auto page = depot.find_ordered(
        {},
        {.by = {{weight}, descending(label)}, .limit = 97, .after = tamis::Cursor::parse(cursor)});
    std::ranges::copy_if(page, std::back_inserter(unchanged),
                         [](const Parcel& parcel) { return parcel.clerk == kIdleClerk; });
    if (page.size() < 97) break;
    cursor = to_string(page.cursor());
  }
  ASSERT_TRUE(unchanged.size() == idle.size() && model_of(unchanged) == idle);
}

/// The heavy parcels, as a subscription tells of them.
class Mirror {
 public:
  explicit Mirror(Depot& depot)
      : subscription_(depot.subscribe(weight > kMeanWeight, [this](auto all) { apply(all); })) {}

  const Model& flushed() const {
    subscription_.flush();
    return heavy_;
  }

 private:
  void apply(std::span<const tamis::Change<Parcel>> changes) {
    for (const auto& [id, before, after] : changes) {
      if (before) {
        const auto known = heavy_.extract(before->serial);
        ASSERT_TRUE(known && known.mapped() == *before);
      }
      if (after) heavy_.emplace(after->serial, *after);
    }
  }

  Model heavy_;
  tamis::Subscription subscription_;
};

double resident_megabytes() {
  double pages = 0;
  std::ifstream{"/proc/self/statm"} >> pages >> pages;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE)) / 1e6;
}

TEST_P(InEachMode, ABusyServiceAgreesWithItsModelInFlatMemory) {
  const char* asked = std::getenv("TAMIS_SOAK_SECONDS");
  const int rounds = asked != nullptr ? 20 : 2;
  const std::chrono::duration<double> round_time{asked != nullptr ? std::stod(asked) / rounds
                                                                  : 0.1};
  const int each = asked != nullptr ? 5000 : 100;

  Depot depot{Parcels{serial, clerk, label, weight, x, y, position, composite(weight, label)},
              GetParam()};
  std::vector<Clerk> clerks;
  clerks.reserve(kClerks);
  for (int name = 0; name < kClerks; ++name) clerks.emplace_back(depot, name, each);
  const Model idle = model_of(clerks[kIdleClerk].parcels());
  const Mirror mirror{depot};
  tamis::Watch watch = depot.watch(weight > kMeanWeight);
  std::size_t watched = 0;
  const tamis::Watch never_read = depot.watch(clerk == 0 && x < 500);
  tamis::Service service{depot};
  std::atomic<std::size_t> writes = 0;

  const auto follow_watch = [&] {
    const auto [entered, left] = watch.changes();
    watched += entered.size() - left.size();
  };
  const auto check_in_service = [&](const Parcels& parcels, const tamis::Options& options) {
    check_state(parcels, kClerks * each, options);
  };
  const std::vector<std::function<void()>> clients{
      [&] { clerks[0].work(), ++writes; }, [&] { clerks[1].work(), ++writes; },
      [&] { check_state(*depot.snapshot(), kClerks * each), follow_watch(); },
      [&] { page_through(depot, idle), (void)Mirror{depot}.flushed(); },
      [&] {
        auto matches = service.count(clerk == 1);
        service.submit(check_in_service).get();
        ASSERT_EQ(matches.get(), each);
      }};

  std::vector<double> heap;
  for (int round = 0; round < rounds && !HasFailure(); ++round) {
    {
      const auto end = std::chrono::steady_clock::now() + round_time;
      std::vector<std::jthread> threads;
      threads.reserve(clients.size());
      for (const auto& client : clients) {
        threads.emplace_back([&] {
          do client();
          while (std::chrono::steady_clock::now() < end && !HasFailure());
        });
      }
    }
    Model all;
    for (const Clerk& one : clerks) all.merge(model_of(one.parcels()));
    ASSERT_TRUE(model_of(*depot.snapshot()) == all);
    std::erase_if(all, [](const auto& entry) { return !is_heavy(entry.second); });
    ASSERT_TRUE(mirror.flushed() == all);
    follow_watch();
    ASSERT_EQ(watched, all.size());
    if (asked == nullptr) continue;
    heap.push_back(tamis::heap_megabytes());
    fmt::print("round {}: {} transactions, heap {:.1f} MB, resident {:.1f} MB\n", round + 1,
               writes.load(), heap.back(), resident_megabytes());
    std::fflush(stdout);
  }
  EXPECT_EQ(never_read.ids(), depot.find(clerk == 0 && x < 500).ids());
  if (asked != nullptr && !HasFailure()) {
    const auto most_from = [&](int first) {
      return std::ranges::max(std::span{heap}.subspan(first, 5));
    };
    EXPECT_LE(most_from(15), 1.1 * most_from(5));
  }
}

}  // namespace
}  // namespace bank::soak
