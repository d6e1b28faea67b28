#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include <tamis/detail/parallel.h>
#include <tamis/detail/value_buffer.h>

#include "storage/attributes/composites/mutable_composite.h"
#include "storage/attributes/mutable_attribute.h"
#include "storage/attributes/places/mutable_place.h"
#include "storage/attributes/stores/store.h"
#include "storage/attributes/stores/undo_log.h"

namespace tamis::detail {

using FieldNumbers = boost::container::small_vector<std::size_t, 8>;

/// A store that can change. Copies share their pages. Every write happens whole or not at all: a
/// few rows in place, through the steps of RowChange, and many by writing to a copy that then
/// replaces this store. See Core for the arguments.
class MutableStore final : public Store {
 public:
  explicit MutableStore(std::shared_ptr<const Schema> schema);
  /// The batch has the values of every row in use.
  MutableStore(std::shared_ptr<const Schema> schema, RowTable rows, const Batch& batch);
  /// Builds anew what another form of store holds.
  static MutableStore copy_of(const Store& source);

  MutableStore(const MutableStore& other);
  MutableStore(MutableStore&& other) noexcept = default;
  MutableStore& operator=(const MutableStore& other) { return *this = MutableStore{other}; }
  MutableStore& operator=(MutableStore&& other) noexcept = default;
  ~MutableStore() override = default;

  std::size_t size() const noexcept override { return rows_.size(); }
  std::size_t row_bytes() const override { return rows_.bytes(); }
  const RowTable& rows() const override { return rows_; }
  const MutableAttribute& attribute(std::size_t field) const override { return attributes_[field]; }
  const CompositeReader& composite(std::size_t number) const override {
    return composites_[number];
  }
  PlaceView place(std::size_t number) const override { return places_[number].view(); }
  std::size_t place_bytes() const override;

  void prefetch(Row row) const noexcept {
    if (rows_.limit() <= kMostRowsInCache) return;
    for (const MutableAttribute& attribute : attributes_) attribute.prefetch(row);
  }

  /// Whether writing so many rows to a store of this size can start a parallel step. Capping the
  /// threads of one that cannot would only cost it an arena.
  static bool may_use_threads(std::size_t rows, std::size_t size) noexcept {
    return rows * MutableAttribute::kRebuildAdvantage > size || threads_for(rows) != 1;
  }

  Row insert(std::span<const ValueBuffer> values);
  void insert_many(std::span<const Row> rows, const Batch& batch);
  /// These two return the fields that changed, whose old values the first saves in the log's step.
  FieldNumbers update(Row row, std::span<const ValueBuffer> values, std::size_t first_field,
                      UndoLog* log = nullptr);
  FieldNumbers update_many(std::span<const Row> rows, std::span<const std::size_t> fields,
                           const Batch& batch);
  void erase(std::span<const Row> rows);
  /// These two also give the row the generation that it had before.
  void undo_insert(Row row);
  void undo_erase(Row row, const Batch& batch);
  void clear();
  void compact();
  void add_composite(const Composite& composite);
  void add_place(std::span<const std::string> attributes);
  /// Makes room for so many rows in all, so that inserting them grows no key table.
  void reserve(std::size_t rows);

  /// Aborts unless every structure is sound, and each index agrees with its column.
  void check_invariants() const;

 private:
  /// Fetching ahead only costs time while a store is this small.
  static constexpr std::size_t kMostRowsInCache = 16384;

  std::vector<MutableAttribute> empty_attributes() const;
  std::vector<MutableComposite> composites_over(std::span<const MutableAttribute> attributes,
                                                const RowTable& rows) const;
  /// Brings the composites up to date, once these fields of these rows differ from `before`.
  void follow_update(std::span<const Row> rows, std::span<const std::size_t> changed,
                     const MutableStore& before);
  /// The last step of each write. With no fields, the rows were inserted or erased.
  void follow_places(std::span<const Row> rows, const FieldNumbers* changed = nullptr) noexcept {
    if (!places_.empty()) follow_each_place(rows, changed);
  }
  void follow_each_place(std::span<const Row> rows, const FieldNumbers* changed) noexcept;
  void rebuild_places() noexcept;
  /// The rows are new, and in use already.
  void load(std::span<const Row> rows, const Batch& batch);
  /// For inserting and erasing. Rows of a list share a shelf, so they change one at a time.
  std::size_t most_rows_in_place() const;
  /// Each call of `values_of(field)` gives the field's values for the next row. The first leaves
  /// the rows to be taken.
  template <class ValuesOf>
  void store_in_place(std::span<const Row> rows, ValuesOf values_of);
  template <class ValuesOf>
  void insert_in_place(std::span<const Row> rows, ValuesOf values_of);
  /// False, with nothing changed, if several rows change a list or may trade unique values.
  bool update_in_place(std::span<const Row> rows, std::span<const std::size_t> fields,
                       const Batch& batch, FieldNumbers& changed);
  /// False, with nothing changed, unless all the fields are plain columns in no index.
  bool overwrite(std::span<const Row> rows, std::span<const std::size_t> fields, const Batch& batch,
                 FieldNumbers& changed);
  void update_copy(std::span<const Row> rows, std::span<const std::size_t> fields,
                   const Batch& batch, FieldNumbers& changed);
  void erase_in_place(std::span<const Row> rows);
  void rebuild_without(std::span<const Row> rows);
  /// Replaces the content with the values that `source` has for these rows.
  void rebuild_from(const Store& source, RowTable rows);

  // One attribute for each field of the schema, with values for exactly the rows in use.
  RowTable rows_;
  std::vector<MutableAttribute> attributes_;
  // One for each composite of the schema, attached to `attributes_`.
  std::vector<MutableComposite> composites_;
  // One for each place of the schema.
  std::vector<MutablePlace> places_;
};

}  // namespace tamis::detail
