#include <atomic>
#include <future>
#include <stdexcept>
#include <thread>

#include <gmock/gmock.h>

#include "tests/concurrency/bank.h"

namespace bank {
namespace {

using Changes = std::span<const tamis::Change<Account>>;
using Calls = std::vector<std::string>;

/// As `1: 100>105`, where a side that did not match is empty.
std::string describe_changes(Changes changes) {
  std::string text;
  for (const auto& [id, before, after] : changes) {
    text += (text.empty() ? "" : ", ") + std::to_string((before ? before : after)->number) + ": " +
            (before ? std::to_string(before->balance) : "") + ">" +
            (after ? std::to_string(after->balance) : "");
  }
  return text;
}

TEST_P(InEachMode, ASubscriberHearsOfMatchesThatEnterChangeAndLeave) {
  Bank bank{open_accounts(3), GetParam()};
  Calls calls;
  const tamis::Subscription feed = bank.subscribe(
      balance > kOpening, [&](Changes changes) { calls.push_back(describe_changes(changes)); });
  feed.flush();
  for (const int amount : {5, 1, -10, -10}) {
    bank.write([&](Accounts& accounts) { deposit(accounts, 1, amount); });
    feed.flush();
  }
  bank.insert({7, 500, "north"});
  feed.flush();
  const auto abandoned = [](Accounts& accounts) {
    deposit(accounts, 7, 1);
    throw std::domain_error("abandoned");
  };
  EXPECT_THROW(bank.write(abandoned), std::domain_error);
  EXPECT_THROW(bank.update({3, 0}, [](Account& one) { one.number = 0; }), tamis::ConstraintError);
  bank.write([](Accounts& accounts) { accounts.compact(); });
  feed.flush();
  bank.write([](Accounts& accounts) {
    accounts.erase(number == 7);
    accounts.insert({8, 600, "north"});
  });
  feed.flush();
  EXPECT_EQ(calls, (Calls{"", "1: >105", "1: 105>106", "1: 106>", "7: >500", "7: 500>, 8: >600"}));
}

TEST(Subscription, HearsOfAChangeThatNoAttributeShows) {
  Accounts accounts{number};
  const tamis::Id id = accounts.insert({1, 10, "east"});
  Bank bank{std::move(accounts)};
  std::string last;
  const auto feed = bank.subscribe(number == 1, [&](Changes all) { last = describe_changes(all); });
  feed.flush();
  bank.update(id, [](Account& account) { account.balance = 11; });
  feed.flush();
  EXPECT_EQ(last, "1: 10>11");
}

TEST(Subscription, ThatIsStuckBlocksNoWriterAndKeepsNoPastCommit) {
  using Tracked = std::pair<int, std::shared_ptr<int>>;
  const tamis::Attribute value{"value", &Tracked::first};
  const auto copies = std::make_shared<int>();
  tamis::Concurrent<tamis::Index<Tracked>> world{tamis::Index<Tracked>{value}};
  std::promise<void> entered;
  std::promise<void> freed;
  std::vector<std::size_t> sizes;
  const auto feed = world.subscribe({}, [&](const auto& changes) {
    sizes.push_back(changes.size());
    if (sizes.size() > 1) return;
    entered.set_value();
    freed.get_future().wait();
  });
  entered.get_future().wait();
  int heard = 0;
  const auto other = world.subscribe(value == 0, [&](const auto& all) { heard += !all.empty(); });
  world.insert({0, copies});
  for (int i = 1; i < 8000; ++i) world.erase(world.insert({i, copies}));
  other.flush();
  EXPECT_EQ(heard, 1);
  EXPECT_LT(copies.use_count(), 5);
  freed.set_value();
  feed.flush();
  EXPECT_EQ(sizes, (std::vector<std::size_t>{0, 1}));
}

TEST(Subscription, MayUseItsContainerButNotWaitForItself) {
  Bank bank{open_accounts(1)};
  tamis::Subscription feed;
  std::promise<void> assigned;
  std::promise<void> ended;
  feed = bank.subscribe({}, [&, ready = assigned.get_future()](Changes changes) {
    ready.wait();
    EXPECT_THROW(feed.flush(), tamis::Error);
    const int last = changes.back().after->number;
    bank.insert({last + 1, 0, "east"});
    if (last < 3) return;
    feed = {};
    ended.set_value();
  });
  EXPECT_THROW(bank.read([&](const Accounts&) { feed.flush(); }), tamis::Error);
  assigned.set_value();
  ended.get_future().wait();
  EXPECT_EQ(bank.size(), 5);
}

TEST(Subscription, WaitsForARunningCallWhenItIsDestroyed) {
  Bank bank{open_accounts(1)};
  std::promise<void> entered;
  bool finished = false;
  tamis::Subscription feed = bank.subscribe({}, [&](Changes) {
    entered.set_value();
    std::this_thread::sleep_for(std::chrono::milliseconds{10});
    finished = true;
  });
  entered.get_future().wait();
  bank.insert({5, 0, "east"});
  feed = {};
  EXPECT_TRUE(finished);
}

TEST(Subscription, MayBeOwnedByAnObjectThatIsErased) {
  using Owner = std::pair<int, std::shared_ptr<tamis::Subscription>>;
  const tamis::Attribute value{"value", &Owner::first};
  tamis::Concurrent world{tamis::Index<Owner>{value}};
  const auto ignore = [](const auto&) {};
  const auto feed = world.subscribe(value < 2, ignore);
  std::weak_ptr<tamis::Subscription> last;
  for (int i = 0; i < 300; ++i) {
    auto own = std::make_shared<tamis::Subscription>(world.subscribe(value == 9, ignore));
    last = own;
    const tamis::Id id = world.insert({i % 3, std::move(own)});
    world.write([&](auto& all) {
      all.erase(id);
      all.erase(all.insert({0, nullptr}));
    });
  }
  feed.flush();
  EXPECT_TRUE(last.expired());
}

TEST(Subscription, EndsWithTheErrorOfItsCallbackOrQuery) {
  auto bank = std::make_unique<Bank>(open_accounts(1));
  EXPECT_THROW((void)bank->subscribe(tamis::attr("colour") == 1, [](Changes) {}),
               tamis::QueryError);
  int calls = 0;
  const auto throwing = bank->subscribe({}, [&](Changes) {
    ++calls;
    throw std::domain_error("no");
  });
  const auto orphaned = bank->subscribe(branch == "east", [](Changes) {});
  EXPECT_THROW(throwing.flush(), std::domain_error);
  bank->write([](Accounts& accounts) { accounts = Accounts{number}; });
  bank->insert({5, 0, "east"});
  bank.reset();
  EXPECT_THROW(throwing.flush(), std::domain_error);
  EXPECT_THROW(orphaned.flush(), tamis::QueryError);
  EXPECT_EQ(calls, 1);
}

}  // namespace
}  // namespace bank
