// What one run of a query learns about its predicate.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "query/planner/predicate.h"

namespace tamis::detail {

/// How the index can answer a term.
struct Lookup {
  Tally tally;
  /// The rows to fetch are those that fail the term.
  bool negated = false;
  /// Set if it is cheaper to fetch the keys that the term does not name.
  std::optional<KeySet> other_keys;
};

/// What a sample of its blocks says about a columnar term.
struct BlockStatistics {
  double possible = 1;   ///< The share of blocks that may hold a match.
  double undecided = 1;  ///< The share whose bounds do not decide the term.
  double width = 1;      ///< Bytes a code, among those.
  double scanned = 1;    ///< Bytes that a scan reads for each row, among those.
  double ranges = 1;     ///< Key ranges that overlap a block, among those.
};

/// The rows that pass between two steps of a plan.
struct Flow {
  double rows = 0;
  double coverage = 1;  ///< The share of blocks that hold any.
  bool listed = false;  ///< A sorted array rather than a bitmap.
};

struct Cost {
  double nanoseconds = 0;
  Flow out;
};

/// A node of a predicate with its statistics and the planner's choices. The tree has the shape of
/// the predicate, which must outlive it, but its children are in the order in which they filter.
struct Estimate {
  bool is_term() const { return form == Predicate::Form::term; }
  bool is_constant() const { return !is_term() && children.empty(); }

  Predicate::Form form = Predicate::Form::term;
  /// The predicate's term, or `listed_term`.
  const Term* term = nullptr;
  /// A test of texts, or a computed one, as a test of keys, if listing those pays in this run.
  std::unique_ptr<const Term> listed_term;
  std::vector<Estimate> children;

  // Set by `estimate`.
  double selectivity = 1;
  std::optional<Lookup> lookup;
  mutable std::optional<BlockStatistics> blocks;  // On first use: small queries never need it.

  // Set by the planner.
  double rank = 0;          ///< Among the children of an `all`, the lowest filters first.
  Cost source;              ///< The cheapest way to produce the rows from nothing,
  bool from_index = false;  ///< which starts from the index or else filters all rows.
  std::size_t driver = 0;   ///< The child that an `all` starts from.
};

}  // namespace tamis::detail
