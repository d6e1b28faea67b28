#include "query/planner/calendar.h"

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

constexpr std::int64_t kMinute = 60;
constexpr std::int64_t kHour = 3600;
constexpr std::int64_t kDay = 86'400;
/// 1970 began so many days after a Monday.
constexpr std::int64_t kDaysFromMonday = 3;

std::uint32_t ticks(ProgramBuilder& builder, Opcode opcode, std::uint32_t left,
                    std::int64_t right) {
  return builder.with_integer(opcode, Domain::ticks, left, right);
}

/// The steps for what clocks show, as seconds since 1970, and for how far that is from UTC.
struct LocalTime {
  std::uint32_t seconds;
  std::optional<std::uint32_t> offset;
};

LocalTime local_time(ProgramBuilder& builder, const Formula& formula, const Typed& given) {
  const Typed time = builder.as_time(given, user_of(formula));
  if (time.is_clock && formula.operation != Operation::hour &&
      formula.operation != Operation::minute) {
    builder.refuse(fmt::format("{}, but {} needs a date", builder.describe(time), user_of(formula)),
                   *time.written);
  }
  const std::uint32_t seconds = ticks(builder, Opcode::floor_divide, time.step, time.per_second);
  if (builder.program().zone.is_utc() || time.is_clock) return {seconds, {}};
  const std::uint32_t offset = builder.unary(Opcode::zone_offset, Domain::ticks, seconds);
  return {builder.binary(Opcode::add, Domain::ticks, seconds, offset), offset};
}

}  // namespace

Typed part_of_time(ProgramBuilder& builder, const Formula& formula, const Typed& time) {
  if (time.sort == Typed::Sort::unknown) return builder.unknown(formula);
  const std::uint32_t seconds = local_time(builder, formula, time).seconds;
  const auto number = [&](Opcode opcode, std::uint32_t left, std::int64_t right) {
    return Typed{builder.with_integer(opcode, Domain::integer, left, right), Typed::Sort::number,
                 &formula};
  };
  if (formula.operation == Operation::hour)
    return number(Opcode::floor_divide, ticks(builder, Opcode::floor_modulo, seconds, kDay), kHour);
  if (formula.operation == Operation::minute)
    return number(Opcode::floor_divide, ticks(builder, Opcode::floor_modulo, seconds, kHour),
                  kMinute);
  const std::uint32_t days = ticks(builder, Opcode::floor_divide, seconds, kDay);
  if (formula.operation == Operation::weekday)
    return number(
        Opcode::add,
        ticks(builder, Opcode::floor_modulo, ticks(builder, Opcode::add, days, kDaysFromMonday), 7),
        1);
  const Opcode part = formula.operation == Operation::year    ? Opcode::year
                      : formula.operation == Operation::month ? Opcode::month
                                                              : Opcode::day;
  return {builder.unary(part, Domain::integer, days), Typed::Sort::number, &formula};
}

std::string_view truncation_unit(ProgramBuilder& builder, const Typed& unit) {
  const Datum* fixed = unit.sort == Typed::Sort::text ? builder.constant_of(unit) : nullptr;
  for (const std::string_view known :
       {"year", "quarter", "month", "week", "day", "hour", "minute"}) {
    if (fixed != nullptr && is_word(fixed->text, known)) return known;
  }
  builder.refuse(
      fmt::format("expected 'year', 'quarter', 'month', 'week', 'day', 'hour' or 'minute' as "
                  "the unit of `date_trunc`, found {}",
                  shorten(text_of_formula(*unit.written))),
      *unit.written);
}

Typed truncated(ProgramBuilder& builder, const Formula& formula, std::string_view unit,
                const Typed& time) {
  if (time.sort == Typed::Sort::unknown) return builder.unknown(formula);
  const auto [seconds, offset] = local_time(builder, formula, time);
  const auto rounded_down = [&](std::uint32_t step, std::int64_t multiple) {
    return ticks(builder, Opcode::multiply, ticks(builder, Opcode::floor_divide, step, multiple),
                 multiple);
  };
  if (unit == "hour" || unit == "minute") {
    // By its own offset, so that the two hours that a clock calls the same stay apart.
    const std::uint32_t start = rounded_down(seconds, unit == "hour" ? kHour : kMinute);
    return {offset ? builder.binary(Opcode::subtract, Domain::ticks, start, *offset) : start,
            Typed::Sort::time, &formula, 1};
  }
  std::uint32_t days = ticks(builder, Opcode::floor_divide, seconds, kDay);
  if (unit == "week") {
    days =
        ticks(builder, Opcode::subtract,
              rounded_down(ticks(builder, Opcode::add, days, kDaysFromMonday), 7), kDaysFromMonday);
  } else if (unit != "day") {
    days = builder.unary(Opcode::first_day, Domain::ticks, days,
                         unit == "year"      ? 12
                         : unit == "quarter" ? 3
                                             : 1);
  }
  return {offset ? builder.unary(Opcode::day_start, Domain::ticks, days)
                 : ticks(builder, Opcode::multiply, days, kDay),
          Typed::Sort::time, &formula, 1};
}

}  // namespace tamis::detail
