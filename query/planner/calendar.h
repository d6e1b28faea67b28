// Compiles the calendar functions, in the program's time zone.
#pragma once

#include <string_view>

#include "query/planner/program_builder.h"

namespace tamis::detail {

/// `year`, `month`, `day`, `hour`, `minute` or `weekday`, as the formula says.
Typed part_of_time(ProgramBuilder& builder, const Formula& formula, const Typed& time);

/// The unit that the first argument of `date_trunc` names.
std::string_view truncation_unit(ProgramBuilder& builder, const Typed& unit);
/// The first instant of the unit in which the time lies.
Typed truncated(ProgramBuilder& builder, const Formula& formula, std::string_view unit,
                const Typed& time);

}  // namespace tamis::detail
