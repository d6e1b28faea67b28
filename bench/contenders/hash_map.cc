#include <absl/base/config.h>
#include <absl/container/flat_hash_map.h>

#include "bench/contenders/lookups.h"

namespace tamis::bench {
namespace {

template <class Key>
Method map_lookups(std::string_view name, const Lazy<std::vector<Account>>& accounts,
                   Key Account::* member) {
  const Lazy map{"hash map", [=] {
                   absl::flat_hash_map<Key, std::uint32_t> rows(accounts->size());
                   for (const Account& account : *accounts)
                     rows.emplace(account.*member, rows.size());
                   return rows;
                 }};
  return lookups(name, accounts, member,
                 [=] { return [&rows = *map](const Key& key) { return rows.find(key)->second; }; });
}

}  // namespace

Contender hash_map_contender(const Datasets& data) {
  return {"hash-map",
          fmt::format("absl::flat_hash_map {}, from key to row", ABSL_LTS_RELEASE_VERSION),
          {map_lookups(kIntegerKey, data.accounts, &Account::number),
           map_lookups(kTextKey, data.accounts, &Account::code)}};
}

}  // namespace tamis::bench
