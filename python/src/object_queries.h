// Questions to an ObjectIndex, as dicts in the manner of ducks or as text.
#pragma once

#include <cstddef>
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
  Query translate(nb::handle query, const nb::tuple& parameters) const;
  Query from_dict(nb::handle query) const;
  Query from_operators(const ValueCodec& codec, nb::handle operators) const;
  /// Nothing if the condition suits the table as it is.
  std::optional<Query> from_condition(const ConditionView& condition,
                                      const nb::tuple& parameters) const;
  Query from_text(nb::handle text, const nb::tuple& parameters) const;
  Query equal_to_any(const ValueCodec& codec, std::vector<nb::object> operands) const;
  ValueCodec::Distinct distinct_of(const ValueCodec& codec) const;
  const ValueCodec& codec_of(nb::handle attribute) const;
  nb::object find_by_rank(const Query& query, const SortKeys& by, const Order& order) const;

  const ObjectIndex& index_;
  ObjectIndex::Use use_;
};

}  // namespace tamis::python
