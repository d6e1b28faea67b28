// The forms of index for the types whose keys are dictionary codes.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "storage/attributes/indexes/bucketed_form.h"
#include "storage/values/hash.h"

namespace tamis::detail {

/// The label is the code, compared through the dictionary.
class OrderedTexts : public BucketedForm<OrderedTexts, TextOrder> {
 public:
  static bool suits(const Field& field) { return is_coded(field.type) && field.kind == ordered; }
  static Label label_of(const Dictionary& /*texts*/, Key code) noexcept { return code; }

  std::optional<Key> find_text(const Dictionary& texts, std::string_view text) const;
  void for_each_text(const Dictionary& texts, const TextInterval& interval,
                     const std::function<void(Key)>& visit) const;
  std::size_t count_texts(const Dictionary& texts, const TextInterval& interval) const;
  void rebuild(const Dictionary& texts, const Groups& groups);
};

/// The label is the text's hash above its code, so texts that collide are neighbours.
class HashedTexts : public BucketedForm<HashedTexts> {
 public:
  static bool suits(const Field& field) {
    return is_coded(field.type) && (field.kind == hashed || field.unique);
  }
  static Label label_of(const Dictionary& texts, Key code) noexcept {
    return hashed_label(hash_text(texts.text(code)), code);
  }

  std::optional<Key> find_text(const Dictionary& texts, std::string_view text) const;
  void rebuild(const Dictionary& texts, Groups groups) {
    rebuild_in_label_order(texts, std::move(groups));
  }
};

/// Finds codes but no rows: it has the labels of HashedTexts, each with one stand-in row.
class ScannedTexts {
 public:
  static bool suits(const Field& field) { return is_coded(field.type); }

  std::optional<Key> find_text(const Dictionary& texts, std::string_view text) const {
    return codes_.find_text(texts, text);
  }

  void insert(const Dictionary& texts, Key code, Row /*row*/) {
    if (texts.uses(code) == 1) codes_.insert(texts, code, kStandInRow);
  }
  void prepare_erase(const Dictionary& texts, Key code, Row /*row*/) {
    if (texts.uses(code) == 1) codes_.prepare_erase(texts, code, kStandInRow);
  }
  void erase(const Dictionary& texts, Key code, Row /*row*/) noexcept {
    if (texts.uses(code) == 1) codes_.erase(texts, code, kStandInRow);
  }
  /// It reads only the groups' labels.
  void rebuild(const Dictionary& texts, Groups groups);

  std::size_t bytes() const { return codes_.bytes(); }
  void check_invariants(const Dictionary& texts) const;

 private:
  static constexpr Row kStandInRow = 0;

  HashedTexts codes_;
};

}  // namespace tamis::detail
