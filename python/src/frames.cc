#include "frames.h"

#include <algorithm>
#include <memory>
#include <ranges>

#include <tamis/detail/arrow_export.h>

namespace tamis::python {
namespace {

constexpr const char* kStreamCapsule = "arrow_array_stream";

struct ReleaseStream {
  void operator()(ArrowArrayStream* stream) const noexcept {
    if (stream->release != nullptr) stream->release(stream);
    delete stream;
  }
};

/// 0 unless the field holds durations.
std::int64_t counts_per_second(const Field& field) {
  if (field.logical == Logical::duration_s) return 1;
  if (field.logical == Logical::duration_ms) return 1'000;
  if (field.logical == Logical::duration_us) return 1'000'000;
  return field.logical == Logical::duration_ns ? 1'000'000'000 : 0;
}

std::string spelled_uuid(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i == 4 || i == 6 || i == 8 || i == 10) text += '-';
    const auto byte = static_cast<unsigned char>(bytes[i]);
    text += {kDigits[byte / 16], kDigits[byte % 16]};
  }
  return text;
}

/// What a stored value stands for, so that it keeps its meaning in a field of another type.
Value meaning_of(Value stored, const Field& from, const Field& to) {
  if (from.logical == Logical::none || stored.is_missing()) return stored;
  if (stored.tag() == Value::Tag::list) {
    std::vector<Value> items;
    for (const Value& item : stored.items()) items.push_back(meaning_of(item, from, to));
    return Value::list(std::move(items));
  }
  if (const std::int64_t per_second = counts_per_second(from))
    return detail::duration_from_ticks(stored.as<std::int64_t>(), 1, per_second);
  if (from.logical == Logical::uuid && to.logical != Logical::uuid)
    return spelled_uuid(stored.as<std::string_view>());
  return stored;
}

/// The values of rows 0, 1, 2, ... for one field of another table.
auto cells_for(const Field& wanted, const detail::Core& source) {
  const std::span<const Field> fields = source.fields();
  const auto number = static_cast<std::size_t>(
      std::ranges::find(fields, wanted.name, &Field::name) - fields.begin());
  return std::views::iota(std::uint32_t{0}, static_cast<std::uint32_t>(source.size())) |
         std::views::transform([&wanted, &source, fields, number](std::uint32_t row) {
           return number == fields.size()
                      ? Value{}
                      : meaning_of(source.value(row, number), fields[number], wanted);
         });
}

}  // namespace

nb::object export_rows(const SharedTable& shared, const std::optional<RowArray>& rows,
                       const std::vector<std::pair<std::string, std::string>>& columns,
                       const Options& options) {
  // A copy, since another thread could change the array after its rows were checked.
  std::optional<std::vector<std::uint32_t>> numbers;
  if (rows) numbers.emplace(rows->data(), rows->data() + rows->size());
  std::vector<detail::ExportedColumn> wanted;
  wanted.reserve(columns.size());
  for (const auto& [name, origin] : columns) wanted.push_back({name, origin});

  std::unique_ptr<ArrowArrayStream, ReleaseStream> stream{new ArrowArrayStream{}};
  *stream = shared.read([&](const auto& table) {
    return detail::export_arrow(detail::Access::core(table), numbers, wanted, options);
  });
  nb::object capsule = checked(PyCapsule_New(stream.get(), kStreamCapsule, [](PyObject* self) {
    ReleaseStream{}(static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(self, kStreamCapsule)));
  }));
  std::ignore = stream.release();
  return capsule;
}

std::vector<std::uint32_t> insert_rows(SharedTable& shared, const SharedTable& source) {
  const detail::Core given =
      source.read([](const auto& table) { return detail::Access::core(table); });
  return shared.write([&](Table& table) {
    std::vector<decltype(cells_for(shared.fields().front(), given))> cells;
    for (const Field& field : shared.fields()) cells.push_back(cells_for(field, given));
    std::vector<std::uint32_t> rows;
    rows.reserve(given.size());
    for (const Id id : table.insert_columns({cells.begin(), cells.end()})) rows.push_back(id.row);
    return rows;
  });
}

}  // namespace tamis::python
