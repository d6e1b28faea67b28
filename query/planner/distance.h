// Compiles `distance`, and tells where a spatial index can serve it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "query/conditions/condition.h"
#include "query/planner/program_builder.h"

namespace tamis::detail {

struct CompiledDistance {
  std::uint32_t step = 0;
  /// Set if one of the two points is plain attributes, and the other is fixed.
  std::optional<Program::Distance> from_point;
};

/// The steps of `length_of`, on the differences of the two halves of these numbers.
CompiledDistance compile_distance(ProgramBuilder& builder, std::span<const Typed> coordinates);

/// With the radius that an upper limit sets; nothing unless that is fixed, and at least 0.
std::optional<Program::Distance> limited_to(Program::Distance distance,
                                            const ProgramBuilder& builder, const Typed& limit,
                                            End end);

}  // namespace tamis::detail
