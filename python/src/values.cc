#include "values.h"

#include <chrono>
#include <cmath>
#include <stdexcept>
#include <vector>

#include <datetime.h>

namespace tamis::python {
namespace {

using namespace std::chrono;

void import_datetime() {
  if (PyDateTimeAPI == nullptr) PyDateTime_IMPORT;
  if (PyDateTimeAPI == nullptr) throw nb::python_error();
}

Value integer_value(nb::handle object) {
  const nb::object integer = checked(PyNumber_Index(object.ptr()));
  int overflow = 0;
  const long long small = PyLong_AsLongLongAndOverflow(integer.ptr(), &overflow);
  if (overflow == 0) return small;
  const unsigned long long large = PyLong_AsUnsignedLongLong(integer.ptr());
  if (PyErr_Occurred() != nullptr) throw nb::python_error();
  return large;
}

Value time_value(nb::handle object) {
  PyObject* date = object.ptr();
  if (is_nan(object)) return {};
  if (nb::cast<int>(object.attr("year")) != PyDateTime_GET_YEAR(date))
    throw std::overflow_error("a timestamp must lie in the years 1 to 9999");
  sys_time<microseconds> time = sys_days{year{PyDateTime_GET_YEAR(date)} /
                                         PyDateTime_GET_MONTH(date) / PyDateTime_GET_DAY(date)};
  if (!PyDateTime_Check(date)) return time;
  time += hours{PyDateTime_DATE_GET_HOUR(date)} + minutes{PyDateTime_DATE_GET_MINUTE(date)} +
          seconds{PyDateTime_DATE_GET_SECOND(date)} +
          microseconds{PyDateTime_DATE_GET_MICROSECOND(date)};
  if (const nb::object offset = object.attr("utcoffset")(); !offset.is_none()) {
    time -= days{PyDateTime_DELTA_GET_DAYS(offset.ptr())} +
            seconds{PyDateTime_DELTA_GET_SECONDS(offset.ptr())} +
            microseconds{PyDateTime_DELTA_GET_MICROSECONDS(offset.ptr())};
  }
  // A pandas Timestamp is a datetime with three more digits.
  Time exact = Value(time).as<Time>();
  exact.nanoseconds += nb::cast<std::uint32_t>(nb::getattr(object, "nanosecond", nb::int_(0)));
  return exact;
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

Value decimal_value(nb::handle object) {
  const double real = PyFloat_AsDouble(checked(PyNumber_Float(object.ptr())).ptr());
  if (std::isnan(real) || real <= -0x1p63 || real >= 0x1p64) return real;
  const nb::object whole = checked(PyNumber_Long(object.ptr()));
  return compare(object, whole, Py_EQ) ? integer_value(whole) : real;
}

/// Types are known by name, so that no module need be imported.
Value foreign_value(nb::handle object) {
  const std::string_view type = Py_TYPE(object.ptr())->tp_name;
  if (type == "decimal.Decimal") return decimal_value(object);
  if (type.ends_with("NAType")) return {};
  // The `item` of these two may be a bare number of nanoseconds. The first's text is ISO 8601.
  if (type == "numpy.datetime64") return is_nan(object) ? Value() : to_value(nb::str(object));
  if (type.starts_with("numpy.") && type != "numpy.timedelta64" && nb::hasattr(object, "item")) {
    const nb::object item = object.attr("item")();
    if (!item.type().is(object.type())) return to_value(item);
  }
  throw nb::type_error(("tamis has no type for a " + std::string{type}).c_str());
}

}  // namespace

bool is_nan(nb::handle value) {
  // Unlike `compare`, this does not take an object to equal itself.
  const int differs =
      PyObject_IsTrue(checked(PyObject_RichCompare(value.ptr(), value.ptr(), Py_NE)).ptr());
  if (differs < 0) throw nb::python_error();
  return differs != 0;
}

std::optional<std::string_view> utf8_of(nb::handle text) {
  Py_ssize_t size = 0;
  const char* bytes = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
  if (bytes != nullptr) return std::string_view{bytes, static_cast<std::size_t>(size)};
  if (PyErr_ExceptionMatches(PyExc_UnicodeEncodeError) == 0) throw nb::python_error();
  PyErr_Clear();
  return std::nullopt;
}

std::vector<Value> to_values(nb::handle items) {
  if (Py_EnterRecursiveCall(" in a value") != 0) throw nb::python_error();
  const struct Leave {
    ~Leave() { Py_LeaveRecursiveCall(); }
  } leave;
  std::vector<Value> values;
  for (const nb::handle item : items) values.push_back(to_value(item));
  return values;
}

Value to_value(nb::handle object) {
  PyObject* given = object.ptr();
  if (object.is_none()) return {};
  if (PyBool_Check(given)) return given == Py_True;
  if (PyLong_Check(given)) return integer_value(object);
  if (PyFloat_Check(given)) return PyFloat_AS_DOUBLE(given);
  if (PyUnicode_Check(given))
    return to_value(checked(PyUnicode_AsEncodedString(given, "utf-8", "surrogateescape")));
  if (PyBytes_Check(given))
    return std::string{PyBytes_AS_STRING(given), static_cast<std::size_t>(PyBytes_GET_SIZE(given))};
  if (PyTuple_Check(given)) return Value::compound(to_values(object));
  if (PyList_Check(given)) return Value::list(to_values(object));
  import_datetime();
  if (PyDate_Check(given)) return time_value(object);
  return foreign_value(object);
}

nb::object to_python(const Value& value) {
  switch (value.tag()) {
    case Value::Tag::missing:
    case Value::Tag::null:
      break;
    case Value::Tag::boolean:
      return nb::bool_(value.as<bool>());
    case Value::Tag::int64:
      return nb::int_(value.as<std::int64_t>());
    case Value::Tag::uint64:
      return nb::int_(value.as<std::uint64_t>());
    case Value::Tag::float64:
      return nb::float_(value.as<double>());
    case Value::Tag::time:
      return datetime_of(value.as<Time>());
    case Value::Tag::duration: {
      const auto [seconds, nanoseconds] = value.as<Duration>();
      return nb::module_::import_("datetime").attr("timedelta")(0, seconds, nanoseconds / 1000);
    }
    case Value::Tag::text: {
      const auto text = value.as<std::string_view>();
      return checked(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "surrogateescape"));
    }
    case Value::Tag::compound:
      return to_tuple(value.items());
    case Value::Tag::list:
      return nb::list(to_tuple(value.items()));
  }
  return nb::none();
}

nb::tuple to_tuple(std::span<const Value> values) {
  nb::list items;
  for (const Value& value : values) items.append(to_python(value));
  return nb::tuple(items);
}

}  // namespace tamis::python
