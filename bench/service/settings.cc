#include "bench/service/settings.h"

#include <cstdlib>

#include <CLI/CLI.hpp>

#include "bench/service/tickets.h"

namespace tamis::bench::service {

Settings read_settings(int argc, char** argv) {
  constexpr int kBadUsage = 2;
  Settings settings;
  CLI::App app{"Times a service's everyday operations in tamis and its peers, which must agree."};
  const auto add_choice = [&](const char* option, Choice& choice, const char* help,
                              const std::vector<std::string>& names) {
    app.add_option(option, choice.names, help)->delimiter(',')->check(CLI::IsMember(names));
  };
  std::vector<std::string> operations;
  operations.reserve(kOperations.size());
  for (const OperationName& name : kOperations) operations.emplace_back(name.option);
  operations.insert(operations.end(), {"filters", "update-many"});

  add_choice("--operations", settings.operations, "Only these, with commas between", operations);
  add_choice("--keys", settings.keys, "Only this type of number and account", {"integer", "text"});
  add_choice("--contenders", settings.contenders,
             "Only these; tamis is general (find, find_one) or direct (find_by, for_each)",
             {"multiindex", "lean", "sqlite", "general", "direct"});
  app.add_option("--rows", settings.rows,
                 "Sizes, in place of 2000,50000,1000000 and the filters' 100,1000,10000")
      ->delimiter(',')
      ->check(CLI::Range(100, 100'000'000));
  app.add_option("--repetitions", settings.repetitions, "How many timings each median is of")
      ->capture_default_str()
      ->check(CLI::Range(1, 100'000));
  app.add_option("--requests", settings.requests,
                 "How many requests each timing is of; fetches are ten times as many")
      ->capture_default_str()
      ->check(CLI::Range(1, 10'000'000));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    std::exit(app.exit(error) == 0 ? EXIT_SUCCESS : kBadUsage);
  }
  return settings;
}

}  // namespace tamis::bench::service
