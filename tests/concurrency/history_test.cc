// Seeded histories of transactions, aborts, snapshots and subscribers, against a serial model.
#include <atomic>
#include <map>
#include <mutex>
#include <thread>

#include "tests/concurrency/bank.h"

namespace bank {
namespace {

/// Balances by account number. Account 0 holds the number of the commit.
using Balances = std::map<int, int>;

class Ledger {
 public:
  Ledger() {
    for (int account = 1; account < kAccounts; ++account) commits_[0][account] = kOpening;
    commits_[0][0] = 0;
  }

  static Accounts accounts_of(const Balances& balances) {
    Accounts accounts{number, balance, branch};
    for (const auto& [account, amount] : balances) accounts.insert({account, amount, "east"});
    return accounts;
  }

  Balances commit(int serial) const {
    const std::scoped_lock lock{mutex_};
    return commits_.at(serial);
  }

  /// Whether these are the balances of at least `least` in the commit that they name.
  bool has(const Balances& seen, int least) const {
    Balances expected = commit(seen.at(0));
    std::erase_if(expected, [&](const auto& one) { return one.first != 0 && one.second < least; });
    return seen == expected;
  }

  /// Writes to the index and to a model alike. False if the transaction is to be abandoned.
  bool write(Accounts& accounts, std::mt19937& random) {
    Balances model = commit(accounts.find_by(number, 0)->balance);
    for (auto steps = random() % 5; steps != 0; --steps) write_once(accounts, model, random);
    accounts.upsert(number, {0, ++model[0], "east"});
    if (random() % 4 == 0) return false;
    const std::scoped_lock lock{mutex_};
    return commits_.emplace(model[0], model).second;
  }

 private:
  static constexpr int kAccounts = 24;

  static void write_once(Accounts& accounts, Balances& model, std::mt19937& random) {
    const int account = 1 + static_cast<int>(random() % kAccounts);
    const int amount = static_cast<int>(random() % 200);
    if (const auto draw = random() % 40; draw < 22) {
      accounts.upsert(number, {account, model[account] = amount, "west"});
    } else if (draw < 32) {
      accounts.erase(number == account);
      model.erase(account);
    } else if (draw < 37) {
      accounts.update_many(number > account, [](Account& one) { ++one.balance; });
      for (auto& [other, held] : model) held += other > account ? 1 : 0;
    } else if (draw < 38) {
      accounts.clear();
      model = {{0, model[0]}};
    } else {
      model[account] = amount;
      accounts = accounts_of(model);
    }
  }

  mutable std::mutex mutex_;
  std::map<int, Balances> commits_;
};

/// Replays a subscription's calls, and checks the outcome of each.
class Mirror {
 public:
  Mirror(Bank& bank, const Ledger& ledger, int least, std::chrono::microseconds delay)
      : feed_(bank.subscribe(number == 0 || balance >= least, [=, this, &ledger](auto changes) {
          for (const auto& [id, before, after] : changes) {
            EXPECT_EQ(before.has_value(), accounts_.contains(id));
            EXPECT_TRUE(!before || before->balance == accounts_[id].balance);
            after ? void(accounts_[id] = *after) : void(accounts_.erase(id));
          }
          Balances seen;
          for (const auto& [id, account] : accounts_) seen[account.number] = account.balance;
          EXPECT_TRUE(seen.size() == accounts_.size() && ledger.has(seen, least));
          EXPECT_GT(seen[0], serial_.exchange(seen[0]));
          std::this_thread::sleep_for(delay);
        })) {}

  int flushed_serial() const {
    feed_.flush();
    return serial_;
  }

 private:
  std::map<tamis::Id, Account> accounts_;
  std::atomic<int> serial_ = -1;
  tamis::Subscription feed_;
};

Balances balances_of(const auto& accounts) {
  Balances all;
  for (const Account& account : accounts) all[account.number] = account.balance;
  return all;
}

TEST_P(InEachMode, EveryViewOfASeededHistoryIsACommitOfTheSerialModel) {
  struct Abandoned {};
  Ledger ledger;
  Bank bank{Ledger::accounts_of(ledger.commit(0)), GetParam()};
  const auto serial = [&] { return bank.find_by(number, 0)->balance; };
  const Mirror quick{bank, ledger, kOpening, {}};
  const Mirror slow{bank, ledger, 0, std::chrono::milliseconds{2}};
  std::atomic<int> writers = 2;
  const auto write = [&](unsigned seed) {
    std::mt19937 random{seed + static_cast<unsigned>(GetParam())};
    for (int i = 0; i < 200; ++i) {
      try {
        bank.write([&](Accounts& accounts) {
          if (!ledger.write(accounts, random)) throw Abandoned{};
        });
      } catch (const Abandoned&) {  // NOLINT(bugprone-empty-catch): thrown just above.
      }
    }
    --writers;
  };
  {
    const std::jthread threads[] = {std::jthread{write, 10}, std::jthread{write, 20}};
    for (Bank::Snapshot held = bank.snapshot(); writers > 0; held = bank.snapshot()) {
      const int earlier = serial();
      const Balances found = balances_of(bank.find(number == 0 || balance >= 50));
      EXPECT_TRUE(ledger.has(found, 50) && found.at(0) >= earlier);
      EXPECT_TRUE(ledger.has(balances_of(*held), 0));
      EXPECT_GE(quick.flushed_serial(), earlier);
      const Mirror latecomer{bank, ledger, 150, {}};
    }
  }
  EXPECT_GT(serial(), 200);
  EXPECT_EQ(quick.flushed_serial(), serial());
  EXPECT_EQ(slow.flushed_serial(), serial());
}

}  // namespace
}  // namespace bank
