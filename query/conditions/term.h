// A condition bound to a store: its operands are keys.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "query/compute/program.h"
#include "storage/attributes/attribute_reader.h"

namespace tamis::detail {

/// Numbers for the texts that a query names, which unlike a store's codes outlast any write.
class OwnCodes {
 public:
  Key add(std::string_view text);
  /// Every text that was not added has one and the same code.
  Key code_of(std::string_view text) const;
  std::string_view text(Key code) const { return *texts_[code]; }
  std::size_t size() const noexcept { return texts_.size(); }

 private:
  std::vector<std::unique_ptr<const std::string>> texts_;
  absl::flat_hash_map<std::string_view, Key> codes_;
};

/// A test of one attribute, or a computed one. That has its first input as its attribute.
struct Term {
  enum class Test : std::uint8_t {
    keys,      ///< The row has one of `keys`.
    texts,     ///< The row has a text that passes `texts`.
    nulls,     ///< The row holds an explicit null.
    computed,  ///< The `program` holds for the row.
  };

  const AttributeReader* attribute = nullptr;
  Test test = Test::keys;
  bool negated = false;
  KeySet keys;
  /// It stays when its codes are listed in `keys`, so the texts of those keys lie in its interval.
  TextTest texts;
  /// The conditions that the term stands for; set only for `explain`.
  std::string label;
  /// The number of the attribute in the schema.
  std::size_t field = 0;
  /// If set, `keys` holds these codes for texts, and not the attribute's.
  OwnCodes* own_codes = nullptr;
  std::shared_ptr<const Program> program = nullptr;
  /// What the program reads.
  const Store* store = nullptr;

  /// The key that an operator must put in `keys` for a text; nothing if no row has the text.
  std::optional<Key> code_for(std::string_view text) const {
    return own_codes != nullptr ? own_codes->add(text) : attribute->find_text(text);
  }
  /// Whether the column kernels can run it.
  bool is_columnar() const { return test == Test::keys && !attribute->field().many; }
  /// The slow way, which works for every term. The row must be in use.
  bool passes(Row row) const;
  /// For a test of texts, the codes that pass, unless that means searching more texts than this.
  std::optional<KeySet> codes_if_within(double most_texts, unsigned threads = 1) const;
  /// For a program of one input, the keys that pass, if about so many evaluations find them.
  std::optional<KeySet> keys_if_within(double most_evaluations) const;
  /// The same if they are one range or two, which takes little time to tell.
  std::optional<KeySet> keys_if_few_ranges() const;
};

}  // namespace tamis::detail
