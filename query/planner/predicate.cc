#include "query/planner/predicate.h"

#include <algorithm>
#include <utility>

namespace tamis::detail {

bool Term::passes(Row row) const {
  if (test == Test::nulls) return attribute->is_null(row) != negated;
  KeyList held;
  attribute->read(row, held);
  return negated != std::any_of(held.begin(), held.end(), [this](Key key) {
           return test == Test::keys ? keys.contains(key) : texts.passes(attribute->text(key));
         });
}

bool Predicate::passes(Row row) const {
  if (is_term()) return term.passes(row);
  const auto child_passes = [row](const Predicate& child) { return child.passes(row); };
  return form == Form::all ? std::all_of(children.begin(), children.end(), child_passes)
                           : std::any_of(children.begin(), children.end(), child_passes);
}

void Term::list_codes_if_within(double most_texts) {
  if (test != Test::texts) return;
  if (std::optional<KeySet> codes =
          texts.filter ? std::nullopt : attribute->codes_in(texts.interval)) {
    keys = std::move(*codes);
    test = Test::keys;
    return;
  }
  if (static_cast<double>(attribute->texts_to_search(texts.interval)) > most_texts) return;
  KeySet::Ranges codes;
  attribute->for_each_text(texts.interval, [&](Key code) {
    if (texts.filter && !texts.filter(attribute->text(code))) return;
    if (!codes.empty() && codes.back().high + 1 == code) {
      codes.back().high = code;
    } else {
      codes.push_back({code, code});
    }
  });
  keys = KeySet{std::move(codes)};
  test = Test::keys;
}

}  // namespace tamis::detail
