#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>

#include "storage/attributes/attribute_reader.h"
#include "storage/attributes/stores/store.h"
#include "storage/frozen/container.h"
#include "storage/frozen/frozen_column.h"
#include "storage/frozen/frozen_dictionary.h"
#include "storage/frozen/frozen_postings.h"
#include "storage/frozen/lazy.h"
#include "storage/frozen/values_to_freeze.h"

namespace tamis::detail {

/// An attribute that lies in sections of a container. Each is checked when it is first needed, so
/// any member may throw FormatError.
class FrozenAttribute final : public AttributeReader {
 public:
  /// Its sections, in order. Those that it has no use for are empty.
  enum Part : std::uint8_t { kDictionary, kColumn, kPostings, kNulls, kPartCount };

  /// What a query may ask without touching a section.
  struct Summary {
    std::size_t valued_rows = 0;
    std::size_t null_rows = 0;
  };

  /// Throws ConstraintError.
  static Summary write(const ValuesToFreeze& values, const Field& field, const RowTable& in_use,
                       std::span<SharedBytes, kPartCount> sections);

  /// The store, which owns the container and the field, must outlive the attribute.
  FrozenAttribute(const Store& store, const Container& container, std::size_t first_section,
                  const Field& field, Summary summary);

  const Field& field() const noexcept override { return field_; }
  std::size_t valued_rows() const override { return summary_.valued_rows; }
  const BlockView* blocks(std::size_t chunk) const override { return column().blocks(chunk); }
  const BlockSum* sum_of_block(std::size_t number) const override {
    return column().sum_of_block(number);
  }
  void read(Row row, KeyList& out) const override { column().read(row, out); }
  std::optional<Tally> tally(const KeySet& keys) const override;
  void collect(const KeySet& keys, Postings& out) const override { postings().collect(keys, out); }
  std::vector<Key> distinct_keys(const RowTable& in_use) const override;
  bool can_walk(KeyRange keys) const override;
  void walk(KeyRange keys, Direction direction, RowSink& sink) const override {
    postings().walk(keys, direction, sink);
  }
  std::optional<std::span<const Row>> listed_rows(Key key) const override;
  Row row_with_key(Key key) const override;
  Row row_with_text(std::string_view wanted) const override;
  std::size_t null_rows() const override { return summary_.null_rows; }
  bool is_null(Row row) const override;
  void collect_nulls(Postings& out) const override { out.runs.push_back(nulls()); }
  std::string_view text(Key code) const override;
  std::optional<Key> find_text(std::string_view text) const override {
    return dictionary().find(text);
  }
  void for_each_text(const TextInterval& interval,
                     const std::function<void(Key)>& visit) const override;
  KeySet search_texts(const TextTest& test, unsigned threads) const override;
  std::size_t texts_to_search(const TextInterval& interval) const override;
  std::optional<KeySet> codes_in(const TextInterval& interval) const override;
  Bytes bytes() const override;

  bool has_scales() const { return column().has_scales(); }
  /// Checks the structure of every section that it uses.
  void verify() const;
  /// As messages name the part.
  std::string describe(Part part) const;

 private:
  SectionReader section(Part part) const;
  const FrozenDictionary& dictionary() const;
  const FrozenColumn& column() const;
  const FrozenPostings& postings() const;
  std::span<const Row> nulls() const;

  /// The first code in the interval, and one past the last.
  std::pair<Key, Key> code_bounds(const TextInterval& interval) const;

  const Store& store_;
  const Container& container_;
  std::size_t first_section_;
  const Field& field_;
  Summary summary_;
  Lazy<FrozenDictionary> dictionary_;
  Lazy<FrozenColumn> column_;
  Lazy<FrozenPostings> postings_;
  Lazy<std::span<const Row>> nulls_;
};

}  // namespace tamis::detail
