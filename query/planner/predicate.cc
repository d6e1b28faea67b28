#include "query/planner/predicate.h"

#include <algorithm>
#include <utility>

namespace tamis::detail {

bool Predicate::passes(Row row) const {
  if (is_term()) return term.passes(row);
  const auto child_passes = [row](const Predicate& child) { return child.passes(row); };
  return form == Form::all ? std::all_of(children.begin(), children.end(), child_passes)
                           : std::any_of(children.begin(), children.end(), child_passes);
}

}  // namespace tamis::detail
