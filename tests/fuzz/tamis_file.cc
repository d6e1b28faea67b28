#include <algorithm>
#include <filesystem>

#include <unistd.h>

#include <tamis/table.h>

#include "tests/files/checksums.h"
#include "tests/files/version_four.h"
#include "tests/files/version_one.h"
#include "tests/files/version_three.h"
#include "tests/files/version_two.h"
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

void use_composite(const FrozenTable& table, const Composite& composite) {
  const auto first = attr(composite.attributes.front());
  const std::vector<Value> values = table.distinct(first);
  if (values.empty()) return;
  const Query query = first == values.front();
  (void)table.count(query && !attr(composite.attributes[1]).is_null());
  for (const bool is_descending : {false, true}) {
    Order order{{{composite.attributes[1], is_descending}}, 5};
    order.after = table.find_ordered(query, order).cursor();
    for (const Id id : table.find_ordered(query, order).ids()) (void)table.get(id);
  }
}

void use_place(const FrozenTable& table, const Place& place) {
  const std::vector<double> centre(place.attributes().size(), 1);
  (void)table.count(place.within(2, centre));
  for (const Id id : table.find_nearest({}, place, centre, 3).ids()) (void)table.get(id);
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
    if (field.type <= Type::float64) {
      for (const Query& query : {Query{}, queries.back()})
        (void)table.aggregate(query, {mean_of(named), max_of(named)});
    }
    if (field.logical == Logical::time_ambiguous) continue;
    for (const Query& query : queries) {
      for (const Id id : table.find_ordered(query, {{ascending(named)}, 3}).ids())
        (void)table.get(id);
      (void)table.facets(query, field.name);
    }
  }
  for (const Composite& composite : table.composites()) use_composite(table, composite);
  for (const Place& place : table.places()) use_place(table, place);
  table.verify();
  if (table.size() < 100) (void)table.thaw({.threads = 1}).freeze({.threads = 1});
}

/// The start of a section, or with a negative size its end.
struct Excerpt {
  std::size_t section;
  std::int64_t size = INT64_MAX;
};

/// A sound file of which the input replaces some parts, so that every mutation lands in them.
class Patchwork {
 public:
  Patchwork(const Table& table, const std::vector<Excerpt>& excerpts) {
    const std::string path =
        std::filesystem::temp_directory_path() / ("tamis-fuzz-" + std::to_string(getpid()));
    table.save(path);
    file_ = content_of(path);
    std::filesystem::remove(path);
    for (const auto [section, wanted] : excerpts) {
      const std::size_t entry = kHeaderBytes + kEntryBytes * section;
      const std::size_t whole = word_at(file_, entry + 8);
      const std::size_t size = std::min<std::size_t>(whole, std::abs(wanted));
      const std::size_t start = word_at(file_, entry) + (wanted < 0 ? whole - size : 0);
      for (std::size_t i = 0; i < size; ++i) offsets_.push_back(start + i);
    }
  }

  std::string seed() const {
    std::string bytes;
    for (const std::size_t offset : offsets_) bytes += file_[offset];
    return bytes;
  }

  std::string with(std::string_view input) const {
    std::string bytes = file_;
    for (std::size_t i = 0; i < std::min(input.size(), offsets_.size()); ++i)
      bytes[offsets_[i]] = input[i];
    return bytes;
  }

 private:
  std::string file_;
  std::vector<std::size_t> offsets_;
};

constexpr std::size_t kCatalogue = 0;
constexpr std::size_t first_section_of(std::size_t attribute) { return 3 + 4 * attribute; }

const Patchwork& logical_types() {
  static const Patchwork file{version_two::table(), {{kCatalogue}}};
  return file;
}

const Patchwork& composites() {
  static const Patchwork file{
      version_three::table(),
      {{kCatalogue, -80}, {first_section_of(4)}, {first_section_of(4) + 1}}};
  return file;
}

/// The place, and for each column the records of its two blocks, and their scales and sums.
const Patchwork& places_and_scales() {
  static const Patchwork file = [] {
    std::vector<Excerpt> excerpts{{kCatalogue, -40}};
    for (std::size_t attribute = 0; attribute < 3; ++attribute) {
      const std::size_t column = first_section_of(attribute) + 1;
      excerpts.insert(excerpts.end(), {{column, 8 + 2 * 40}, {column, -(8 + 2 * 32)}});
    }
    return Patchwork{version_four::table(), excerpts};
  }();
  return file;
}

template <const Patchwork& (*File)()>
constexpr Target kPatched{[](const std::string& /*scratch*/) { return std::vector{File().seed()}; },
                          [](std::string_view input) { run_tamis_file(File().with(input)); }};

}  // namespace

const Target kTamisFile{tamis_seeds, run_tamis_file};
const Target kLogicalTypes = kPatched<logical_types>;
const Target kComposites = kPatched<composites>;
const Target kScales = kPatched<places_and_scales>;

}  // namespace tamis::fuzz
