#include <atomic>
#include <fstream>
#include <future>
#include <mutex>
#include <stdexcept>
#include <thread>

#include <gmock/gmock.h>
#include <unistd.h>

#include <tamis/detail/parallel.h>

#include "tests/concurrency/bank.h"

namespace bank {
namespace {

using tamis::Priority;

INSTANTIATE_TEST_SUITE_P(Concurrent, InEachMode,
                         testing::Values(Priority::readers, Priority::writers, Priority::fair,
                                         Priority::snapshots));

/// One transfer; some also close and reopen an account, and some are abandoned half way.
void transfer_at_random(Bank& bank, std::mt19937& random, int count) {
  const auto pick = [&](int limit) { return static_cast<int>(random() % limit); };
  try {
    bank.write([&](Accounts& accounts) {
      const int amount = pick(50);
      deposit(accounts, pick(count), -amount);
      if (pick(4) == 0) {
        const tamis::Id id = id_of(accounts, pick(count));
        const Account reopened = *accounts.get(id);
        accounts.erase(id);
        std::this_thread::yield();
        accounts.insert(reopened);
      }
      if (pick(5) == 0) throw std::domain_error("abandoned");
      deposit(accounts, pick(count), amount);
    });
  } catch (const std::domain_error&) {  // NOLINT(bugprone-empty-catch): thrown just above.
  }
}

TEST_P(InEachMode, NoReaderSnapshotOrWatchSeesATornState) {
  constexpr int kCount = 300;
  Bank bank{open_accounts(kCount), GetParam()};
  std::atomic<int> writers = 2;
  std::atomic<int> torn = 0;
  const auto write = [&](unsigned seed) {
    std::mt19937 random{seed};
    for (int i = 0; i < 1000; ++i) {
      transfer_at_random(bank, random, kCount);
      if (i % 50 == 0) std::this_thread::sleep_for(std::chrono::microseconds{100});
    }
    --writers;
  };
  const auto keep_checking = [&](const std::function<bool()>& holds) {
    do {
      torn += holds() ? 0 : 1;
      std::this_thread::sleep_for(
          std::chrono::microseconds{20});  // Or readers could starve writers.
    } while (writers > 0);
  };
  tamis::Watch everyone = bank.watch(branch.in({"east", "west"}));
  Bank::Snapshot held = bank.snapshot();
  {
    const std::jthread threads[] = {
        std::jthread{write, 1}, std::jthread{write, 2},
        std::jthread{
            keep_checking,
            [&] { return bank.read([&](const Accounts& all) { return is_whole(all, kCount); }); }},
        std::jthread{keep_checking,
                     [&] { return is_whole(*std::exchange(held, bank.snapshot()), kCount); }},
        std::jthread{keep_checking, [&] {
                       int total = 0;
                       for (const Account& account : bank.find({})) total += account.balance;
                       return total == kCount * kOpening && everyone.size() == kCount &&
                              bank.count(branch != "north") == kCount;
                     }}};
  }
  EXPECT_EQ(torn, 0);
  EXPECT_TRUE(is_whole(*bank.snapshot(), kCount));
  EXPECT_GT(bank.count(balance != kOpening), kCount / 2);
  EXPECT_EQ(everyone.ids(), bank.find({}).ids());
}

TEST_P(InEachMode, SingleCallsLoseNoUpdate) {
  Bank bank{open_accounts(1), GetParam()};
  const auto work = [&](int first) {
    for (int i = first; i < first + 300; ++i) {
      bank.update({0, 0}, [](Account& account) { ++account.balance; });
      const tamis::Id id = bank.insert({i, 0, "north"});
      EXPECT_EQ(bank.get(id)->number, i);
      EXPECT_TRUE(i % 2 == 0 || bank.erase(id));
    }
  };
  {
    const std::jthread threads[] = {std::jthread{work, 1000}, std::jthread{work, 2000}};
  }
  EXPECT_EQ(bank.get({0, 0})->balance, kOpening + 600);
  EXPECT_EQ(bank.erase(branch == "north"), 300);
}

TEST_P(InEachMode, AnExceptionUndoesEveryKindOfWrite) {
  Bank bank{open_accounts(10), GetParam()};
  tamis::Watch east = bank.watch(branch == "east");
  const auto abandoned = [](Accounts& accounts) {
    deposit(accounts, 2, 5);
    accounts.erase(number < 2);
    accounts.compact();
    accounts.clear();
    accounts = open_accounts(3);
    accounts.insert({1, 0, "east"});
  };
  EXPECT_THROW(bank.write(abandoned), tamis::ConstraintError);
  EXPECT_TRUE(is_whole(*bank.snapshot(), 10));
  EXPECT_EQ(bank.find_one(number == 0), (tamis::Id{0, 0}));
  const auto [entered, left] = east.changes();
  EXPECT_TRUE(entered.empty() && left.empty());

  bank.write([](Accounts& accounts) { deposit(accounts, 2, 0); });
  EXPECT_EQ(east.changes().left, (std::vector<tamis::Id>{{2, 0}}));
}

TEST_P(InEachMode, ResultsAndSnapshotsOutliveWritesAndTheContainer) {
  auto bank = std::make_unique<Bank>(open_accounts(4), GetParam());
  const auto found = bank->find(number == 3);
  const auto returned = bank->read([](const Accounts& all) { return all.find(number == 3); });
  const auto nested =
      bank->write([](Accounts& all) { return std::pair{all.find(number == 1), 0}; });
  const auto view = bank->snapshot();
  int walked = 0;
  for (const Account& account : *bank->snapshot()) walked += account.number;
  EXPECT_EQ(walked, 6);
  tamis::Watch watch = bank->watch(number == 3);
  bank->erase(tamis::Query{});
  bank.reset();
  EXPECT_EQ(found.begin()->number, 3);
  EXPECT_EQ(returned.begin()->number, 3);
  EXPECT_EQ(nested.first.begin()->number, 1);
  EXPECT_TRUE(is_whole(*view, 4));
  EXPECT_EQ(watch.changes().left.size(), 1);
}

TEST_P(InEachMode, WatchesStayWithItHoweverTheyWereMadeAndTheIndexIsReplaced) {
  Accounts first = open_accounts(2);
  const tamis::Watch early = first.watch({});
  Bank bank{std::move(first), GetParam()};
  const tamis::Watch inner = bank.write([](Accounts& accounts) { return accounts.watch({}); });
  Accounts other = open_accounts(7);
  bank.write([&](Accounts& accounts) {
    EXPECT_THROW((void)early.size(), tamis::Error);
    EXPECT_THROW((void)inner.size(), tamis::Error);
    accounts = open_accounts(3);
    std::swap(accounts, other);
  });
  other.clear();
  bank.insert({50, 0, "north"});
  EXPECT_THROW(bank.write([](Accounts& accounts) { Accounts{std::move(accounts)}.clear(); }),
               tamis::Error);
  EXPECT_EQ(early.size(), 8);
  EXPECT_EQ(inner.size(), 8);
}

TEST_P(InEachMode, EnteringAgainIsAnErrorRatherThanADeadlock) {
  Bank bank{open_accounts(2), GetParam()};
  const Bank other{open_accounts(5), GetParam()};
  tamis::Watch watch = bank.watch({});
  const auto refused = testing::ThrowsMessage<tamis::Error>(testing::HasSubstr("already inside"));
  const std::function<void()> calls[] = {
      [&] { (void)bank.size(); }, [&] { bank.erase(tamis::Id{}); }, [&] { (void)bank.snapshot(); },
      [&] { (void)watch.size(); }};
  for (const auto& inner : calls) {
    EXPECT_THAT([&] { bank.read([&](const Accounts&) { inner(); }); }, refused);
    EXPECT_THAT([&] { bank.write([&](Accounts&) { inner(); }); }, refused);
    EXPECT_THAT([&] { bank.update({0, 0}, [&](Account&) { inner(); }); }, refused);
  }
  EXPECT_EQ(bank.write([&](Accounts&) { return other.size(); }), 5);
}

TEST_P(InEachMode, ATableTakesTheSameCalls) {
  tamis::Concurrent<tamis::Table> table{tamis::Table{{"n", tamis::Type::int64}}, GetParam()};
  const tamis::Id id = table.insert({1});
  table.insert_many({{2}, {3}});
  EXPECT_TRUE(table.update(id, "n", 7));
  EXPECT_EQ(table.get(id), tamis::Record{7});
  EXPECT_EQ(table.count(tamis::attr("n") > 2), 2);
}

TEST(SnapshotMode, ReadersDoNotWaitForALongTransactionNorItForThem) {
  Bank bank{open_accounts(4), Priority::snapshots};
  const auto elsewhere = [](auto work) { return std::async(std::launch::async, work).get(); };
  bank.write([&](Accounts& accounts) {
    accounts.clear();
    EXPECT_EQ(elsewhere([&] { return bank.count({}); }), 4);
  });
  bank.read([&](const Accounts& accounts) {
    elsewhere([&] { return bank.insert({}); });
    EXPECT_TRUE(accounts.empty());
  });
  EXPECT_EQ(bank.size(), 1);
}

/// Asks the kernel, because no length of sleep could be sure that a thread has reached the lock. A
/// thread may doze on its way there, so it must be found asleep many times running.
void wait_until_asleep_or_gone(pid_t thread) {
  for (int asleep = 0; asleep < 20; std::this_thread::sleep_for(std::chrono::milliseconds{1})) {
    std::string status;
    if (!std::getline(std::ifstream{"/proc/self/task/" + std::to_string(thread) + "/stat"}, status))
      return;
    asleep = status.find(") S ") != std::string::npos ? asleep + 1 : 0;
  }
}

/// Queues readers (r) and writers (w) behind a held lock, and gives the order in which they get in.
std::string order_of_entry(Priority priority, std::string_view arrivals) {
  Bank bank{open_accounts(1), priority};
  std::mutex mutex;
  std::string order;
  std::vector<std::jthread> threads;
  const auto queue_all = [&](const Accounts&) {
    for (const char kind : arrivals.substr(1)) {
      std::promise<pid_t> started;
      auto thread_id = started.get_future();
      threads.emplace_back([&, kind, started = std::move(started)]() mutable {
        const auto enter = [&](const Accounts&) {
          const std::scoped_lock lock{mutex};
          order += kind;
        };
        started.set_value(gettid());
        kind == 'r' ? bank.read(enter) : bank.write(enter);
      });
      wait_until_asleep_or_gone(thread_id.get());
    }
  };
  arrivals.front() == 'r' ? bank.read(queue_all) : bank.write(queue_all);
  threads.clear();
  return order;
}

TEST(Priority, DecidesWhoGoesFirst) {
  EXPECT_EQ(order_of_entry(Priority::readers, "rwr"), "rw");
  EXPECT_EQ(order_of_entry(Priority::fair, "rwwr"), "wrw");
  EXPECT_EQ(order_of_entry(Priority::writers, "rwwr"), "wwr");
  EXPECT_EQ(order_of_entry(Priority::fair, "wwr"), "rw");
  EXPECT_EQ(order_of_entry(Priority::writers, "wrw"), "wr");
}

TEST(Copies, OneIsWrittenWhileAnotherThreadReadsAndDropsTheOther) {
  static constexpr int kCount = 3000;
  Accounts accounts = open_accounts(kCount);
  for (int round = 0; round < 60; ++round) {
    const std::jthread reader{[copy = std::make_unique<Accounts>(accounts), round]() mutable {
      EXPECT_TRUE(round % 4 != 0 || is_whole(*copy, kCount));
      EXPECT_EQ(copy->count(branch != "north" && balance > -1000), kCount);
      copy.reset();
    }};
    for (int i = 0; i < 40; ++i) {
      deposit(accounts, (round + i * 71) % kCount, i % 2 == 0 ? 3 : -3);
      std::this_thread::yield();
    }
  }
  EXPECT_TRUE(is_whole(accounts, kCount));
}

TEST(ParallelTasks, ThatTakeTheLockAndWaitForTasksInsideItDoNotMeetThemselves) {
  Bank bank{open_accounts(5000)};
  tamis::detail::parallel_for(16, [&](std::size_t) {
    bank.write([](Accounts& accounts) { accounts.compact(); });
    EXPECT_EQ(bank.count(balance == kOpening && branch == "east"), 2500);
  });
}

}  // namespace
}  // namespace bank
