#include <atomic>
#include <filesystem>
#include <future>
#include <numeric>
#include <thread>

#include <gmock/gmock.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>
#include <sys/resource.h>

#include <tamis/detail/parallel.h>
#include <tamis/service.h>
#include <tamis/tamis.h>

#include "storage/base/parallel/arena.h"
#include "storage/base/parallel/workers.h"
#include "tests/system/child.h"

namespace tamis::test {
namespace {

constexpr int kPretendedCores = 12;

long threads_of_process() {
  return std::distance(std::filesystem::directory_iterator{"/proc/self/task"}, {});
}

/// Beside the main thread. An emulator's own threads stay with root, and do not count.
void leave_room_for_threads(long room) {
  rlimit limit{};
  ASSERT_EQ(::getrlimit(RLIMIT_NPROC, &limit), 0);
  limit.rlim_cur = 1 + room;
  ASSERT_EQ(::setrlimit(RLIMIT_NPROC, &limit), 0);
}

/// Runs `body` in a child that oneTBB takes to have many cores, so that workers start workers.
void expect_on_many_cores(const std::function<void()>& body) {
  expect_in_child([&] {
    // The limit counts all of a user's threads, and does not bind root.
    ASSERT_TRUE(become({static_cast<uid_t>(61'000 + ::getpid() % 3000), {61'000}}));
    const tbb::global_control cores{tbb::global_control::max_allowed_parallelism, kPretendedCores};
    tbb::task_arena{kPretendedCores}.execute(body);
    // Leaves before `cores` ends, which would ask oneTBB to change its workers.
    std::fflush(nullptr);
    std::_Exit(testing::Test::HasFailure() ? 1 : 0);
  });
}

const Attribute last_digit{"last_digit", [](const int& number) { return number % 10; }};

Index<int> index_of_numbers(int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  Index<int> index{last_digit};
  index.insert_many(std::move(numbers));
  return index;
}

void expect_parallel_steps_finish() {
  for (int round = 0; round < 3; ++round) {
    std::atomic<int> done = 0;
    detail::parallel_for(40, [&](std::size_t) {
      std::this_thread::sleep_for(std::chrono::microseconds{200});
      ++done;
    });
    EXPECT_EQ(done, 40);
  }
  EXPECT_EQ(index_of_numbers(20'000).freeze({.threads = 3}).count(last_digit == 7), 2000U);
}

class RefusedThreads : public testing::Test {
 protected:
  void SetUp() override {
    if (!can_change_user()) GTEST_SKIP() << "needs root, to run as a user with no other threads";
  }
};

TEST_F(RefusedThreads, WorkGoesOnWithHalfOfTheThreadsThatAreLeft) {
  for (const long room : {0, 1, 2, 3, 6, kPretendedCores - 1}) {
    SCOPED_TRACE(room);
    expect_on_many_cores([room] {
      const long before = threads_of_process();
      leave_room_for_threads(room);
      expect_parallel_steps_finish();
      EXPECT_LE(threads_of_process() - before, room);
      if (room >= 2) {
        EXPECT_EQ(detail::available_threads(), room / 2 + 1);
      }
    });
  }
}

TEST_F(RefusedThreads, ALimitThatComesAfterTheFirstStepChangesNothing) {
  expect_on_many_cores([] {
    detail::parallel_for(2, [](std::size_t) {});
    leave_room_for_threads(0);
    expect_parallel_steps_finish();
    EXPECT_EQ(detail::available_threads(), kPretendedCores);
    EXPECT_TRUE(detail::start_workers());
  });
}

TEST_F(RefusedThreads, AServiceWithNoThreadRefusesToQueueAnswersBatchesAndRecovers) {
  expect_on_many_cores([] {
    leave_room_for_threads(0);
    const Concurrent<Index<int>> numbers{index_of_numbers(100)};
    Service service{numbers};
    EXPECT_THAT([&] { (void)service.count({}); },
                testing::ThrowsMessage<LimitError>(testing::HasSubstr("refuses it a thread")));
    EXPECT_EQ(service.counters().refused, 1U);
    EXPECT_EQ(service.counters().waiting, 0U);
    EXPECT_EQ(service.find_many({last_digit == 1, last_digit < 3})[1].size(), 30U);

    leave_room_for_threads(4);
    std::vector<std::future<std::size_t>> answers(50);
    for (auto& answer : answers) answer = service.count(last_digit == 1);
    for (auto& answer : answers) EXPECT_EQ(answer.get(), 10U);
  });
}

TEST_F(RefusedThreads, WorkThatOneTbbQueuedButCouldNotStartIsDroppedAndLaterStepsRunAlone) {
  expect_on_many_cores([] {
    leave_room_for_threads(0);
    const auto held = std::make_shared<int>();
    const detail::Arena arena{2, false};
    EXPECT_THROW(arena.enqueue([held] { std::abort(); }), LimitError);
    EXPECT_EQ(held.use_count(), 1);
    leave_room_for_threads(100);
    EXPECT_FALSE(detail::start_workers());
    expect_parallel_steps_finish();
  });
}

}  // namespace
}  // namespace tamis::test
