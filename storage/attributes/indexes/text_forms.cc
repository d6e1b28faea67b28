#include "storage/attributes/indexes/text_forms.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include <tamis/detail/assert.h>

#include "storage/attributes/columns/text_order.h"

namespace tamis::detail {

std::optional<Key> OrderedTexts::find_text(const Dictionary& texts, std::string_view text) const {
  const auto found = buckets_.find({&texts}, text);
  return found ? std::optional{found->label()} : std::nullopt;
}

void OrderedTexts::for_each_text(const Dictionary& texts, const TextInterval& interval,
                                 const std::function<void(Key)>& visit) const {
  buckets_.for_each_label({&texts}, {interval.low, interval.high}, visit);
}

std::size_t OrderedTexts::count_texts(const Dictionary& texts, const TextInterval& interval) const {
  return buckets_.tally({&texts}, {interval.low, interval.high}).values;
}

void OrderedTexts::rebuild(const Dictionary& texts, const Groups& groups) {
  std::vector<std::string_view> unsorted(groups.size());
  std::ranges::transform(groups.labels, unsorted.begin(),
                         [&texts](Key code) { return texts.text(code); });
  std::vector<Row> values(groups.size());
  std::ranges::transform(order_of_texts(unsorted), values.begin(),
                         [](Key position) { return static_cast<Row>(position); });
  buckets_ = {{&texts}, groups.reordered(values)};
}

std::optional<Key> HashedTexts::find_text(const Dictionary& texts, std::string_view text) const {
  const Label first = hashed_label(hash_text(text), 0);
  for (Label last = first | UINT32_MAX;;) {
    const auto found = buckets_.find_at_most({}, last);
    if (!found || found->label() < first) return std::nullopt;
    const Key code = found->label() - first;
    if (texts.text(code) == text) return code;
    if (code == 0) return std::nullopt;
    last = found->label() - 1;
  }
}

void ScannedTexts::rebuild(const Dictionary& texts, Groups groups) {
  groups.rows.assign(groups.size(), kStandInRow);
  groups.starts.resize(groups.size() + 1);
  std::iota(groups.starts.begin(), groups.starts.end(), std::size_t{0});
  codes_.rebuild(texts, std::move(groups));
}

void ScannedTexts::check_invariants(const Dictionary& texts) const {
  codes_.check_invariants(texts);
  const Tally all = codes_.tally_all(texts);
  TAMIS_CHECK(all.values == texts.size() && all.rows == all.values);
}

}  // namespace tamis::detail
