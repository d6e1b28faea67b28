// An order bound to a store, and the cursors that point into it.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include <boost/container/small_vector.hpp>

#include <tamis/analytics.h>

#include "query/compute/program.h"

namespace tamis::detail {

class Collation;

/// What a row is sorted by under one key: a text for a coded type, and otherwise a key.
struct SortValue {
  /// False for missing, null, NaN and what a collation does not know, which all tie and come last.
  bool is_ordered = false;
  Key key = 0;
  std::string_view text = {};
};

struct BoundSortKey {
  BoundSortKey(const Field& described, std::size_t number, bool descends) noexcept
      : field(&described), field_number(number), descending(descends) {}

  /// Whether a row has at most one key, and keys compare as their values do.
  bool is_plain() const {
    return !program && !field->many && !collation && attribute->keys_have_order();
  }
  /// The row must be in use.
  SortValue value_at(Row row) const;
  /// The same for an expression, as its sortable bytes, which are put in `bytes`.
  SortValue computed_at(const Store& store, Row row, std::string& bytes) const;
  bool goes_by_text() const { return program || is_coded(field->type); }
  /// In this key's direction.
  std::weak_ordering compare(const SortValue& a, const SortValue& b) const;

  /// Null for an expression.
  const AttributeReader* attribute = nullptr;
  const Field* field;
  std::size_t field_number;
  bool descending;
  /// Keys above this are NaN.
  Key last_ordered = UINT64_MAX;
  std::shared_ptr<const Collation> collation;
  /// The cursor's value, if there is a cursor.
  SortValue after;
  std::shared_ptr<const Program> program;
};

/// The store and the order must outlive it.
class SortOrder {
 public:
  /// Throws QueryError for an unknown attribute, one that has no order, or a cursor of another
  /// order.
  SortOrder(const Store& store, const Order& order, std::string_view time_zone = {});

  const Store& store() const noexcept { return store_; }
  std::span<const BoundSortKey> keys() const noexcept { return {keys_.data(), keys_.size()}; }
  /// As in "opened desc, number".
  std::string describe() const;

  bool has_cursor() const noexcept { return after_.order_ != Cursor::kNoOrder; }
  /// Rows that tie with the cursor in every key follow it from this one on.
  Row first_tied_row() const noexcept { return has_cursor() ? after_.row_ + 1 : 0; }
  /// There must be a cursor.
  bool follows_cursor(Row row) const;
  /// Makes a default cursor point at the row.
  void point_at(Row row, Cursor& cursor) const;

  /// The cursor as a store sees it whose row 0 is row `first` of the cursor's own. Only a search
  /// may take the result, since it may point before every row.
  static Cursor from_row(Cursor cursor, Row first) noexcept {
    cursor.row_ = cursor.row_ >= first ? cursor.row_ - first : kNoRow;
    return cursor;
  }
  /// The cursor with its values, at a row of another number.
  static Cursor at_row(Cursor cursor, Row row) noexcept {
    cursor.row_ = row;
    return cursor;
  }

 private:
  void read_cursor();

  const Store& store_;
  boost::container::small_vector<BoundSortKey, 3> keys_;
  const Cursor& after_;
  std::uint64_t hash_ = Cursor::kRowOrder;
};

}  // namespace tamis::detail
