// `evaluate` works a row at a time, so it can check the plans, which use ranges and batches.
#include <algorithm>
#include <array>

#include "tests/fuzz/edge_table.h"
#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

/// The first byte picks the time zone.
std::vector<std::string> expression_seeds(const std::string& /*scratch*/) {
  return {"0i + 1",
          "0-i * n - u % 7",
          "0(i & 6 | n) / 3",
          "0round(p * (1 - x), 2) + floor(f) - ceil(sqrt(abs(n)))",
          "0round(i, -1)",
          "0distance(n, p, 3, 4.5)",
          "0length(upper(trim(s))) * m",
          "0lower(coalesce(s, size, 'none'))",
          "0coalesce(i, x, 9223372036854775808)",
          "1year(t) * 100 + month(ns)",
          "1hour(t)",
          "2day(month) + weekday(ns) - minute(t)",
          "1date(t + n)",
          "3date_trunc('week', ns - 0.5)",
          "2date_trunc('hour', t)",
          "1date_trunc('quarter', month)",
          "0t + d",
          "0ns - t",
          "0d / 3"};
}

bool gives(const Value& result, const Value& value) {
  return result.tag() == Value::Tag::list ? std::ranges::count(result.items(), value) != 0
                                          : result == value;
}

/// Durations and differences of times are compared exactly, but shown rounded.
bool may_be_shown_rounded(const Field& operand, const Value& value) {
  const bool is_temporal = operand.type >= Type::time_s || operand.logical >= Logical::time;
  return is_temporal && value.tag() == Value::Tag::float64;
}

template <class Form>
void check_expression(const Form& table, const AnyAttribute& expression, const Options& options,
                      const std::vector<Value>& results) {
  const auto rows_giving = [&](const Value& value) -> std::size_t {
    return std::ranges::count_if(results, [&](const Value& one) { return gives(one, value); });
  };
  const std::vector<Id> ids = table.find_ordered({}, {{ascending(expression)}}, options).ids();
  const std::vector<Value> sorted = table.evaluate(ids, expression, options);
  const bool has_lists = std::ranges::count(results, Value::Tag::list, &Value::tag) != 0;
  const std::vector<Group> groups = table.group_by({}, {expression}, {}, options);
  for (std::size_t i = 0; i < groups.size(); i += 1 + groups.size() / 4) {
    const Value& value = groups[i].key.front();
    if (value.is_null()) continue;
    expect(groups[i].count == rows_giving(value), "a group has the rows that give its key");
    const auto rounds = [&](const std::string& name) {
      return may_be_shown_rounded(table.field(name), value);
    };
    if (std::ranges::any_of(expression.is_null().attributes(), rounds)) continue;
    expect(table.count(expression == value, options) == groups[i].count,
           "`=` finds the rows that give the value");
    if (has_lists || value.tag() == Value::Tag::boolean) continue;
    std::size_t below = 0;
    try {
      if (table.count(expression <= value, options) == 0) continue;  // It is in no range.
      below = table.count(expression < value, options);
    } catch (const QueryError&) {
      continue;  // It is no category, or no time.
    }
    expect(below < sorted.size() && sorted[below] == value &&
               (below == 0 || sorted[below - 1] != value),
           "`<` finds the rows that sort before the value");
  }
}

void run_expression(std::string_view input) {
  static const Table table = edge_table();
  static const FrozenTable frozen = table.freeze({.threads = 1});
  static const std::vector<Id> ids = table.find({}).ids();
  if (input.empty()) return;
  constexpr std::array kZones{"", "Europe/Oslo", "Australia/Lord_Howe", "-03:30"};
  const Options options{.threads = 1, .time_zone = kZones[input.front() & 3]};
  const AnyAttribute expression = parse_expression(input.substr(1));
  const std::vector<Value> results = table.evaluate(ids, expression, options);
  try {
    expect(frozen.evaluate(ids, expression, options) == results, "both forms give one answer");
    expect(table.evaluate(ids, parse_expression(expression.name()), options) == results,
           "a printed expression means the same");
    check_expression(table, expression, options, results);
    check_expression(frozen, expression, options, results);
  } catch (const QueryError& error) {
    expect(false, error.what());
  }
}

}  // namespace

const Target kExpression{expression_seeds, run_expression};

}  // namespace tamis::fuzz
