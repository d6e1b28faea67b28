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
  void walk_texts(const Dictionary& texts, std::string_view low,
                  std::optional<std::string_view> high, Direction direction, RowSink& sink) const {
    buckets_.walk({&texts}, low, high, direction, sink);
  }
  void rebuild(const Dictionary& texts, const Groups& groups);
};

/// The label is the text's hash above its code, so texts that collide are neighbours.
class HashedTexts : public BucketedForm<HashedTexts> {
 public:
  static bool suits(const Field& field) {
    return is_coded(field.type) && field.kind == hashed && !field.unique;
  }
  static Label label_of(const Dictionary& texts, Key code) noexcept {
    return hashed_label(texts.hash(code), code);
  }

  std::optional<Key> find_text(const Dictionary& texts, std::string_view text) const;
  void rebuild(const Dictionary& texts, Groups groups) {
    rebuild_in_label_order(texts, std::move(groups));
  }
};

/// Finds codes but no rows: it has the labels of HashedTexts, each with one stand-in row.
class ScannedTexts {
 public:
  static bool suits(const Field& field) { return is_coded(field.type) && !field.unique; }

  std::optional<Key> find_text(const Dictionary& texts, std::string_view text) const {
    return codes_.find_text(texts, text);
  }

  // Only a code's first and last use touch the buckets, so a site is just the code.
  Site locate(const Dictionary& /*texts*/, Key code) { return {.label = code}; }
  bool insert(const Dictionary& texts, const Site& site, Row /*row*/) {
    if (texts.uses(site.label) == 1) codes_.insert(texts, bucket_of(texts, site), kStandInRow);
    return true;
  }
  /// A write of several rows may drop all the uses of a code, so each is prepared as if the last.
  void prepare_erase(const Dictionary& texts, const Site& site, Row /*row*/) {
    codes_.prepare_erase(texts, bucket_of(texts, site), kStandInRow);
  }
  void erase(const Dictionary& texts, const Site& site, Row /*row*/) noexcept {
    if (texts.uses(site.label) == 1) codes_.erase(texts, bucket_of(texts, site), kStandInRow);
  }
  /// It reads only the groups' labels.
  void rebuild(const Dictionary& texts, Groups groups);

  std::size_t bytes() const { return codes_.bytes(); }
  void check_invariants(const Dictionary& texts) const;

 private:
  static constexpr Row kStandInRow = 0;

  Site bucket_of(const Dictionary& texts, const Site& site) {
    return codes_.locate(texts, site.label);
  }

  HashedTexts codes_;
};

}  // namespace tamis::detail
