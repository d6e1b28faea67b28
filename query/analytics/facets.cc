#include "query/analytics/facets.h"

#include <utility>

#include "query/analytics/aggregates.h"
#include "query/planner/cancellation.h"
#include "query/planner/compiler.h"

namespace tamis::detail {

std::vector<Facet> count_values(const Store& store, const Query& query, const AttributeName& name,
                                const Options& options) {
  const GroupColumns groups = find_groups(store, query, {&name, 1}, {}, options);
  std::vector<Facet> facets;
  facets.reserve(groups.size);
  for (std::size_t i = 0; i < groups.size; ++i) {
    if (Value value = groups.columns.front()[i]; !value.is_null())
      facets.push_back({std::move(value), groups.count(i)});
  }
  return facets;
}

std::vector<Value> values_in_rows(const Store& store, std::span<const Row> rows,
                                  const AttributeName& name, const Options& options) {
  const auto [field, program] = bind_name(store, name, options.time_zone);
  std::vector<Value> values(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i % kChunkRows == 0) throw_if_cancelled(options);
    if (!store.rows().in_use(rows[i])) continue;
    if (!program) {
      values[i] = store.attribute(field).value_at(rows[i]);
      continue;
    }
    const Field& result = program->result;
    std::vector<Value> several;
    program->run(store, rows[i], [&](const Datum& value) {
      (result.many ? several.emplace_back() : values[i]) = value_of_datum(result.type, value);
    });
    if (result.many) values[i] = Value::list(std::move(several));
  }
  return values;
}

}  // namespace tamis::detail
