#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include <tamis/field.h>

#include "storage/attributes/buckets/bucket_index.h"
#include "storage/attributes/buckets/key_table.h"
#include "storage/attributes/columns/dictionary.h"
#include "storage/values/coded_text.h"
#include "storage/values/key_set.h"

namespace tamis::detail {

/// A mutable attribute's way from a key to its rows, and from a text to its code. It owns the
/// dictionary, and counts one use of a code for each (code, row) pair.
class ValueIndex {
 public:
  explicit ValueIndex(const Field& field);

  const Dictionary& dictionary() const noexcept { return dictionary_; }
  /// False for a scanned attribute, unless a unique constraint needs the rows.
  bool finds_rows() const noexcept { return form_ != Form::none && form_ != Form::texts_only; }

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

 private:
  /// What a value's label is.
  enum class Form : std::uint8_t {
    none,          // No index.
    ordered_keys,  // The key.
    hashed_keys,   // The key's hash.
    ordered_text,  // The code, in `by_text_`.
    hashed_text,   // The text's hash above its code, so that colliding texts are neighbours.
    texts_only,    // The same, but with one stand-in row: enough to find a code.
  };

  Label hashed_label_of(Key key) const noexcept;
  Label label_of(Key key) const noexcept;
  /// Calls `change(index, order, label, row)` on whichever index holds the pair, if any does.
  template <class Change>
  void change_pair(Key key, Row row, Change change);
  /// Calls `visit` with the key's place in an index that finds rows, if it has one.
  template <class Visit>
  void with_found(Key key, Visit visit) const;
  /// Visits the keys one by one, or for a dictionary its codes in use among them.
  template <class Visit>
  void for_each_key(const KeySet& keys, Visit visit) const;
  void insert_pair(Key key, Row row);

  Form form_;
  bool coded_;
  bool unique_;
  Dictionary dictionary_;
  BucketIndex<LabelOrder> by_label_;
  BucketIndex<TextOrder> by_text_;
  KeyTable unique_rows_;
};

}  // namespace tamis::detail
