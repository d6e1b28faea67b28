// The members of Core that run queries.
#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <tamis/detail/core.h>

#include "engine/core/group_table.h"
#include "engine/core/visit.h"
#include "query/analytics/aggregates.h"
#include "query/analytics/facets.h"
#include "query/analytics/nearest.h"
#include "query/analytics/ordering.h"
#include "query/analytics/pairs.h"
#include "query/executor/executor.h"
#include "query/planner/binder.h"
#include "query/planner/compiler.h"
#include "query/planner/extents.h"
#include "query/syntax/place.h"
#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {
namespace {

static_assert(Core::kAbsent == kNoRow && Core::kNeedsQuery == kUnknownRow);

void require_unique(const Field& field, std::string_view call) {
  if (field.unique) return;
  throw QueryError(
      fmt::format("{} needs a unique attribute, and \"{}\" is not one", call, field.name));
}

Id id_unless_absent(const Store& store, Row row) {
  return row == kNoRow ? Id{} : store.rows().generations().id_of(row);
}

/// Infinity and NaN are the same in every unit, and stay numbers.
Value duration_of_count(const Value& count, std::int64_t per_second) {
  if (count.tag() == Value::Tag::int64)
    return duration_from_ticks(count.as<std::int64_t>(), 1, per_second);
  if (count.tag() == Value::Tag::uint64)
    return duration_from_ticks(count.as<std::uint64_t>(), 1, per_second);
  if (!std::isfinite(count.as<double>())) return count;
  return duration_from_ticks(static_cast<long double>(count.as<double>()), 1, per_second);
}

}  // namespace

Matches Core::find(const Query& query, const Options& options) const {
  return {find_rows(*store_, query, options), store_->rows().generations(), erasures_};
}

[[gnu::flatten]] Id Core::find_point(const Query& query) const {
  const auto& store = *mutable_;
  const Row row = look_up_point(store, query);
  return row >= kUnknownRow ? Id{row, 0} : store.rows().generations().id_of(row);
}

Id Core::find_one(const Query& query) const {
  if (!frozen_) {
    if (const Id id = find_point(query); id.row != kUnknownRow) return id.row != kNoRow ? id : Id{};
  }
  return id_unless_absent(*store_, find_first_row(*store_, query));
}

void Core::for_each(const Query& query, const Options& options, RowVisitor visit) const {
  const ActiveVisit active{*this};
  visit_rows(*store_, query, options, visit);
}

void Core::for_each_pair(const Query& query, const Place& place, double radius,
                         const Options& options, RowVisitor visit) const {
  require_radius(radius);
  const ActiveVisit active{*this};
  BoundQuery bound{*store_, query, options.time_zone};
  visit_close_pairs(bound, bind_place(*store_, place), radius, options, visit);
}

void Core::visit(std::span<const std::uint32_t> rows, RowVisitor visitor) const {
  const ActiveVisit active{*this};
  visitor(rows);
}

Matches Core::find_nearest(const Query& query, const Place& place, const Coordinates& centre,
                           std::size_t count, const Options& options) const {
  Matches found{RowList{}, store_->rows().generations(), erasures_};
  BoundQuery bound{*store_, query, options.time_zone};
  find_nearest_rows(
      {bound, bind_place(*store_, place), PlaceAccess::centre(place, centre), count, options},
      found.rows);
  return found;
}

[[gnu::flatten]] std::uint32_t Core::row_by(const ShortName& name, const ShortValue& value) const {
  return frozen_ ? row_with_value(*store_, name, value) : row_with_value(*mutable_, name, value);
}

std::uint32_t Core::row_by(std::string_view name, const Value& value) const {
  const Field& field = fields()[field_number(name)];
  require_unique(field, "find_by");
  return find_first_row(*store_, attr(field.name) == value);
}

std::size_t Core::upsert_field(const ShortName& short_name, std::string_view name) const {
  const std::uint32_t found = store_->schema().short_names().find(short_name);
  const std::size_t number = found != ShortNames::kAbsent ? found : field_number(name);
  const Field& field = store_->schema().fields()[number];
  require_unique(field, "upsert");
  if (field.many) {
    throw QueryError(
        fmt::format("upsert needs one value to go by, and \"{}\" is many-valued", field.name));
  }
  return number;
}

Id Core::holder_of(std::size_t field, const ValueBuffer& value) const {
  if (value.values() == 0) return {};
  const AttributeReader& attribute = store_->attribute(field);
  const bool coded = is_coded(store_->schema().fields()[field].type);
  Row row = coded ? attribute.row_with_text(value.text(0)) : attribute.row_with_key(value.key(0));
  if (row == kUnknownRow) {
    struct : RowSink {
      bool take(std::span<const Row> rows) override {
        found = rows.front();
        return false;
      }
      Row found = kNoRow;
    } only;
    if (const auto key = coded ? attribute.find_text(value.text(0)) : value.key(0))
      attribute.walk({*key, *key}, {}, only);
    row = only.found;
  }
  return id_unless_absent(*store_, row);
}

std::size_t Core::count(const Query& query, const Options& options) const {
  return count_rows(*store_, query, options);
}

std::string Core::explain(const Query& query, const Options& options) const {
  return explain_query(*store_, query, options);
}

Matches Core::find_ordered(const Query& query, const Order& order, const Options& options) const {
  Matches found{RowList{}, store_->rows().generations(), erasures_};
  find_ordered_rows(*store_, query, order, options, found);
  return found;
}

std::string Core::explain_ordered(const Query& query, const Order& order,
                                  const Options& options) const {
  return explain_ordered_query(*store_, query, order, options);
}

std::vector<Value> Core::totals(const Query& query, std::span<const Aggregate> aggregates,
                                const Options& options) const {
  return find_totals(*store_, query, aggregates, options);
}

std::vector<Facet> Core::facets(const Query& query, const AttributeName& attribute,
                                const Options& options) const {
  std::vector<Facet> facets = count_values(*store_, query, attribute, options);
  std::ranges::stable_sort(facets, std::greater<>{}, &Facet::count);
  return facets;
}

std::vector<Value> Core::values(const Query& query, const AttributeName& attribute,
                                const Options& options) const {
  const std::optional<CountedDuration> duration =
      as_counted_duration(*store_, attribute, options.time_zone);
  std::vector<Facet> facets =
      count_values(*store_, query, duration ? duration->counts : attribute, options);
  std::vector<Value> found;
  found.reserve(facets.size());
  for (Facet& facet : facets) {
    found.push_back(duration ? duration_of_count(facet.value, duration->per_second)
                             : std::move(facet.value));
  }
  // Two fractions may round to one nanosecond.
  if (duration) found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::vector<Value> Core::evaluate(std::span<const Id> ids, const AttributeName& attribute,
                                  const Options& options) const {
  std::vector<Row> rows(ids.size());
  std::ranges::transform(ids, rows.begin(),
                         [this](Id id) { return contains(id) ? id.row : kNoRow; });
  return values_in_rows(*store_, rows, attribute, options);
}

std::vector<Group> Core::groups(const Query& query, std::span<const AttributeName> by,
                                std::span<const Aggregate> aggregates, const Options& options,
                                const Query& having) const {
  return find_groups_having(*store_, {query, by, aggregates, options, having}).to_groups();
}

Core Core::group_table(const Query& query, std::span<const AttributeName> by,
                       std::span<const Aggregate> aggregates, const Options& options,
                       const Query& having) const {
  return find_group_table(*store_, {query, by, aggregates, options, having});
}

std::vector<std::optional<bool>> Core::decide_by_extents(
    const Query& query, std::size_t sets,
    const std::function<Extent(std::size_t, std::size_t)>& extent_of,
    const Options& options) const {
  OwnCodes codes;
  const Predicate predicate = detail::bind(query, *store_, false, &codes, options.time_zone);
  std::vector<std::optional<bool>> verdicts(sets);
  for (std::size_t set = 0; set < sets; ++set) {
    verdicts[set] = decide_within(predicate, [&](std::size_t field) {
      const Extent extent = extent_of(set, field);
      return extent_of_values(fields()[field], extent.least, extent.greatest, extent.has_gaps);
    });
  }
  return verdicts;
}

}  // namespace tamis::detail
