#include "times.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

#include <datetime.h>

namespace tamis::python {
namespace {

using namespace std::chrono;

__extension__ using WideCount = __int128;

void import_datetime() {
  if (PyDateTimeAPI == nullptr) PyDateTime_IMPORT;
  if (PyDateTimeAPI == nullptr) throw nb::python_error();
}

Value time_value(nb::handle object) {
  PyObject* date = object.ptr();
  if (is_nan(object)) return {};
  if (nb::cast<int>(object.attr("year")) != PyDateTime_GET_YEAR(date))
    throw std::overflow_error("a timestamp must lie in the years 1 to 9999");
  sys_time<microseconds> time = sys_days{std::chrono::year{PyDateTime_GET_YEAR(date)} /
                                         PyDateTime_GET_MONTH(date) / PyDateTime_GET_DAY(date)};
  if (!PyDateTime_Check(date)) return time;
  time += hours{PyDateTime_DATE_GET_HOUR(date)} + minutes{PyDateTime_DATE_GET_MINUTE(date)} +
          seconds{PyDateTime_DATE_GET_SECOND(date)} +
          microseconds{PyDateTime_DATE_GET_MICROSECOND(date)};
  const nb::object utcoffset = object.attr("utcoffset");
  if (const nb::object offset = checked_call(PyObject_CallNoArgs, utcoffset.ptr());
      !offset.is_none()) {
    time -= days{PyDateTime_DELTA_GET_DAYS(offset.ptr())} +
            seconds{PyDateTime_DELTA_GET_SECONDS(offset.ptr())} +
            microseconds{PyDateTime_DELTA_GET_MICROSECONDS(offset.ptr())};
  }
  // A pandas Timestamp is a datetime with three more digits.
  Time exact = Value(time).as<Time>();
  exact.nanoseconds += nb::cast<std::uint32_t>(nb::getattr(object, "nanosecond", nb::int_(0)));
  return exact;
}

Value timedelta_value(nb::handle object) {
  PyObject* delta = object.ptr();
  const seconds whole =
      days{PyDateTime_DELTA_GET_DAYS(delta)} + seconds{PyDateTime_DELTA_GET_SECONDS(delta)};
  return Duration{whole.count(),
                  static_cast<std::uint32_t>(PyDateTime_DELTA_GET_MICROSECONDS(delta)) * 1000};
}

Value time_of_day_value(nb::handle object) {
  if (!object.attr("tzinfo").is_none())
    throw nb::type_error("tamis has no type for a time of day with a zone");
  PyObject* clock = object.ptr();
  const seconds whole = hours{PyDateTime_TIME_GET_HOUR(clock)} +
                        minutes{PyDateTime_TIME_GET_MINUTE(clock)} +
                        seconds{PyDateTime_TIME_GET_SECOND(clock)};
  return Duration{whole.count(),
                  static_cast<std::uint32_t>(PyDateTime_TIME_GET_MICROSECOND(clock)) * 1000};
}

WideCount floor_quotient(WideCount count, WideCount divisor) {
  return count / divisor - (count % divisor < 0 ? 1 : 0);
}

/// A `Time` or a `Duration`.
template <class Span>
Value from_nanoseconds(WideCount count) {
  constexpr int kPerSecond = 1'000'000'000;
  const WideCount whole = floor_quotient(count, kPerSecond);
  if (whole != static_cast<std::int64_t>(whole))
    throw std::overflow_error("a time or duration must lie within 2**63 seconds");
  return Span{static_cast<std::int64_t>(whole),
              static_cast<std::uint32_t>(count - whole * kPerSecond)};
}

/// Of a numpy.datetime64 if `Span` is `Time`, or else of a numpy.timedelta64.
template <class Span>
Bracket numpy_bracket(nb::handle object) {
  if (is_nan(object)) return {};
  constexpr bool kIsTime = std::same_as<Span, Time>;
  const nb::object unit_and_multiple =
      nb::module_::import_("numpy").attr("datetime_data")(object.attr("dtype"));
  const std::string unit = nb::str(unit_and_multiple[0]).c_str();
  WideCount count = WideCount{nb::cast<std::int64_t>(nb::int_(object.attr("astype")("int64")))} *
                    nb::cast<std::int32_t>(unit_and_multiple[1]);
  constexpr WideCount kSecond = 1'000'000'000;
  constexpr WideCount kDay = 86'400 * kSecond;
  // Keeps the products below in range, and is still beyond 2**63 seconds.
  const auto bounded = [](WideCount steps, WideCount each) {
    const WideCount most = (WideCount{1} << 100) / each;
    return std::clamp(steps, -most, most) * each;
  };
  if (kIsTime && (unit == "Y" || unit == "M")) {
    if (unit == "Y") count *= 12;
    // The calendar repeats every 400 years.
    constexpr int kMonthsInCycle = 400 * 12;
    const WideCount cycles = floor_quotient(count, kMonthsInCycle);
    const sys_days first{1970y / January / 1 +
                         months{static_cast<int>(count - cycles * kMonthsInCycle)}};
    return Bracket::at(
        from_nanoseconds<Span>(bounded(cycles * 146'097 + first.time_since_epoch().count(), kDay)));
  }
  static constexpr struct {
    std::string_view name;
    WideCount nanoseconds;
    WideCount parts = 1;
  } kUnits[] = {{"W", 7 * kDay}, {"D", kDay},          {"h", 3600 * kSecond}, {"m", 60 * kSecond},
                {"s", kSecond},  {"ms", 1'000'000},    {"us", 1000},          {"ns", 1},
                {"ps", 1, 1000}, {"fs", 1, 1'000'000}, {"as", 1, kSecond}};
  for (const auto& [name, length, parts] : kUnits) {
    if (name != unit) continue;
    const WideCount total = bounded(count, length);
    return {from_nanoseconds<Span>(floor_quotient(total, parts)),
            from_nanoseconds<Span>(-floor_quotient(-total, parts))};
  }
  throw nb::type_error(
      ("tamis has no type for a numpy.timedelta64 whose unit, " + unit + ", has no one length")
          .c_str());
}

/// As ISO 8601 text where that holds it, so that it also finds the dates in a column of text.
Bracket datetime64_bracket(nb::handle object) {
  Bracket place = numpy_bracket<Time>(object);
  const nb::str spelled{object};
  const std::string_view text = spelled.c_str();
  constexpr std::string_view kFinest = "2001-03-01T08:30:00.123456789";
  const bool has_days_or_minutes = text.size() == kFinest.find('T') || text.find(':') == 13;
  if (has_days_or_minutes && text.size() <= kFinest.size() && text.find('-') == 4 && text[7] == '-')
    return Bracket::at(text);
  return place;
}

}  // namespace

std::optional<Bracket> time_bracket(nb::handle object) {
  import_datetime();
  PyObject* given = object.ptr();
  if (PyDate_Check(given)) return Bracket::at(time_value(object));
  if (PyTime_Check(given)) return Bracket::at(time_of_day_value(object));
  if (PyDelta_Check(given)) {
    // A pandas Timedelta is a timedelta with three more digits, and a wider range.
    if (!nb::hasattr(object, "to_timedelta64")) return Bracket::at(timedelta_value(object));
    return numpy_bracket<Duration>(object.attr("to_timedelta64")());
  }
  const std::string_view type = Py_TYPE(given)->tp_name;
  if (type == "numpy.datetime64") return datetime64_bracket(object);
  if (type == "numpy.timedelta64") return numpy_bracket<Duration>(object);
  if (is_instance(object, "pandas", "Period"))
    return numpy_bracket<Time>(object.attr("start_time").attr("to_datetime64")());
  return std::nullopt;
}

nb::object datetime_of(Time time) {
  import_datetime();
  constexpr std::int64_t kYear10000 = 253'402'300'800;
  constexpr std::int64_t kYear1 = -62'135'596'800;
  if (time.seconds < kYear1 || time.seconds >= kYear10000 || time.nanoseconds % 1000 != 0) {
    const std::string quoted = to_string(time);
    return nb::module_::import_("numpy").attr("datetime64")(
        nb::str(quoted.data() + 1, quoted.size() - 2));
  }
  const sys_seconds whole{seconds{time.seconds}};
  const year_month_day date{floor<days>(whole)};
  const hh_mm_ss clock{whole - floor<days>(whole)};
  const auto number = [](auto part) { return static_cast<int>(part.count()); };
  return checked(PyDateTime_FromDateAndTime(
      int{date.year()}, static_cast<int>(unsigned{date.month()}),
      static_cast<int>(unsigned{date.day()}), number(clock.hours()), number(clock.minutes()),
      number(clock.seconds()), static_cast<int>(time.nanoseconds / 1000)));
}

nb::object timedelta_of(Duration duration) {
  constexpr std::int64_t kMostSeconds = std::int64_t{999'999'999} * 86'400;
  if (duration.nanoseconds % 1000 == 0 && duration.seconds >= -kMostSeconds &&
      duration.seconds <= kMostSeconds) {
    return nb::module_::import_("datetime")
        .attr("timedelta")(0, duration.seconds, duration.nanoseconds / 1000);
  }
  constexpr const char* kUnits[] = {"ns", "us", "ms", "s"};
  WideCount count = WideCount{duration.seconds} * 1'000'000'000 + duration.nanoseconds;
  std::size_t unit = 0;
  for (; unit + 1 < std::size(kUnits) && count % 1000 == 0; ++unit) count /= 1000;
  // NumPy takes the least count for NaT.
  if (count <= INT64_MIN || count > INT64_MAX)
    throw std::overflow_error("neither a timedelta nor a numpy.timedelta64 holds the duration");
  return nb::module_::import_("numpy").attr("timedelta64")(static_cast<std::int64_t>(count),
                                                           kUnits[unit]);
}

}  // namespace tamis::python
