// Compiles the tests of computed values. Each gives a step that is missing where the test fails.
#pragma once

#include <cstdint>
#include <span>

#include "query/conditions/operators.h"
#include "query/planner/program_builder.h"

namespace tamis::detail {

/// `a = b`, `a < b` or `a <= b`, or if `exchanges` the same with `b` on the left.
std::uint32_t compile_comparison(ProgramBuilder& builder, Opcode opcode, Typed a, Typed b,
                                 bool exchanges = false);
/// `like`, `ilike` or `matches`.
std::uint32_t compile_pattern(ProgramBuilder& builder, const Typed& text, const Operator& op,
                              const Literal& pattern);
/// `in`.
std::uint32_t compile_list(ProgramBuilder& builder, Typed subject, std::span<const Literal> values);

}  // namespace tamis::detail
