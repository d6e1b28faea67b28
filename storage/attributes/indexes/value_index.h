#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include <tamis/field.h>

#include "storage/attributes/buckets/key_table.h"
#include "storage/attributes/columns/dictionary.h"
#include "storage/attributes/indexes/key_forms.h"
#include "storage/attributes/indexes/text_forms.h"
#include "storage/values/coded_text.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

template <IndexForm... Forms>
using OneOfForms = std::variant<Forms...>;

/// Every form of index. An attribute gets the first that suits its field.
using AnyForm =
    OneOfForms<OrderedKeys, HashedKeys, OrderedTexts, HashedTexts, ScannedTexts, NoIndex>;

/// A mutable attribute's way from a key to its rows, and from a text to its code. It owns the
/// dictionary, and counts one use of a code for each (code, row) pair.
class ValueIndex {
 public:
  explicit ValueIndex(const Field& field);

  const Dictionary& dictionary() const noexcept { return dictionary_; }
  /// False for a scanned attribute, unless a unique constraint needs the rows.
  bool finds_rows() const noexcept;

  // As in AttributeReader.
  std::optional<Tally> tally(const KeySet& keys) const;
  void collect(const KeySet& keys, Postings& out) const;
  std::optional<Key> find_text(std::string_view text) const;
  void for_each_text(const TextInterval& interval, const std::function<void(Key)>& visit) const;
  std::size_t texts_to_search(const TextInterval& interval) const;
  /// Nothing if only the column knows them.
  std::optional<std::vector<Key>> distinct_keys() const;

  // These three are only for a unique attribute.
  Row row_with_key(Key key) const { return find_key_in(unique_rows_, key); }
  Row row_with_text(std::string_view text) const;
  bool has_rows(Key key) const;
  /// Without the dictionary.
  std::size_t bytes() const;

  /// The pair must be absent. If either throws, nothing has changed.
  void link(Key key, Row row);
  /// The same for a text that has no code yet; returns its code.
  Key link_new_text(std::string_view text, Row row);
  /// The pair must be present. Does all the copying that unlinking it needs.
  void prepare_unlink(Key key, Row row);
  /// The pair must have been linked or prepared since the index was last copied.
  void unlink(Key key, Row row) noexcept;

  /// Starts a bulk load: gives a new text a code that `find_text` knows only after `rebuild`.
  Key add_text(std::string_view text) { return dictionary_.add(text); }
  /// Replaces all the pairs with these groups, which are labelled by key and in key order.
  void rebuild(Groups groups);
  /// The same for texts that no rows are kept for, from the code of each pair.
  void rebuild_texts(std::span<const Key> codes);

  /// The groups are all the pairs that it should have, labelled by key.
  void check_invariants(const Groups& expected) const;

 private:
  Label hashed_label_of(Key key) const noexcept;
  /// Only if it finds rows.
  ValueRows rows_of(Key key) const;
  /// Visits the keys one by one, or for a dictionary its codes in use among them.
  template <class Visit>
  void for_each_key(const KeySet& keys, Visit visit) const;
  void insert_pair(Key key, Row row);

  AnyForm form_;
  bool coded_;
  bool unique_;
  // Empty unless `coded_`. A code is in use exactly while some pair has it.
  Dictionary dictionary_;
  // Empty unless `unique_`. It repeats the form's pairs, under `hashed_label_of` their keys.
  KeyTable unique_rows_;
};

}  // namespace tamis::detail
