#include <stdexcept>

#include <tamis/detail/arrow_export.h>
#include <tamis/detail/parallel.h>

#include "engine/output/arrow_writer.h"
#include "query/planner/compiler.h"

namespace tamis::detail {
namespace {

std::string origin_of(const ArrowSchema& schema) {
  if (schema.dictionary != nullptr) {
    std::string inner = origin_of(*schema.dictionary);
    if (inner.starts_with(kOrderedOrigin) || inner.starts_with(kDictionaryOrigin)) return inner;
    // Lists have no order, whatever the flag says.
    const bool is_ordered =
        (schema.flags & ARROW_FLAG_DICTIONARY_ORDERED) != 0 && schema.dictionary->n_children == 0;
    return std::string{is_ordered ? kOrderedOrigin : kDictionaryOrigin} + inner;
  }
  // The values of lists and of runs are their last child.
  return schema.n_children == 0 ? schema.format
                                : origin_of(*schema.children[schema.n_children - 1]);
}

void list_origins(const ArrowSchema& parent, const std::string& prefix,
                  std::vector<std::pair<std::string, std::string>>& out) {
  for (std::int64_t i = 0; i < parent.n_children; ++i) {
    const ArrowSchema& child = *parent.children[i];
    const std::string name = prefix + (child.name != nullptr ? child.name : "");
    if (std::string_view{child.format} == "+s") {
      list_origins(child, name + '.', out);
    } else {
      out.emplace_back(name, origin_of(child));
    }
  }
}

ArrowColumn export_attribute(const AttributeReader& attribute, std::span<const Row> rows,
                             std::string_view origin) {
  const Field& field = attribute.field();
  if (!field.many) return write_values(FlatValues::of_rows(attribute, rows), field, origin);
  Validity lists{rows.size()};
  std::vector<std::size_t> starts{0};
  starts.reserve(rows.size() + 1);
  KeyList keys;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    attribute.read(rows[i], keys);
    if (keys.size() == starts.back()) lists.set_null(i);
    starts.push_back(keys.size());
  }
  return write_lists(std::move(lists), starts,
                     write_values(FlatValues::of_keys(attribute, span_of(keys)), field, origin));
}

ArrowColumn export_results(const Field& field, std::span<const Value> results) {
  if (!field.many) return write_values(FlatValues::of_values(field.type, results), field, {});
  std::vector<std::size_t> starts{0};
  std::vector<Value> items;
  for (const Value& list : results) {
    items.insert(items.end(), list.items().begin(), list.items().end());
    starts.push_back(items.size());
  }
  return write_lists(Validity{results.size()}, starts,
                     write_values(FlatValues::of_values(field.type, items), field, {}));
}

}  // namespace

std::vector<std::pair<std::string, std::string>> arrow_origins(const ArrowSchema& schema) {
  std::vector<std::pair<std::string, std::string>> origins;
  list_origins(schema, "", origins);
  return origins;
}

ArrowArrayStream export_arrow(const Core& core, std::optional<std::span<const std::uint32_t>> rows,
                              std::span<const ExportedColumn> columns, const Options& options) {
  const Store& store = core.store();
  std::vector<BoundName> bound;
  bound.reserve(columns.size());
  for (const ExportedColumn& column : columns)
    bound.push_back(bind_name(store, column.name, options.time_zone));

  const RowTable& in_use = store.rows();
  const std::vector<Row> all = rows ? std::vector<Row>{} : in_use.all_in_use();
  const std::span<const Row> chosen = rows.value_or(all);
  for (const Row row : chosen) {
    if (!in_use.in_use(row)) throw std::out_of_range("the table has no row " + std::to_string(row));
  }

  std::vector<ArrowColumn> written(columns.size());
  const auto write_column = [&](std::size_t i) {
    if (!bound[i].program) {
      written[i] = export_attribute(store.attribute(bound[i].field), chosen, columns[i].origin);
      return;
    }
    std::vector<Id> ids;
    ids.reserve(chosen.size());
    for (const Row row : chosen) ids.push_back(in_use.generations().id_of(row));
    written[i] =
        export_results(bound[i].program->result, core.evaluate(ids, columns[i].name, options));
  };
  parallel_for(columns.size(), write_column, threads_for(chosen.size()) == 1 ? 1 : options.threads);

  ArrowColumn batch = Validity{chosen.size()}.start_column("+s");
  for (std::size_t i = 0; i < columns.size(); ++i)
    batch.add_child(columns[i].name, std::move(written[i]));
  return stream_of(std::move(batch));
}

}  // namespace tamis::detail
