// The benchmark's records in tamis, under the default kinds.
#pragma once

#include <vector>

#include <tamis/index.h>

#include "bench/workload.h"

namespace tamis::bench {

Index<Flight> index_of(const std::vector<Flight>& flights, Kind kind = Kind::automatic,
                       const Options& options = {});
Index<Fruit> index_of(const std::vector<Fruit>& fruit);
Index<Item> index_of(const std::vector<Item>& items);

}  // namespace tamis::bench
