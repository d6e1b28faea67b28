#include "query/conditions/term.h"

#include <algorithm>
#include <utility>

#include "query/compute/intervals.h"

namespace tamis::detail {
namespace {

std::optional<KeySet> bisected_keys(const Term& term, std::size_t most_steps,
                                    std::size_t most_ranges) {
  const Field& field = term.attribute->field();
  const bool has_bounds = term.own_codes == nullptr && !field.many;
  const KeyRange domain =
      has_bounds ? term.attribute->key_bounds(term.store->rows()) : KeyRange{0, UINT64_MAX};
  if (domain.low > domain.high) return KeySet{};
  std::optional<KeySet> keys = passing_keys(*term.program, domain, most_steps, most_ranges);
  const bool is_all = keys && !keys->empty() && keys->ranges().front() == domain;
  return is_all ? KeySet::all() : keys;
}

KeySet passing_distinct_keys(const Term& term) {
  std::vector<Key> keys = term.attribute->distinct_keys(term.store->rows());
  std::ranges::sort(keys);
  KeySet::Ranges passing;
  bool follows_pass = false;
  for (const Key key : keys) {
    const Datum value = Datum::of_key(term.attribute->field().type, key);
    const bool passes = term.program->holds({&value, 1});
    if (passes && !follows_pass) passing.push_back({key, key});
    if (passes) passing.back().high = key;
    follows_pass = passes;
  }
  return KeySet{std::move(passing)};
}

}  // namespace

Key OwnCodes::add(std::string_view text) {
  const Key code = code_of(text);
  if (code == texts_.size()) {
    codes_.emplace(*texts_.emplace_back(std::make_unique<const std::string>(text)), code);
  }
  return code;
}

Key OwnCodes::code_of(std::string_view text) const {
  const auto found = codes_.find(text);
  return found != codes_.end() ? found->second : texts_.size();
}

bool Term::passes(Row row) const {
  if (test == Test::nulls) return attribute->is_null(row) != negated;
  if (test == Test::computed) return program->holds(*store, row) != negated;
  KeyList held;
  attribute->read(row, held);
  return negated != std::any_of(held.begin(), held.end(), [this](Key key) {
           return test == Test::keys ? keys.contains(key) : texts.passes(attribute->text(key));
         });
}

std::optional<KeySet> Term::codes_if_within(double most_texts, unsigned threads) const {
  if (test != Test::texts) return std::nullopt;
  if (!texts.filter) {
    if (std::optional<KeySet> codes = attribute->codes_in(texts.interval)) return codes;
  }
  const std::size_t count = attribute->texts_to_search(texts.interval);
  if (static_cast<double>(count) > most_texts) return std::nullopt;
  return attribute->search_texts(texts, threads);
}

std::optional<KeySet> Term::keys_if_within(double most_evaluations) const {
  if (test != Test::computed || program->inputs.size() != 1) return std::nullopt;
  if (attribute->can_walk({0, UINT64_MAX}) &&
      static_cast<double>(attribute->tally(KeySet::all()).value_or(Tally{0, SIZE_MAX}).values) <=
          most_evaluations) {
    return passing_distinct_keys(*this);
  }
  // A step of bisection costs a few evaluations.
  const auto most_steps = static_cast<std::size_t>(most_evaluations / 4);
  return most_steps > kStepsForOneRange ? bisected_keys(*this, most_steps, SIZE_MAX) : std::nullopt;
}

std::optional<KeySet> Term::keys_if_few_ranges() const {
  if (test != Test::computed || program->inputs.size() != 1) return std::nullopt;
  return bisected_keys(*this, 0, 2);
}

}  // namespace tamis::detail
