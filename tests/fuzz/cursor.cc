// A cursor comes back from a client, who can mend its checksum.
#include <algorithm>
#include <cstring>

#include <absl/strings/escaping.h>

#include "storage/values/hash.h"
#include "tests/fuzz/edge_table.h"
#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

struct Paging {
  Query query;
  std::vector<SortKey> by;
};

const std::vector<Paging>& pagings() {
  static const std::vector<Paging> all = [] {
    const std::vector<std::vector<SortKey>> orders{{},
                                                   {{"i"}},
                                                   {{"n"}, {"i"}},
                                                   {descending("n"), descending("i")},
                                                   {{"s"}, descending("x")},
                                                   {{"b"}, {"s"}, {"x"}},
                                                   {descending("x")},
                                                   {{"f"}, {"u"}},
                                                   {descending("m")},
                                                   {{"t"}},
                                                   {{"ns"}, {"pair"}},
                                                   {descending("pair")},
                                                   {{"size"}, {"d"}},
                                                   {descending("month")},
                                                   {{"i * p"}},
                                                   {descending("lower(s)"), {"date(ns)"}},
                                                   {{"coalesce(size, size)"}}};
    std::vector<Paging> made;
    for (const char* query : {"true", "n = 3", "b and i > -2"}) {
      for (const std::vector<SortKey>& by : orders) made.push_back({parse(query), by});
    }
    return made;
  }();
  return all;
}

// A cursor's bytes are its version, row, order and checksum, and then its values.
constexpr std::size_t kRowAt = 4;
constexpr std::size_t kOrderAt = 8;
constexpr std::size_t kChecksumAt = 16;
constexpr std::size_t kValuesAt = 24;

std::string first_cursor_bytes(const Table& table, const Paging& paging, std::size_t limit) {
  std::string bytes;
  absl::WebSafeBase64Unescape(
      to_string(table.find_ordered(paging.query, {paging.by, limit}).cursor()), &bytes);
  return bytes;
}

/// One byte picks the paging, four are the row, and the rest are the values.
std::vector<std::string> cursor_seeds(const std::string& /*scratch*/) {
  const Table table = edge_table();
  std::vector<std::string> seeds;
  for (std::size_t i = 0; i < pagings().size(); ++i) {
    const std::string bytes = first_cursor_bytes(table, pagings()[i], 1 + i % 9);
    seeds.push_back(static_cast<char>(i) + bytes.substr(kRowAt, 4) + bytes.substr(kValuesAt));
  }
  return seeds;
}

Cursor forged(std::string bytes, std::string_view row_bytes, std::string_view values) {
  bytes.replace(kRowAt, 4, row_bytes).replace(kValuesAt, std::string::npos, values);
  std::uint32_t row = 0;
  std::uint64_t order = 0;
  std::memcpy(&row, &bytes[kRowAt], sizeof row);
  std::memcpy(&order, &bytes[kOrderAt], sizeof order);
  const std::uint64_t checksum =
      XXH3_64bits_withSeed(values.data(), values.size(), detail::hash_key(order) + row);
  std::memcpy(&bytes[kChecksumAt], &checksum, sizeof checksum);
  return Cursor::parse(absl::WebSafeBase64Escape(bytes));
}

void run_cursor(std::string_view input) {
  static const Table table = edge_table();
  static const FrozenTable frozen = table.freeze({.threads = 1});
  if (input.size() < 5) return;
  const Paging& paging = pagings()[static_cast<unsigned char>(input.front()) % pagings().size()];
  const Cursor after =
      forged(first_cursor_bytes(table, paging, 1), input.substr(1, 4), input.substr(5));
  const std::vector<Id> all = table.find_ordered(paging.query, {paging.by}).ids();
  std::vector<Id> rest = table.find_ordered(paging.query, {.by = paging.by, .after = after}).ids();
  expect(rest.size() <= all.size() && std::equal(rest.rbegin(), rest.rend(), all.rbegin()),
         "what follows a cursor is the end of the order");
  for (const std::size_t limit : {SIZE_MAX, std::size_t{3}}) {
    const Order page{.by = paging.by, .limit = limit, .after = after};
    rest.resize(std::min(rest.size(), limit));
    expect(table.find_ordered(paging.query, page).ids() == rest &&
               frozen.find_ordered(paging.query, page).ids() == rest,
           "every form and plan starts at the same row");
  }
}

}  // namespace

const Target kCursor{cursor_seeds, run_cursor};

}  // namespace tamis::fuzz
