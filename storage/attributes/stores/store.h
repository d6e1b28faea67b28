#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/field.h>

#include "storage/attributes/attribute_reader.h"
#include "storage/attributes/rows/row_table.h"

namespace tamis::detail {

/// The fields of a store, checked and with every automatic kind resolved.
class Schema {
 public:
  /// Throws ConstraintError for a repeated name or a malformed compound, and LimitError.
  explicit Schema(std::vector<Field> fields);

  std::span<const Field> fields() const noexcept { return fields_; }
  std::span<const std::string> names() const noexcept { return names_; }
  std::span<const std::size_t> unique_fields() const noexcept { return unique_fields_; }

  /// The field with exactly this name.
  std::optional<std::size_t> position_of(std::string_view name) const noexcept;

 private:
  std::vector<Field> fields_;
  std::vector<std::size_t> unique_fields_;
  std::vector<std::string> names_;
  std::vector<std::size_t> by_name_;
};

/// Rows and their attributes, as queries see them. Any number of threads may read.
class Store {
 public:
  virtual ~Store() = default;

  const Schema& schema() const noexcept { return *schema_; }
  /// As `rows().size()`, but never reads a file.
  virtual std::size_t size() const noexcept = 0;
  virtual const RowTable& rows() const = 0;
  virtual std::size_t row_bytes() const = 0;
  virtual const AttributeReader& attribute(std::size_t field) const = 0;

 protected:
  explicit Store(std::shared_ptr<const Schema> schema) : schema_(std::move(schema)) {}
  Store(const Store&) = default;
  Store& operator=(const Store&) = default;

 private:
  std::shared_ptr<const Schema> schema_;
};

}  // namespace tamis::detail
