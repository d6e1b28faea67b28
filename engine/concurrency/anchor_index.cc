#include "engine/concurrency/anchor_index.h"

#include <optional>

#include "storage/values/hash.h"

namespace tamis::detail {

/// The anchors of a part of a query, and how much they would cost the writers.
class AnchorIndex::Choice {
 public:
  struct Range {
    std::size_t field;
    int level;
    KeyRange keys;
  };

  /// Nothing if rows can pass whatever their values.
  static std::optional<Choice> of(const Predicate& part, const AnchorIndex& index,
                                  const Store& store) {
    if (part.is_term()) return of_term(part.term, index, store);
    std::optional<Choice> chosen;
    if (part.form == Predicate::Form::any) chosen.emplace();
    for (const Predicate& child : part.children) {
      std::optional<Choice> own = of(child, index, store);
      if (part.form == Predicate::Form::all) {
        if (own && (!chosen || own->cost_ < chosen->cost_)) chosen = std::move(own);
      } else if (own) {
        chosen->ranges.insert(chosen->ranges.end(), own->ranges.begin(), own->ranges.end());
        chosen->cost_ += own->cost_;
      } else {
        return std::nullopt;
      }
    }
    return chosen;
  }

  std::vector<Range> ranges;

 private:
  static std::optional<Choice> of_term(const Term& term, const AnchorIndex& index,
                                       const Store& store) {
    if (term.negated || term.test == Term::Test::nulls || term.test == Term::Test::computed)
      return std::nullopt;
    const AttributeReader& attribute = store.attribute(term.field);
    Choice choice;
    // The cost is the rows that lie in the range now, and the queries that share its cell, which
    // tells apart the terms of a query on an empty index.
    const auto add = [&](KeyRange keys, bool is_text, std::optional<KeyRange> stored) {
      const auto width = static_cast<int>(std::bit_width(keys.high - keys.low));
      const int level = is_text ? kTextLevel : std::min(width, kTextLevel - 1);
      choice.ranges.push_back({term.field, level, keys});
      const auto tally =
          stored && attribute.can_walk(*stored) ? attribute.tally(KeySet{{*stored}}) : std::nullopt;
      choice.cost_ += tally ? tally->rows : store.size() / (width == 0 ? 64 : 3);
      const auto cell = index.cells_.find(cell_of(term.field, level, keys.low));
      choice.cost_ += (width == 0 ? 0 : 1) + (cell != index.cells_.end() ? cell->second.size() : 0);
    };
    if (term.test == Term::Test::texts) {
      const auto& [low, high] = term.texts.interval;
      const KeyRange prefixes{prefix_of(low), high ? prefix_of(*high) : UINT64_MAX};
      if (prefixes.low <= prefixes.high) add(prefixes, false, std::nullopt);
      return choice;
    }
    for (const KeyRange keys : term.keys.ranges()) {
      if (!is_coded(attribute.field().type)) {
        add(keys, false, keys);
        continue;
      }
      if (keys.high >= term.own_codes->size()) return std::nullopt;  // Any other text passes.
      for (Key own = keys.low; own <= keys.high; ++own) {
        const std::string_view text = term.own_codes->text(own);
        const std::optional<Key> code = attribute.find_text(text);
        add({hash_of(text), hash_of(text)}, true,
            code ? std::optional{KeyRange{*code, *code}} : std::nullopt);
      }
    }
    return choice;
  }

  std::size_t cost_ = 0;
};

Key AnchorIndex::hash_of(std::string_view text) noexcept { return hash_text(text); }

Key AnchorIndex::prefix_of(std::string_view text) noexcept {
  Key prefix = 0;
  for (std::size_t i = 0; i < sizeof prefix; ++i) {
    prefix = prefix << 8 | (i < text.size() ? static_cast<unsigned char>(text[i]) : 0U);
  }
  return prefix;
}

void AnchorIndex::add(StandingQuery& query, const StandingFilter& filter, FieldMask fields,
                      const Store& store) {
  const std::optional<Choice> choice = Choice::of(filter.predicate(), *this, store);
  if (!choice) return unanchored_.push_back({{}, fields, &query});
  for (const auto& [field, level, keys] : choice->ranges) {
    auto anchored = std::ranges::find(fields_, field, &AnchoredField::number);
    if (anchored == fields_.end()) {
      anchored = fields_.insert(anchored, {field, is_coded(store.schema().fields()[field].type)});
    }
    if (level == kTextLevel) {
      anchored->has_texts = true;
    } else {
      anchored->levels |= std::uint64_t{1} << level;
    }
    const CellName first = cell_of(field, level, keys.low);
    const CellName last = cell_of(field, level, keys.high);
    cells_[first].push_back({keys, fields, &query});
    if (last != first) cells_[last].push_back({keys, fields, &query});
  }
}

}  // namespace tamis::detail
