#include "query/conditions/term.h"

#include <algorithm>
#include <utility>

namespace tamis::detail {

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
  KeyList held;
  attribute->read(row, held);
  return negated != std::any_of(held.begin(), held.end(), [this](Key key) {
           return test == Test::keys ? keys.contains(key) : texts.passes(attribute->text(key));
         });
}

std::optional<KeySet> Term::codes_if_within(double most_texts) const {
  if (test != Test::texts) return std::nullopt;
  if (!texts.filter) {
    if (std::optional<KeySet> codes = attribute->codes_in(texts.interval)) return codes;
  }
  if (static_cast<double>(attribute->texts_to_search(texts.interval)) > most_texts) {
    return std::nullopt;
  }
  KeySet::Ranges codes;
  attribute->for_each_text(texts.interval, [&](Key code) {
    if (texts.filter && !texts.filter(attribute->text(code))) return;
    if (!codes.empty() && codes.back().high + 1 == code) {
      codes.back().high = code;
    } else {
      codes.push_back({code, code});
    }
  });
  return KeySet{std::move(codes)};
}

}  // namespace tamis::detail
