#include "values.h"

#include <cmath>
#include <vector>

#include "times.h"

namespace tamis::python {
namespace {

Value integer_value(nb::handle object) {
  const nb::object integer = checked(PyNumber_Index(object.ptr()));
  int overflow = 0;
  const long long small = PyLong_AsLongLongAndOverflow(integer.ptr(), &overflow);
  if (overflow == 0) return small;
  const unsigned long long large = PyLong_AsUnsignedLongLong(integer.ptr());
  if (PyErr_Occurred() != nullptr) throw nb::python_error();
  return large;
}

double float_of(nb::handle number) {
  return PyFloat_AsDouble(checked_call(PyNumber_Float, number.ptr()).ptr());
}

Value foreign_value(nb::handle object) {
  if (std::optional<Bracket> time = time_bracket(object)) {
    if (!time->is_exact()) throw ConstraintError("tamis holds no time finer than a nanosecond");
    return std::move(time->below);
  }
  if (is_instance(object, "decimal", "Decimal") || is_instance(object, "fractions", "Fraction")) {
    if (std::optional<Value> whole = whole_value(object)) return std::move(*whole);
    return float_of(object);
  }
  if (is_instance(object, "uuid", "UUID"))
    return to_value(checked_call(PyObject_GetAttrString, object.ptr(), "bytes"));
  const std::string_view type = Py_TYPE(object.ptr())->tp_name;
  if (type.ends_with("NAType")) return {};
  if (type.starts_with("numpy.") && nb::hasattr(object, "item")) {
    const nb::object item = object.attr("item")();
    if (!item.type().is(object.type())) return to_value(item);
  }
  throw nb::type_error(("tamis has no type for a " + std::string{type}).c_str());
}

}  // namespace

bool is_instance(nb::handle object, const char* module, const char* type) {
  const nb::handle imported = PyDict_GetItemString(PyImport_GetModuleDict(), module);
  if (!imported) return false;
  const nb::object found = nb::getattr(imported, type, nb::none());
  return found.is_type() &&
         PyType_IsSubtype(Py_TYPE(object.ptr()), reinterpret_cast<PyTypeObject*>(found.ptr())) != 0;
}

bool fits_64_bits(nb::handle integer) {
  int overflow = 0;
  PyLong_AsLongLongAndOverflow(integer.ptr(), &overflow);
  return overflow == 0 || (overflow > 0 && compare(integer, nb::int_(UINT64_MAX), Py_LE));
}

std::optional<Value> whole_value(nb::handle number) {
  // The digits of 1e999999 would take long to write out.
  const bool is_near =
      is_instance(number, "fractions", "Fraction") || std::abs(float_of(number)) <= 0x1p64;
  if (!is_near) return std::nullopt;
  const nb::object whole = checked_call(PyNumber_Long, number.ptr());
  if (!fits_64_bits(whole) || !compare(number, whole, Py_EQ)) return std::nullopt;
  return integer_value(whole);
}

bool is_nan(nb::handle value) {
  // Unlike `compare`, this does not take an object to equal itself.
  const int differs =
      PyObject_IsTrue(checked_call(PyObject_RichCompare, value.ptr(), value.ptr(), Py_NE).ptr());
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

nb::object to_str(std::string_view text) {
  return checked(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "surrogateescape"));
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
    case Value::Tag::duration:
      return timedelta_of(value.as<Duration>());
    case Value::Tag::text:
      return to_str(value.as<std::string_view>());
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
