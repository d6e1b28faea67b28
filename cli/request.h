// One question about a table, from the command line or the shell.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/analytics.h>

namespace tamis::cli {

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What `--after` takes before there is a cursor.
inline constexpr std::string_view kFirstPage = "start";

enum class Format : std::uint8_t { table, csv, tsv, markdown, json, jsonl, tamis };

/// Lists of names are as they were typed, since only a table's names tell where their commas
/// belong.
struct Request {
  struct AggregateList {
    Aggregate::Function function;
    std::string names;
    /// Whether the fractions of quantiles are among the names. If not, a quantile is the median.
    bool takes_fractions = false;
  };

  std::string query;
  bool count = false;
  bool rows = false;
  bool explain = false;
  std::vector<std::string> select;
  std::vector<std::string> order_by;
  std::vector<std::string> group_by;
  std::vector<AggregateList> aggregates;
  std::optional<std::string> having;
  std::string time_zone;
  std::optional<std::size_t> limit;
  std::size_t offset = 0;
  /// A cursor as text, or `kFirstPage`.
  std::optional<std::string> after;
  Format format = Format::table;
  bool guards_formulas = true;
  /// Standard output unless it is set.
  std::optional<std::string> output;

  bool summarises() const { return !group_by.empty() || !aggregates.empty() || having; }
};

}  // namespace tamis::cli
