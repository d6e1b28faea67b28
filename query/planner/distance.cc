#include "query/planner/distance.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace tamis::detail {
namespace {

std::optional<Program::Distance> from_fixed_point(ProgramBuilder& builder,
                                                  std::span<const Typed> attributes,
                                                  std::span<const Typed> centre) {
  Program::Distance found{};
  for (std::size_t axis = 0; axis < centre.size(); ++axis) {
    const Instruction& load = builder.program().steps[attributes[axis].step];
    const Datum* fixed = builder.constant_of(centre[axis]);
    if (load.opcode != Opcode::load || fixed == nullptr || fixed->is_missing() || fixed->is_nan())
      return std::nullopt;
    const auto [number, field] = builder.program().inputs[load.parameter];
    if (!coordinate_fault(*field).empty() || std::ranges::count(found.axes, number) != 0)
      return std::nullopt;
    found.axes.push_back(number);
    found.centre[axis] = fixed->nearest();
  }
  return found;
}

}  // namespace

CompiledDistance compile_distance(ProgramBuilder& builder, std::span<const Typed> coordinates) {
  const auto one = [&](Opcode opcode, std::uint32_t a) {
    return builder.unary(opcode, Domain::real, a);
  };
  const auto two = [&](Opcode opcode, std::uint32_t a, std::uint32_t b) {
    return builder.binary(opcode, Domain::real, a, b);
  };
  const auto real = [&](const Typed& value) {
    return builder.domain_of(value) == Domain::real ? value.step : one(Opcode::to_real, value.step);
  };
  const std::size_t axes = coordinates.size() / 2;
  std::vector<std::uint32_t> gaps(axes);
  for (std::size_t axis = 0; axis < axes; ++axis)
    gaps[axis] = two(Opcode::subtract, real(coordinates[axis]), real(coordinates[axes + axis]));
  const auto sum_of = [&](const auto& term) {
    std::uint32_t total = term(gaps[0]);
    for (std::size_t axis = 1; axis < axes; ++axis)
      total = two(Opcode::add, total, term(gaps[axis]));
    return total;
  };
  const std::uint32_t scale =
      one(Opcode::square_scale, sum_of([&](std::uint32_t gap) { return one(Opcode::abs, gap); }));
  const std::uint32_t square = sum_of([&](std::uint32_t gap) {
    const std::uint32_t scaled = two(Opcode::multiply, gap, scale);
    return two(Opcode::multiply, scaled, scaled);
  });
  const std::uint32_t length = two(Opcode::divide, one(Opcode::sqrt, square), scale);
  const auto forwards = from_fixed_point(builder, coordinates.first(axes), coordinates.last(axes));
  return {length, forwards
                      ? forwards
                      : from_fixed_point(builder, coordinates.last(axes), coordinates.first(axes))};
}

std::optional<Program::Distance> limited_to(Program::Distance distance,
                                            const ProgramBuilder& builder, const Typed& limit,
                                            End end) {
  const Datum* fixed = limit.sort == Typed::Sort::number ? builder.constant_of(limit) : nullptr;
  if (fixed == nullptr || fixed->is_missing() || limit.per_second != 0) return std::nullopt;
  distance.radius = fixed->nearest();
  if (std::is_neq(compare_data(Datum::of_real(distance.radius), *fixed))) return std::nullopt;
  if (end == End::excluded) distance.radius = std::nextafter(distance.radius, -kEndless);
  return distance.radius >= 0 ? std::optional{distance} : std::nullopt;
}

}  // namespace tamis::detail
