#pragma once

#include <span>
#include <vector>

#include "storage/attributes/attribute_reader.h"
#include "storage/attributes/composites/entry.h"

namespace tamis::detail {

/// The attributes of a composite, in its order.
using CompositeMembers = std::span<const AttributeReader* const>;

EntryOrder order_of(CompositeMembers members);

/// The entries of all rows in use, end to end and ascending in `order_of(members)`. With `unique`,
/// throws ConstraintError if two rows agree in every member.
std::vector<Key> sorted_entries(CompositeMembers members, bool unique, const RowTable& in_use);

/// Throws the ConstraintError for a unique composite's keys in two rows.
[[noreturn]] void refuse_repeated_entry(CompositeMembers members, const Key* keys);

}  // namespace tamis::detail
