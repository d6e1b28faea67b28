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

#include "storage/attributes/buckets/bucket_index.h"
#include "storage/attributes/columns/dictionary.h"
#include "storage/attributes/ids/value_rows.h"
#include "storage/values/coded_text.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// A copy takes constant time. The writes have the contracts of BucketIndex's, and while one runs
/// the dictionary counts its pair among the uses of the code. `rebuild` replaces all the pairs with
/// groups that are labelled by key and in key order. A form with no buckets keeps what it needs,
/// such as the key, in the site's label.
template <class Form>
concept IndexForm = std::semiregular<Form> &&
                    requires(Form form, const Form& reader, const Field& field,
                             const Dictionary& texts, Key key, Site site, Row row, Groups groups) {
                      { Form::suits(field) } -> std::same_as<bool>;
                      { form.locate(texts, key) } -> std::same_as<Site>;
                      { form.insert(texts, site, row) } -> std::same_as<bool>;
                      form.prepare_erase(texts, site, row);
                      { form.erase(texts, site, row) } noexcept;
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
concept OrdersKeys =
    FindsRows<Form> && requires(const Form& form, KeyRange keys, Postings& out, RowSink& sink) {
      { form.tally(keys) } -> std::same_as<Tally>;
      form.collect(keys, out);
      form.walk(keys, Direction{}, sink);
      { form.distinct_keys() } -> std::same_as<std::vector<Key>>;
    };

/// Finds the code of a text. Every form that suits a coded type must, unless the attribute is
/// unique: then the key table does.
template <class Form>
concept FindsTexts = requires(const Form& form, const Dictionary& texts, std::string_view text) {
  { form.find_text(texts, text) } -> std::same_as<std::optional<Key>>;
};

/// Finds the codes and rows of a range of texts without reading each text.
template <class Form>
concept OrdersTexts =
    FindsTexts<Form> &&
    requires(const Form& form, const Dictionary& texts, const TextInterval& interval,
             const std::function<void(Key)>& visit, std::string_view text, RowSink& sink) {
      form.for_each_text(texts, interval, visit);
      form.walk_texts(texts, text, std::optional{text}, Direction{}, sink);
      { form.count_texts(texts, interval) } -> std::same_as<std::size_t>;
    };

}  // namespace tamis::detail
