// The forms of index for numbers, booleans and times.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "storage/attributes/indexes/bucketed_form.h"
#include "storage/values/hash.h"

namespace tamis::detail {

class OrderedKeys : public BucketedForm<OrderedKeys> {
 public:
  static bool suits(const Field& field) { return !is_coded(field.type) && field.kind == ordered; }
  static Label label_of(const Dictionary& /*texts*/, Key key) noexcept { return key; }

  Tally tally(KeyRange keys) const { return buckets_.tally({}, interval_of(keys)); }
  void collect(KeyRange keys, Postings& out) const { buckets_.collect({}, interval_of(keys), out); }
  void walk(KeyRange keys, Direction direction, RowSink& sink) const {
    buckets_.walk({}, keys.low, keys.high, direction, sink);
  }

  std::vector<Key> distinct_keys() const {
    std::vector<Key> keys;
    buckets_.for_each_label({}, {}, [&](Key key) { keys.push_back(key); });
    return keys;
  }

  void rebuild(const Dictionary& /*texts*/, const Groups& groups) { buckets_ = {{}, groups}; }
};

/// The hash can be undone, so a label stands for one key and no candidate needs checking.
class HashedKeys : public BucketedForm<HashedKeys> {
 public:
  static bool suits(const Field& field) {
    return !is_coded(field.type) && field.kind == hashed && !field.unique;
  }
  static Label label_of(const Dictionary& /*texts*/, Key key) noexcept { return hash_key(key); }

  void rebuild(const Dictionary& texts, Groups groups) {
    rebuild_in_label_order(texts, std::move(groups));
  }
};

/// Keeps nothing: the column answers, or for a unique attribute the key table.
class NoIndex {
 public:
  static bool suits(const Field& /*field*/) { return true; }

  Site locate(const Dictionary& /*texts*/, Key /*key*/) { return {}; }
  bool insert(const Dictionary& /*texts*/, const Site& /*site*/, Row /*row*/) { return true; }
  void prepare_erase(const Dictionary& /*texts*/, const Site& /*site*/, Row /*row*/) {}
  void erase(const Dictionary& /*texts*/, const Site& /*site*/, Row /*row*/) noexcept {}
  void rebuild(const Dictionary& /*texts*/, const Groups& /*groups*/) {}
  std::size_t bytes() const { return 0; }
  void check_invariants(const Dictionary& /*texts*/) const {}
};

}  // namespace tamis::detail
