// Makes sure that what is timed is right.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "bench/contenders/contender.h"

namespace tamis::bench {

struct Digest {
  std::size_t rows = 0;
  std::uint64_t sum = 0;

  friend bool operator==(const Digest&, const Digest&) = default;
};

/// Runs every method once, and throws unless all that answer a case agree. Gives each case's
/// answer.
std::map<std::string, Digest> check_answers(std::span<const Case> cases,
                                            std::span<const Contender> contenders);

}  // namespace tamis::bench
