#include "query/planner/bound_query.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include <tamis/detail/long_work.h>

#include "query/conditions/operands.h"
#include "query/conditions/operators.h"
#include "query/planner/binder.h"
#include "query/syntax/expression.h"

namespace tamis::detail {
namespace {

/// Whether the operand counts what the field's keys count, so that it needs no conversion.
bool has_unit_of(const Field& field, ShortValue::Sort sort) {
  if (sort == ShortValue::Sort::integer) return field.type == Type::int64;
  const int unit = static_cast<int>(sort) - static_cast<int>(ShortValue::Sort::time_s);
  return is_time(field.type) &&
         unit == static_cast<int>(field.type) - static_cast<int>(Type::time_s);
}

/// False if only the whole binder can tell what the term means, or why it is wrong. `keys` is left
/// unset if no key passes.
bool keys_of_term(const ShortQuery& query, const ShortTerm& term, const Field& field,
                  const AttributeReader& attribute, std::optional<KeyRange>& keys) {
  const bool is_duration =
      field.logical >= Logical::duration_s && field.logical <= Logical::duration_ns;
  if (field.logical != Logical::none && !is_duration) return false;
  const bool is_equality = term.comparison == Comparison::in;
  if (is_equality && has_unit_of(field, term.sort)) {
    keys = {key_of_int64(term.operands[0]), key_of_int64(term.operands[0])};
    return true;
  }
  if (is_coded(field.type)) {
    if (!is_equality || field.type != Type::text || term.sort != ShortValue::Sort::text)
      return false;
    if (const std::optional<Key> code = attribute.find_text(query.operand(term, 0).text))
      keys = {*code, *code};
    return true;
  }
  if (field.many && !is_equality) return false;
  if (term.sort == ShortValue::Sort::real && term.comparison == Comparison::between &&
      (field.type == Type::float32 || field.type == Type::float64)) {
    const auto low = std::bit_cast<double>(term.operands[0]);
    const auto high = std::bit_cast<double>(term.operands[1]);
    if (std::isunordered(low, high)) return false;
    keys = keys_of_reals(field.type, low, high);
    return true;
  }
  const Operator& op = operator_of(term.comparison);
  const std::size_t last = op.syntax == Syntax::ternary ? 1 : 0;
  if (has_unit_of(field, term.sort)) {
    const WideKey low = key_of_int64(term.operands[0]);
    const WideKey high = key_of_int64(term.operands[last]);
    keys = keys_between({0, UINT64_MAX}, *op.ends, {low, low}, {high, high});
    return true;
  }
  if (term.sort == ShortValue::Sort::decimal && field.type != Type::float64) return false;
  const std::optional<KeyBounds> low = bounds_of(field, query.operand(term, 0).value());
  const std::optional<KeyBounds> high =
      last == 0 ? low : bounds_of(field, query.operand(term, last).value());
  if (!low || !high || low->is_nan || high->is_nan) return false;
  keys = keys_between(ordered_keys(field.type), *op.ends, *low, *high);
  return true;
}

enum class TermBinding : std::uint8_t { test, never, always, needs_binder };

/// Calls `add(test)` if the term is one.
TermBinding bind_term(const Store& store, const ShortQuery& query, const ShortTerm& term,
                      const auto& add) {
  const std::uint32_t number = store.schema().short_names().find(term.name);
  if (number == ShortNames::kAbsent) return TermBinding::needs_binder;
  const Field& field = store.schema().fields()[number];
  const AttributeReader& attribute = store.attribute(number);
  std::optional<KeyRange> keys;
  if (!keys_of_term(query, term, field, attribute, keys)) return TermBinding::needs_binder;
  if (!keys) return term.negated ? TermBinding::always : TermBinding::never;
  add(RangeTest{&attribute, &field, number, *keys, term.negated, nullptr});
  return TermBinding::test;
}

[[gnu::always_inline]] inline void add_test(const RangeTest& test, Conjunction& out) {
  const auto earlier =
      test.negated || test.field->many ? std::nullopt : out.test_of(test.field_number);
  if (!earlier) return out.tests.push_back(test);
  KeyRange& both = out.tests[*earlier].keys;
  both = {std::max(both.low, test.keys.low), std::min(both.high, test.keys.high)};
  out.never |= both.low > both.high;
}

/// Makes a disjunction of the alternatives from `first` on.
void close_disjunction(std::size_t first, const Predicate* source, Conjunction& out) {
  out.disjunctions.push_back({{&out.alternatives[first], out.alternatives.size() - first}, source});
}

bool bind_clause(const Store& store, const ShortQuery& query, std::span<const ShortTerm> terms,
                 Conjunction& out) {
  const std::size_t first = out.alternatives.size();
  bool always = false;
  for (const ShortTerm& term : terms) {
    const TermBinding binding = bind_term(
        store, query, term, [&](const RangeTest& test) { out.alternatives.push_back(test); });
    if (binding == TermBinding::needs_binder) return false;
    always |= binding == TermBinding::always;
  }
  const std::size_t count = out.alternatives.size() - first;
  if (!always && count > 1) {
    close_disjunction(first, nullptr, out);
    return true;
  }
  if (!always && count == 1) add_test(out.alternatives.back(), out);
  out.never |= !always && count == 0;
  out.alternatives.resize(first);
  return true;
}

bool bind_ball(const Store& store, std::span<const ShortTerm> axes, Conjunction& out) {
  if (out.ball) return false;
  BallTest& test = out.ball.emplace();
  test.store = &store;
  test.ball.radius = std::bit_cast<double>(axes.front().operands[1]);
  for (const ShortTerm& axis : axes) {
    const std::uint32_t number = store.schema().short_names().find(axis.name);
    if (number == ShortNames::kAbsent || !is_plain_number(store.schema().fields()[number]))
      return false;
    test.ball.centre[test.axes.size()] = std::bit_cast<double>(axis.operands[0]);
    test.axes.push_back(number);
  }
  const Box box = test.ball.bounds();
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    const std::size_t number = test.axes[axis];
    const Field& field = store.schema().fields()[number];
    const std::optional<KeyRange> keys = keys_of_reals(field.type, box.low[axis], box.high[axis]);
    if (keys) add_test({&store.attribute(number), &field, number, *keys, false, nullptr}, out);
    out.never |= !keys;
  }
  return true;
}

bool bind_short(const Store& store, const ShortQuery& query, Conjunction& out) {
  static_assert(ShortQuery::kMostTerms <= Conjunction::kMostTests &&
                ShortQuery::kMostTerms <= Conjunction::kMostAlternatives);
  for (std::size_t first = 0; first < query.size();) {
    const std::size_t size = query.clause_size(first);
    if (size == 1) {
      const TermBinding binding = bind_term(store, query, query.terms()[first],
                                            [&](const RangeTest& test) { add_test(test, out); });
      if (binding == TermBinding::needs_binder) return false;
      out.never |= binding == TermBinding::never;
    } else if (query.terms()[first].sort == ShortValue::Sort::ball) {
      if (!bind_ball(store, query.terms().subspan(first, size), out)) return false;
    } else if (!bind_clause(store, query, query.terms().subspan(first, size), out)) {
      return false;
    }
    first += size;
  }
  return true;
}

/// Counts no further than it takes to pass `most`.
std::size_t count_terms(const Predicate& predicate, std::size_t most) {
  std::size_t terms = predicate.is_term() ? 1 : 0;
  for (const Predicate& child : predicate.children) {
    if (terms > most) break;
    terms += count_terms(child, most - terms);
  }
  return terms;
}

/// False if the term is not a few ranges that there is room for.
bool add_alternatives(const Predicate& part, Conjunction& out) {
  const Term& term = part.term;
  if (!part.is_term() || term.test != Term::Test::keys) return false;
  const auto ranges = term.keys.ranges();
  if ((term.negated && ranges.size() != 1) ||
      out.alternatives.size() + ranges.size() > Conjunction::kMostAlternatives) {
    return false;
  }
  const Field& field = term.attribute->field();
  for (const KeyRange keys : ranges) {
    if (field.many && keys.low != keys.high) return false;
    out.alternatives.push_back({term.attribute, &field, term.field, keys, term.negated, &part});
  }
  return true;
}

bool add_disjunction(const Predicate& part, Conjunction& out) {
  // The bounds of a range of texts are of more use than its few codes.
  if (part.is_term() && (!part.term.texts.interval.low.empty() || part.term.texts.interval.high))
    return false;
  const std::size_t first = out.alternatives.size();
  const auto add = [&out](const Predicate& child) { return add_alternatives(child, out); };
  if ((part.is_term() ? add(part) : std::ranges::all_of(part.children, add)) &&
      out.alternatives.size() - first > 1) {
    close_disjunction(first, &part, out);
    return true;
  }
  out.alternatives.resize(first);
  return false;
}

void add_part(const Predicate& part, Conjunction& out) {
  const Term& term = part.term;
  if (part.is_term() && term.test == Term::Test::keys && term.keys.ranges().size() == 1 &&
      out.tests.size() < Conjunction::kMostTests) {
    const KeyRange keys = term.keys.ranges().front();
    const Field& field = term.attribute->field();
    if (field.many ? keys.low == keys.high : term.negated || !out.test_of(term.field)) {
      return out.tests.push_back({term.attribute, &field, term.field, keys, term.negated, &part});
    }
  }
  if (part.is_term() && term.test == Term::Test::computed && term.program->distance &&
      !term.negated && !out.ball) {
    const auto& [axes, centre, radius] = *term.program->distance;
    out.ball = {term.store, axes, {centre, radius}, &part};
    return;
  }
  if (!add_disjunction(part, out)) out.others.push_back(&part);
}

}  // namespace

BoundQuery::BoundQuery(const Store& store, const Query& query, std::string_view time_zone,
                       bool with_labels)
    : store_(store), query_(query) {
  const ShortQuery& short_form = Expression::short_form_of(query);
  if (!with_labels && time_zone.empty() &&
      (short_form.size() != 0 || !Expression::has_tree(query))) {
    if (bind_short(store, short_form, conjunction_)) return;
    conjunction_.tests.clear();
    conjunction_.disjunctions.clear();
    conjunction_.alternatives.clear();
    conjunction_.ball.reset();
  }
  LongWorkNotice::give();
  predicate_ = std::make_unique<const Predicate>(
      detail::bind(query, store, with_labels, nullptr, time_zone));
  const Predicate& whole = *predicate_;
  conjunction_.never = whole.is_constant() && whole.form == Predicate::Form::any;
  is_small_ = count_terms(whole, Conjunction::kMostTerms) <= Conjunction::kMostTerms;
  if (!is_small_ || whole.is_constant()) return;
  if (whole.form != Predicate::Form::all) {
    add_part(whole, conjunction_);
  } else {
    for (const Predicate& child : whole.children) add_part(child, conjunction_);
  }
}

const Predicate& BoundQuery::predicate() {
  LongWorkNotice::give();
  if (!predicate_)
    predicate_ = std::make_unique<const Predicate>(detail::bind(query_, store_, false));
  return *predicate_;
}

}  // namespace tamis::detail
