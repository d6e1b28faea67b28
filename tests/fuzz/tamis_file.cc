#include <tamis/table.h>

#include "tests/files/checksums.h"
#include "tests/files/version_four.h"
#include "tests/files/version_one.h"
#include "tests/files/version_three.h"
#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

/// One attribute each, so that a mutation often lands in a number that matters.
std::vector<std::string> tamis_seeds(const std::string& scratch) {
  std::vector<std::string> seeds;
  for (const Table& whole : {version_one::table(), version_one::keyed_table(20)}) {
    for (const Field& field : whole.fields()) {
      const bool needs_many_rows = field.name == "flag" || field.name == "level";
      Table table{field};
      for (const Id id : whole.find({}).ids()) {
        if (id.row < 20 || needs_many_rows) table.insert({*whole.get(id, field.name)});
      }
      if (field.name != "day") table.erase(Id{3, 0});
      table.save(scratch);
      seeds.push_back(content_of(scratch));
    }
  }
  for (const Table& table : {version_three::table(), version_four::table()}) {
    table.save(scratch);
    seeds.push_back(content_of(scratch));
  }
  return seeds;
}

void run_tamis_file(std::string_view input) {
  std::string bytes{input};
  mend_checksums(bytes);
  const std::vector<char> exact(bytes.begin(), bytes.end());
  const FrozenTable table = FrozenTable::open(std::as_bytes(std::span{exact}));
  for (const Field& field : table.fields()) {
    const auto named = attr(field.name);
    const std::vector<Value> values = table.distinct(field.name);
    std::vector<Query> queries{named.is_null(), !named.is_missing()};
    if (!values.empty()) {
      const Value& middle = values[values.size() / 2];
      queries.insert(queries.end(), {named == middle, named >= middle && named != values.back()});
    }
    if (field.type <= Type::float64) (void)table.aggregate({}, {mean_of(named)});
    for (const Query& query : queries) {
      for (const Id id : table.find_ordered(query, {{ascending(named)}, 3}).ids())
        (void)table.get(id);
      (void)table.facets(query, field.name);
    }
  }
  table.verify();
  if (table.size() < 100) (void)table.thaw({.threads = 1}).freeze({.threads = 1});
}

}  // namespace

const Target kTamisFile{tamis_seeds, run_tamis_file};

}  // namespace tamis::fuzz
