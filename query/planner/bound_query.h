// A query bound to a store, in the two shapes that plans start from.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include <boost/container/static_vector.hpp>

#include <tamis/query.h>

#include "query/planner/predicate.h"
#include "query/syntax/expression.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// The row has a key in one range, or with `negated` has none. On a many-valued attribute the range
/// is a single key, so that no walk of it gives a row twice.
struct RangeTest {
  bool is_equality() const noexcept { return !negated && keys.low == keys.high; }

  const AttributeReader* attribute;
  const Field* field;
  std::size_t field_number;
  KeyRange keys;
  bool negated;
  /// What it was made from, unless that is a short query.
  const Predicate* source;
};

/// The row passes at least one of a few range tests: an `or`, or a short `in` list.
struct Disjunction {
  std::span<const RangeTest> alternatives;
  /// As for a RangeTest.
  const Predicate* source;
};

/// The row's point lies in the ball. The conjunction also has range tests for the ball's box.
struct BallTest {
  const Store* store;
  AxisFields axes;
  Ball ball;
  /// As for a RangeTest.
  const Predicate* source;
};

/// A bit for each of a conjunction's `tests`, from kMostTests on for each disjunction, and one for
/// its ball.
using TestSet = std::uint32_t;

/// A query as tests that a row must all pass. At most one test of a single-valued attribute is not
/// negated.
struct Conjunction {
  static constexpr std::size_t kMostTests = 8;
  /// A query with more terms than this is left to a pipeline.
  static constexpr std::size_t kMostTerms = 32;

  static constexpr std::size_t kMostAlternatives = 8;
  static constexpr TestSet kBall = TestSet{1} << (kMostTests + kMostAlternatives);

  Conjunction() noexcept : never(false) {}
  Conjunction(const Conjunction&) = delete;
  Conjunction& operator=(const Conjunction&) = delete;
  ~Conjunction() = default;

  static TestSet bit_of_disjunction(std::size_t number) noexcept {
    return TestSet{1} << (kMostTests + number);
  }
  TestSet all_tests() const noexcept {
    return ((TestSet{1} << tests.size()) - 1) |
           (bit_of_disjunction(disjunctions.size()) - bit_of_disjunction(0)) | (ball ? kBall : 0);
  }
  /// Whether it needs only the columns of single-valued attributes.
  bool can_scan() const noexcept {
    const auto is_list = [](const RangeTest& test) { return test.field->many; };
    return others.empty() && std::ranges::none_of(tests, is_list) &&
           std::ranges::none_of(alternatives, is_list);
  }
  /// The number of the test on a single-valued attribute that is not negated.
  std::optional<std::size_t> test_of(std::size_t field) const noexcept {
    for (std::size_t i = 0; i < tests.size(); ++i) {
      if (tests[i].field_number == field && !tests[i].negated) return i;
    }
    return std::nullopt;
  }

  boost::container::static_vector<RangeTest, kMostTests> tests;
  boost::container::static_vector<Disjunction, kMostAlternatives / 2> disjunctions;
  /// Those of all the disjunctions, each of which has at least two.
  boost::container::static_vector<RangeTest, kMostAlternatives> alternatives;
  std::optional<BallTest> ball;
  /// The remaining parts, which cost much more for each row.
  boost::container::static_vector<const Predicate*, kMostTerms> others;
  /// No row passes, whatever the tests say.
  bool never;
};

/// It lasts until the store is written, and the query must outlive it.
class BoundQuery {
 public:
  /// Throws QueryError. A short query is bound with no allocation, unless labels or a zone are
  /// wanted.
  BoundQuery(const Store& store, const Query& query, std::string_view time_zone = {},
             bool with_labels = false);
  BoundQuery(const BoundQuery&) = delete;
  BoundQuery& operator=(const BoundQuery&) = delete;
  ~BoundQuery() = default;

  const Store& store() const noexcept { return store_; }
  /// Null if the query is too large.
  const Conjunction* conjunction() const noexcept { return is_small_ ? &conjunction_ : nullptr; }
  /// Whether binding left nothing to test.
  bool matches_every_row() const noexcept {
    return is_small_ && !conjunction_.never && conjunction_.all_tests() == 0 &&
           conjunction_.others.empty();
  }
  /// A short query is bound again for this, on the first call.
  const Predicate& predicate();

 private:
  const Store& store_;
  const Query& query_;
  Conjunction conjunction_;
  bool is_small_ = true;
  std::unique_ptr<const Predicate> predicate_;
};

/// The row of a value in a unique attribute, or kNoRow; kUnknownRow if it takes a plan to tell.
/// Given a store's own type, it makes no virtual call.
template <std::derived_from<Store> AnyStore>
Row row_with_value(const AnyStore& store, const ShortName& name, const ShortValue& value) {
  const std::uint32_t number = store.schema().short_names().find(name);
  if (number == ShortNames::kAbsent) return kUnknownRow;
  const Field& field = store.schema().fields()[number];
  if (!field.unique || field.logical != Logical::none) return kUnknownRow;
  if (value.sort == ShortValue::Sort::integer) {
    if (field.type == Type::int64)
      return store.attribute(number).row_with_key(key_of_int64(value.bits));
    if (field.type == Type::uint64 && value.bits >= 0)
      return store.attribute(number).row_with_key(value.bits);
  } else if (value.sort == ShortValue::Sort::text && field.type == Type::text) {
    return store.attribute(number).row_with_text(value.text);
  }
  return kUnknownRow;
}

/// The same for a query that is `attribute = value`; kUnknownRow for any other.
template <std::derived_from<Store> AnyStore>
Row look_up_point(const AnyStore& store, const Query& query) {
  const ShortQuery& held = Expression::short_form_of(query);
  if (held.size() != 1) return kUnknownRow;
  const ShortTerm& term = held.terms().front();
  if (term.comparison != Comparison::in || term.negated) return kUnknownRow;
  return row_with_value(store, term.name, held.operand(term, 0));
}

}  // namespace tamis::detail
