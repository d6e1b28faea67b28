// Between Python's objects and tamis's values and queries.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <nanobind/nanobind.h>

#include <tamis/value.h>

namespace tamis::python {

namespace nb = nanobind;

/// None, NaT and NA are missing, and a naive datetime is in UTC. Raises TypeError, or OverflowError
/// for an integer beyond 64 bits.
Value to_value(nb::handle object);
std::vector<Value> to_values(nb::handle items);

/// Missing and null are None, and a time is a naive datetime in UTC, or a numpy.datetime64 if no
/// datetime holds it.
nb::object to_python(const Value& value);
nb::tuple to_tuple(std::span<const Value> values);

/// The UTF-8 of a str, valid while it lives; nothing if it has a lone surrogate.
std::optional<std::string_view> utf8_of(nb::handle text);

/// A new reference that a function of Python's C interface returned. Throws if it failed.
inline nb::object checked(PyObject* result) {
  if (result == nullptr) throw nb::python_error();
  return nb::steal(result);
}

inline bool compare(nb::handle a, nb::handle b, int relation) {
  const int holds = PyObject_RichCompareBool(a.ptr(), b.ptr(), relation);
  if (holds < 0) throw nb::python_error();
  return holds != 0;
}

/// Whether it differs from itself, as NaN and NaT do.
bool is_nan(nb::handle value);

}  // namespace tamis::python
