// The times and durations of datetime, NumPy and pandas.
#pragma once

#include <optional>

#include "values.h"

namespace tamis::python {

/// Nothing if the object is no time or duration. A Period is its first instant, and a time of day
/// the duration since midnight. The two ends differ only for NumPy's units below a nanosecond.
std::optional<Bracket> time_bracket(nb::handle object);

/// A naive datetime in UTC, or a numpy.datetime64 if no datetime holds it.
nb::object datetime_of(Time time);
/// A timedelta, or a numpy.timedelta64 if no timedelta holds it.
nb::object timedelta_of(Duration duration);

}  // namespace tamis::python
