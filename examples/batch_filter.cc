// Loads a file once, then filters, ranks and sums up its rows.
// usage: example_batch_filter data/flights-sample.csv
#include <iomanip>
#include <iostream>

#include <tamis/data_file.h>

int main(int argc, char** argv) try {
  if (argc != 2) throw tamis::Error("usage: example_batch_filter FLIGHTS.csv");
  const tamis::FrozenTable flights = tamis::DataFile::open(argv[1]).freeze();
  const tamis::Query late = tamis::parse("delay > ? and distance > 1000", 60);
  std::cout << flights.count(late) << " of " << flights.size() << " flights were long and late\n";

  std::cout << "the worst three:\n";
  const tamis::Order worst{.by = {tamis::descending("delay")}, .limit = 3};
  for (const tamis::Id id : flights.find_ordered(late, worst).ids()) {
    std::cout << "  " << *flights.get(id, "delay") << " minutes, from "
              << flights.get(id, "origin")->as<std::string>() << '\n';
  }

  const tamis::Facet busiest = flights.facets(late, "origin").at(0);
  std::cout << "most were from " << busiest.value.as<std::string>() << ": " << busiest.count
            << '\n';

  const tamis::Query west = tamis::attr("origin").in({"SFO", "LAX", "SEA"});
  for (const tamis::Group& group : flights.group_by(west, {"origin"}, {tamis::mean_of("delay")})) {
    std::cout << group.key[0].as<std::string>() << ": " << group.count << " flights, " << std::fixed
              << std::setprecision(1) << group.figures[0].as<double>()
              << " minutes late on average\n";
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
