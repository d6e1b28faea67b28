// Appends steps to a program, and keeps track of what their values stand for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "query/compute/program.h"
#include "query/conditions/formula.h"

namespace tamis::detail {

/// A step's values, with the type that the user sees.
struct Typed {
  enum class Sort : std::uint8_t {
    unknown,  ///< From a column with no values. It suits everything, and is always missing.
    boolean,
    number,
    text,
    time,
    compound,
  };

  /// A step that counts a duration in some unit.
  struct Ticks {
    std::uint32_t step;
    std::int64_t per_second;
  };

  /// The same length in its `exact` unit, if it has one.
  Typed exactly() const {
    return exact ? Typed{exact->step, sort, written, exact->per_second} : *this;
  }

  std::uint32_t step;
  Sort sort;
  /// The part of the expression, for messages.
  const Formula* written;
  /// How many make a second, for a time or a duration; 0 for a plain number.
  std::int64_t per_second = 0;
  /// The field, if the values are still those that it holds, and so have its logical type.
  const Field* field = nullptr;
  /// Whether they are floats, to whose precision a literal is rounded for a comparison.
  bool is_single = false;
  /// Whether it is a time of day, counted from midnight.
  bool is_clock = false;
  /// For a duration whose `step` is a rounded quotient, such as the seconds between two times in
  /// milliseconds: the same length in the finer unit that it came from.
  std::optional<Ticks> exact = {};
};

/// The formula's operator or function, as a message names it.
std::string user_of(const Formula& formula);

/// Each function throws QueryError for an operand of the wrong type.
class ProgramBuilder {
 public:
  /// `source` is the text that the formulas' positions point into, if there is one.
  ProgramBuilder(const Store& store, const Zone& zone, const std::string* source);

  Program& program() noexcept { return program_; }
  Domain domain_of(const Typed& value) const { return program_.steps[value.step].domain; }
  /// Null unless it is the same for every row.
  const Datum* constant_of(const Typed& value) const;
  /// Makes the step the last, and drops those that it does not need.
  Program finish(std::uint32_t result) &&;

  Typed attribute(const Formula& written);
  Typed literal(const Value& value, const Formula& written);
  Typed unknown(const Formula& written);

  /// Each appends a step, or a constant if the operands are.
  std::uint32_t constant(const Datum& value, Domain domain);
  std::uint32_t unary(Opcode opcode, Domain domain, std::uint32_t operand,
                      std::int64_t parameter = 0);
  std::uint32_t binary(Opcode opcode, Domain domain, std::uint32_t left, std::uint32_t right);
  std::uint32_t with_integer(Opcode opcode, Domain domain, std::uint32_t left, std::int64_t right);
  std::uint32_t call(Program::Function function, Domain domain, std::uint32_t operand);

  // Conversions.

  /// Whether it is a time, or a field's text that spells one.
  static bool is_time_like(const Typed& value);
  /// A constant text becomes the time or the duration that it spells, if it does.
  Typed read_text(const Typed& value);
  Typed as_time(const Typed& value, std::string_view user);
  /// A time or a duration in a unit that is no coarser.
  Typed in_unit(Typed value, std::int64_t per_second);
  /// Gives two numbers the finer of their units, if both have one.
  void match_units(Typed& a, Typed& b);
  /// The same for a comparison, which may take whichever unit rounds least.
  void match_units_exactly(Typed& a, Typed& b);
  /// A constant that is to meet `other`, as that reads it.
  Typed adapted(const Typed& value, const Typed& other);
  /// Converts two values so that their steps compare as they should, also in order if `orders`,
  /// once their units are matched.
  void make_comparable(Typed& a, Typed& b, bool orders);

  /// As in "`a + 1` is a number".
  std::string describe(const Typed& value) const;
  /// Unless the value has the sort or is unknown. `user` is the operator or function.
  void require(const Typed& value, Typed::Sort sort, std::string_view user) const;
  [[noreturn]] void refuse(std::string_view problem, const Formula& at) const;

 private:
  std::uint32_t append(const Instruction& step);
  Typed position_in_order(const Typed& value, const Field& field);
  [[noreturn]] void refuse_pair(const Typed& a, const Typed& b, std::string_view why = {}) const;

  const Store& store_;
  const std::string* source_;
  Program program_;
};

}  // namespace tamis::detail
