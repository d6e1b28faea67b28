#include "ranked_values.h"

#include <utility>

namespace tamis::python {
namespace {

bool is_hashable(nb::handle value) {
  if (PyObject_Hash(value.ptr()) != -1) return true;
  if (PyErr_ExceptionMatches(PyExc_TypeError) == 0) throw nb::python_error();
  PyErr_Clear();
  return false;
}

}  // namespace

auto RankedValues::add(Entries::const_iterator hint, nb::handle value) -> Entries::iterator {
  if (unused_.empty()) {
    by_code_.emplace_back();
    unused_.reserve(by_code_.capacity());
    unused_.push_back(std::ssize(by_code_) - 1);
  }
  const auto entry = entries_.emplace_hint(hint, nb::borrow(value), Entry{unused_.back(), 0});
  unused_.pop_back();
  return by_code_[entry->second.code] = entry;
}

auto RankedValues::retain_all(const std::vector<nb::handle>& values) -> std::vector<Code> {
  nb::dict known;
  std::vector<bool> is_hashed;
  for (const nb::handle value : values) {
    is_hashed.push_back(is_hashable(value) && !is_nan(value));
    if (is_hashed.back() && PyDict_SetDefault(known.ptr(), value.ptr(), Py_None) == nullptr)
      throw nb::python_error();
  }
  nb::list ascending = known.keys();
  ascending.sort();
  for (const nb::handle value : ascending) known[value] = add(entries_.end(), value)->second.code;

  std::vector<Code> codes;
  codes.reserve(values.size());
  for (const nb::handle value : values) {
    if (!is_hashed[codes.size()]) {
      codes.push_back(retain(value));
      continue;
    }
    codes.push_back(nb::cast<Code>(known[value]));
    ++by_code_[codes.back()]->second.uses;
  }
  return codes;
}

auto RankedValues::find(nb::handle value) const -> std::optional<Code> {
  if (is_nan(value)) return kNan;
  for (auto entry = entries_.lower_bound(value); entry != entries_.end(); ++entry) {
    if (compare(entry->first, value, Py_EQ)) return entry->second.code;
    if (compare(value, entry->first, Py_LT)) break;
  }
  return std::nullopt;
}

auto RankedValues::retain(nb::handle value) -> Code {
  const std::optional<Code> code = find(value);
  if (code == kNan) {
    if (nan_uses_++ == 0) nan_ = nb::borrow(value);
    return kNan;
  }
  // One value that cannot be ordered is refused as two would be.
  if (entries_.empty()) compare(value, value, Py_LT);
  Entry& entry = (code ? by_code_[*code] : add(entries_.end(), value))->second;
  ++entry.uses;
  return entry.code;
}

nb::object RankedValues::release(Code code) noexcept {
  if (code == kNan) return --nan_uses_ == 0 ? std::move(nan_) : nb::object{};
  if (--by_code_[code]->second.uses != 0) return {};
  unused_.push_back(code);
  return std::move(entries_.extract(by_code_[code]).key());
}

nb::object RankedValues::value(Code code) const {
  return code == kNan ? nan_ : by_code_[code]->first;
}

auto RankedValues::between(nb::handle low, bool takes_low, nb::handle high, bool takes_high) const
    -> std::vector<Code> {
  std::vector<Code> codes;
  if (entries_.empty() || (low && is_nan(low)) || (high && is_nan(high))) return codes;
  auto entry = !low        ? entries_.begin()
               : takes_low ? entries_.lower_bound(low)
                           : entries_.upper_bound(low);
  const auto end = !high        ? entries_.end()
                   : takes_high ? entries_.upper_bound(high)
                                : entries_.lower_bound(high);
  for (; entry != end && entry != entries_.end(); ++entry) codes.push_back(entry->second.code);
  // Bounds that cross never meet.
  if (entry != end) codes.clear();
  return codes;
}

int RankedValues::traverse(visitproc visit, void* arg) const {
  Py_VISIT(nan_.ptr());
  for (const auto& [value, entry] : entries_) Py_VISIT(value.ptr());
  return 0;
}

}  // namespace tamis::python
