#include "query/planner/standing_filter.h"

#include <algorithm>

#include "query/planner/binder.h"

namespace tamis::detail {
namespace {

/// Returns the fields that the terms test.
FieldMask forget_attributes(Predicate& predicate) {
  predicate.term.attribute = nullptr;
  FieldMask fields = predicate.is_term() ? mask_of_field(predicate.term.field) : 0;
  predicate.term.store = nullptr;
  if (predicate.term.program) {
    for (const Program::Input& input : predicate.term.program->inputs)
      fields |= mask_of_field(input.field_number);
  }
  for (Predicate& child : predicate.children) fields |= forget_attributes(child);
  return fields;
}

bool holds_in_row(const Term& term, const Store& store, Row row) {
  if (term.test == Term::Test::computed) return term.program->holds(store, row);
  const AttributeReader& attribute = store.attribute(term.field);
  if (term.test == Term::Test::nulls) return attribute.is_null(row);
  KeyList held;
  attribute.read(row, held);
  return std::any_of(held.begin(), held.end(), [&](Key key) {
    if (!is_coded(attribute.field().type)) return term.keys.contains(key);
    const std::string_view text = attribute.text(key);
    return term.test == Term::Test::texts ? term.texts.passes(text)
                                          : term.keys.contains(term.own_codes->code_of(text));
  });
}

bool holds_in_row(const Predicate& predicate, const Store& store, Row row) {
  const Term& term = predicate.term;
  if (predicate.is_term()) return holds_in_row(term, store, row) != term.negated;
  const auto holds = [&](const Predicate& child) { return holds_in_row(child, store, row); };
  return predicate.form == Predicate::Form::all ? std::ranges::all_of(predicate.children, holds)
                                                : std::ranges::any_of(predicate.children, holds);
}

}  // namespace

StandingFilter::StandingFilter(const Query& query, const Store& store)
    : fields_(store.schema().field_owner()),
      predicate_(bind(query, store, false, &codes_)),
      fields_used_(forget_attributes(predicate_)) {}

bool StandingFilter::passes(const Store& store, Row row) const {
  return store.rows().in_use(row) && holds_in_row(predicate_, store, row);
}

}  // namespace tamis::detail
