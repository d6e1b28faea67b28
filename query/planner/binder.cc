#include "query/planner/binder.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <span>
#include <tuple>
#include <utility>

#include "query/conditions/operands.h"
#include "query/conditions/operators.h"
#include "query/planner/compiler.h"
#include "query/syntax/expression.h"
#include "query/syntax/names.h"

namespace tamis::detail {
namespace {

using Form = Predicate::Form;

/// A dictionary search this short costs less than deciding whether to put it off.
constexpr std::size_t kMostTextsToSearchAtOnce = 512;
constexpr std::size_t kLongestLabel = 72;

Predicate predicate_of(Term term) {
  const bool may_use_content = term.own_codes == nullptr;
  std::optional<KeySet> keys = term.keys_if_few_ranges();
  if (!keys && may_use_content) keys = term.codes_if_within(kMostTextsToSearchAtOnce);
  if (keys) {
    term.keys = std::move(*keys);
    term.test = Term::Test::keys;
  }
  const bool matches_nothing =
      (term.test == Term::Test::keys && term.keys.empty()) ||
      (term.test == Term::Test::nulls && may_use_content && term.attribute->null_rows() == 0);
  if (matches_nothing) return Predicate::constant(term.negated);
  // Such as the year of times that all lie in that year.
  if (may_use_content && term.program && term.test == Term::Test::keys && term.keys.is_all() &&
      term.attribute->valued_rows() == term.store->size()) {
    return Predicate::constant(!term.negated);
  }
  Predicate predicate;
  predicate.term = std::move(term);
  return predicate;
}

/// Whether the term widens an `any`, or narrows an `all`, by the rows that have its keys.
bool adds_keys(const Term& term, Form junction) { return term.negated == (junction == Form::all); }

/// Terms of one junction that have the same group can be merged, unless that is `Merge::none`.
enum class Merge : std::uint8_t { keys, intervals, none };

std::pair<Merge, const AttributeReader*> merge_group(const Predicate& child, Form junction) {
  const Term& term = child.term;
  if (child.is_term()) {
    // `m > 4 and m < 6` may hold through two values, so many-valued terms merge only as a union.
    const bool single = !term.attribute->field().many;
    if (term.test == Term::Test::keys && (single || adds_keys(term, junction))) {
      return {Merge::keys, term.attribute};
    }
    if (term.test == Term::Test::texts && single && !adds_keys(term, junction) &&
        !term.texts.filter) {
      return {Merge::intervals, term.attribute};
    }
  }
  return {Merge::none, nullptr};
}

void merge_intervals(std::span<const Predicate> group, Term& merged) {
  auto& [low, high] = merged.texts.interval;
  for (const Predicate& child : group) {
    const TextInterval& other = child.term.texts.interval;
    low = std::max(low, other.low);
    if (other.high && (!high || *other.high < *high)) high = other.high;
  }
}

/// By De Morgan's law an `all` is a negated `any` of negated terms, so one union serves both.
void merge_keys(std::span<const Predicate> group, Form junction, Term& merged) {
  KeySet::Ranges passing;
  bool missing_passes = false;
  for (const Predicate& child : group) {
    const bool direct = adds_keys(child.term, junction);
    const KeySet keys = direct ? child.term.keys : child.term.keys.complement();
    passing.insert(passing.end(), keys.ranges().begin(), keys.ranges().end());
    missing_passes |= !direct;
  }
  merged.keys = KeySet{std::move(passing)};
  merged.texts = {};
  for (const Predicate& child : group) {
    if (junction == Form::all && !child.term.negated) merge_intervals({&child, 1}, merged);
  }
  if (missing_passes) merged.keys = merged.keys.complement();
  merged.negated = missing_passes != (junction == Form::all);
}

Predicate merge(std::span<const Predicate> group, Form junction) {
  Term merged = group.front().term;
  if (merged.test == Term::Test::keys) {
    merge_keys(group, junction, merged);
  } else {
    merge_intervals(group, merged);
  }
  for (const Predicate& child : group.subspan(1)) {
    if (merged.label.empty() || merged.label.size() > kLongestLabel) break;
    if (merged.label == child.term.label) continue;
    merged.label += (junction == Form::all ? " and " : " or ") + child.term.label;
  }
  return predicate_of(std::move(merged));
}

void merge_like_terms(Predicate& junction) {
  std::vector<Predicate>& children = junction.children;
  const auto group_of = [&](const Predicate& child) { return merge_group(child, junction.form); };
  const auto before = [&](const Predicate& a, const Predicate& b) {
    return group_of(a) < group_of(b);
  };
  if (!std::is_sorted(children.begin(), children.end(), before)) {
    std::sort(children.begin(), children.end(), before);
  }
  auto kept = children.begin();
  for (auto first = children.begin(); first != children.end(); ++kept) {
    const auto last = group_of(*first).first == Merge::none
                          ? first + 1
                          : std::upper_bound(first, children.end(), *first, before);
    if (last - first > 1) {
      *kept = merge({first, last}, junction.form);
    } else if (kept != first) {
      *kept = std::move(*first);
    }
    first = last;
  }
  children.erase(kept, children.end());
}

void add_child(Predicate& junction, Predicate child) {
  if (child.form == junction.form) {
    std::move(child.children.begin(), child.children.end(), std::back_inserter(junction.children));
  } else {
    junction.children.push_back(std::move(child));
  }
}

Predicate simplified(Predicate junction) {
  merge_like_terms(junction);
  std::erase_if(junction.children,
                [&](const Predicate& child) { return child.form == junction.form; });
  // Any constant still here is the one that decides the junction.
  for (Predicate& child : junction.children) {
    if (child.is_constant() || junction.children.size() == 1) return std::move(child);
  }
  return junction;
}

class Binder {
 public:
  Binder(const Store& store, bool with_labels, OwnCodes* own_codes, std::string_view time_zone)
      : store_(store), with_labels_(with_labels), own_codes_(own_codes), zone_(time_zone) {}

  Predicate bind(const Expression& expression, bool negated) const {
    if (const auto* condition = std::get_if<Condition>(&expression.node)) {
      return bind_condition(*condition, negated);
    }
    if (const auto* negation = std::get_if<Negation>(&expression.node)) {
      return bind(Expression::of(negation->operand), !negated);
    }
    const auto& written = std::get<Junction>(expression.node);
    const std::vector<const Expression*> operands = flat_operands(written);
    Predicate junction = Predicate::of(written.is_and != negated ? Form::all : Form::any);
    junction.children.reserve(operands.size());
    for (const Expression* operand : operands) add_child(junction, bind(*operand, negated));
    return simplified(std::move(junction));
  }

 private:
  Predicate bind_condition(const Condition& condition, bool negated) const {
    // A file with no records names no attributes, so none can be told to be unknown.
    if (store_.schema().fields().empty() && store_.size() == 0) return Predicate::constant(false);
    if (condition.subject) return bind_computed(condition, negated);
    const std::size_t field =
        field_named(store_, {condition.name, condition.source.get(), condition.position});
    Terms terms(1);
    terms.front().attribute = &store_.attribute(field);
    terms.front().own_codes = own_codes_;
    const Operator& op = operator_of(condition.comparison);
    if (zone_.is_utc() || op.pattern != nullptr) {
      op.bind(condition, terms);
    } else {
      Condition local = condition;
      for (Literal& operand : local.operands)
        operand.value = in_zone(zone_, store_.schema().fields()[field], operand.value);
      op.bind(local, terms);
    }
    return all_terms(terms, field, negated, label_of(condition, negated));
  }

  Predicate bind_computed(const Condition& condition, bool negated) const {
    const auto program =
        std::make_shared<const Program>(compile_condition(condition, store_, zone_));
    if (program->inputs.empty()) return Predicate::constant(program->holds({}) != negated);
    const auto [field, description] = program->inputs.front();
    Terms terms(1);
    Term& term = terms.front();
    term.attribute = &store_.attribute(field);
    const bool has_one_input = program->inputs.size() == 1;
    if (has_one_input && is_coded(description->type)) {
      term.test = Term::Test::texts;
      term.texts.filter = [program](std::string_view text) {
        const Datum value = Datum::of_text(text);
        return program->holds({&value, 1});
      };
    } else {
      term.test = Term::Test::computed;
      term.program = program;
      term.store = &store_;
    }
    const std::string label = label_of(condition, negated);
    if (program->distance) return bind_ball(*program->distance, std::move(term), negated, label);
    const Datum missing;
    if (!has_one_input || !program->holds({&missing, 1}))
      return all_terms(terms, field, negated, label);
    // The term may turn into keys, and those leave out the rows with no value. So the condition is
    // taken as the negation of: the term fails, and the row has a value.
    term.negated = true;
    Term& valued = terms.emplace_back();
    valued.attribute = term.attribute;
    valued.keys = KeySet::all();
    return all_terms(terms, field, !negated, label);
  }

  /// Adds the ball's box, which any index or scan of its attributes can serve.
  Predicate bind_ball(const Program::Distance& ball, Term computed, bool negated,
                      const std::string& label) const {
    Predicate junction = Predicate::of(negated ? Form::any : Form::all);
    const Box box = Ball{ball.centre, ball.radius}.bounds();
    for (std::size_t axis = 0; axis < ball.axes.size(); ++axis) {
      Terms side(1);
      side.front().attribute = &store_.attribute(ball.axes[axis]);
      const Type type = store_.schema().fields()[ball.axes[axis]].type;
      if (const auto keys = keys_of_reals(type, box.low[axis], box.high[axis]))
        side.front().keys = KeySet{{*keys}};
      add_child(junction, all_terms(side, ball.axes[axis], negated, label));
    }
    const std::size_t first_input = computed.program->inputs.front().field_number;
    Terms rim(1);
    rim.front() = std::move(computed);
    add_child(junction, all_terms(rim, first_input, negated, label));
    return simplified(std::move(junction));
  }

  std::string label_of(const Condition& condition, bool negated) const {
    if (!with_labels_) return {};
    const Query written = Expression::query_of(Expression::make(condition));
    return to_string(negated ? !written : written);
  }

  Predicate all_terms(Terms& terms, std::size_t field, bool negated,
                      const std::string& label) const {
    for (Term& term : terms) {
      term.field = field;
      term.own_codes = own_codes_;
      term.negated ^= negated;
      term.label = label;
    }
    if (terms.size() == 1) return predicate_of(std::move(terms.front()));
    Predicate junction = Predicate::of(negated ? Form::any : Form::all);
    for (Term& term : terms) add_child(junction, predicate_of(std::move(term)));
    return simplified(std::move(junction));
  }

  const Store& store_;
  bool with_labels_;
  OwnCodes* own_codes_;
  Zone zone_;
};

}  // namespace

std::size_t field_named(const Store& store, const NameUse& use) {
  if (const std::optional<std::size_t> exact = store.schema().position_of(use.name)) return *exact;
  const std::span<const std::string> names = store.schema().names();
  const std::optional<std::size_t> field = find_name(names, use.name);
  if (!field) refuse_unknown_name(names, use);
  return *field;
}

Predicate bind(const Query& query, const Store& store, bool with_labels, OwnCodes* own_codes,
               std::string_view time_zone) {
  return Binder{store, with_labels, own_codes, time_zone}.bind(
      Expression::of(Expression::tree_of(query)), false);
}

}  // namespace tamis::detail
