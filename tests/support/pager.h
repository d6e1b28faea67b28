#pragma once

#include <optional>
#include <string>
#include <utility>

#include <tamis/table.h>

#include "tests/support/model.h"

namespace tamis::model {

/// Pages through the matches of a filter by cursor. The table may be written between pages, or be
/// replaced by another form of it.
class Pager {
 public:
  Pager(Filter filter, Order order) : filter_(std::move(filter)), order_(std::move(order)) {}

  /// Checks the page under each strategy, moves past it, and gives what `explain_ordered` said.
  std::string check_next_page(const detail::TableReader& table, const Model& model);

 private:
  Filter filter_;
  Order order_;
  /// The last row of the last page that had any, as it was then.
  std::optional<std::pair<std::uint32_t, Record>> last_;
};

}  // namespace tamis::model
