#include "tests/support/pager.h"

#include <algorithm>
#include <vector>

#include "query/analytics/ordering.h"
#include "tests/support/checker.h"

namespace tamis::model {

std::string Pager::check_next_page(const detail::TableReader& table, const Model& model) {
  std::vector<std::size_t> fields(order_.by.size());
  std::ranges::transform(order_.by, fields.begin(), [&](const SortKey& key) {
    return std::ranges::find(model.fields(), key.attribute.name(), &Field::name) -
           model.fields().begin();
  });
  const auto precedes = [&](std::uint32_t row, const Record& a, std::uint32_t other_row,
                            const Record& b) {
    for (std::size_t key = 0; key < fields.size(); ++key) {
      const bool descends = order_.by[key].descending;
      const Value* x = extreme_of(values_in(a[fields[key]]), descends);
      const Value* y = extreme_of(values_in(b[fields[key]]), descends);
      if ((x == nullptr) != (y == nullptr)) return x != nullptr;
      if (const int sign = x == nullptr ? 0 : order(*x, *y); sign != 0)
        return (sign > 0) == descends;
    }
    return row < other_row;
  };

  std::vector<Id> ids = model.find(filter_);
  std::erase_if(ids, [&](Id id) {
    return last_ && !precedes(last_->first, last_->second, id.row, *model.at(id.row));
  });
  std::ranges::sort(
      ids, [&](Id a, Id b) { return precedes(a.row, *model.at(a.row), b.row, *model.at(b.row)); });
  ids.erase(ids.begin(), ids.begin() + std::ptrdiff_t(std::min(order_.offset, ids.size())));
  ids.resize(std::min(ids.size(), order_.limit));

  const Query query = filter_.query(model.fields());
  const Table::Results page = table.find_ordered(query, order_);
  std::string plan = table.explain_ordered(query, order_);
  const std::string claim = "a page of " + to_string(query) + '\n' + plan;
  require(page.ids() == ids, claim);
  for (const auto strategy : {detail::Strategy::walk, detail::Strategy::index}) {
    detail::Matches forced;
    find_ordered_rows(detail::Access::core(table).store(), query, order_, {.threads = 1}, forced,
                      strategy);
    require(std::ranges::equal(forced.rows.rows(), page.rows()) && forced.cursor == page.cursor(),
            "forced, " + claim);
  }

  order_.after = Cursor::parse(to_string(page.cursor()));
  if (!ids.empty()) last_.emplace(ids.back().row, *model.at(ids.back().row));
  return plan;
}

}  // namespace tamis::model
