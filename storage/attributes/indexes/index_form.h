// What a form of index must offer, and what more it may. ValueIndex uses whichever abilities a form
// has, and otherwise tries keys one by one or leaves the question to the column.
//
// A form holds a set of (key, row) pairs. Its members are given the attribute's dictionary, which
// is empty unless keys are codes. It cannot keep a pointer to it, since indexes are copied.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include <tamis/field.h>

#include "storage/attributes/buckets/groups.h"
#include "storage/attributes/columns/dictionary.h"
#include "storage/attributes/ids/value_rows.h"
#include "storage/values/coded_text.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// A copy takes constant time. The writes have the contracts of BucketIndex's, and while one runs
/// the dictionary counts its pair among the uses of the code. `rebuild` replaces all the pairs with
/// groups that are labelled by key and in key order.
template <class Form>
concept IndexForm =
    std::semiregular<Form> && requires(Form form, const Form& reader, const Field& field,
                                       const Dictionary& texts, Key key, Row row, Groups groups) {
      { Form::suits(field) } -> std::same_as<bool>;
      form.insert(texts, key, row);
      form.prepare_erase(texts, key, row);
      { form.erase(texts, key, row) } noexcept;
      form.rebuild(texts, std::move(groups));
      { reader.bytes() } -> std::same_as<std::size_t>;
      reader.check_invariants(texts);
    };

/// Finds the rows of one key, which if it is a code is in use, or those of all keys.
template <class Form>
concept FindsRows = requires(const Form& form, const Dictionary& texts, Key key, Postings& out) {
  { form.rows_of(texts, key) } -> std::same_as<ValueRows>;
  { form.tally_all(texts) } -> std::same_as<Tally>;
  form.collect_all(texts, out);
};

/// Finds the rows of a range of keys without trying each key.
template <class Form>
concept OrdersKeys = FindsRows<Form> && requires(const Form& form, KeyRange keys, Postings& out) {
  { form.tally(keys) } -> std::same_as<Tally>;
  form.collect(keys, out);
  { form.distinct_keys() } -> std::same_as<std::vector<Key>>;
};

/// Finds the code of a text. Every form that suits a coded type must.
template <class Form>
concept FindsTexts = requires(const Form& form, const Dictionary& texts, std::string_view text) {
  { form.find_text(texts, text) } -> std::same_as<std::optional<Key>>;
};

/// Finds the codes of a range of texts without reading each text.
template <class Form>
concept OrdersTexts = FindsTexts<Form> && requires(const Form& form, const Dictionary& texts,
                                                   const TextInterval& interval,
                                                   const std::function<void(Key)>& visit) {
  form.for_each_text(texts, interval, visit);
  { form.count_texts(texts, interval) } -> std::same_as<std::size_t>;
};

}  // namespace tamis::detail
