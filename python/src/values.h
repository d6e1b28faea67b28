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

#include "gil.h"

namespace tamis::python {

namespace nb = nanobind;

/// The nearest values on either side of something that may lie between two.
struct Bracket {
  static Bracket at(const Value& value) { return {value, value}; }
  bool is_exact() const { return below == above; }

  Value below = {};
  Value above = {};
};

/// None, NaT and NA are missing, and a naive datetime is in UTC. Raises TypeError, or OverflowError
/// for an integer beyond 64 bits. A Decimal or Fraction that is not whole is rounded, and a UUID is
/// its 16 bytes.
Value to_value(nb::handle object);
std::vector<Value> to_values(nb::handle items);

/// Missing and null are None, and a time is a naive datetime in UTC, or a numpy.datetime64 if no
/// datetime holds it.
nb::object to_python(const Value& value);
nb::tuple to_tuple(std::span<const Value> values);

/// Bytes that are not UTF-8 become lone surrogates, as in a file's name.
nb::object to_str(std::string_view text);

/// The UTF-8 of a str, valid while it lives; nothing if it has a lone surrogate.
std::optional<std::string_view> utf8_of(nb::handle text);

/// A new reference that a function of Python's C interface returned. Throws if it failed.
inline nb::object checked(PyObject* result) {
  if (result == nullptr) throw nb::python_error();
  return nb::steal(result);
}

/// Calls a function of that interface which may run Python code. See gil.h.
template <class Function, class... Arguments>
nb::object checked_call(Function function, Arguments... arguments) {
  return checked(entering_python([&] { return function(arguments...); }));
}

inline bool compare(nb::handle a, nb::handle b, int relation) {
  const int holds =
      entering_python([&] { return PyObject_RichCompareBool(a.ptr(), b.ptr(), relation); });
  if (holds < 0) throw nb::python_error();
  return holds != 0;
}

/// Whether it is None, or an int, float, str or bytes.
inline bool is_builtin_scalar(nb::handle object) {
  PyObject* given = object.ptr();
  return object.is_none() || PyLong_Check(given) || PyUnicode_Check(given) ||
         PyBytes_Check(given) || PyFloat_Check(given);
}

/// Imports nothing: a module that was never imported has no instances.
bool is_instance(nb::handle object, const char* module, const char* type);

/// Whether an int fits int64 or uint64.
bool fits_64_bits(nb::handle integer);

/// A Decimal or Fraction as the 64-bit integer that equals it, if there is one.
std::optional<Value> whole_value(nb::handle number);

/// Whether it differs from itself, as NaN and NaT do.
bool is_nan(nb::handle value);

}  // namespace tamis::python
