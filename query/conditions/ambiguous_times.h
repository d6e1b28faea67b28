// Refusing to order times that could mean several things.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "storage/attributes/attribute_reader.h"

namespace tamis::detail {

/// The zone of a text that is a time in all else, if that zone does not tell the instant.
std::string_view unclear_zone(std::string_view text);
std::string explain_zone(std::string_view zone);

/// Throws QueryError, which names the cause, if the attribute's times are ambiguous.
void require_order(const AttributeReader& attribute, const std::string* source = nullptr,
                   std::size_t position = 0);

}  // namespace tamis::detail
