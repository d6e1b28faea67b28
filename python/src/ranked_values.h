// Codes for values that only Python can compare.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include <tamis/conditions.h>

#include "values.h"

namespace tamis::python {

/// Distinct objects in the order of `<`, told apart by `==`. Any member may raise what those do.
class RankedValues {
 public:
  using Code = std::int64_t;
  /// Whatever differs from itself would break the order, so all such values share this code.
  static constexpr Code kNan = -1;

  /// Gives the distinct values ascending codes, so that their ranges are few runs. It must be
  /// empty.
  std::vector<Code> retain_all(const std::vector<nb::handle>& values);
  /// Counts one more use of the value. Changes nothing if it throws.
  Code retain(nb::handle value);
  /// Returns the value if that was its last use, for the caller to drop when Python code may run.
  nb::object release(Code code) noexcept;

  nb::object value(Code code) const;
  /// Any one value; null if there is none.
  nb::handle sample() const noexcept {
    return entries_.empty() ? nb::handle{} : nb::handle{entries_.begin()->first};
  }
  std::optional<Code> find(nb::handle value) const;
  /// The codes of the values within the bounds, either of which may be null, in their order.
  std::vector<Code> between(nb::handle low, bool takes_low, nb::handle high, bool takes_high) const;

  int traverse(visitproc visit, void* arg) const;

 private:
  struct Less {
    using is_transparent = void;
    bool operator()(nb::handle a, nb::handle b) const { return compare(a, b, Py_LT); }
  };

  struct Entry {
    Code code;
    std::size_t uses;
  };

  using Entries = std::multimap<nb::object, Entry, Less>;

  Entries::iterator add(Entries::const_iterator hint, nb::handle value);

  Entries entries_;
  std::vector<Entries::iterator> by_code_;
  nb::object nan_;
  std::size_t nan_uses_ = 0;
  std::vector<Code> unused_;  // Has room for every code.
};

}  // namespace tamis::python
