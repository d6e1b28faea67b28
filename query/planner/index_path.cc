#include "query/planner/index_path.h"

#include <algorithm>

#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

/// How many of the first members the query fixes, stopping short of `until`.
std::size_t fixed_members(const Conjunction& query, std::span<const std::size_t> members,
                          std::size_t until = SIZE_MAX) {
  std::size_t count = 0;
  for (; count < members.size() && members[count] != until; ++count) {
    const std::optional<std::size_t> test = query.test_of(members[count]);
    if (!test || !query.tests[*test].is_equality()) break;
  }
  return count;
}

void set_prefix(const Conjunction& query, std::size_t composite, std::span<const std::size_t> fixed,
                IndexPath& path) {
  path.composite = composite;
  for (const std::size_t member : fixed) {
    const std::size_t test = *query.test_of(member);
    path.prefix[path.prefix_size++] = query.tests[test].keys.low;
    path.decided |= TestSet{1} << test;
  }
}

/// An interval that holds the field's text in every match, if the query gives one.
const TextInterval* interval_of(const Conjunction& query, std::size_t field) {
  const auto bounds_field = [=](const Predicate* part) {
    const Term& term = part->term;
    return part->is_term() && term.field == field && !term.negated &&
           (!term.texts.interval.low.empty() || term.texts.interval.high);
  };
  for (const RangeTest& test : query.tests) {
    if (test.source != nullptr && bounds_field(test.source))
      return &test.source->term.texts.interval;
  }
  const auto found = std::ranges::find_if(query.others, bounds_field);
  return found != query.others.end() ? &(*found)->term.texts.interval : nullptr;
}

bool orders_by_text(const Store& store, std::size_t field) {
  return is_coded(store.schema().fields()[field].type) && !store.attribute(field).keys_have_order();
}

bool has_range(const Store& store, const Conjunction& query, std::size_t field) {
  return orders_by_text(store, field) ? interval_of(query, field) != nullptr
                                      : query.test_of(field).has_value();
}

/// Narrows the path to the values of the field that the query allows.
void set_range(const Store& store, const Conjunction& query, std::size_t field, IndexPath& path) {
  path.attribute = &store.attribute(field);
  path.extent = orders_by_text(store, field) ? IndexPath::Extent::texts : IndexPath::Extent::keys;
  // A many-valued row is ordered by one value, and may pass the query by another.
  if (store.schema().fields()[field].many) return;
  const std::optional<std::size_t> test = query.test_of(field);
  if (path.extent == IndexPath::Extent::keys) {
    if (!test) return;
    path.keys = query.tests[*test].keys;
    path.decided |= TestSet{1} << *test;
  } else if (test && query.tests[*test].is_equality()) {
    path.high_text = path.low_text = path.attribute->text(query.tests[*test].keys.low);
  } else if (const TextInterval* interval = interval_of(query, field)) {
    path.low_text = interval->low;
    if (interval->high) path.high_text = std::max(path.low_text, std::string_view{*interval->high});
  }
}

}  // namespace

bool choose_composite(const Store& store, const Conjunction& query, IndexPath& path) {
  const Schema& schema = store.schema();
  std::size_t best = 0;
  std::size_t best_fixed = 0;
  std::size_t best_score = 0;
  for (std::size_t composite = 0; composite < schema.composites().size(); ++composite) {
    const std::span<const std::size_t> members = schema.composite_members(composite);
    const std::size_t fixed = fixed_members(query, members);
    if (fixed == 0) continue;
    // An equality counts for more than a range.
    const bool ranged = fixed < members.size() && has_range(store, query, members[fixed]);
    const std::size_t score = 2 * fixed + (ranged ? 1 : 0);
    const bool adds_nothing = score == 2 && schema.fields()[members.front()].kind != Kind::scanned;
    if (adds_nothing || score <= best_score) continue;
    best = composite;
    best_fixed = fixed;
    best_score = score;
  }
  if (best_score == 0) return false;
  const std::span<const std::size_t> members = schema.composite_members(best);
  set_prefix(query, best, members.first(best_fixed), path);
  if (best_score % 2 != 0) set_range(store, query, members[best_fixed], path);
  path.ties_ascend = best_fixed + best_score % 2 == members.size();
  return true;
}

bool choose_ordered_path(const Store& store, const Conjunction& query, std::size_t field,
                         IndexPath& path) {
  const Schema& schema = store.schema();
  std::size_t best = 0;
  std::size_t best_fixed = 0;
  for (std::size_t composite = 0; composite < schema.composites().size(); ++composite) {
    const std::span<const std::size_t> members = schema.composite_members(composite);
    const std::size_t fixed = fixed_members(query, members, field);
    if (fixed == members.size() || members[fixed] != field) continue;
    if (fixed < best_fixed || (fixed == best_fixed && fixed + 1 != members.size())) continue;
    best = composite;
    best_fixed = fixed;
  }
  set_range(store, query, field, path);
  const Type type = schema.fields()[field].type;
  if (type == Type::float32 || type == Type::float64) {
    path.keys.high = std::min(path.keys.high, ordered_keys(type).high);
    if (path.keys.low > path.keys.high) return false;
  }
  if (best_fixed == 0) {
    return path.extent == IndexPath::Extent::texts ? path.attribute->can_walk_texts()
                                                   : path.attribute->can_walk(path.keys);
  }
  const std::span<const std::size_t> members = schema.composite_members(best);
  set_prefix(query, best, members.first(best_fixed), path);
  path.ties_ascend = best_fixed + 1 == members.size();
  return true;
}

}  // namespace tamis::detail
