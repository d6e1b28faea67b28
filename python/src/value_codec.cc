#include "value_codec.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <tamis/table.h>

namespace tamis::python {
namespace {

enum Sort : std::uint8_t {
  kBoolean = 1,
  kSmallInteger = 2,  // A double holds it exactly.
  kLargeInteger = 4,
  kFloat = 8,
  kText = 16,
  kOther = 32,
};

constexpr unsigned kIntegers = kBoolean | kSmallInteger | kLargeInteger;
constexpr unsigned kReals = kBoolean | kSmallInteger | kFloat;

bool are_all(unsigned sorts, unsigned allowed) { return (sorts & ~allowed) == 0; }

bool has_value(nb::handle value) { return value && !value.is_none(); }

Encoded encoded_integer(std::int64_t integer) { return {Value::Tag::int64, 0, {integer}}; }

std::vector<Value> ordered_values(const ValueCodec::Distinct& distinct) {
  std::vector<Value> values = distinct();
  if (!values.empty() && values.back() == NAN) values.pop_back();
  return values;
}

}  // namespace

Encoded::operator Value() const {
  if (tag == Value::Tag::int64) return integer;
  if (tag == Value::Tag::float64) return real;
  if (tag == Value::Tag::text) return std::string_view{text, size};
  return tag == Value::Tag::null ? Value(null) : Value();
}

auto ValueCodec::sort_of(nb::handle value) -> Sorts {
  if (!has_value(value)) return 0;
  // Subclasses may compare in their own way, and must come back as they are.
  PyObject* object = value.ptr();
  if (PyLong_CheckExact(object)) {
    constexpr long long kExactLimit = 1LL << 53;
    int overflow = 0;
    const long long integer = PyLong_AsLongLongAndOverflow(object, &overflow);
    return overflow != 0                                       ? kOther
           : integer >= -kExactLimit && integer <= kExactLimit ? kSmallInteger
                                                               : kLargeInteger;
  }
  if (PyUnicode_CheckExact(object)) {
    const std::optional<std::string_view> text = utf8_of(value);
    return text && text->size() <= UINT32_MAX ? kText : kOther;
  }
  return PyFloat_CheckExact(object) ? kFloat : PyBool_Check(object) ? kBoolean : kOther;
}

bool ValueCodec::is_native(Sorts sorts) noexcept {
  return are_all(sorts, kIntegers) || are_all(sorts, kReals) || sorts == kText;
}

Type ValueCodec::type_for(Sorts sorts) noexcept {
  if (sorts == 0) return Type::empty;
  if (!is_native(sorts) || are_all(sorts, kIntegers)) return Type::int64;
  return sorts == kText ? Type::text : Type::float64;
}

ValueCodec::ValueCodec(std::string name, std::span<const nb::object> values,
                       std::vector<Encoded>& out)
    : field_(std::move(name)) {
  for (const nb::object& value : values) sorts_ |= sort_of(value);
  std::vector<RankedValues::Code> codes;
  if (is_ranked()) {
    std::vector<nb::handle> present;
    std::ranges::copy_if(values, std::back_inserter(present), has_value);
    codes = ranked_.retain_all(present);
  }
  out.reserve(values.size());
  auto code = codes.begin();
  for (const nb::object& value : values) {
    out.push_back(code != codes.end() && has_value(value) ? encoded_integer(*code++)
                                                          : encode_native(value));
  }
}

bool ValueCodec::holds_booleans() const noexcept { return sorts_ == kBoolean; }

bool ValueCodec::admits(nb::handle value) const {
  const Sorts both = sorts_ | sort_of(value);
  return is_ranked() || (is_native(both) && type_for(both) == type());
}

Encoded ValueCodec::encode_native(nb::handle value) const {
  if (!has_value(value)) return {value ? Value::Tag::null : Value::Tag::missing, 0, {}};
  if (sorts_ == kText) {
    const std::string_view text = *utf8_of(value);
    return {Value::Tag::text, static_cast<std::uint32_t>(text.size()), {.text = text.data()}};
  }
  if ((sorts_ & kFloat) != 0)
    return {Value::Tag::float64, 0, {.real = PyFloat_AsDouble(value.ptr())}};
  return encoded_integer(PyLong_AsLongLong(value.ptr()));
}

Encoded ValueCodec::retain(nb::handle value) {
  if (is_ranked() && has_value(value)) return encoded_integer(ranked_.retain(value));
  sorts_ |= sort_of(value);
  return encode_native(value);
}

nb::object ValueCodec::release(const Value& stored) noexcept {
  return is_ranked() && !stored.is_null() ? ranked_.release(stored.as<std::int64_t>())
                                          : nb::object{};
}

nb::object ValueCodec::decode(const Value& stored) const {
  if (stored.is_null()) return stored.is_missing() ? nb::object{} : nb::none();
  if (is_ranked()) return ranked_.value(stored.as<std::int64_t>());
  if (sorts_ == kBoolean) return nb::bool_(stored == 1);
  if (stored.tag() == Value::Tag::float64 && sorts_ != kFloat) {
    const auto real = stored.as<double>();
    if (std::abs(real) <= 0x1p53 && real == std::trunc(real))
      return checked(PyLong_FromDouble(real));
  }
  return to_python(stored);
}

std::optional<Value> ValueCodec::native_operand(nb::handle operand) const {
  PyObject* object = operand.ptr();
  if (sorts_ == kText) {
    const std::optional<std::string_view> text =
        PyUnicode_Check(object) ? utf8_of(operand) : std::nullopt;
    return text ? std::optional<Value>{std::in_place, *text} : std::nullopt;
  }
  if (PyFloat_Check(object)) return Value(PyFloat_AS_DOUBLE(object));
  if (const nb::object whole = nb::steal(PyNumber_Index(object))) {
    int overflow = 0;
    const long long integer = PyLong_AsLongLongAndOverflow(whole.ptr(), &overflow);
    if (overflow == 0) return Value(integer);
  }
  // Whatever keeps it from being converted will show again when it is compared.
  PyErr_Clear();
  const double real = PyFloat_AsDouble(object);
  if (PyErr_Occurred() == nullptr &&
      (std::isnan(real) ? is_nan(operand) : compare(operand, nb::float_(real), Py_EQ))) {
    return Value(real);
  }
  PyErr_Clear();
  return std::nullopt;
}

std::span<const Value>::iterator ValueCodec::place_among(std::span<const Value> values,
                                                         nb::handle operand, bool above) const {
  return std::ranges::partition_point(values, [&](const Value& value) {
    return above ? !compare(operand, decode(value), Py_LT) : compare(decode(value), operand, Py_LT);
  });
}

Query ValueCodec::equal_to_any(std::span<const nb::object> operands,
                               const Distinct& distinct) const {
  std::vector<Value> wanted;
  std::optional<std::vector<Value>> values;
  bool wants_none = false;
  for (const nb::object& operand : operands) {
    if (operand.is_none()) {
      wants_none = true;
    } else if (is_ranked()) {
      if (const auto code = ranked_.find(operand)) wanted.emplace_back(*code);
    } else if (std::optional<Value> native = native_operand(operand)) {
      wanted.push_back(std::move(*native));
    } else {
      if (!values) values = ordered_values(distinct);
      const std::span<const Value> all = *values;
      const auto found = place_among(all, operand, false);
      if (found != all.end() && compare(decode(*found), operand, Py_EQ)) wanted.push_back(*found);
    }
  }
  return wants_none ? field_.in(wanted) || (field_.is_null() && is_present()) : field_.in(wanted);
}

Query ValueCodec::beyond(nb::handle bound, bool is_lower, bool takes_bound,
                         const Distinct& distinct) const {
  if (const std::optional<Value> native = native_operand(bound)) {
    if (is_lower) return takes_bound ? field_ >= *native : field_ > *native;
    return takes_bound ? field_ <= *native : field_ < *native;
  }
  const std::vector<Value> values = ordered_values(distinct);
  const std::span<const Value> all = values;
  const auto cut = place_among(all, bound, is_lower != takes_bound);
  if (cut == (is_lower ? all.end() : all.begin())) return Query::none();
  return is_lower ? field_ >= *cut : field_ <= cut[-1];
}

Query ValueCodec::within(const Interval& interval, const Distinct& distinct) const {
  const auto& [low, takes_low, high, takes_high] = interval;
  if (is_ranked()) return has_code(ranked_.between(low, takes_low, high, takes_high));
  if (!low && !high) return !field_.is_null();
  return (low ? beyond(low, true, takes_low, distinct) : Query{}) &&
         (high ? beyond(high, false, takes_high, distinct) : Query{});
}

Query ValueCodec::like(const Value& pattern) const {
  const auto text = pattern.as<std::string>();
  if (!is_ranked()) return field_.like(text);
  Table texts{{Field{name(), Type::text, scanned}}};
  std::vector<RankedValues::Code> codes;
  for (const RankedValues::Code code : ranked_.between({}, true, {}, true)) {
    const nb::object value = ranked_.value(code);
    if (!PyUnicode_Check(value.ptr()))
      throw nb::type_error(("like needs text, which " + name() + " does not hold").c_str());
    texts.insert({to_value(value)});
    codes.push_back(code);
  }
  std::vector<RankedValues::Code> matches;
  for (const Id id : texts.find(field_.like(text)).ids()) matches.push_back(codes[id.row]);
  return has_code(std::move(matches));
}

Query ValueCodec::has_code(std::vector<RankedValues::Code> codes) const {
  constexpr std::ptrdiff_t kShortestRun = 16;
  std::vector<Query> parts;
  std::vector<RankedValues::Code> loose;
  for (auto first = codes.begin(); first != codes.end();) {
    auto end = first + 1;
    while (end != codes.end() && *end == end[-1] + 1) ++end;
    if (end - first >= kShortestRun) {
      parts.push_back(field_.between(*first, end[-1]));
    } else {
      loose.insert(loose.end(), first, end);
    }
    first = end;
  }
  parts.push_back(field_.in(loose));
  return Query::any_of(parts);
}

}  // namespace tamis::python
