// What buffers hold, for an attribute that takes it all at once.
#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include <tamis/detail/value_buffer.h>
#include <tamis/field.h>

#include "storage/attributes/columns/row_keys.h"

namespace tamis::detail {

// The buffers hold the values of these rows, in order.

/// `code_of` is called as by `number_texts`, if the type's keys are codes.
RowKeys keys_in_buffers(Type type, std::span<const Row> rows, std::span<const ValueBuffer> buffers,
                        const std::function<Key(std::string_view)>& code_of);
/// As `RowKeys::starts`.
std::vector<std::size_t> starts_in_buffers(std::span<const ValueBuffer> buffers);
std::vector<Row> nulls_in_buffers(std::span<const Row> rows, std::span<const ValueBuffer> buffers);

}  // namespace tamis::detail
