#pragma once

#include <cstddef>
#include <span>

#include <tamis/detail/value_buffer.h>

#include "storage/attributes/attribute_reader.h"
#include "storage/attributes/columns/list_column.h"
#include "storage/attributes/columns/narrow_column.h"
#include "storage/attributes/ids/id_set.h"
#include "storage/attributes/indexes/value_index.h"
#include "storage/values/buffer_cursor.h"

namespace tamis::detail {

/// An attribute that can change: a column and an index, kept in step. Copies share their pages.
/// Single rows change through RowChange.
class MutableAttribute final : public AttributeReader {
 public:
  /// The field, whose kind is not automatic, must outlive the attribute and its copies.
  explicit MutableAttribute(const Field& field) : field_(&field), index_(field) {}

  const Field& field() const noexcept override { return *field_; }
  std::size_t valued_rows() const override { return valued_rows_; }
  const BlockView* blocks(std::size_t chunk) const override { return column_.blocks(chunk); }
  const BlockSum* sum_of_block(std::size_t number) const override {
    return column_.sum_of_block(number);
  }
  void read(Row row, KeyList& out) const override;
  std::optional<Tally> tally(const KeySet& keys) const override { return index_.tally(keys); }
  void collect(const KeySet& keys, Postings& out) const override { index_.collect(keys, out); }
  std::vector<Key> distinct_keys(const RowTable& in_use) const override;
  bool can_walk(KeyRange keys) const override { return index_.can_walk(keys); }
  void walk(KeyRange keys, Direction direction, RowSink& sink) const override {
    index_.walk(keys, direction, sink);
  }
  bool can_walk_texts() const override { return index_.can_walk_texts(); }
  void walk_texts(std::string_view low, std::optional<std::string_view> high, Direction direction,
                  RowSink& sink) const override {
    index_.walk_texts(low, high, direction, sink);
  }
  std::optional<std::span<const Row>> listed_rows(Key key) const override {
    return index_.listed_rows(key);
  }
  Row row_with_key(Key key) const override { return index_.row_with_key(key); }
  Row row_with_text(std::string_view text) const override { return index_.row_with_text(text); }
  std::size_t null_rows() const override { return nulls_.size(); }
  bool is_null(Row row) const override { return nulls_.size() != 0 && nulls_.contains(row); }
  void collect_nulls(Postings& out) const override { nulls_.collect(out); }
  std::string_view text(Key code) const override { return index_.dictionary().text(code); }
  std::optional<Key> find_text(std::string_view text) const override {
    return index_.find_text(text);
  }
  void for_each_text(const TextInterval& interval,
                     const std::function<void(Key)>& visit) const override {
    index_.for_each_text(interval, visit);
  }
  std::size_t texts_to_search(const TextInterval& interval) const override {
    return index_.texts_to_search(interval);
  }
  bool keys_have_order() const noexcept override { return !is_coded(field_->type); }
  Bytes bytes() const override;

  void prefetch(Row row) const noexcept {
    if (!field_->many) column_.prefetch(row);
  }

  /// Whether a row in use already holds these values.
  bool holds(Row row, BufferRow given) const {
    const ValueBuffer& values = *given.buffer;
    if (!field_->many && values.one_value_each()) {
      const std::optional<Key> key = column_.value(row);
      return key && (is_coded(field_->type) ? text(*key) == values.text(given.row)
                                            : *key == values.key(given.row));
    }
    return holds_list(row, given);
  }

  /// For a unique attribute with single values: whether some row has this one.
  bool is_taken(BufferRow given) const;

  /// Makes room for so many rows in all.
  void reserve(std::size_t rows) { index_.reserve(rows); }

  /// Adds ascending new rows and rebuilds the index; `in_use` has them already. If this throws, the
  /// attribute is fit only to be destroyed.
  void load(std::span<const Row> rows, std::span<const ValueBuffer> values, const RowTable& in_use);

  /// Gives ascending rows in use new values, and tells whether any differed. A unique constraint is
  /// checked on the outcome, so rows may trade values. If this throws, it is as for `load`.
  bool reassign(std::span<const Row> rows, std::span<const ValueBuffer> values,
                const RowTable& in_use);

  /// Whether `reassign` may go by the next two, which only write the column, in place. Once the
  /// first has done all that can fail and found that some value differs, the second sets them.
  bool can_overwrite(std::span<const ValueBuffer> values, const RowTable& in_use) const;
  bool prepare_overwrite(std::span<const Row> rows, std::span<const ValueBuffer> values,
                         const RowTable& in_use);
  void overwrite(std::span<const Row> rows, std::span<const ValueBuffer> values) noexcept;

  /// Not while a change is under way.
  void check_invariants(const RowTable& in_use) const;

  /// Rebuilding an index costs about this many times less, for each row, than changing it.
  static constexpr std::size_t kRebuildAdvantage = 16;

 private:
  friend class RowChange;

  bool holds_list(Row row, BufferRow given) const;
  void write_one(Row row, BufferRow given, const RowTable& in_use);
  void rebuild_with(std::span<const Row> rows, std::span<const ValueBuffer> values,
                    const RowTable& in_use);
  void load_nulls(std::span<const Row> rows, std::span<const ValueBuffer> values);

  // The keys are in `lists_` if the field is many-valued, and otherwise in `column_`. Outside a
  // change, the index has one pair for each distinct key of each row in use, and no other. The rows
  // in `nulls_` are in use and have no key.
  const Field* field_;
  NarrowColumn column_;
  ListColumn lists_;
  ValueIndex index_;
  IdSet nulls_;
  std::size_t valued_rows_ = 0;
};

}  // namespace tamis::detail
