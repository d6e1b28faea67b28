// usage: tamis_bench_concurrency [transactions] [mixes] [subscriptions] [snapshots]
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "bench/concurrency/parts.h"
#include "bench/harness/markdown.h"

int main(int argc, char** argv) try {
  using namespace tamis::bench::concurrency;
  const std::map<std::string, void (*)()> parts{{"transactions", compare_transactions},
                                                {"mixes", compare_mixes},
                                                {"subscriptions", measure_subscriptions},
                                                {"snapshots", compare_snapshots}};
  std::vector<std::string> wanted{argv + 1, argv + argc};
  if (wanted.empty()) wanted = {"transactions", "mixes", "subscriptions", "snapshots"};
  if (!std::ranges::all_of(wanted, [&](const std::string& name) { return parts.contains(name); })) {
    throw std::invalid_argument("the parts are transactions, mixes, subscriptions and snapshots");
  }
  for (const std::string& name : wanted) parts.at(name)();
  fmt::print("\n{}. All answers agree.\n", tamis::bench::describe_machine());
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "tamis_bench_concurrency: %s\n", error.what());
  return EXIT_FAILURE;
}
