// Transactions over one or several containers, and who waits for whom.
#include <atomic>
#include <chrono>
#include <future>
#include <stdexcept>
#include <thread>

#include <gmock/gmock.h>

#include "tests/concurrency/bank.h"

namespace bank {
namespace {

using namespace std::chrono_literals;

int total_of(const Accounts& accounts) {
  return accounts.aggregate({}, {sum_of(balance)}).front().as<int>();
}

TEST_P(InEachMode, TransfersBetweenTwoBanksKeepTheirTotalInEitherOrder) {
  Bank first{open_accounts(8), GetParam()};
  Bank second{open_accounts(8)};
  const auto feed = first.subscribe({}, [](const auto&) {});
  const auto other_feed = second.subscribe({}, [](const auto&) {});
  std::atomic<int> torn = 0;
  const auto transfer = [&](Bank& from, Bank& to) {
    for (int i = 0; i < 300; ++i) {
      const auto move = [i](Accounts& source, Accounts& target) {
        deposit(source, i % 8, -i);
        if (i % 7 == 0) throw std::domain_error("abandoned");
        deposit(target, i % 5, i);
        if (i % 31 == 0) std::swap(source, target);
      };
      i % 7 == 0 ? [&] { EXPECT_THROW(tamis::write_together(move, from, to), std::domain_error); }()
                 : tamis::write_together(move, from, to);
      const int total = tamis::read_together(
          [](const Accounts& a, const Accounts& b) { return total_of(a) + total_of(b); }, to, from);
      if (total != 16 * kOpening) ++torn;
    }
  };
  {
    const std::jthread threads[] = {std::jthread{transfer, std::ref(first), std::ref(second)},
                                    std::jthread{transfer, std::ref(second), std::ref(first)}};
  }
  EXPECT_EQ(torn, 0);
  EXPECT_NE(first.count(balance != kOpening), 0);
}

TEST(Together, CommitsAtOneInstantForSingleReadsToo) {
  Bank first{open_accounts(1), tamis::Priority::snapshots};
  Bank second{open_accounts(1), tamis::Priority::snapshots};
  const auto balance_in = [](const Bank& bank) { return bank.get({0, 0})->balance; };
  const std::jthread writer{[&] {
    for (int i = 0; i < 1000; ++i) {
      tamis::write_together([](auto&... both) { (deposit(both, 0, 1), ...); }, first, second);
    }
  }};
  for (int last = 0, turn = 0; last != kOpening + 1000; ++turn) {
    const int seen = balance_in(turn % 2 == 0 ? first : second);
    ASSERT_GE(seen, std::exchange(last, seen));
  }
}

TEST(Together, TakesAnyTypesAndRefusesARepeatOrALockThatIsHeld) {
  Bank bank{open_accounts(2)};
  tamis::Concurrent<tamis::Table> log{tamis::Table{{"n", tamis::Type::int64}}};
  const auto record = [](Accounts& accounts, tamis::Table& table) {
    accounts.erase(number == 0);
    return table.insert({1});
  };
  EXPECT_EQ(tamis::write_together(record, bank, log), (tamis::Id{0, 0}));
  EXPECT_THAT([&] { tamis::write_together([](auto&, auto&) {}, bank, bank); },
              testing::ThrowsMessage<tamis::Error>(testing::HasSubstr("twice")));
  EXPECT_THROW(bank.read([&](const auto&) { tamis::write_together(record, bank, log); }),
               tamis::Error);
  EXPECT_EQ(bank.size() + log.size(), 2);
}

TEST_P(InEachMode, ResultsThatLeaveAnAbortedTransactionShowWhatItSaw) {
  Bank bank{open_accounts(4), GetParam()};
  Accounts::Results escaped;
  Accounts taken = open_accounts(0);
  for (const bool moves_away : {false, true}) {
    const auto abandoned = [&](Accounts& accounts) {
      deposit(accounts, 1, 5);
      escaped = accounts.find(number == 1);
      if (moves_away) taken = std::move(accounts);
      throw std::domain_error("abandoned");
    };
    EXPECT_THROW(bank.write(abandoned), std::domain_error);
    EXPECT_EQ(escaped.begin()->balance, kOpening + 5);
    taken.clear();
    EXPECT_TRUE(is_whole(*bank.snapshot(), 4));
  }
}

TEST(Transaction, KeepsUnwrittenObjectsAliveWhenASnapshotGoes) {
  const tamis::Attribute value{"value", &std::pair<int, std::shared_ptr<int>>::first};
  tamis::Concurrent world{tamis::Index<std::pair<int, std::shared_ptr<int>>>{value}};
  const auto copies = std::make_shared<int>();
  const auto ids = world.insert_many({{0, nullptr}, {1, copies}, {2, nullptr}});
  std::optional held = world.snapshot();
  world.write([&](auto& all) {
    const auto* neighbour = all.get(ids[1]);
    all.erase(ids[2]);
    held.reset();
    ASSERT_EQ(copies.use_count(), 3);
    EXPECT_EQ(neighbour->first, 1);
  });
  EXPECT_EQ(copies.use_count(), 2);
}

TEST_P(InEachMode, ADerivedContainersOwnMembersAreCopiedAndUndone) {
  struct Branch : Accounts {
    int day = 0;
  };
  tamis::Concurrent<Branch> bank{Branch{open_accounts(2), 7}, GetParam()};
  const auto abandoned = [](Branch& own) {
    ++own.day;
    own.clear();
    throw std::domain_error("abandoned");
  };
  EXPECT_THROW(bank.write(abandoned), std::domain_error);
  EXPECT_EQ(bank.snapshot()->day, 7);
  EXPECT_EQ(bank.size(), 2);
}

TEST(Transaction, GivesBackTheIdsOfRowsThatWereReusedManyTimes) {
  Bank bank{open_accounts(1)};
  const auto reopen = [](Accounts& accounts) {
    accounts.erase(number == 0);
    accounts.insert({0, kOpening, "east"});
  };
  for (std::uint32_t generation = 0; generation < 260; ++generation) {
    const auto abandoned = [&](Accounts& accounts) {
      reopen(accounts);
      reopen(accounts);
      throw std::domain_error("abandoned");
    };
    EXPECT_THROW(bank.write(abandoned), std::domain_error);
    ASSERT_EQ(bank.find_one(number == 0), (tamis::Id{0, generation}));
    bank.write(reopen);
  }
}

TEST(Transaction, ThatIsLongLetsShortQueriesReadTheLastCommit) {
  constexpr int kCount = 2000;
  for (const bool commits : {true, false}) {
    Bank bank{open_accounts(kCount)};
    const auto deposit_until_read = [&](Accounts& accounts) {
      deposit(accounts, 0, 1);
      auto read = std::async(std::launch::async, [&] {
        return bank.find_by(number, 0)->balance == kOpening && is_whole(*bank.snapshot(), kCount);
      });
      for (int i = 0; read.wait_for(0s) != std::future_status::ready; ++i) {
        deposit(accounts, i % kCount, 1);
      }
      EXPECT_TRUE(read.get());
      if (!commits) throw std::domain_error("abandoned");
    };
    commits ? bank.write(deposit_until_read)
            : [&] { EXPECT_THROW(bank.write(deposit_until_read), std::domain_error); }();
    EXPECT_EQ(is_whole(*bank.snapshot(), kCount), !commits);
  }
}

TEST(Transaction, ThatRebuildsLetsThemAtOnce) {
  Bank bank{open_accounts(50)};
  bank.write([&](Accounts& accounts) {
    for (int i = 0; i < 600; ++i) deposit(accounts, 0, 1);
    accounts.clear();
    EXPECT_EQ(std::async(std::launch::async, [&] { return bank.count(balance == kOpening); }).get(),
              50);
  });
  EXPECT_EQ(bank.size(), 0);
}

TEST(LongQuery, LetsGoOfTheLockAndKeepsItsState) {
  using Guarded = tamis::detail::Guarded<Accounts>;
  Bank bank{open_accounts(20'000)};
  Guarded::Lease lease{tamis::detail::Access::guarded(bank), nullptr};
  const tamis::Query broad = balance > 0 && branch != "west";
  EXPECT_EQ(lease.state().core.count(broad, {}), 10'000);
  EXPECT_TRUE(std::async(std::launch::async, [&] { return bank.erase(tamis::Id{4, 0}); }).get());
  EXPECT_EQ(lease.state().core.count(broad, {}), 10'000);
}

TEST(WaitForTheLock, EndsAtADeadlineOrStop) {
  Bank bank{open_accounts(3)};
  {
    const Blockade blockade{bank};
    EXPECT_THROW((void)bank.count({}, {.deadline = std::chrono::steady_clock::now() + 5ms}),
                 tamis::Cancelled);
    const std::jthread waiter{[&](const std::stop_token& stop) {
      EXPECT_THROW((void)bank.find({}, {.stop = stop}), tamis::Cancelled);
    }};
    std::this_thread::sleep_for(5ms);
  }
  EXPECT_TRUE(bank.erase(tamis::Id{0, 0}));
  EXPECT_EQ(bank.count({}), 2);
}

TEST(Watch, ThatNoCommitHasConcernedDoesNotWaitForAWriter) {
  Bank bank{open_accounts(3)};
  const tamis::Watch first = bank.watch(number == 0);
  bank.erase(number == 1);
  const Blockade blockade{bank};
  EXPECT_EQ(first.size(), 1);
}

TEST(FrozenContainer, CanBeReplacedWhole) {
  tamis::Concurrent<tamis::FrozenIndex<Account>> bank{open_accounts(2).freeze()};
  const auto old = bank.snapshot();
  bank.write([](auto& accounts) { accounts = open_accounts(5).freeze(); });
  EXPECT_EQ(old->size(), 2);
  EXPECT_EQ(bank.find(branch == "east").size(), 3);
}

}  // namespace
}  // namespace bank
