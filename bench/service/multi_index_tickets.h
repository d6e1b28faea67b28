// The tickets in Boost.MultiIndex, hashed wherever no order is needed.
#pragma once

#include <type_traits>

#include <boost/multi_index/hashed_index.hpp>
#include <boost/multi_index/key.hpp>
#include <boost/multi_index/ordered_index.hpp>
#include <boost/multi_index_container.hpp>

#include "bench/service/tickets.h"

namespace tamis::bench::service {

namespace mi = boost::multi_index;

template <class T, class... More>
using LeanIndexesAnd = boost::multi_index_container<
    T, mi::indexed_by<mi::hashed_unique<mi::key<&T::number>>,
                      mi::hashed_non_unique<mi::key<&T::account>>,
                      mi::ordered_non_unique<mi::key<&T::opened>>,
                      mi::ordered_non_unique<mi::key<&T::account, &T::opened>>, More...>>;

template <class Key, bool IsLean, class T = Ticket<Key>>
using MultiIndexTickets =
    std::conditional_t<IsLean, LeanIndexesAnd<T>,
                       LeanIndexesAnd<T, mi::hashed_non_unique<mi::key<&T::account, &T::state>>,
                                      mi::ordered_non_unique<mi::key<&T::state, &T::opened>>>>;

}  // namespace tamis::bench::service
