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
  bool can_walk(KeyRange keys) const noexcept;
  void walk(KeyRange keys, Direction direction, RowSink& sink) const;
  bool can_walk_texts() const noexcept;
  void walk_texts(std::string_view low, std::optional<std::string_view> high, Direction direction,
                  RowSink& sink) const;
  std::optional<std::span<const Row>> listed_rows(Key key) const;
  std::optional<Key> find_text(std::string_view text) const;
  void for_each_text(const TextInterval& interval, const std::function<void(Key)>& visit) const;
  std::size_t texts_to_search(const TextInterval& interval) const;
  /// Nothing if only the column knows them.
  std::optional<std::vector<Key>> distinct_keys() const;

  // These three are only for a unique attribute.
  Row row_with_key(Key key) const { return row_or_none(unique_rows_.find(hash_key(key))); }
  Row row_with_text(std::string_view text) const;
  void prefetch_text(std::string_view text) const noexcept {
    if (unique_rows_.is_large()) unique_rows_.prefetch(hash_text(text));
  }
  /// Without the dictionary.
  std::size_t bytes() const;

  /// The first step of each write below, which it speeds up by starting to fetch what they need. A
  /// code must be in use. The site lasts until a pair is unlinked, or `link` says otherwise.
  Site locate(Key key) {
    if (unique_ && unique_rows_.is_large()) unique_rows_.prefetch(hash_in(hashed_label_of(key)));
    return std::visit([&](auto& form) { return form.locate(dictionary_, key); }, form_);
  }
  /// The pair must be absent. Returns whether other sites are still good. If it throws, the pairs
  /// are unchanged.
  bool link(Key key, const Site& site, Row row);
  /// The same for a text that has no code yet; returns its code, and leaves no site good.
  Key link_new_text(std::string_view text, Row row);
  /// The pair must be present. Does all the copying that unlinking it needs, as one of at most
  /// `rows_in_write` pairs with this key.
  void prepare_unlink(Key key, const Site& site, Row row, std::size_t rows_in_write);
  /// The pair must have been linked or prepared since the index was last copied. Finding its site
  /// again then cannot fail either.
  void unlink(Key key, const Site& site, Row row) noexcept;

  void reserve(std::size_t rows) {
    if (unique_) unique_rows_.reserve(rows);
  }

  /// Starts a bulk load: gives a new text a code that `find_text` knows only after `rebuild`.
  Key add_text(std::string_view text) { return dictionary_.add(text); }
  /// Replaces all the pairs with these groups, which are labelled by key and in key order.
  void rebuild(Groups groups);
  /// The same for texts that no rows are kept for, from the code of each pair.
  void rebuild_texts(std::span<const Key> codes);

  /// The groups are all the pairs that it should have, labelled by key.
  void check_invariants(const Groups& expected) const;

 private:
  static Row row_or_none(const Row* row) noexcept { return row != nullptr ? *row : kNoRow; }
  Label hashed_label_of(Key key) const noexcept {
    return coded_ ? HashedTexts::label_of(dictionary_, key) : hash_key(key);
  }
  /// Only if it finds rows.
  ValueRows rows_of(Key key) const;
  /// Visits the keys one by one, or for a dictionary its codes in use among them.
  template <class Visit>
  void for_each_key(const KeySet& keys, Visit visit) const;
  /// The dictionary counts the pair already. If this throws, it still does.
  bool insert_pair(Key key, const Site& site, Row row);

  AnyForm form_;
  bool coded_;
  bool unique_;
  // Empty unless `coded_`. A code is in use exactly while some pair has it.
  Dictionary dictionary_;
  // Empty unless `unique_`. It has every pair, under `hashed_label_of` its key, so a unique
  // attribute needs a form only for the order of its values.
  KeyTable unique_rows_;
};

}  // namespace tamis::detail
