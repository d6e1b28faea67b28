#include "tests/files/input_content.h"
#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

/// The first byte holds options. What looks like JSON is read as that.
std::vector<std::string> csv_seeds(const std::string& /*scratch*/) {
  using namespace std::string_literals;
  return {"@a,b,c\n1,\"x \"\"y\"\"\nz\",2001-02-03 04:05\n-2.5e3,NA,\n",
          "@\xEF\xBB\xBFsep=;\r\nTitle\r\n\r\nday;sum\r\n31.12.2020;1.234,5\r\n1.1.21; 7 \r\n",
          "@a\tb\ryes\t1,000\rno\t18446744073709551615\r",
          "@\xFF\xFEn\0|\0m\0\n\0001\0|\0\xE9\0\n\0"s,
          "@when,x\n\"Jan 5, 2020 3:04 PM\",caf\xE9\n13/01/2020,007\n",
          "@{\"a\":{\"b\":[1,2]},\"c\":\"\\u00e9\"}\n{\"a\":null,\"c\":true}\n",
          R"(@{"rows":[{"t":"2020-01-01T00:00:00Z","n":1.5},{"n":[{"x":1}]}]})",
          R"(@[{"a":1}, {"a":"x"},{"b":[2]}])"};
}

void run_csv(std::string_view input) {
  if (input.empty()) return;
  const auto is_set = [&](int bit) { return (input.front() >> bit & 1) != 0; };
  ReadOptions options{.no_header = is_set(0), .pad_rows = is_set(1), .threads = 1};
  if (is_set(2)) options.quotes = is_set(3);
  if (is_set(4)) options.footer = 1;
  if (is_set(5)) options.date_format = "dmy";
  const auto outcome = [&](std::size_t piece_bytes, detail::Kept where) {
    return detail::outcome_in_pieces({input.substr(1)}, options, piece_bytes, where);
  };
  expect(outcome(7, detail::Kept::disk) == outcome(1 << 20, detail::Kept::memory),
         "where a file lies and is cut changes nothing");
}

}  // namespace

const Target kCsv{csv_seeds, run_csv};

}  // namespace tamis::fuzz
