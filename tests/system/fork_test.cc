#include <future>

#include <gmock/gmock.h>
#include <oneapi/tbb/task_arena.h>

#include <tamis/service.h>
#include <tamis/tamis.h>

#include "tests/system/child.h"

namespace tamis::test {
namespace {

Table table_of_ones(std::size_t rows) {
  Table table{{"a", Type::int64}, {"b", Type::int64}};
  table.insert_many(std::vector<Record>(rows, {1, 1}));
  return table;
}

void expect_only_queued_work_is_refused() {
  Concurrent<Table> table{table_of_ones(5000)};
  Service service{table};
  const auto refused = testing::ThrowsMessage<LimitError>(testing::HasSubstr("was forked"));
  EXPECT_THAT([&] { (void)service.count({}); }, refused);
  EXPECT_THAT([&] { (void)table.subscribe({}, [](const auto&) {}); }, refused);
  EXPECT_EQ(service.find_many({attr("a") == 1, attr("b") == 2})[0].size(), 5000U);
}

TEST(Fork, BeforeAnyParallelStepLeavesAChildAWorkingService) {
  expect_in_child([] {
    const Concurrent<Table> table{table_of_ones(3)};
    EXPECT_EQ(Service{table}.count({}).get(), 3U);
  });
}

TEST(Fork, AfterOurWorkersStartedMakesAServiceRefuse) {
  expect_in_child([] {
    const Concurrent<Table> table{table_of_ones(3)};
    EXPECT_EQ(Service{table}.count({}).get(), 3U);
    expect_in_child(expect_only_queued_work_is_refused);
  });
}

TEST(Fork, AfterTheHostsWorkersStartedMakesAServiceAnswerOrRefuse) {
  expect_in_child([] {
    std::promise<void> started;
    tbb::task_arena host;
    host.enqueue([&] { started.set_value(); });
    started.get_future().wait();
    expect_in_child([] {
      const Concurrent<Table> table{table_of_ones(3)};
      try {
        EXPECT_EQ(Service{table}.count({}).get(), 3U);
      } catch (const LimitError&) {
        expect_only_queued_work_is_refused();
      }
    });
  });
}

}  // namespace
}  // namespace tamis::test
