// The part of the module that tamis/_table.py wraps.
#include <memory>
#include <string>
#include <vector>

#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/vector.h>

#include <tamis/arrow.h>

#include "bounds.h"
#include "shared_table.h"

namespace tamis::python {
namespace {

using Names = std::vector<std::string>;
using Owned = std::unique_ptr<SharedTable>;
using AnyTable = std::variant<Table, FrozenTable>;

constexpr std::string_view kListOf = "list of ";

/// Builds without the GIL.
template <class Build>
Owned built(const Build& build) {
  const nb::gil_scoped_release unlocked;
  return std::make_unique<SharedTable>(build());
}

template <class Exported>
Exported& content_of(nb::handle capsule, const char* name) {
  void* content = PyCapsule_GetPointer(capsule.ptr(), name);
  if (content == nullptr) throw nb::python_error();
  return *static_cast<Exported*>(content);
}

/// The capsules release what they hold.
Owned from_arrow(nb::handle data, bool frozen, const LoadOptions& options) {
  const auto load = [&](auto&... source) {
    return built([&] {
      return frozen ? AnyTable{freeze_arrow(source..., options)} : load_arrow(source..., options);
    });
  };
  if (nb::hasattr(data, "__arrow_c_stream__")) {
    const nb::object capsule = data.attr("__arrow_c_stream__")();
    return load(content_of<ArrowArrayStream>(capsule, "arrow_array_stream"));
  }
  if (!nb::hasattr(data, "__arrow_c_array__")) {
    throw nb::type_error(
        "expected a table of pandas, Polars or PyArrow, or another that exports to Arrow");
  }
  const nb::object capsules = data.attr("__arrow_c_array__")();
  return load(content_of<ArrowSchema>(capsules[0], "arrow_schema"),
              content_of<ArrowArray>(capsules[1], "arrow_array"));
}

Type type_named(const std::string& name) {
  for (std::uint8_t number = 0; Type{number} <= Type::empty; ++number) {
    if (to_string(Type{number}) == name) return Type{number};
  }
  throw nb::value_error(("unknown type " + name).c_str());
}

Owned of_types(const std::vector<std::pair<std::string, std::string>>& types) {
  std::vector<Field> fields;
  for (const auto& [name, type] : types) {
    const bool is_list = type.starts_with(kListOf);
    fields.emplace_back(name, type_named(type.substr(is_list ? kListOf.size() : 0))).many = is_list;
  }
  return std::make_unique<SharedTable>(Table{fields});
}

std::vector<std::pair<std::string, std::string>> types_of(const SharedTable& shared) {
  return shared.read([](const auto& table) {
    std::vector<std::pair<std::string, std::string>> types;
    for (const Field& field : table.fields()) {
      types.emplace_back(field.name,
                         std::string{field.many ? kListOf : ""} + to_string(field.type));
    }
    return types;
  });
}

Id id_in(const auto& table, std::uint32_t row) {
  const std::optional<Id> id = table.id_at(row);
  if (!id) throw std::out_of_range("the table has no row " + std::to_string(row));
  return *id;
}

auto find_rows(const SharedTable& shared, const Query& query,
               const std::vector<std::pair<std::string, bool>>& by, std::size_t limit,
               std::size_t offset, unsigned threads) {
  Order order{{}, limit, offset};
  for (const auto& [name, descends] : by) order.by.push_back({name, descends});
  auto results = std::make_unique<Table::Results>(
      shared.read([&](const auto& table) { return table.find_ordered(query, order, {threads}); }));
  const std::span<const std::uint32_t> rows = results->rows();
  const nb::capsule owner{results.get(),
                          [](void* held) noexcept { delete static_cast<Table::Results*>(held); }};
  std::ignore = results.release();
  return nb::ndarray<nb::numpy, const std::uint32_t, nb::ndim<1>>{
      rows.data(), {rows.size()}, owner};
}

nb::list records_at(const SharedTable& shared, const std::vector<std::uint32_t>& rows,
                    const Names& names) {
  const std::vector<Record> records = shared.read([&](const auto& table) {
    std::vector<Record> found(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const std::string& name : names)
        found[i].push_back(*table.get(id_in(table, rows[i]), name));
    }
    return found;
  });
  nb::list tuples;
  for (const Record& record : records) tuples.append(to_tuple(record));
  return tuples;
}

nb::list facets_of(const SharedTable& shared, const Query& query, const std::string& name,
                   unsigned threads) {
  nb::list facets;
  for (const auto& [value, count] :
       shared.read([&](const auto& table) { return table.facets(query, name, {threads}); })) {
    facets.append(nb::make_tuple(to_python(value), count));
  }
  return facets;
}

/// Each function is a position in `Aggregate::Function`.
nb::list groups_of(const SharedTable& shared, const Query& query, const Names& by,
                   const std::vector<std::pair<std::uint8_t, std::string>>& figures,
                   unsigned threads) {
  std::vector<Aggregate> aggregates;
  aggregates.reserve(figures.size());
  for (const auto& [function, name] : figures)
    aggregates.push_back({Aggregate::Function{function}, name});
  nb::list groups;
  for (const Group& group : shared.read([&](const auto& table) {
         return table.group_by(query, {by.begin(), by.end()}, aggregates, {threads});
       })) {
    groups.append(nb::make_tuple(to_tuple(group.key), group.count, to_tuple(group.figures)));
  }
  return groups;
}

std::vector<std::uint32_t> insert_records(SharedTable& shared, nb::handle given) {
  std::vector<Record> records;
  for (const nb::handle record : given) records.push_back(to_values(record));
  std::vector<std::uint32_t> rows;
  for (const Id id : shared.write([&](Table& table) { return table.insert_many(records); }))
    rows.push_back(id.row);
  return rows;
}

void update_row(SharedTable& shared, std::uint32_t row, const Names& names, nb::handle given) {
  const std::vector<Value> values = to_values(given);
  shared.write([&](Table& table) {
    return table.update(id_in(table, row), [&](Record& record) {
      for (std::size_t i = 0; i < names.size(); ++i)
        record[table.field_number(names[i])] = values.at(i);
    });
  });
}

Owned in_form(const SharedTable& shared, bool frozen) {
  return std::make_unique<SharedTable>(shared.read([=]<class Form>(const Form& table) -> AnyTable {
    if constexpr (std::same_as<Form, Table>) {
      if (frozen) return table.freeze();
    } else if (!frozen) {
      return table.thaw();
    }
    return table;
  }));
}

}  // namespace

void bind_tables(nb::module_& module) {
  nb::class_<Query>(module, "Query")
      .def("__init__", [](Query* self, const std::string& text, nb::handle parameters) {
        new (self) Query(parse(text, to_values(parameters)));
      });

  nb::class_<SharedTable>(module, "Table")
      .def_static("from_arrow",
                  [](nb::handle data, bool frozen, const Names& columns, const Names& indexed,
                     unsigned threads) {
                    return from_arrow(data, frozen,
                                      {.columns = columns, .indexed = indexed, .threads = threads});
                  })
      .def_static("read",
                  [](const Names& paths, bool frozen, const Names& columns, const Names& indexed,
                     unsigned threads) {
                    return built([&] {
                      const DataFile file = DataFile::open(paths, {.threads = threads});
                      const LoadOptions options{
                          .columns = columns, .indexed = indexed, .threads = threads};
                      return frozen ? AnyTable{file.freeze(options)} : file.load(options);
                    });
                  })
      .def_static(
          "open",
          [](const std::string& path) { return built([&] { return FrozenTable::open(path); }); })
      .def_static("of_types", of_types)
      .def("in_form", in_form)
      .def("types", types_of)
      .def("__len__",
           [](const SharedTable& self) {
             return self.read([](const auto& table) { return table.size(); });
           })
      .def("name_of",
           [](const SharedTable& self, const std::string& name) {
             return self.read([&](const auto& table) { return table.field(name).name; });
           })
      .def("save",
           [](const SharedTable& self, const std::string& path) {
             self.read([&](const auto& table) { table.save(path); });
           })
      .def("find", find_rows)
      .def("count",
           [](const SharedTable& self, const Query& query, unsigned threads) {
             return self.read([&](const auto& table) { return table.count(query, {threads}); });
           })
      .def("explain",
           [](const SharedTable& self, const Query& query) {
             return self.read([&](const auto& table) { return table.explain(query); });
           })
      .def("records", records_at)
      .def("facets", facets_of)
      .def("groups", groups_of)
      .def("insert", insert_records)
      .def("update", update_row)
      .def("erase",
           [](SharedTable& self, const Query& query) {
             return self.write([&](Table& table) { return table.erase(query); });
           })
      .def("on_bounds", [](SharedTable& self, const Query& query) {
        return self.write([&](const Table& table) { return on_bounds(query, table); });
      });
}

}  // namespace tamis::python
