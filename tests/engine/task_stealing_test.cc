// Apart from tests/concurrency, because ThreadSanitizer cannot follow a direct use of oneTBB.
#include <chrono>
#include <thread>

#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "tests/engine/units.h"

namespace game {
namespace {

TEST(Concurrent, AThreadThatWaitsInTbbUnderTheLockStealsNoTaskThatWantsIt) {
  const tamis::Concurrent<tamis::Index<Unit>> world{index_of_recruits(3)};
  const auto uneven_work = [](int i) {
    std::this_thread::sleep_for(std::chrono::microseconds{100 + i * 300});
  };
  const auto read_with_tasks = [&](int) {
    world.read(
        [&](const auto&) { tbb::parallel_for(0, 4, uneven_work, tbb::simple_partitioner{}); });
  };
  const tbb::global_control threads{tbb::global_control::max_allowed_parallelism, 6};
  tbb::task_arena arena{6};
  // A stolen task would enter the lock on the same thread again, which throws.
  for (int round = 0; round < 20; ++round) {
    EXPECT_NO_THROW(arena.execute(
        [&] { tbb::parallel_for(0, 24, read_with_tasks, tbb::simple_partitioner{}); }));
  }
}

}  // namespace
}  // namespace game
