#include "profile.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "table_printer.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

constexpr std::size_t kBars = 10;

/// An empty bar is a dot, so that it differs from a low one.
std::string histogram_of(const std::vector<std::size_t>& counts) {
  constexpr std::array<std::string_view, 9> kHeights{"·", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  std::string bars;
  for (const std::size_t count : counts) {
    const std::size_t most = std::max<std::size_t>(1, std::ranges::max(counts));
    bars += kHeights.at((count * 8 + most - 1) / most);
  }
  return bars;
}

/// In equal steps from the least finite value to the greatest. There are fewer steps if the values
/// are whole and close.
std::vector<std::size_t> counts_by_range(const FrozenTable& table, const Field& field) {
  const AnyAttribute attribute = attr(field.name);
  const bool has_fractions = field.type == Type::float32 || field.type == Type::float64;
  const Query finite =
      has_fractions ? attribute > -HUGE_VAL && attribute < HUGE_VAL : !attribute.is_null();
  const std::vector<Value> ends = table.aggregate(finite, {min_of(field.name), max_of(field.name)});
  if (ends.front().is_null()) return {};
  const auto number_of = [](const Value& value) -> long double {
    return is_time(value) ? static_cast<long double>(value.as<Time>().seconds) : value.as<double>();
  };
  const long double least = number_of(ends.front());
  const long double spread = number_of(ends.back()) - least;
  // Each step has as many whole numbers, or whole days, as the others.
  constexpr long double kDay = 86'400;
  const long double unit = holds_times(field) && std::fmod(least, kDay) == 0 &&
                                   std::fmod(spread, kDay) == 0 && spread > kDay
                               ? kDay
                               : 1;
  const long double width =
      has_fractions ? spread / kBars : std::ceil((spread / unit + 1) / kBars) * unit;
  const std::size_t steps = spread == 0     ? 1
                            : has_fractions ? kBars
                                            : static_cast<std::size_t>(spread / width) + 1;
  std::vector<std::size_t> counts;
  std::size_t below = 0;
  for (std::size_t step = 1; step <= steps; ++step) {
    const long double edge = least + width * step;
    const Value limit = holds_times(field) ? Value(Time{static_cast<std::int64_t>(edge), 0})
                                           : Value(static_cast<double>(edge));
    const std::size_t up_to = table.count(step == steps ? finite : finite && attribute < limit);
    counts.push_back(up_to - std::exchange(below, up_to));
  }
  return counts;
}

Shown show_briefly(const Value& value, const Field& field) {
  constexpr std::size_t kWidest = 24;
  Shown shown = show(value, field.type);
  if (!is_time(value))
    shown.text = cut_to_width(escape_controls(shown.text, Escapes::line), kWidest);
  return shown;
}

ShownRow profile_of(const FrozenTable& table, const Field& field) {
  const FrozenTable groups = group_table(table, {}, {field.name});
  const Query has_value = !attr(field.name).is_null();
  const std::vector<Value> ends =
      field.logical == Logical::time_ambiguous
          ? std::vector<Value>(2)
          : groups.aggregate({}, {min_of(field.name), max_of(field.name)});
  Shown commonest;
  std::vector<std::size_t> counts;
  for (const Record& group :
       groups.find_ordered(has_value, {{descending(groups.fields()[1].name)}, kBars})) {
    counts.push_back(group[1].as<std::size_t>());
    if (counts.size() > 1 || counts.front() == 1) continue;
    commonest = {Shown::Kind::text,
                 fmt::format("{} ({})", show_briefly(group[0], field).text, counts.front())};
  }
  const bool has_range =
      !field.many && field.logical == Logical::none &&
      (holds_times(field) || (field.type >= Type::int64 && field.type <= Type::float64));
  return {show(field.name),
          show(table.count(!has_value)),
          show(groups.count(has_value)),
          show_briefly(ends[0], field),
          show_briefly(ends[1], field),
          std::move(commonest),
          show(histogram_of(has_range ? counts_by_range(table, field) : counts))};
}

}  // namespace

void print_profile(const FrozenTable& table) {
  std::vector<ShownRow> rows;
  for (const Field& field : table.fields()) rows.push_back(profile_of(table, field));
  TablePrinter printer{
      {"attribute", "missing", "distinct", "least", "greatest", "commonest", "histogram"}};
  printer.print_rows(std::move(rows));
  printer.finish();
}

}  // namespace tamis::cli
