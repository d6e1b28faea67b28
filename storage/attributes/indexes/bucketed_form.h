#pragma once

#include <cstddef>
#include <numeric>
#include <type_traits>
#include <vector>

#include "storage/attributes/buckets/bucket_index.h"
#include "storage/attributes/indexes/index_form.h"

namespace tamis::detail {

/// The common part of the forms that keep every pair in buckets. `Form` derives from it, and has
/// `static Label label_of(const Dictionary&, Key)`.
template <class Form, class Order = LabelOrder>
class BucketedForm {  // NOLINT(bugprone-crtp-constructor-accessibility): forms are aggregates.
 public:
  ValueRows rows_of(const Dictionary& texts, Key key) const {
    const Order order = order_of(texts);
    const auto found = buckets_.find(order, order(Form::label_of(texts, key)));
    return found ? found->rows() : ValueRows{};
  }
  Tally tally_all(const Dictionary& texts) const { return buckets_.tally(order_of(texts), {}); }
  void collect_all(const Dictionary& texts, Postings& out) const {
    buckets_.collect(order_of(texts), {}, out);
  }

  Site locate(const Dictionary& texts, Key key) {
    return buckets_.locate(order_of(texts), Form::label_of(texts, key));
  }
  bool insert(const Dictionary& texts, const Site& site, Row row) {
    return buckets_.insert(order_of(texts), site, row);
  }
  void prepare_erase(const Dictionary& texts, const Site& site, Row row) {
    buckets_.prepare_erase(order_of(texts), site, row);
  }
  void erase(const Dictionary& texts, const Site& site, Row row) noexcept {
    buckets_.erase(order_of(texts), site, row);
  }

  std::size_t bytes() const { return buckets_.census().bytes; }
  void check_invariants(const Dictionary& texts) const {
    buckets_.check_invariants(order_of(texts));
  }

 protected:
  static Order order_of(const Dictionary& texts) noexcept {
    if constexpr (std::is_empty_v<Order>) {
      return {};
    } else {
      return {&texts};
    }
  }

  /// A `rebuild` for labels that do not have the order of their keys.
  void rebuild_in_label_order(const Dictionary& texts, Groups groups) {
    for (Label& label : groups.labels) label = Form::label_of(texts, label);
    std::vector<Row> values(groups.size());
    std::iota(values.begin(), values.end(), Row{0});
    buckets_ = {order_of(texts), groups.reordered(group_by_key(groups.labels, values).rows)};
  }

  BucketIndex<Order> buckets_;
};

}  // namespace tamis::detail
