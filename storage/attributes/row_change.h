#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>

#include "storage/attributes/buckets/bucket_index.h"
#include "storage/attributes/columns/list_column.h"
#include "storage/attributes/columns/row_keys.h"
#include "storage/values/buffer_cursor.h"

namespace tamis::detail {

class MutableAttribute;

inline std::size_t size_of(BufferRow given) noexcept {
  const ValueBuffer& values = *given.buffer;
  if (values.one_value_each()) return 1;
  return values.first_value(given.row + 1) - values.first_value(given.row);
}
inline Key key_in(BufferRow given, std::size_t i) noexcept {
  return given.buffer->key(given.buffer->first_value(given.row) + i);
}
inline std::string_view text_in(BufferRow given, std::size_t i) noexcept {
  return given.buffer->text(given.buffer->first_value(given.row) + i);
}

/// One row's change in one attribute, in steps, so that a write of several can be all or nothing.
///
/// Constructing it reads the old value and starts to fetch what the later steps need. `prepare`
/// does everything else that can fail, and only adds to the index. Then `commit` stores the values
/// and removes the old ones, or `roll_back` removes what was added; neither can fail.
///
/// One attribute may have several changes under way, for distinct rows, if each is prepared before
/// the next is constructed and they are told of each other. A many-valued one may have just one.
class RowChange {
 public:
  /// Gives the row these values, which it must not hold already. With no buffer it erases the row.
  RowChange(MutableAttribute& attribute, Row row, bool is_in_use, BufferRow given);

  /// If this throws, the change must be rolled back.
  void prepare(const RowTable& in_use, std::size_t rows_in_write);
  void commit() noexcept;
  void roll_back() noexcept;

  const MutableAttribute& attribute() const noexcept { return *attribute_; }
  Row row() const noexcept { return row_; }
  /// For a prepared change of a single-valued attribute.
  std::optional<Key> old_key() const noexcept {
    return had_value_ ? std::optional{old_key_} : std::nullopt;
  }
  std::optional<Key> new_key() const noexcept {
    return has_value_ ? std::optional{new_key_} : std::nullopt;
  }

 private:
  /// What a many-valued attribute has in place of the two keys.
  struct Lists {
    /// In the index already but not in the column, so `roll_back` removes these.
    KeyList linked;
    /// Still in both, with their pages unshared, so `commit` can remove these.
    KeyList to_unlink;
    ListColumn::Shelf shelf;
  };

  void link_new_key();
  void prepare_lists(bool is_in_use);
  /// The keys of the given values, each linked unless it is among the sorted `old_keys`.
  KeyList link_new_keys(const KeyList& old_keys);
  void prepare_null();
  void unlink_anew(Key key) noexcept;

  MutableAttribute* attribute_;
  BufferRow given_;
  Row row_;
  bool had_value_ = false;
  bool has_value_ = false;
  /// False for a text until its code is found or made.
  bool knows_new_key_ = false;
  bool is_linked_ = false;
  /// Whether other changes may have moved the old key's bucket since it was prepared.
  bool must_locate_again_ = false;
  bool added_null_ = false;
  bool drops_null_ = false;
  Key old_key_ = 0;
  Key new_key_ = 0;
  Site old_site_;
  Site new_site_;
  std::unique_ptr<Lists> lists_;
};

}  // namespace tamis::detail
