// A query that is bound once, and then tests single rows however its store is written.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <tamis/query.h>

#include "query/planner/predicate.h"
#include "storage/attributes/stores/store.h"

namespace tamis::detail {

/// A bit for each field. Fields 64 apart share one.
using FieldMask = std::uint64_t;
inline constexpr FieldMask kEveryField = ~FieldMask{0};
constexpr FieldMask mask_of_field(std::size_t field) { return FieldMask{1} << field % 64; }

class StandingFilter {
 public:
  /// Throws QueryError.
  StandingFilter(const Query& query, const Store& store);
  StandingFilter(const StandingFilter&) = delete;
  StandingFilter& operator=(const StandingFilter&) = delete;
  ~StandingFilter() = default;

  /// Whether the store has the fields that it was bound to, as all copies of one store have.
  bool suits(const Store& store) const noexcept { return store.schema().field_owner() == fields_; }
  /// False for a row that is not in use.
  bool passes(const Store& store, Row row) const;

  FieldMask fields_used() const noexcept { return fields_used_; }
  /// Its terms name their fields by number, and have no `attribute`.
  const Predicate& predicate() const noexcept { return predicate_; }

 private:
  std::shared_ptr<const std::vector<Field>> fields_;
  OwnCodes codes_;
  Predicate predicate_;
  FieldMask fields_used_;
};

}  // namespace tamis::detail
