// Accounts whose total never changes, so that any torn state shows.
#pragma once

#include <cstdint>
#include <future>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/tamis.h>

namespace bank {

struct Account {
  int number;
  int balance;
  std::string branch;
};

inline const tamis::Attribute number{"number", &Account::number, tamis::unique};
inline const tamis::Attribute balance{"balance", &Account::balance};
inline const tamis::Attribute branch{"branch", &Account::branch};

using Accounts = tamis::Index<Account>;
using Bank = tamis::Concurrent<Accounts>;

inline constexpr int kOpening = 100;

inline Accounts open_accounts(int count) {
  std::vector<Account> all;
  all.reserve(count);
  for (int i = 0; i < count; ++i) all.push_back({i, kOpening, i % 2 == 0 ? "east" : "west"});
  Accounts accounts{number, balance, branch};
  accounts.insert_many(std::move(all));
  return accounts;
}

inline tamis::Id id_of(const Accounts& accounts, int account) {
  return *accounts.find_one(number == account);
}

/// Also moves the account to the other branch, so that it changes sets in two indexes.
inline void deposit(Accounts& accounts, int account, int amount) {
  accounts.update(id_of(accounts, account), [&](Account& changed) {
    changed.balance += amount;
    changed.branch = changed.branch == "east" ? "west" : "east";
  });
}

/// Whether the money adds up, and the indexes show each account exactly once and as it is.
inline bool is_whole(const Accounts& accounts, int count) {
  std::vector<int> seen(count);
  int total = 0;
  for (const char* name : {"east", "west"}) {
    for (const Account& account : accounts.find(branch == name)) {
      if (account.branch != name || ++seen[account.number] > 1) return false;
      total += account.balance;
    }
  }
  return total == count * kOpening && std::cmp_equal(accounts.size(), count) &&
         accounts.count(balance < kOpening) + accounts.find(balance >= kOpening).size() ==
             accounts.size();
}

/// Holds the write lock on another thread, so that queries cannot finish.
class Blockade {
 public:
  explicit Blockade(Bank& bank)
      : thread_([&bank, this] {
          bank.write([this](Accounts&) {
            entered_.set_value();
            lifted_.get_future().wait();
          });
        }) {
    entered_.get_future().wait();
  }
  ~Blockade() { lifted_.set_value(); }

 private:
  std::promise<void> entered_;
  std::promise<void> lifted_;
  std::jthread thread_;
};

class InEachMode : public testing::TestWithParam<tamis::Priority> {};

}  // namespace bank
