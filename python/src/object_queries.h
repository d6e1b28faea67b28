// Questions to an ObjectIndex, as dicts in the manner of ducks or as text.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <tamis/rewrite.h>

#include "object_index.h"

namespace tamis::python {

/// Holds a read of the index while it lives.
class ObjectQueries {
 public:
  /// Attributes, each with whether it descends.
  using SortKeys = std::vector<std::pair<nb::object, bool>>;

  explicit ObjectQueries(const ObjectIndex& index) : index_(index), use_(index, false) {}

  /// `query` is a dict, or a str with a parameter for each `?`.
  nb::object find(nb::handle query, const nb::tuple& parameters, const SortKeys& by,
                  std::size_t limit, std::size_t offset) const;
  std::size_t count(nb::handle query, const nb::tuple& parameters) const;
  /// Raises KeyError for an attribute that is not indexed.
  nb::set values_of(nb::handle attribute) const;

 private:
  /// A query on the index's fields, and on a column of booleans for each computed condition that
  /// had to be tested on decoded values.
  struct Filter {
    Query query;
    std::vector<std::pair<std::string, std::vector<Value>>> outcomes = {};
  };

  Filter translate(nb::handle query, const nb::tuple& parameters) const;
  std::vector<Id> ids_of(const Filter& filter) const;
  std::vector<Id> all_ids() const;
  /// Nothing unless the attribute is not indexed, and is the text of an expression. Throws
  /// QueryError for a faulty one.
  std::optional<std::string> expression_of(nb::handle attribute) const;
  /// Whether it uses an attribute whose values the engine holds as something else.
  bool has_codes(const Query& query) const;
  Table decoded(const Query& query, std::span<const Id> ids) const;
  Query from_dict(nb::handle query) const;
  Query from_operators(const ValueCodec& codec, nb::handle operators) const;
  /// Nothing if the condition suits the table as it is.
  std::optional<Query> from_condition(const ConditionView& condition,
                                      std::span<const nb::object> parameters) const;
  Filter from_text(nb::handle text, const nb::tuple& parameters) const;
  Query equal_to_any(const ValueCodec& codec, std::vector<nb::object> operands) const;
  ValueCodec::Distinct distinct_of(const ValueCodec& codec) const;
  const ValueCodec& codec_of(nb::handle attribute) const;
  nb::object find_by_rank(const Filter& filter, const SortKeys& by, const Order& order) const;

  const ObjectIndex& index_;
  ObjectIndex::Use use_;
};

}  // namespace tamis::python
