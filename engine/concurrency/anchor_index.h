// Finds the standing queries that a row could match, without looking at the others.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <absl/container/flat_hash_map.h>
#include <boost/container/small_vector.hpp>

#include "query/planner/standing_filter.h"

namespace tamis::detail {

struct StandingQuery;

/// A query's anchors are ranges of values, of which every match has one: those of its most
/// selective term, or for an `or` of each alternative. A range of up to 2^n keys lies in at most
/// two cells of level n, so a value is looked up once for each level in use.
class AnchorIndex {
 public:
  struct Anchor {
    KeyRange keys;
    FieldMask fields;
    StandingQuery* query;
  };

  /// `fields` is kept for the caller. If this throws, some of the anchors may have been added.
  void add(StandingQuery& query, const StandingFilter& filter, FieldMask fields,
           const Store& store);

  /// Those of the queries that have no such ranges, as `side != 'red'` has none.
  std::span<const Anchor> unanchored() const noexcept { return unanchored_; }

  /// Calls `visit(anchor)` for those that hold one of the row's values in these fields.
  template <class Visit>
  void for_each_of_row(const Store& store, Row row, FieldMask fields, Visit visit) const {
    for (const AnchoredField& anchored : fields_) {
      if ((fields & mask_of_field(anchored.number)) == 0) continue;
      const AttributeReader& attribute = store.attribute(anchored.number);
      KeyList held;
      attribute.read(row, held);
      for (Key key : held) {
        if (anchored.is_coded) {
          const std::string_view text = attribute.text(key);
          if (anchored.has_texts) visit_cell(anchored.number, kTextLevel, hash_of(text), visit);
          key = prefix_of(text);
        }
        for (std::uint64_t rest = anchored.levels; rest != 0; rest &= rest - 1) {
          visit_cell(anchored.number, std::countr_zero(rest), key, visit);
        }
      }
    }
  }

  template <class Test>
  void erase_if(Test is_gone) noexcept {
    const auto erase_in = [&](auto& anchors) {
      anchors.erase(std::remove_if(anchors.begin(), anchors.end(), is_gone), anchors.end());
    };
    erase_in(unanchored_);
    for (auto cell = cells_.begin(); cell != cells_.end();) {
      erase_in(cell->second);
      cell->second.empty() ? cells_.erase(cell++) : void(++cell);
    }
    if (cells_.empty()) clear_cells();
  }

  void clear() noexcept {
    unanchored_.clear();
    clear_cells();
  }

 private:
  class Choice;

  /// The level of single texts, whose keys are their hashes. A range of texts is one of prefixes.
  static constexpr int kTextLevel = 64;

  struct AnchoredField {
    std::size_t number;
    bool is_coded;
    bool has_texts = false;
    std::uint64_t levels = 0;
  };
  using CellName = std::pair<std::uint64_t, Key>;

  static Key hash_of(std::string_view text) noexcept;
  static Key prefix_of(std::string_view text) noexcept;
  static CellName cell_of(std::size_t field, int level, Key key) noexcept {
    return {field << 8 | static_cast<std::size_t>(level), key >> level % kTextLevel};
  }

  void visit_cell(std::size_t field, int level, Key key, auto& visit) const {
    const auto cell = cells_.find(cell_of(field, level, key));
    if (cell == cells_.end()) return;
    for (const Anchor& anchor : cell->second) {
      if (anchor.keys.low <= key && key <= anchor.keys.high) visit(anchor);
    }
  }

  void clear_cells() noexcept {
    cells_.clear();
    fields_.clear();
  }

  std::vector<AnchoredField> fields_;
  absl::flat_hash_map<CellName, boost::container::small_vector<Anchor, 1>> cells_;
  std::vector<Anchor> unanchored_;
};

}  // namespace tamis::detail
