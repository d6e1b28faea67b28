// The part of the module that the tables of the package wrap.
#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrow_import.h"
#include "bounds.h"
#include "build.h"
#include "file_import.h"
#include "frames.h"
#include "operands.h"
#include "shared_table.h"

namespace tamis::python {
namespace {

using Names = std::vector<std::string>;
using SortKeys = std::vector<std::pair<std::string, bool>>;
/// Each has its members, and whether it is unique.
using Composites = std::vector<std::pair<Names, bool>>;
using Owned = std::unique_ptr<SharedTable>;

constexpr std::string_view kListOf = "list of ";

Owned owned(AnyTable table) { return std::make_unique<SharedTable>(std::move(table)); }

std::string path_of(const nb::bytes& encoded) { return {encoded.c_str(), encoded.size()}; }

Type type_named(const std::string& name) {
  for (std::uint8_t number = 0; Type{number} <= Type::empty; ++number) {
    if (to_string(Type{number}) == name) return Type{number};
  }
  throw nb::value_error(("unknown type " + name).c_str());
}

std::vector<Composite> to_composites(const Composites& given) {
  std::vector<Composite> composites;
  composites.reserve(given.size());
  for (const auto& [members, is_unique] : given) composites.push_back({members, is_unique});
  return composites;
}

LoadOptions load_options(const Names& columns, const Names& indexed, const Names& unique_names,
                         const Composites& composites, unsigned threads) {
  return {.columns = columns,
          .indexed = indexed,
          .threads = threads,
          .unique = unique_names,
          .composites = to_composites(composites)};
}

Owned of_types(const std::vector<std::pair<std::string, std::string>>& types,
               const Names& unique_names, const Composites& composites) {
  std::vector<Field> fields;
  for (const auto& [name, type] : types) {
    const bool is_list = type.starts_with(kListOf);
    fields.emplace_back(name, type_named(type.substr(is_list ? kListOf.size() : 0))).many = is_list;
  }
  const Table schema{fields};
  for (const std::string& name : unique_names) fields[schema.field_number(name)].unique = true;
  Table table{fields};
  for (const Composite& composite : to_composites(composites)) table.add_composite(composite);
  return owned(std::move(table));
}

std::vector<std::pair<std::string, std::string>> types_of(const SharedTable& shared) {
  std::vector<std::pair<std::string, std::string>> types;
  for (const Field& field : shared.fields())
    types.emplace_back(field.name, std::string{field.many ? kListOf : ""} + to_string(field.type));
  return types;
}

/// Each attribute that has a logical type, with that type's name and its categories.
nb::list logical_types_of(const SharedTable& shared) {
  nb::list types;
  for (const Field& field : shared.fields()) {
    if (field.logical == Logical::none) continue;
    types.append(nb::make_tuple(field.name, to_string(field.logical), to_tuple(field.categories)));
  }
  return types;
}

Names unique_names_of(const SharedTable& shared) {
  Names names;
  for (const Field& field : shared.fields()) {
    if (field.unique) names.push_back(field.name);
  }
  return names;
}

Composites composites_of(const SharedTable& shared) {
  return shared.read([](const auto& table) {
    Composites all;
    for (const Composite& one : table.composites()) all.emplace_back(one.attributes, one.unique);
    return all;
  });
}

std::vector<Names> places_of(const SharedTable& shared) {
  std::vector<Names> all;
  for (const Place& place : shared.read([](const auto& table) { return table.places(); }))
    all.push_back(place.attributes());
  return all;
}

Owned with_place(const SharedTable& shared, const Names& attributes) {
  const Place place{attributes};
  return owned(shared.read([&]<class Form>(const Form& table) -> AnyTable {
    if constexpr (std::same_as<Form, FrozenTable>) {
      return table.with_place(place);
    } else {
      Table copy = table;
      copy.add_place(place);
      return copy;
    }
  }));
}

Id id_in(const auto& table, std::uint32_t row) {
  const std::optional<Id> id = table.id_at(row);
  if (!id) throw std::out_of_range("the table has no row " + std::to_string(row));
  return *id;
}

Order order_of(const SortKeys& by, std::size_t limit, std::size_t offset) {
  Order order{.limit = limit, .offset = offset};
  for (const auto& [name, descends] : by) order.by.push_back({name, descends});
  return order;
}

/// The array keeps the result alive.
auto to_array(Table::Results found) {
  auto results = std::make_unique<Table::Results>(std::move(found));
  const std::span<const std::uint32_t> rows = results->rows();
  const nb::capsule owner{results.get(),
                          [](void* held) noexcept { delete static_cast<Table::Results*>(held); }};
  std::ignore = results.release();
  return nb::ndarray<nb::numpy, const std::uint32_t, nb::ndim<1>>{
      rows.data(), {rows.size()}, owner};
}

auto find_rows(const SharedTable& shared, const Query& query, const SortKeys& by, std::size_t limit,
               std::size_t offset, const Options& options) {
  const Order order = order_of(by, limit, offset);
  return to_array(
      shared.read([&](const auto& table) { return table.find_ordered(query, order, options); }));
}

auto nearest_rows(const SharedTable& shared, const Query& query, const Names& attributes,
                  const std::vector<double>& centre, std::size_t count, const Options& options) {
  const Place place{attributes};
  return to_array(shared.read(
      [&](const auto& table) { return table.find_nearest(query, place, centre, count, options); }));
}

auto close_pairs(const SharedTable& shared, const Query& query, const Names& attributes,
                 double radius, const Options& options) {
  using Rows = std::vector<std::uint32_t>;
  auto rows = std::make_unique<Rows>();
  rows->reserve(2);
  auto append = [&rows](std::span<const std::uint32_t> more) {
    rows->insert(rows->end(), more.begin(), more.end());
    return true;
  };
  shared.read([&, place = Place{attributes}](const auto& table) {
    detail::Access::core(table).for_each_pair(query, place, radius, options,
                                              detail::RowVisitor::of(append));
  });
  const nb::capsule owner{rows.get(), [](void* held) noexcept { delete static_cast<Rows*>(held); }};
  Rows& held = *rows.release();
  return nb::ndarray<nb::numpy, std::uint32_t, nb::ndim<2>>{
      held.data(), {held.size() / 2, 2}, owner};
}

/// The rows, and the cursor after them.
auto find_page(const SharedTable& shared, const Query& query, const SortKeys& by, std::size_t limit,
               const std::string& after, const Options& options) {
  Order order = order_of(by, limit, 0);
  order.after = Cursor::parse(after);
  Table::Results found =
      shared.read([&](const auto& table) { return table.find_ordered(query, order, options); });
  std::string cursor = to_string(found.cursor());
  return std::pair{to_array(std::move(found)), std::move(cursor)};
}

nb::object explain(const SharedTable& shared, const Query& query, const SortKeys& by,
                   std::size_t limit, const Options& options) {
  const Order order = order_of(by, limit, 0);
  return to_str(shared.read([&](const auto& table) {
    return by.empty() ? table.explain(query, options)
                      : table.explain_ordered(query, order, options);
  }));
}

nb::object record_by(const SharedTable& shared, const std::string& name, nb::handle given) {
  const Value value = to_cell(given, shared.fields()[shared.field_number(name)]);
  const std::optional<Record> record =
      shared.read([&](const auto& table) { return table.find_by(name, value); });
  if (!record) return nb::none();
  return to_tuple(*record);
}

nb::list records_at(const SharedTable& shared, const std::vector<std::uint32_t>& rows,
                    const Names& names, const Options& options) {
  const std::vector<Record> records = shared.read([&](const auto& table) {
    std::vector<Id> ids(rows.size());
    std::ranges::transform(rows, ids.begin(), [&](std::uint32_t row) { return id_in(table, row); });
    std::vector<Record> found(rows.size());
    for (std::size_t column = 0; column < names.size() && !ids.empty(); ++column) {
      std::vector<Value> values = table.evaluate(ids, names[column], options);
      for (std::size_t i = 0; i < ids.size(); ++i) found[i].push_back(std::move(values[i]));
    }
    return found;
  });
  nb::list tuples;
  for (const Record& record : records) tuples.append(to_tuple(record));
  return tuples;
}

nb::list facets_of(const SharedTable& shared, const Query& query, const std::string& name,
                   const Options& options) {
  nb::list facets;
  for (const auto& [value, count] :
       shared.read([&](const auto& table) { return table.facets(query, name, options); })) {
    facets.append(nb::make_tuple(to_python(value), count));
  }
  return facets;
}

/// Each has its function's position in `Aggregate::Function`, its operand, and a quantile's
/// fraction.
using Figures = std::vector<std::tuple<std::uint8_t, std::string, double>>;

std::vector<Aggregate> aggregates_of(const Figures& figures) {
  std::vector<Aggregate> aggregates;
  aggregates.reserve(figures.size());
  for (const auto& [number, name, fraction] : figures) {
    const Aggregate::Function function{number};
    aggregates.push_back(function == Aggregate::Function::quantile ? quantile_of(name, fraction)
                                                                   : Aggregate{function, name});
  }
  return aggregates;
}

Owned group_table_of(const SharedTable& shared, const Query& query, const Names& by,
                     const Figures& figures, const Query& having, const Options& options) {
  return owned(shared.read([&](const auto& table) {
    return group_table(table, query, {by.begin(), by.end()}, aggregates_of(figures), options,
                       having);
  }));
}

/// A dict for each group, by its keys, the count and the aggregates.
nb::list groups_of(const SharedTable& shared, const Query& query, const Names& by,
                   const Figures& figures, const Query& having, const Options& options) {
  std::vector<nb::object> headings(by.size());
  std::ranges::transform(by, headings.begin(), to_str);
  headings.push_back(to_str(std::ranges::count(by, "count") == 0 ? "count" : "count(*)"));
  const std::vector<Aggregate> aggregates = aggregates_of(figures);
  for (const Aggregate& aggregate : aggregates) headings.push_back(to_str(to_string(aggregate)));
  nb::list records;
  for (const Group& group : shared.read([&](const auto& table) {
         return table.group_by(query, {by.begin(), by.end()}, aggregates, options, having);
       })) {
    const nb::dict record;
    auto heading = headings.begin();
    for (const Value& key : group.key) record[*heading++] = to_python(key);
    record[*heading++] = group.count;
    for (const Value& figure : group.figures) record[*heading++] = to_python(figure);
    records.append(record);
  }
  return records;
}

Record to_record(nb::handle cells, std::span<const Field> fields) {
  Record record;
  for (const nb::handle cell : cells) {
    record.push_back(record.size() < fields.size() ? to_cell(cell, fields[record.size()])
                                                   : to_value(cell));
  }
  return record;
}

std::uint32_t upsert_record(SharedTable& shared, const std::string& name, nb::handle cells) {
  const Record record = to_record(cells, shared.fields());
  return shared.write([&](Table& table) { return table.upsert(name, record); }).row;
}

std::vector<std::uint32_t> insert_records(SharedTable& shared, nb::handle given) {
  std::vector<Record> records;
  for (const nb::handle cells : given) records.push_back(to_record(cells, shared.fields()));
  std::vector<std::uint32_t> rows;
  for (const Id id : shared.write([&](Table& table) { return table.insert_many(records); }))
    rows.push_back(id.row);
  return rows;
}

void update_row(SharedTable& shared, std::uint32_t row, const Names& names, nb::handle given) {
  std::vector<std::pair<std::size_t, Value>> cells;
  for (const nb::handle cell : given) {
    const std::size_t field = shared.field_number(names.at(cells.size()));
    cells.emplace_back(field, to_cell(cell, shared.fields()[field]));
  }
  shared.write([&](Table& table) {
    return table.update(id_in(table, row), [&](Record& record) {
      for (const auto& [field, value] : cells) record[field] = value;
    });
  });
}

/// An independent table, frozen or not.
AnyTable copy_in_form(const SharedTable& shared, bool frozen) {
  AnyTable copy = shared.read([](const auto& table) -> AnyTable { return table; });
  if (std::holds_alternative<FrozenTable>(copy) == frozen) return copy;
  return Build::run([copy, frozen](Build& /*build*/) {
    return frozen ? AnyTable{std::get<Table>(copy).freeze()} : std::get<FrozenTable>(copy).thaw();
  });
}

void save_table(const SharedTable& shared, const nb::bytes& path) {
  // Only the freezing may be abandoned, or a file would appear after the call had failed.
  const AnyTable frozen = copy_in_form(shared, true);
  const std::string name = path_of(path);
  const WithoutGil unlocked;
  std::get<FrozenTable>(frozen).save(name);
}

Owned open_table(const nb::bytes& path, const Composites& composites) {
  const FrozenTable opened = [name = path_of(path)] {
    const WithoutGil unlocked;
    return FrozenTable::open(name);
  }();
  if (composites.empty()) return owned(opened);
  return owned(Build::run([opened, added = to_composites(composites)](Build& build) {
    FrozenTable table = opened;
    for (const Composite& composite : added) {
      build.throw_if_abandoned();
      table = table.with_composite(composite);
    }
    return AnyTable{table};
  }));
}

/// The table has a copy of the bytes, which it can free without the GIL.
Owned open_bytes(const nb::bytes& content) {
  const std::span given{static_cast<const std::byte*>(content.data()), content.size()};
  const WithoutGil unlocked;
  const auto copy = std::make_shared<const std::vector<std::byte>>(given.begin(), given.end());
  return owned(FrozenTable::open(*copy, copy));
}

Owned read_files(const std::vector<nb::bytes>& paths, const nb::dict& reading, bool frozen,
                 const LoadOptions& options, const nb::list& notes) {
  Names names(paths.size());
  std::ranges::transform(paths, names.begin(), path_of);
  return owned(import_files(names, reading, frozen, options, notes));
}

}  // namespace

void bind_tables(nb::module_& module) {
  nb::class_<Query>(module, "Query")
      .def("__init__",
           [](Query* self, const std::string& text, nb::handle parameters) {
             new (self) Query(parse_with(text, parameters));
           })
      .def("attributes", [](const Query& self) { return self.attributes(); });

  nb::class_<Options>(module, "Options")
      .def(nb::new_([](unsigned threads, const std::string& time_zone) {
        return Options{.threads = threads, .time_zone = time_zone};
      }));
  module.def("attributes_in", [](const std::string& expression) {
    return parse_expression(expression).is_null().attributes();
  });

  nb::class_<LoadOptions>(module, "LoadOptions")
      .def(nb::new_(&load_options))
      .def_static("unindexed", [] { return LoadOptions{.kind = scanned}; });

  nb::class_<SharedTable>(module, "Table")
      .def_static("from_arrow",
                  [](nb::handle exported, bool frozen, const LoadOptions& options,
                     const nb::dict& origins) {
                    return owned(import_arrow(exported, frozen, options, origins));
                  })
      .def_static("read", read_files)
      .def_static("open", open_table)
      .def_static("from_bytes", open_bytes)
      .def_static("of_types", of_types)
      .def("in_form",
           [](const SharedTable& self, bool frozen) { return owned(copy_in_form(self, frozen)); })
      .def("types", types_of)
      .def("logical_types", logical_types_of)
      .def("unique_names", unique_names_of)
      .def("composites", composites_of)
      .def("places", places_of)
      .def("with_place", with_place)
      .def("nearest", nearest_rows)
      .def("pairs", close_pairs)
      .def("__len__",
           [](const SharedTable& self) {
             return self.read([](const auto& table) { return table.size(); });
           })
      .def("name_of",
           [](const SharedTable& self, const std::string& name) {
             return self.fields()[self.field_number(name)].name;
           })
      .def("save", save_table)
      .def("find", find_rows)
      .def("page", find_page)
      .def("find_by", record_by, nb::arg(), nb::arg().none())
      .def("exists",
           [](const SharedTable& self, const Query& query, const Options& options) {
             return self.read([&](const auto& table) {
               return options.time_zone.empty()
                          ? table.exists(query)
                          : !table.find_ordered(query, {.limit = 1}, options).empty();
             });
           })
      .def("count",
           [](const SharedTable& self, const Query& query, const Options& options) {
             return self.read([&](const auto& table) { return table.count(query, options); });
           })
      .def("explain", explain)
      .def("records", records_at)
      .def("export", export_rows, nb::arg().none(), nb::arg(), nb::arg())
      .def("facets", facets_of)
      .def("values",
           [](const SharedTable& self, const Query& query, const std::string& name,
              const Options& options) {
             return nb::list(to_tuple(
                 self.read([&](const auto& table) { return table.values(query, name, options); })));
           })
      .def("groups", groups_of)
      .def("group_table", group_table_of)
      .def("insert", insert_records)
      .def("insert_rows", insert_rows)
      .def("upsert", upsert_record)
      .def("reserve",
           [](SharedTable& self, std::size_t rows) {
             self.write([&](Table& table) { table.reserve(rows); });
           })
      .def("update", update_row)
      .def("erase",
           [](SharedTable& self, const Query& query) {
             return self.write([&](Table& table) { return table.erase(query); });
           })
      .def("on_bounds", [](SharedTable& self, const Query& query, const SharedTable& parts,
                           const Options& options) {
        const AnyTable bounds = parts.read([](const auto& table) -> AnyTable { return table; });
        return self.write([&](const Table& table) {
          return on_bounds(query, table, std::get<FrozenTable>(bounds), options);
        });
      });
}

}  // namespace tamis::python
