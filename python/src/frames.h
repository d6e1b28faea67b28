// Rows to and from data frames, with no Python object for a value.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <nanobind/ndarray.h>

#include "shared_table.h"

namespace tamis::python {

using RowArray = nb::ndarray<const std::uint32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// The capsule of an Arrow stream of these rows, or of all. Each column has a name and an origin.
nb::object export_rows(const SharedTable& shared, const std::optional<RowArray>& rows,
                       const std::vector<std::pair<std::string, std::string>>& columns,
                       const Options& options);

/// Inserts the rows of a table that was loaded from Arrow, as if they were records. Each attribute
/// takes the column with exactly its name, if there is one.
std::vector<std::uint32_t> insert_rows(SharedTable& shared, const SharedTable& source);

}  // namespace tamis::python
