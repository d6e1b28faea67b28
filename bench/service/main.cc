// Times what a service that embeds tamis does most: small reads and single writes.
#include <cstdio>
#include <cstdlib>
#include <exception>

#include <fmt/core.h>

#include "bench/harness/markdown.h"
#include "bench/service/tables.h"

int main(int argc, char** argv) try {
  using namespace tamis::bench::service;
  const Settings settings = read_settings(argc, argv);
  compare_operations(settings);
  if (settings.operations.has("filters")) compare_filters(settings);
  if (settings.operations.has("update-many")) compare_updates(settings);
  fmt::print("\n{}. Medians of {} interleaved repetitions. All answers agree.\n",
             tamis::bench::describe_machine(), settings.repetitions);
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "tamis_bench_service: %s\n", error.what());
  return EXIT_FAILURE;
}
