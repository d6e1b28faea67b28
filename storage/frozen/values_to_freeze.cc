#include "storage/frozen/values_to_freeze.h"

#include <algorithm>
#include <cstdint>
#include <iterator>

#include "storage/attributes/buffer_contents.h"
#include "storage/attributes/columns/text_order.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/frozen/text_sort.h"

namespace tamis::detail {
namespace {

/// `old_codes` are in the order of their texts.
template <class TextOf>
void recode(std::span<const Key> old_codes, TextOf text_of, ValuesToFreeze& values) {
  if (old_codes.empty()) return;
  std::vector<std::uint32_t> new_codes;
  resize_large(new_codes, std::ranges::max(old_codes) + 1);
  resize_large(values.texts, old_codes.size());
  for (std::size_t code = 0; code < old_codes.size(); ++code) {
    new_codes[old_codes[code]] = static_cast<std::uint32_t>(code);
    values.texts[code] = text_of(old_codes[code]);
  }
  for (Key& code : values.keys.keys) code = new_codes[code];
}

}  // namespace

ValuesToFreeze ValuesToFreeze::of(const AttributeReader& source, std::span<const Row> rows,
                                  const RowTable& in_use) {
  ValuesToFreeze values{source.keys_of_rows(rows), {}, {}};
  if (is_coded(source.field().type))
    recode(source.sorted_keys(in_use), [&source](Key code) { return source.text(code); }, values);
  if (source.null_rows() != 0) {
    std::ranges::copy_if(rows, std::back_inserter(values.null_rows),
                         [&source](Row row) { return source.is_null(row); });
  }
  return values;
}

ValuesToFreeze ValuesToFreeze::of(Type type, std::span<const Row> rows,
                                  std::span<ValueBuffer> source) {
  std::vector<Row> null_rows = nulls_in_buffers(rows, source);
  if (!is_coded(type) && source.size() == 1) {
    std::vector<std::size_t> starts = starts_in_buffers(source);
    return {
        {rows, std::move(source.front()).take_keys(), std::move(starts)}, {}, std::move(null_rows)};
  }
  if (std::optional<SortedTexts> sorted = is_coded(type) ? SortedTexts::of(source) : std::nullopt) {
    return {{rows, std::move(sorted->codes), starts_in_buffers(source)},
            std::move(sorted->distinct),
            std::move(null_rows),
            std::move(sorted->bytes)};
  }
  std::vector<std::string_view> texts;
  const auto next_code = [&texts](std::string_view text) -> Key {
    texts.push_back(text);
    return texts.size() - 1;
  };
  ValuesToFreeze values{keys_in_buffers(type, rows, source, next_code), {}, std::move(null_rows)};
  recode(order_of_texts(texts), [&texts](Key code) { return texts[code]; }, values);
  return values;
}

}  // namespace tamis::detail
