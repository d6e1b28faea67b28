// An expression or a computed condition, checked and turned into steps.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "query/compute/datum.h"
#include "storage/attributes/stores/store.h"
#include "storage/values/time_zones.h"

namespace tamis::detail {

/// A step with a missing operand gives a missing value, except for `coalesce` and `is_null`.
enum class Opcode : std::uint8_t {
  constant,
  load,  ///< The input with the number `parameter`.
  // Of one operand.
  negate,
  abs,
  floor,
  ceil,
  sqrt,
  round,  ///< To `parameter` digits.
  to_real,
  square_scale,  ///< As `scale_for_squares`.
  to_ticks,      ///< The nearest integer.
  floor_divide,  ///< By `parameter`.
  floor_modulo,
  zone_offset,  ///< At an instant in seconds.
  // Of a count of days since 1970.
  year,
  month,
  day,
  first_day,  ///< Of the run of `parameter` months that it lies in.
  day_start,  ///< The day's first instant in the zone.
  call,       ///< The function with the number `parameter`.
  among,      ///< A test: whether it is in the list with the number `parameter`.
  is_null,
  // Of two.
  add,
  subtract,
  multiply,
  divide,
  remainder,
  bit_and,
  bit_or,
  coalesce,
  // Tests.
  equal,
  less,
  less_equal,
  both,
};

/// What a step's values are.
enum class Domain : std::uint8_t {
  integer,  ///< Within 64 bits, signed or not. A result beyond them is the nearest double.
  ticks,    ///< An integer that is never rounded, for times. Beyond 2^100 it is missing.
  real,
  text,
};

struct Instruction {
  std::size_t arity() const noexcept {
    return opcode <= Opcode::load ? 0 : opcode < Opcode::add ? 1 : 2;
  }

  Opcode opcode;
  Domain domain;
  /// The earlier steps that give its operands. With one operand they are the same.
  std::uint32_t left = 0;
  std::uint32_t right = 0;
  std::int64_t parameter = 0;
  Datum constant = {};
};

/// It depends on a store's fields and on nothing that the store holds. Threads may run it at once.
struct Program {
  struct Input {
    std::size_t field_number;
    const Field* field;
  };
  /// It may put a text that it returns in the buffer.
  using Function = std::function<Datum(const Datum& operand, std::string& buffer)>;
  /// Ascending, with any NaN apart.
  struct List {
    std::vector<Datum> values;
    bool has_nan = false;
  };
  /// How far the point that some attributes give lies from a fixed one, which is somewhere.
  struct Distance {
    AxisFields axes;
    Point centre;
    /// For a condition, which holds just if the distance is at most this. It is at least 0.
    double radius = 0;
  };

  /// One step, which is no load.
  Datum apply(const Instruction& step, const Datum& left, const Datum& right,
              std::string& buffer) const;

  /// Calls `take(result)` with these values of the inputs. A text lasts until that returns.
  void run(std::span<const Datum> values, absl::FunctionRef<void(const Datum&)> take) const;
  /// The same for a row in use: once, or once for each value of a many-valued input.
  void run(const Store& store, Row row, absl::FunctionRef<void(const Datum&)> take) const;

  /// For a condition.
  bool holds(std::span<const Datum> values) const;
  bool holds(const Store& store, Row row) const;

  Domain domain() const noexcept { return steps.back().domain; }

  /// Never empty. The last gives the result.
  std::vector<Instruction> steps;
  /// Each field once. At most one is many-valued.
  std::vector<Input> inputs;
  std::vector<Function> functions;
  std::vector<List> lists;
  /// What constants point into.
  std::vector<std::shared_ptr<const std::string>> texts;
  Zone zone;
  /// Describes the results. A number's type is `int64` or `float64`, whatever its size.
  Field result{{}, Type::boolean};
  /// Whether its results are all floats, to whose precision a literal is rounded for a comparison.
  bool gives_floats = false;
  /// Set if that is all that it computes or tests, so that a spatial index can serve it.
  std::optional<Distance> distance;
};

}  // namespace tamis::detail
