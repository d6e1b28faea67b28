#include <atomic>
#include <chrono>
#include <future>
#include <thread>

#include <gmock/gmock.h>

#include <tamis/detail/parallel.h>
#include <tamis/service.h>

#include "engine/concurrency/latency_histogram.h"
#include "query/executor/executor.h"
#include "tests/concurrency/bank.h"

namespace bank {
namespace {

using namespace std::chrono_literals;
using Service = tamis::Service<Accounts>;

void wait_until_started(const Service& service) {
  while (service.counters().waiting != 0) std::this_thread::yield();
}

TEST(Service, AnswersThroughFuturesAndCountsWhatItDid) {
  const Bank bank{open_accounts(10)};
  Service service{bank};
  auto found = service.find(number == 4);
  auto counted = service.count(branch == "west");
  auto wrong = service.count(tamis::attr("colour") == 1);
  EXPECT_EQ(found.get().begin()->number, 4);
  EXPECT_EQ(counted.get(), 5);
  EXPECT_THROW(wrong.get(), tamis::QueryError);

  const tamis::ServiceCounters counters = service.counters();
  EXPECT_EQ(counters.completed, 2);
  EXPECT_EQ(counters.failed, 1);
  EXPECT_EQ(counters.rows, 6);
  EXPECT_TRUE(0ns < counters.p50 && counters.p50 <= counters.p99 &&
              counters.p99 <= counters.longest);
}

TEST_P(InEachMode, ABatchSeesOneStateBesideAWriter) {
  Bank bank{open_accounts(200), GetParam()};
  Service service{bank};
  const std::jthread writer{[&](const std::stop_token& stop) {
    for (int i = 0; !stop.stop_requested(); ++i) {
      bank.write([&](Accounts& accounts) { deposit(accounts, i * 7 % 200, 0); });
      std::this_thread::yield();
    }
  }};
  const tamis::Query halves[] = {branch == "east", branch == "west", branch != "east",
                                 branch != "west"};
  for (int round = 0; round < 200; ++round) {
    const auto answers = service.find_many(halves);
    ASSERT_EQ(answers[0].size() + answers[1].size(), 200);
    ASSERT_EQ(answers[0].ids(), answers[3].ids());
  }
}

TEST(Service, RefusesQueriesBeyondItsQueueAndRecovers) {
  Bank bank{open_accounts(3)};
  Service service{bank, {.threads = 1, .queue_limit = 2}};
  std::vector<std::future<std::size_t>> answers;
  {
    const Blockade blockade{bank};
    answers.push_back(service.count({}));
    wait_until_started(service);
    answers.push_back(service.count({}));
    answers.push_back(service.count({}));
    EXPECT_THAT([&] { (void)service.count({}); },
                testing::ThrowsMessage<tamis::LimitError>(testing::HasSubstr("overloaded")));
  }
  for (auto& answer : answers) EXPECT_EQ(answer.get(), 3);
  EXPECT_EQ(service.count({}).get(), 3);
  EXPECT_EQ(service.counters().refused, 1);
}

TEST(Service, CancelsAWaitingQueryByDeadlineOrToken) {
  Bank bank{open_accounts(3)};
  Service service{bank};
  std::stop_source stop;
  auto blockade = std::make_unique<Blockade>(bank);
  auto late = service.find({}, {.deadline = std::chrono::steady_clock::now()});
  auto stopped = service.find({}, {.stop = stop.get_token()});
  auto patient = service.find({}, {.deadline = std::chrono::steady_clock::now() + 1h});
  stop.request_stop();
  blockade.reset();
  EXPECT_THROW(late.get(), tamis::Cancelled);
  EXPECT_THROW(stopped.get(), tamis::Cancelled);
  EXPECT_EQ(patient.get().size(), 3);
  EXPECT_EQ(service.counters().cancelled, 2);
}

TEST(Service, EndsAQueryAtItsDeadlineOrStopWhileItsWorkerWaitsForTheLock) {
  Bank bank{open_accounts(3)};
  Service service{bank, {.threads = 1}};
  const Blockade blockade{bank};
  std::stop_source stop_first;
  std::stop_source stop_second;
  auto at_the_lock = service.count({}, {.stop = stop_first.get_token()});
  wait_until_started(service);
  auto late = service.count({}, {.deadline = std::chrono::steady_clock::now() + 5ms});
  auto stopped = service.submit([](const Accounts&, const tamis::Options&) { FAIL(); },
                                {.stop = stop_second.get_token()});
  EXPECT_THROW(late.get(), tamis::Cancelled);
  stop_second.request_stop();
  EXPECT_THROW(stopped.get(), tamis::Cancelled);
  stop_first.request_stop();
  EXPECT_THROW(at_the_lock.get(), tamis::Cancelled);
  EXPECT_EQ(service.counters().cancelled, 3);
  EXPECT_EQ(service.counters().waiting, 0);
}

TEST(Service, RunsAnyReadOnASnapshot) {
  Bank bank{open_accounts(10)};
  Service service{bank};
  auto total = service.submit(
      [&, own = std::make_unique<int>(1)](const Accounts& all, const tamis::Options& options) {
        bank.erase(tamis::Query{});
        return all.aggregate({}, {sum_of(balance)}, options).front().as<int>() + *own;
      });
  EXPECT_EQ(total.get(), 10 * kOpening + 1);
  bank.insert({7, 0, "north"});
  auto page = service.submit([](const auto& all, const tamis::Options& options) {
    return all.find_ordered({}, {.by = {{number}}, .limit = 5}, options);
  });
  EXPECT_EQ(page.get().begin()->number, 7);
  auto failed = service.submit([](const auto&, const auto&) { throw std::domain_error("no"); });
  EXPECT_THROW(failed.get(), std::domain_error);
  const tamis::ServiceCounters counters = service.counters();
  EXPECT_TRUE(counters.completed == 2 && counters.failed == 1 && counters.rows == 1);
}

TEST(Service, ShutsDownByFinishingOrCancellingAllThatIsPending) {
  for (const tamis::Pending pending : {tamis::Pending::finish, tamis::Pending::cancel}) {
    Bank bank{open_accounts(3)};
    Service service{bank, {.threads = 1, .queue_limit = SIZE_MAX}};
    std::vector<std::future<std::size_t>> answers;
    std::jthread closer;
    {
      const Blockade blockade{bank};
      answers.push_back(service.count({}));
      closer = std::jthread{[&] { service.shutdown(pending); }};
      const auto submit_until_refused = [&] {
        for (;; std::this_thread::sleep_for(100us)) answers.push_back(service.count({}));
      };
      EXPECT_THROW(submit_until_refused(), tamis::Cancelled);
    }
    closer.join();
    for (auto& answer : answers) ASSERT_EQ(answer.wait_for(0s), std::future_status::ready);
    const tamis::ServiceCounters counters = service.counters();
    EXPECT_EQ(pending == tamis::Pending::finish ? counters.completed : counters.cancelled,
              answers.size());
  }
}

TEST(Scheduler, KeepsAllWorkWithinItsThreadLimit) {
  tamis::detail::Scheduler scheduler{{.threads = 1}};
  std::atomic<int> inside = 0;
  std::atomic<int> overlaps = 0;
  const auto work = [&](const tamis::Options&) {
    tamis::detail::parallel_for(4, [&](std::size_t) {
      if (++inside > 1) ++overlaps;
      std::this_thread::sleep_for(200us);
      --inside;
    });
    return std::size_t{0};
  };
  for (int round = 0; round < 10; ++round) {
    for (int i = 0; i < 5; ++i) scheduler.submit(work, [](const std::exception_ptr&) {}, {});
    std::this_thread::sleep_for(round * 100us);
    scheduler.run_batch(5, [&](std::size_t, const tamis::Options& own) { return work(own); }, {});
  }
  scheduler.shutdown(tamis::Pending::finish);
  EXPECT_EQ(overlaps, 0);
  EXPECT_EQ(scheduler.counters().completed, 100);
}

/// Runs a step when a query first asks for an attribute, which is after its opening check.
class InterruptedStore final : public tamis::detail::Store {
 public:
  InterruptedStore(const Store& real, std::function<void()> step)
      : Store(real), real_(real), step_(std::move(step)) {}

  std::size_t size() const noexcept override { return real_.size(); }
  const tamis::detail::RowTable& rows() const override { return real_.rows(); }
  std::size_t row_bytes() const override { return real_.row_bytes(); }
  const tamis::detail::AttributeReader& attribute(std::size_t field) const override {
    step_();
    return real_.attribute(field);
  }
  const tamis::detail::CompositeReader& composite(std::size_t number) const override {
    return real_.composite(number);
  }
  tamis::detail::PlaceView place(std::size_t number) const override { return real_.place(number); }
  std::size_t place_bytes() const override { return real_.place_bytes(); }

 private:
  const Store& real_;
  std::function<void()> step_;
};

TEST(Cancellation, StopsAQueryThatIsAlreadyRunning) {
  const Accounts accounts = open_accounts(10);
  const auto find = [&](const tamis::Options& options, std::function<void()> step) {
    const InterruptedStore store{tamis::detail::Access::core(accounts).store(), std::move(step)};
    return find_rows(store, number > 3, options).size();
  };
  std::stop_source stop;
  tamis::Options options{.stop = stop.get_token()};
  EXPECT_EQ(find(options, [] {}), 6);
  EXPECT_THROW(find(options, [&] { stop.request_stop(); }), tamis::Cancelled);
  options = {};
  EXPECT_THROW(find(options, [&] { options.deadline = std::chrono::steady_clock::now(); }),
               tamis::Cancelled);
}

TEST(LatencyHistogram, GivesPercentilesAtMostOneBinTooHigh) {
  tamis::detail::LatencyHistogram histogram;
  EXPECT_EQ(histogram.percentile(0.5), 0ns);
  for (int i = 1; i <= 100'000; ++i) histogram.add(std::chrono::nanoseconds{i});
  for (const double share : {0.0001, 0.01, 0.5, 0.9, 0.99, 1.0}) {
    const auto found = static_cast<double>(histogram.percentile(share).count());
    EXPECT_GE(found, share * 100'000);
    EXPECT_LE(found, share * 107'000);
  }
}

}  // namespace
}  // namespace bank
