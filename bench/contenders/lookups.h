// The cases of lookups by unique key.
#pragma once

#include <algorithm>

#include "bench/contenders/contender.h"

namespace tamis::bench {

/// `find()` gives a function from key to row. The keys are copies, in the order asked for.
template <class Key, class Find>
Method lookups(std::string_view name, const Lazy<std::vector<Account>>& accounts,
               Key Account::* member, Find find) {
  const Lazy keys{std::string{name} + 's', [=] {
                    std::vector<Key> wanted;
                    for (const std::uint32_t row : random_positions(kOperations, accounts->size()))
                      wanted.push_back((*accounts)[row].*member);
                    return wanted;
                  }};
  return listing(name, "lookup", [=] {
    const auto row_of = find();
    Rows rows(kOperations);
    std::ranges::transform(*keys, rows.begin(), row_of);
    return rows;
  });
}

}  // namespace tamis::bench
