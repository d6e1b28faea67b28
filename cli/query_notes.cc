#include "query_notes.h"

#include <algorithm>
#include <optional>
#include <span>
#include <string>

#include <fmt/core.h>

#include <tamis/front_end.h>
#include <tamis/rewrite.h>

#include "output.h"

namespace tamis::cli {
namespace {

bool is_bare_date(const Value& operand) {
  if (operand.tag() != Value::Tag::text) return false;
  const auto is_like = [](char byte, char model) {
    return model == '0' ? byte >= '0' && byte <= '9' : byte == model;
  };
  return std::ranges::equal(operand.as<std::string_view>(), std::string_view{"0000-00-00"},
                            is_like);
}

/// The operands for which the rest of the day falls on the other side than its midnight.
std::span<const Value> operands_that_split_a_day(const ConditionView& condition) {
  const Comparison comparison = condition.comparison;
  if (comparison == Comparison::between) return condition.operands.last(1);
  const bool splits = comparison == Comparison::in || comparison == Comparison::less_equal ||
                      comparison == Comparison::greater;
  return splits ? condition.operands : std::span<const Value>{};
}

bool has_time_of_day(const Value& value) {
  constexpr std::int64_t kSecondsPerDay = 86'400;
  if (value.tag() == Value::Tag::list) return std::ranges::any_of(value.items(), has_time_of_day);
  if (value.tag() == Value::Tag::text) {
    return value.as<std::string_view>().find(':') != std::string_view::npos;
  }
  return value.tag() == Value::Tag::time &&
         (value.as<Time>().seconds % kSecondsPerDay != 0 || value.as<Time>().nanoseconds != 0);
}

/// Judged by the first rows, and by every row of the day in question.
template <class AnyTable>
bool has_times_of_day(const Dataset& data, const AnyTable& table, const Field& field,
                      const std::string& day) {
  const bool spells_times = field.logical >= Logical::time && field.logical <= Logical::time_ymd;
  if (!spells_times && (field.type < Type::time_s || field.type > Type::time_ns)) return false;
  constexpr std::uint32_t kRowsToSample = 100;
  for (std::uint32_t row = 0; row < kRowsToSample; ++row) {
    if (has_time_of_day(table.get(Id{row, 0}, field.name).value_or(Value{}))) return true;
  }
  try {
    return data
        .find_one(
            attr(field.name).between(day + " 00:00:00.000000001", day + " 23:59:59.999999999"))
        .has_value();
  } catch (const QueryError&) {
    return false;  // A text may be compared with '2024-02-30', which is no day.
  }
}

}  // namespace

void note_bare_dates(const Query& query, const Dataset& data) {
  // One look at the data is enough for a hint, however long the query is.
  std::vector<std::string> seen;
  const auto check = [&](const ConditionView& condition) -> std::optional<Query> {
    const std::span<const Value> operands = operands_that_split_a_day(condition);
    const auto bare = std::ranges::find_if(operands, is_bare_date);
    if (bare == operands.end() || std::ranges::count(seen, condition.attribute) != 0) return {};
    const std::string& name = seen.emplace_back(condition.attribute);
    const auto day = bare->as<std::string>();
    const auto misleads = [&](const auto& table) {
      return has_times_of_day(data, table, table.field(name), day);
    };
    if (data.with_table(misleads)) {
      note(fmt::format(
          "note: \"{}\" has times of day, and '{}' is only that day's midnight; to take "
          "in the whole day, compare with < and the next date",
          name, day));
    }
    return {};
  };
  static_cast<void>(rewrite(query, check, [](const ComputedView&) { return std::nullopt; }));
}

void note_times_in_utc(const std::string& time_zone, const Dataset& data) {
  if (time_zone.empty() || equal_ignoring_case(time_zone, "UTC")) return;
  if (const std::optional<std::string> name = data.column_without_offsets()) {
    note(
        fmt::format("note: the times in \"{}\" have no offset, so they were read as UTC; if they "
                    "are local times already, leave out --time-zone",
                    *name));
  }
}

}  // namespace tamis::cli
