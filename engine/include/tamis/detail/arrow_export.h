// Rows as Arrow data, through its C data interface, for front ends.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tamis/arrow.h>

namespace tamis::detail {

/// A column's *origin* is the Arrow type that its values were loaded from, which says more than a
/// `Field` does: a time's zone, or an integer's width. It is the format string of a single value,
/// after `dictionary ` or `ordered ` if the values were coded. Stored data holds these strings.
///
/// Gives the name and the origin of each column that a load of this struct type would find.
[[nodiscard]] std::vector<std::pair<std::string, std::string>> arrow_origins(
    const ArrowSchema& schema);

struct ExportedColumn {
  /// An attribute or an expression, and the name of the column.
  std::string name;
  /// The column gets this type if that holds all the exported values exactly. It may be empty.
  std::string origin;
};

/// Copies these rows, in this order, or else all rows, into a stream of one record batch. That does
/// not depend on the core, and the caller releases it. The columns are copied in parallel. Throws
/// QueryError, LimitError, or std::out_of_range for a row that is not in use.
[[nodiscard]] ArrowArrayStream export_arrow(const Core& core,
                                            std::optional<std::span<const std::uint32_t>> rows,
                                            std::span<const ExportedColumn> columns,
                                            const Options& options);

}  // namespace tamis::detail
