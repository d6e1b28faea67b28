#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {

/// A store with every form of index, beside a plain map of its rows. A cell is a number, which a
/// text field holds as a text of the same order.
class MirroredStore {
 public:
  using Cells = std::vector<std::optional<Key>>;

  /// The fields that are not unique draw their values from so many.
  explicit MirroredStore(Key values) : values_(values), random_(values) {}

  static std::string text_of(Key number) { return "text " + std::to_string(1'000'000 + number); }

  void insert() {
    const Cells cells = any_cells();
    plain[store.insert(buffers_of({cells}))] = cells;
  }

  /// A write of several rows, drawn up beforehand so that it can be tried more than once.
  struct Write {
    void apply_to(MutableStore& target) const {
      if (batch.empty()) return target.erase(rows);
      inserts ? target.insert_many(rows, batch) : void(target.update_many(rows, fields, batch));
    }

    bool inserts = false;
    std::vector<Row> rows;
    std::vector<std::size_t> fields;
    Batch batch;
  };

  // These three change `plain`, and leave the store to the caller.

  Write plan_insert(std::size_t count) {
    std::vector<Row> rows;
    while (rows.size() < count) {
      rows.push_back(store.rows().first_free(rows.empty() ? 0 : rows.back() + 1));
      plain[rows.back()] = any_cells();
    }
    return write_of(true, rows);
  }

  /// With `trades`, the rows pass their cells round rather than get new ones.
  Write plan_update(std::size_t count, bool trades = false) {
    const std::vector<Row> rows = any_rows(count);
    for (const Row row : rows) {
      trades ? std::swap(plain[row], plain[rows.front()]) : void(plain[row] = any_cells());
    }
    return write_of(false, rows);
  }

  Write plan_erase(std::size_t count) {
    const std::vector<Row> rows = any_rows(count);
    for (const Row row : rows) plain.erase(row);
    return {false, rows, {}, {}};
  }

  void insert_many(std::size_t count) { plan_insert(count).apply_to(store); }

  /// Whether the store is sound, and has the rows and values of `expected`.
  static bool agrees(const MutableStore& actual, const std::map<Row, Cells>& expected) {
    actual.check_invariants();
    for (const auto& [row, cells] : expected) {
      if (!actual.rows().in_use(row)) return false;
      for (std::size_t field = 0; field < cells.size(); ++field) {
        const AttributeReader& attribute = actual.attribute(field);
        KeyList keys;
        attribute.read(row, keys);
        if (keys.size() != (cells[field] ? 1U : 0U)) return false;
        if (keys.empty()) continue;
        if (is_coded(attribute.field().type) ? attribute.text(keys[0]) != text_of(*cells[field])
                                             : keys[0] != cells[field]) {
          return false;
        }
      }
    }
    return actual.size() == expected.size();
  }

  void update_any() {
    const Row row = any_row();
    store.update(row, buffers_of({plain[row] = any_cells()}), 0);
  }

  void erase_any() {
    const Row row = any_row();
    store.erase({&row, 1});
    plain.erase(row);
  }

  void churn(std::size_t writes) {
    for (std::size_t i = 0; i < writes; ++i) {
      i % 3 == 0 ? insert() : i % 3 == 1 ? update_any() : erase_any();
    }
  }

  MutableStore store{std::make_shared<const Schema>(every_form())};
  std::map<Row, Cells> plain;

 private:
  static std::vector<Field> every_form() {
    std::vector<Field> fields;
    for (const Type type : {Type::uint64, Type::text}) {
      for (const Kind kind : {ordered, hashed, scanned}) {
        const std::string name = std::to_string(fields.size());
        fields.emplace_back("plain" + name, type, kind);
        fields.emplace_back("unique" + name, type, kind, unique);
      }
    }
    return fields;
  }

  Row any_row() {
    const auto at = plain.lower_bound(static_cast<Row>(random_() % store.rows().limit()));
    return (at != plain.end() ? at : plain.begin())->first;
  }

  std::vector<Row> any_rows(std::size_t count) {
    std::set<Row> rows;
    while (rows.size() < count) rows.insert(any_row());
    return {rows.begin(), rows.end()};
  }

  Write write_of(bool inserts, const std::vector<Row>& rows) {
    Write write{inserts, rows, {}, {}};
    std::vector<Cells> records;
    records.reserve(rows.size());
    for (const Row row : rows) records.push_back(plain[row]);
    for (const ValueBuffer& buffer : buffers_of(records)) {
      write.fields.push_back(write.batch.size());
      write.batch.push_back({buffer});
    }
    return write;
  }

  /// Low values are far more frequent than high ones, and a few cells are missing.
  Cells any_cells() {
    Cells cells;
    serial_ = (serial_ + 7919) % 1'000'003;
    for (const Field& field : store.schema().fields()) {
      const Key spread = 1 + random_() % values_;
      cells.emplace_back(field.unique ? serial_ : random_() % spread);
      if (random_() % 32 == 0) cells.back().reset();
    }
    return cells;
  }

  std::vector<ValueBuffer> buffers_of(const std::vector<Cells>& records) const {
    std::vector<ValueBuffer> buffers(store.schema().fields().size());
    for (std::size_t field = 0; field < buffers.size(); ++field) {
      const bool coded = is_coded(store.schema().fields()[field].type);
      for (const Cells& cells : records) {
        if (const std::optional<Key> cell = cells[field]) {
          coded ? buffers[field].add_text(text_of(*cell)) : buffers[field].add_key(*cell);
        }
        buffers[field].end_row();
      }
    }
    return buffers;
  }

  Key values_;
  Key serial_ = 0;
  std::mt19937_64 random_;
};

}  // namespace tamis::detail
