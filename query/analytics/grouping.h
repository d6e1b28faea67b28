#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>

#include "storage/attributes/attribute_reader.h"

namespace tamis::detail {

/// Rows divided into groups, which are numbered in the order of their keys.
class Grouping {
 public:
  /// One group of all these ascending rows, which must outlive it.
  explicit Grouping(std::span<const Row> rows) : rows_(rows), groups_{{{}, rows.size(), {}}} {}

  /// Divides each group by the attribute's values, then null, then missing.
  void divide_by(const AttributeReader& attribute, const Options& options);

  /// Ascending. A many-valued row is here once for each group that it is in.
  std::span<const Row> rows() const noexcept { return rows_; }
  /// The group of each of `rows()`; empty if there was no division.
  std::span<const std::uint32_t> numbers() const noexcept { return numbers_; }
  std::vector<Group>& groups() noexcept { return groups_; }

 private:
  std::span<const Row> rows_;
  std::vector<Row> repeated_rows_;
  std::vector<std::uint32_t> numbers_;
  std::vector<Group> groups_;
};

}  // namespace tamis::detail
