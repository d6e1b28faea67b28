#include "saving.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/extract.h>

#include "output.h"

namespace tamis::cli {

Field field_for_figures(std::string name, std::vector<Value>& values, bool is_exact) {
  using Tag = Value::Tag;
  const auto has = [&](Tag tag) {
    return std::ranges::find(values, tag, &Value::tag) != values.end();
  };
  const auto is_negative = [](const Value& value) {
    return value.tag() == Tag::int64 && value.as<std::int64_t>() < 0;
  };
  const auto has_nanoseconds = [](const Value& value) {
    return is_time(value) && value.as<Time>().nanoseconds % 1000 != 0;
  };
  Type type = Type::empty;
  if (has(Tag::text)) type = Type::text;
  if (has(Tag::boolean)) type = Type::boolean;
  if (has(Tag::time))
    type = std::ranges::any_of(values, has_nanoseconds) ? Type::time_ns : Type::time_us;
  if (has(Tag::int64)) type = Type::int64;
  if (has(Tag::uint64)) type = Type::uint64;
  if (has(Tag::float64) || (type == Type::uint64 && std::ranges::any_of(values, is_negative))) {
    type = Type::float64;
    for (Value& value : values) {
      if (value.is_null() || value.tag() == Tag::float64) continue;
      if (is_exact && Value(value.as<double>()) != value)
        throw LimitError(fmt::format("no one type holds {} and the other values of \"{}\"",
                                     to_string(value), name));
      value = value.as<double>();
    }
  }
  return {std::move(name), type};
}

void note_saved(const std::string& path, std::size_t rows, std::size_t attributes) {
  note(fmt::format("wrote {} rows of {} attributes to {}", rows, attributes, path));
}

void save_table(const std::string& path, const Table& table) {
  std::vector<Field> fields{table.fields().begin(), table.fields().end()};
  for (Field& field : fields) field.kind = Kind::automatic;
  detail::Access::core(table).freeze(fields, {}).save(path, {});
  note_saved(path, table.size(), fields.size());
}

namespace {

constexpr std::size_t kRowsAtOnce = 16'384;

/// As `field_for_figures`, for values that may be lists.
Field field_for_computed(std::string name, std::vector<Value>& values) {
  if (std::ranges::count(values, Value::Tag::list, &Value::tag) == 0)
    return field_for_figures(std::move(name), values, true);
  std::vector<Value> items;
  for (const Value& value : values) {
    if (value.tag() == Value::Tag::list)
      items.insert(items.end(), value.items().begin(), value.items().end());
  }
  Field field = field_for_figures(std::move(name), items, true);
  field.many = true;
  return field;
}

}  // namespace

void save_rows(const std::string& path, const Dataset& data, const Options& options,
               const Page& page, std::span<const Operand> selected) {
  std::vector<std::size_t> columns;
  for (const Operand& operand : selected) {
    if (operand.column) columns.push_back(*operand.column);
  }
  std::vector<Field> fields = data.fields_of(columns);
  // An expression's type is known only from all of its values.
  std::vector<std::vector<Value>> computed(selected.size());
  for (std::size_t i = 0; i < selected.size(); ++i) {
    if (selected[i].column) continue;
    page.in_batches(kRowsAtOnce, [&](std::span<const Id> ids) {
      std::ranges::move(data.evaluate(ids, selected[i].name, options),
                        std::back_inserter(computed[i]));
    });
    fields.insert(fields.begin() + static_cast<std::ptrdiff_t>(i),
                  field_for_computed(selected[i].name, computed[i]));
  }
  detail::Batch batch(fields.size());
  std::size_t first = 0;
  page.in_batches(kRowsAtOnce, [&](std::span<const Id> ids) {
    const std::vector<Record> records = data.values_of(ids, columns);
    for (std::size_t i = 0, stored = 0; i < selected.size() && !ids.empty();
         stored += selected[i++].column ? 1 : 0) {
      detail::ValueBuffer& values = batch[i].emplace_back();
      for (std::size_t row = 0; row < ids.size(); ++row)
        detail::add_cell(fields[i],
                         selected[i].column ? records[row][stored] : computed[i][first + row],
                         values);
    }
    first += ids.size();
  });
  for (Field& field : fields) {
    field.kind = Kind::automatic;
    field.unique = false;
  }
  detail::Core::frozen_of(fields, page.size(), std::move(batch), options).save(path, {});
  note_saved(path, page.size(), fields.size());
}

}  // namespace tamis::cli
