// tamis reads what it prints back to the same rows.
#include <algorithm>
#include <cstddef>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <tamis/data_file.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using JsonSpellings = std::vector<std::string_view>;

/// The values of each kind of column. Any few of them still have the type that all have.
const JsonSpellings kValuesByType[] = {
    {"0", "-7", "1200", "9223372036854775807"},
    {"2.5", "-0.125", "1.200", "1e-7", "3.0"},
    {"true", "false"},
    {R"("2024-01-31")", R"("1969-12-31 23:59:59")", R"("2024-02-29T08:30:00.25Z")"},
    {R"("plain")", R"("two words")", R"("007")", R"("NA")", R"("Zürich 東京")", R"(" padded ")",
     R"("a,b")", R"("a;b")", R"("a|b")", R"("a\tb")", R"("two\nlines")", R"("cr\r\nlf")"},
    {R"("say \"hi\"")", R"("\"")", R"("\\N")", R"("# remark")", R"("#tag")", R"("a,\\")",
     R"("\\\"")", R"("=1+1")", R"("=\"a\"&\"b\"")", R"("\ufeffmark")", R"("[x]")", R"("```")"},
};

constexpr std::string_view kAwkwardNames[] = {"name", "#id",   "a,b",       "[]",
                                              "x|y",  "größe", "# of items"};

// CSV has no spelling for the text `="007"`, which is read as `007`; docs/csv.md says so.

/// JSON Lines. The member `pick`, which is not printed, lets a query choose some rows.
std::string random_records(std::mt19937& random, std::span<const std::string> names) {
  std::vector<const JsonSpellings*> columns(names.size());
  for (auto& column : columns) column = &kValuesByType[random() % std::size(kValuesByType)];
  std::string text;
  for (std::size_t row = 0, rows = 2 + random() % 10; row < rows; ++row) {
    text += fmt::format("{{\"pick\":{}", row == 0 ? 0 : random() % 3);
    const bool is_all_missing = row != 0 && random() % 5 == 0;
    for (std::size_t i = 0; i < names.size(); ++i) {
      const bool is_missing = is_all_missing || (row != 0 && random() % 4 == 0);
      if (is_missing && random() % 2 == 0) continue;
      text += fmt::format(",\"{}\":{}", names[i],
                          is_missing ? "null" : (*columns[i])[random() % columns[i]->size()]);
    }
    text += "}\n";
  }
  return text;
}

/// The matching rows as a query would spell their values. CSV cannot tell null from missing.
std::vector<std::string> rows_matching(std::string_view text, const std::string& query,
                                       std::span<const std::string> names) {
  const DataFile file = DataFile::open(ScratchFile{text}.path());
  const Table table = file.load();
  std::vector<std::string> rows;
  for (const Id id : table.find(parse(query)).ids()) {
    std::string& row = rows.emplace_back();
    for (const std::string& name : names) {
      const bool is_known = std::ranges::count(file.column_names(), name) != 0;
      const Value value = is_known ? *table.get(id, name) : Value{};
      row += (value.is_null() ? "none" : to_string(value)) + '|';
    }
  }
  return rows;
}

TEST(RoundTrip, EveryFormatReadsBackToTheSameRows) {
  for (unsigned seed = 0; seed < 36; ++seed) {
    std::mt19937 random{seed};
    std::vector<std::string> names;
    std::string select;
    for (std::size_t i = 0, first = random(); i <= seed % 3; ++i) {
      names.emplace_back(kAwkwardNames[(first + i) % std::size(kAwkwardNames)]);
      select += fmt::format("{}\"{}\"", i == 0 ? "" : ",", names.back());
    }
    const std::string records = random_records(random, names);
    const std::string query = seed % 7 == 0 ? "pick > 5" : "pick < 2";
    const std::string_view start =
        seed % 2 == 0 ? "tamis query $FILE"
                      : "tamis build $FILE -o $OUT 2>/dev/null && tamis query $OUT";
    for (const char* format : {"csv --no-formula-guard", "json", "jsonl"}) {
      const Outcome printed = shell(
          fmt::format("{} '{}' --select '{}' --format {}", start, query, select, format), records);
      SCOPED_TRACE(
          fmt::format("seed {}:\n{}printed as\n{}{}", seed, records, printed.out, printed.err));
      ASSERT_EQ(printed.status, 0);
      EXPECT_NO_THROW(EXPECT_EQ(rows_matching(printed.out, "true", names),
                                rows_matching(records, query, names)));
    }
  }
}

TEST(RoundTrip, AnAnswerWithNoRowsCanBeAskedAgain) {
  for (const char* format : {"csv", "json", "jsonl"}) {
    const Outcome outcome = shell(fmt::format(
        "tamis query $FILE false --format {} | tamis query - 'price > 1' --count", format));
    EXPECT_EQ(outcome.out, "0\n") << format;
    EXPECT_EQ(outcome.status, 0) << format;
  }
}

TEST(RoundTrip, InfinityStaysANumber) {
  EXPECT_EQ(answer("tamis query $FILE true --format json | tamis query - 'v > 10' --rows",
                   "v\n9\ninf\n-inf\n"),
            "1\n");
}

}  // namespace
}  // namespace tamis
