#include <tamis/table.h>

#include "tests/files/version_one.h"
#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

std::vector<std::string> query_seeds(const std::string& /*scratch*/) {
  return {
      "flag = true and not (level between -3 and 4e2 or \"colour\" <> 'it''s')",
      R"(tags like 'a_\%%' or colour not in ('red', '3') and serial >= 18446744073709551610)",
      "abs(level % 3 - serial) / weight between -ratio and round(sqrt(level | 1), 2) or flag",
      "lower(coalesce(colour, 'x')) matches '^r.*' or length(tags) in (1, 2) or colour ilike 'R%'",
      "date_trunc('week', second + level) < nano - 1.5 and flag",
      "hour(milli) * (micro - second) > year(nano)",
      "weight <= 1.5 and ratio is not null or nothing is missing or false",
      "second < '1969-12-31T23:59:58+01:00' or nano == '1970-01-01 00:00:01.000000003'",
      "MILLI > '1970-01-01' and micro not between '1970-01-01' and '2000-02-29' and pair is null"};
}

void run_query(std::string_view text) {
  static const Table table = version_one::table();
  static const FrozenTable frozen = table.freeze({.threads = 1});
  const Query query = parse(text);
  const std::size_t matches = table.find(query).size();
  expect(frozen.count(query) == matches, "both forms give one answer");
  expect(frozen.count(!query) == table.size() - matches, "`not` gives the other rows");
  try {
    expect(table.count(parse(to_string(query))) == matches, "a printed query means the same");
  } catch (const QueryError&) {
    expect(false, "a printed query can be read");
  }
}

}  // namespace

const Target kQuery{query_seeds, run_query};

}  // namespace tamis::fuzz
