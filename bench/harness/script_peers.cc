#include "bench/harness/script_peers.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include <fmt/os.h>

namespace tamis::bench {
namespace {

void write_inputs(const std::string& folder, const Datasets& data,
                  const std::map<std::string, Digest>& answers) {
  auto queries = fmt::output_file(folder + "/queries.tsv");
  const auto add = [&](std::string_view name, std::string_view table, std::string_view text) {
    if (answers.contains(std::string{name})) queries.print("{}\t{}\t{}\n", name, table, text);
  };
  add(kFruit.name, "fruit", kFruit.text);
  for_each_flight_filter([&](const auto& filter) { add(filter.name, "flights", filter.text); });
  add(kScan.name, "flights", kScan.text);
  for (const auto& [name, text] : data.seeded) add(name, "flights", text);
  for (const std::string_view name : {kCount, kTopTen, kFacets}) add(name, "flights", kRanges.text);
  if (!answers.contains(kFruit.name)) return;
  auto fruit = fmt::output_file(folder + "/fruit.csv");
  fruit.print("size,species,colour,shape\n");
  for (const auto [size, species, colour, shape] : *data.fruit) {
    fruit.print("{},{},{},{}\n", size, static_cast<int>(species), static_cast<int>(colour),
                static_cast<int>(shape));
  }
}

}  // namespace

void run_script_peers(const Settings& settings, const Datasets& data,
                      const std::map<std::string, Digest>& answers,
                      std::vector<Contender>& contenders, Timings& timings) {
  std::string folder = std::filesystem::temp_directory_path() / "tamis-bench-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw std::runtime_error("cannot make a scratch folder");
  write_inputs(folder, data, answers);
  // Passed in the environment, so that no path needs quoting.
  setenv("TAMIS_PEERS_FOLDER", folder.c_str(), 1);
  setenv("TAMIS_PEERS_FLIGHTS", settings.flights.c_str(), 1);
  const int status = std::system(settings.script.c_str());
  std::ifstream results{folder + "/results.tsv"};
  std::filesystem::remove_all(folder);
  if (status != 0) throw std::runtime_error("the script of peers failed");

  for (std::string peer, description, name; std::getline(results >> std::ws, peer, '\t');) {
    Digest answer;
    double microseconds = 0;
    std::getline(std::getline(results, description, '\t'), name, '\t') >> answer.rows >>
        answer.sum >> microseconds;
    if (answer != answers.at(name))
      throw std::runtime_error(fmt::format("{} disagrees on {}", peer, name));
    if (std::ranges::count(contenders, peer, &Contender::name) == 0)
      contenders.push_back({peer, description, {}});
    timings[{name, peer}] = microseconds;
  }
}

}  // namespace tamis::bench
