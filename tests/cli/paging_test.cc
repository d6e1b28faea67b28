#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using testing::HasSubstr;

constexpr std::string_view kScores = "name,score\na,3\nb,9\nc,3\nd,3\ne,1\n";
const std::string kByScore = "tamis query $FILE true --rows --order-by 'score desc' --limit 2 ";

/// The option that a page notes for the next one.
std::string next_option(const Outcome& page) {
  constexpr std::string_view kLead = "next page: ";
  EXPECT_THAT(page.err, testing::MatchesRegex("next page: --after=[-_A-Za-z0-9]+\n"));
  return page.err.substr(kLead.size(), page.err.size() - kLead.size() - 1);
}

TEST(AfterOption, GoesThroughEveryRowOnceAndThenStays) {
  std::string option = "--after start";
  for (const char* rows : {"1\n0\n", "2\n3\n", "4\n", "", ""}) {
    const Outcome page = shell(kByScore + option, kScores);
    EXPECT_EQ(page.status, 0);
    EXPECT_EQ(page.out, rows);
    option = next_option(page);
  }
}

TEST(AfterOption, RepeatsNothingOnceTheFileHasGrown) {
  const std::string option = next_option(shell(kByScore + "--after start", kScores));
  EXPECT_EQ(shell(kByScore + option, std::string{kScores} + "f,10\n").out, "2\n3\n");
}

TEST(AfterOption, StaysAtTheStartWhileNothingMatches) {
  EXPECT_EQ(next_option(shell("tamis query $FILE false --after start")), "--after=start");
}

TEST(AfterOption, WorksInTheShell) {
  const std::string option = next_option(shell(kByScore + "--after start", kScores));
  const std::string line = "--rows --order-by score desc " + option;
  EXPECT_EQ(shell("echo '" + line + "' | tamis shell $FILE", kScores).out, "2\n3\n4\n");
}

TEST(AfterOption, RefusesAForeignCursorAndAnAnswerWithoutRows) {
  const std::string option = next_option(shell(kByScore + "--after start", kScores));
  EXPECT_THAT(refusal(1, "tamis query $FILE true --order-by name " + option, kScores),
              HasSubstr("another order"));
  EXPECT_THAT(refusal(1, kByScore + "--after 'page 2'", kScores), HasSubstr("cursor"));
  for (const std::string other : {"--count", "--explain", "--group-by town"}) {
    EXPECT_THAT(refusal(2, "tamis query $FILE true --after start " + other), HasSubstr("--after"));
  }
}

}  // namespace
}  // namespace tamis
