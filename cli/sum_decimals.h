// Sums of prices, without the noise of binary fractions.
#pragma once

#include <optional>
#include <span>
#include <string>

#include <tamis/analytics.h>
#include <tamis/options.h>

#include "dataset.h"

namespace tamis::cli {

/// How many decimals the terms of a sum have, if all the groups' sums are that round but for what
/// doubles lose. The first rows give the least number. `figure` is the sum's place in each group,
/// and `extremes` that of its least term, which its greatest follows.
std::optional<int> decimals_of_sums(const Dataset& data, const std::string& operand,
                                    const Options& options, std::span<const Group> groups,
                                    std::size_t figure, std::size_t extremes);

std::string with_decimals(double sum, int decimals);

}  // namespace tamis::cli
