// Indexing a type of your own.
#pragma once

namespace tamis {

/// Specialise this to index a type of your own, by mapping it to a type that tamis knows:
///
///     template <>
///     struct tamis::ValueTraits<Money> {
///       static std::int64_t value(const Money& money) { return money.cents; }
///     };
///
/// Equality and order are then those of the mapped value.
template <class T>
struct ValueTraits {};

}  // namespace tamis
