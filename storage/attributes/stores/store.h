#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/composite.h>
#include <tamis/field.h>

#include "storage/attributes/attribute_reader.h"
#include "storage/attributes/composites/composite_reader.h"
#include "storage/attributes/places/place_view.h"
#include "storage/attributes/rows/row_table.h"
#include "storage/attributes/stores/short_names.h"
#include "storage/values/space.h"

namespace tamis::detail {

/// As messages name it: `composite ("account", "opened")`.
std::string describe_composite(const Composite& composite);

inline bool is_plain_number(const Field& field) noexcept {
  return field.type >= Type::int64 && field.type <= Type::float64 && !field.many &&
         field.logical == Logical::none;
}

/// Throws ConstraintError unless a place has two or three names, all different.
void check_axis_names(std::span<const std::string> names);

/// Why the field cannot give a coordinate, as in "is many-valued"; empty if it can.
std::string coordinate_fault(const Field& field);

/// The fields, composites and places of a store, checked and with every automatic kind resolved.
class Schema {
 public:
  /// Throws ConstraintError for a repeated name or a malformed compound or composite, and
  /// LimitError. Composites with the same members become one, which is unique if any of them is.
  explicit Schema(std::vector<Field> fields, std::vector<Composite> composites = {},
                  const std::vector<std::vector<std::string>>& places = {});

  /// The same with one more composite, under those rules. The fields stay where they are.
  Schema with(Composite composite) const;
  /// The same with a place over these attributes, unless it has that one.
  Schema with_place(std::span<const std::string> attributes) const;

  std::span<const Field> fields() const noexcept { return fields_; }
  /// The same for two schemas only if they have the same fields.
  const std::shared_ptr<const std::vector<Field>>& field_owner() const noexcept {
    return field_owner_;
  }
  std::span<const std::string> names() const noexcept { return names_; }
  /// The same in every process.
  std::uint32_t name_hash(std::size_t field) const noexcept { return name_hashes_[field]; }
  const ShortNames& short_names() const noexcept { return short_names_; }
  std::span<const Composite> composites() const noexcept { return composites_; }
  /// The numbers of a composite's fields, in its order.
  std::span<const std::size_t> composite_members(std::size_t composite) const noexcept {
    return composite_members_[composite];
  }

  std::span<const AxisFields> places() const noexcept { return places_; }
  std::vector<std::vector<std::string>> place_names() const;

  /// The field with exactly this name.
  std::optional<std::size_t> position_of(std::string_view name) const noexcept;
  /// The position of the first composite that `other` lacks there, or has in another form.
  std::optional<std::size_t> first_composite_unlike(const Schema& other) const noexcept;

 private:
  void add(Composite composite);
  void add_place(std::span<const std::string> attributes);

  // Copies share the fields, to which attributes point.
  std::shared_ptr<const std::vector<Field>> field_owner_;
  std::span<const Field> fields_;
  ShortNames short_names_;
  std::vector<std::string> names_;
  std::vector<std::uint32_t> name_hashes_;
  std::vector<std::size_t> by_name_;
  std::vector<Composite> composites_;
  std::vector<std::vector<std::size_t>> composite_members_;
  std::vector<AxisFields> places_;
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
  /// By its position in `schema().composites()`.
  virtual const CompositeReader& composite(std::size_t number) const = 0;
  /// By its position in `schema().places()`.
  virtual PlaceView place(std::size_t number) const = 0;
  virtual std::size_t place_bytes() const = 0;

 protected:
  explicit Store(std::shared_ptr<const Schema> schema) : schema_(std::move(schema)) {}
  Store(const Store&) = default;
  Store& operator=(const Store&) = default;

  /// The schema must come from this store's, by `Schema::with`.
  void extend_schema(std::shared_ptr<const Schema> schema) noexcept { schema_ = std::move(schema); }

 private:
  std::shared_ptr<const Schema> schema_;
};

}  // namespace tamis::detail
