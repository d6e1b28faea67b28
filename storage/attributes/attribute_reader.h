#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>
#include <tamis/value.h>

#include "storage/attributes/buckets/key_table.h"
#include "storage/attributes/columns/block_sum.h"
#include "storage/attributes/columns/block_view.h"
#include "storage/attributes/columns/key_grid.h"
#include "storage/attributes/columns/row_keys.h"
#include "storage/attributes/ids/postings.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/values/coded_text.h"
#include "storage/values/key_set.h"
#include "storage/values/text_test.h"

namespace tamis::detail {

/// All that queries know of an attribute, however it is stored. Any number of threads may read.
class AttributeReader {
 public:
  virtual ~AttributeReader() = default;

  virtual const Field& field() const noexcept = 0;
  /// How many rows have at least one value.
  virtual std::size_t valued_rows() const = 0;

  // The column: from row to keys.

  /// The kChunkBlocks blocks of a chunk, or just two while the row limit is below kChunkBlocks. Not
  /// for many-valued attributes.
  virtual const BlockView* blocks(std::size_t chunk) const = 0;
  /// The sum of a block's values, or null if it is not known. All the block's rows must be in use.
  virtual const BlockSum* sum_of_block(std::size_t number) const = 0;
  /// Appends the keys of a row in use.
  virtual void read(Row row, KeyList& out) const = 0;

  // The index: from keys to rows, which are all in use.

  /// Nothing if the index cannot find these keys, and the column must.
  virtual std::optional<Tally> tally(const KeySet& keys) const = 0;
  /// Only for keys that `tally` can count.
  virtual void collect(const KeySet& keys, Postings& out) const = 0;
  /// Every key that a row has, each once, in no order.
  virtual std::vector<Key> distinct_keys(const RowTable& in_use) const = 0;

  // Walks, for a query that wants few rows. None of these allocates. A row of a many-valued
  // attribute comes once for each of its distinct values in the range.

  /// True for a single key on any index that finds rows. A wider range needs an ordered index, and
  /// keys that have the order of their values.
  virtual bool can_walk(KeyRange keys) const = 0;
  virtual void walk(KeyRange keys, Direction direction, RowSink& sink) const = 0;
  /// True for an ordered index of texts whose codes have no order. Where they have, use `codes_in`
  /// and `walk`.
  virtual bool can_walk_texts() const { return false; }
  /// From `low` to `high` inclusive, or to the very end.
  virtual void walk_texts(std::string_view low, std::optional<std::string_view> high,
                          Direction direction, RowSink& sink) const;
  /// The key's ascending rows where they lie as one array, which is empty if no row has the key.
  /// Nothing if they are in another form, or there is no index.
  virtual std::optional<std::span<const Row>> listed_rows(Key key) const = 0;

  /// For a unique attribute: the row with this value, kNoRow, or kUnknownRow if only `collect` can
  /// tell. The first is for types whose keys are no codes.
  virtual Row row_with_key(Key key) const = 0;
  virtual Row row_with_text(std::string_view text) const = 0;

  // The rows with an explicit null.

  virtual std::size_t null_rows() const = 0;
  virtual bool is_null(Row row) const = 0;
  virtual void collect_nulls(Postings& out) const = 0;

  // The dictionary, for types whose keys are codes.

  virtual std::string_view text(Key code) const = 0;
  virtual std::optional<Key> find_text(std::string_view text) const = 0;
  /// Visits the codes in use whose texts are in the interval, in no order.
  virtual void for_each_text(const TextInterval& interval,
                             const std::function<void(Key)>& visit) const = 0;
  /// The codes of the texts that pass, found by up to so many threads.
  virtual KeySet search_texts(const TextTest& test, unsigned threads) const;
  /// How many texts `for_each_text` would look at.
  virtual std::size_t texts_to_search(const TextInterval& interval) const = 0;

  /// The codes in the interval, if they can be told without visiting each.
  virtual std::optional<KeySet> codes_in(const TextInterval& /*interval*/) const {
    return std::nullopt;
  }

  /// Whether keys compare as their values do. Dictionary codes may not.
  virtual bool keys_have_order() const noexcept { return true; }

  struct Bytes {
    std::size_t index;
    std::size_t column;
  };
  virtual Bytes bytes() const = 0;

  // Built on the above.

  /// These four are not for many-valued attributes. The row must be in use.
  const BlockView& block_at(Row row) const {
    return blocks(row / kChunkRows)[row / kBlockRows % kChunkBlocks];
  }
  std::optional<Key> key_at(Row row) const { return block_at(row).value(row % kBlockRows); }
  /// No key of a row in use lies outside these. With no keys, `low > high`.
  KeyRange key_bounds(const RowTable& in_use) const;
  /// The coarsest that the blocks' codings allow.
  KeyGrid key_grid(const RowTable& in_use) const;

  Value value_of(Key key) const;
  /// The row's value; for a many-valued attribute, their list.
  Value value_at(Row row) const;
  /// `distinct_keys` in the order of their values.
  std::vector<Key> sorted_keys(const RowTable& in_use) const;
  /// The rows are in use and ascending.
  RowKeys keys_of_rows(std::span<const Row> rows) const;
  /// Throws the ConstraintError for a unique attribute's key in two rows.
  [[noreturn]] void refuse_repeat(Key key) const;
  /// The values of these rows, ready to be inserted elsewhere.
  std::vector<ValueBuffer> export_rows(std::span<const Row> rows) const;

 protected:
  AttributeReader() = default;
  AttributeReader(const AttributeReader&) = default;
  AttributeReader& operator=(const AttributeReader&) = default;

  std::vector<Key> distinct_keys_in_column(const RowTable& in_use) const;

 private:
  template <class Visit>
  void for_each_block(const RowTable& in_use, Visit visit) const;
};

/// Throws the ConstraintError for a unique attribute's value in two rows.
[[noreturn]] void refuse_repeated(const Field& field, const Value& value);

}  // namespace tamis::detail
