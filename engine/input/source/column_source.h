// What every load reads from, whatever the format.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>
#include <tamis/error.h>
#include <tamis/field.h>
#include <tamis/value.h>

#include "query/syntax/expression.h"

namespace tamis::detail {

/// One column, ready to be inserted.
struct TypedColumn {
  /// `empty` if it has no values.
  Type type = Type::empty;
  Logical logical = Logical::none;
  std::vector<Value> categories;
  bool many = false;
  /// Consecutive runs of rows. Each column may be cut differently.
  std::vector<ValueBuffer> values;
  /// Set if it cannot be read, and then its type and values do not count.
  std::optional<FormatError> refusal;
  /// Whether it is an artefact of the format, to be left out in silence unless it is asked for.
  bool is_padding = false;
};

struct TypedColumns {
  /// Every column that is not refused has this many.
  std::size_t rows = 0;
  std::vector<TypedColumn> columns;
};

/// Named, typed columns. `load_table` decides which to take and what a refusal means, so that
/// `LoadOptions` work alike for every source. A format with types of its own derives from this; a
/// format of text derives from `RecordSource`, and `FileSet` infers its types.
class ColumnSource {
 public:
  ColumnSource(const ColumnSource&) = delete;
  ColumnSource& operator=(const ColumnSource&) = delete;
  virtual ~ColumnSource() = default;

  virtual const std::vector<std::string>& names() const noexcept = 0;
  /// Reads the columns at these distinct positions, none of which has a `refusal_by_schema`. A load
  /// calls it once, so a source made for one load may consume a stream.
  virtual TypedColumns load(std::span<const std::size_t> columns, unsigned threads) const = 0;

  /// Throws QueryError.
  virtual std::size_t column_named(const NameUse& use) const;
  /// Why the column cannot be loaded, if that is known without reading any row.
  virtual std::optional<FormatError> refusal_by_schema(std::size_t /*column*/) const { return {}; }
  /// Whether it has neither rows nor a schema, so that no name can be called wrong.
  virtual bool is_empty() const noexcept { return false; }
  /// Whether the column only repeats part of the arrays that another holds.
  virtual bool is_within_arrays(std::size_t /*column*/) const { return false; }
  /// Whether so many columns can be loaded at once without a LimitError.
  virtual bool has_room_for(std::size_t /*columns*/) const { return true; }
  virtual void note(const std::string& /*text*/) const {}

 protected:
  ColumnSource() = default;
};

}  // namespace tamis::detail
