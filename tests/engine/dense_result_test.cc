#include <cstdint>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/table.h>

namespace tamis {
namespace {

TEST(DenseResult, IsTheSameOnAnyThreadsHoweverFullEachChunkIs) {
  constexpr std::uint32_t kEvery[] = {1, 70'000, 2, 1100, 1, 60'000, 3, 1000, 1};
  std::vector<std::uint32_t> remainders;
  std::vector<std::uint32_t> expected;
  for (std::uint32_t row = 0; row < 8 * 65'536 + 77; ++row) {
    remainders.push_back((row + 1) % kEvery[row >> 16]);
    if (remainders.back() == 0) expected.push_back(row);
  }
  const FrozenTable table{{{"remainder", Type::int64, scanned}}, {remainders}};
  for (const unsigned threads : {1, 2}) {
    const auto found = table.find(attr("remainder") < 1, {.threads = threads});
    EXPECT_EQ(std::vector(found.rows().begin(), found.rows().end()), expected);
  }
}

}  // namespace
}  // namespace tamis
