// A query bound to one store: names resolved, values turned into keys, negations pushed down.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "storage/attributes/attribute_reader.h"

namespace tamis::detail {

/// A range or pattern of texts whose codes have not been listed yet.
struct TextTest {
  TextInterval interval;
  /// If set, a text must pass this too. Threads may call it at once.
  std::function<bool(std::string_view)> filter;

  bool passes(std::string_view text) const {
    return interval.contains(text) && (!filter || filter(text));
  }
};

/// A test of one attribute.
struct Term {
  enum class Test : std::uint8_t {
    keys,   ///< The row has one of `keys`.
    texts,  ///< The row has a text that passes `texts`.
    nulls,  ///< The row holds an explicit null.
  };

  const AttributeReader* attribute = nullptr;
  Test test = Test::keys;
  bool negated = false;
  KeySet keys;
  TextTest texts;
  /// The conditions that the term stands for; set only for `explain`.
  std::string label;

  /// Whether the column kernels can run it.
  bool is_columnar() const { return test == Test::keys && !attribute->field().many; }
  /// The slow way, which works for every term. The row must be in use.
  bool passes(Row row) const;
  /// Turns a test of texts into a test of keys, unless that means searching more texts than this.
  void list_codes_if_within(double most_texts);
};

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

struct Predicate {
  enum class Form : std::uint8_t { term, all, any };

  static Predicate constant(bool value) { return of(value ? Form::all : Form::any); }
  static Predicate of(Form form) {
    Predicate junction;
    junction.form = form;
    return junction;
  }

  bool is_term() const { return form == Form::term; }
  /// Tests one row in use, the slow way.
  bool passes(Row row) const;
  bool is_constant() const { return !is_term() && children.empty(); }

  Form form = Form::term;
  Term term;
  std::vector<Predicate> children;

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
