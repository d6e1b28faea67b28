// Between a query's tree and its short form.
#pragma once

#include <cstdint>
#include <span>

#include "query/syntax/expression.h"
#include "storage/values/space.h"

namespace tamis::detail {

/// The query must have a term.
Tree expand(const ShortQuery& query);

/// Empty if the tree is not short. For a prepared query, `slots` gets where each parameter goes.
ShortQuery shorten_tree(const Tree& tree, std::span<std::uint8_t> slots = {});

/// `distance(axes..., centre...) <= radius`.
Tree tree_of_ball(std::span<const std::string> axes, const Ball& ball);

}  // namespace tamis::detail
