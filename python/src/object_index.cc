#include "object_index.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace tamis::python {
namespace {

/// Null if the call failed with this error, which is then cleared.
nb::object unless_raised(PyObject* result, PyObject* error) {
  if (result != nullptr || PyErr_ExceptionMatches(error) == 0) return checked(result);
  PyErr_Clear();
  return {};
}

/// Runs pending signal handlers, which Python itself does only between its own instructions.
void handle_signals() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

nb::object object_array(std::size_t size, PyObject**& items) {
  static const nb::handle empty = nb::object{nb::module_::import_("numpy").attr("empty")}.release();
  nb::object array = empty(size, nb::handle{reinterpret_cast<PyObject*>(&PyBaseObject_Type)});
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_WRITABLE | PyBUF_FORMAT) != 0)
    throw nb::python_error();
  items = static_cast<PyObject**>(view.buf);
  PyBuffer_Release(&view);
  return array;
}

}  // namespace

ObjectIndex::Use::Use(const ObjectIndex& index, bool writes)
    : index_(index), share_(writes ? -1 : 1) {
  if (writes ? index.users_ != 0 : index.users_ < 0) {
    throw std::runtime_error(
        "the index is being used by another thread or by a value's comparison; "
        "for threads, use ConcurrentDex");
  }
  index.users_ += share_;
  collected_cycles_ = PyGC_Disable() != 0;
}

ObjectIndex::Use::~Use() {
  index_.users_ -= share_;
  if (collected_cycles_) PyGC_Enable();
}

ObjectIndex::ObjectIndex(const nb::iterable& objects, const nb::dict& names,
                         nb::handle missing_error, bool is_frozen, nb::handle known)
    : is_frozen_(is_frozen), missing_error_(nb::borrow(missing_error)) {
  for (const auto [attribute, name] : names) {
    numbers_[attribute] = getters_.size();
    getters_.push_back(nb::borrow(attribute));
    names_.emplace_back(nb::bytes(name).c_str(), nb::len(name));
  }
  std::vector<Values> columns(getters_.size());
  const std::size_t expected = nb::len_hint(objects);
  objects_.reserve(expected);
  if (!is_frozen) rows_.reserve(expected);
  for (Values& column : columns) column.reserve(expected);
  for (const nb::handle object : objects) {
    handle_signals();
    objects_.push_back(nb::borrow(object));
    if (!is_frozen && !rows_.insert(static_cast<std::uint32_t>(objects_.size() - 1)).second) {
      objects_.pop_back();
      continue;
    }
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (known.is_none()) {
        columns[i].push_back(read(object, i));
      } else if (const nb::object value = known[i][objects_.size() - 1]; value.is(missing_error)) {
        columns[i].emplace_back();
      } else {
        columns[i].push_back(value);
      }
    }
  }
  build(objects_, columns, true);
}

nb::object ObjectIndex::read(nb::handle object, std::size_t number) const {
  PyObject* getter = getters_[number].ptr();
  if (PyCallable_Check(getter) != 0)
    return unless_raised(entering_python([&] { return PyObject_CallOneArg(getter, object.ptr()); }),
                         missing_error_.ptr());
  if (PyDict_CheckExact(object.ptr())) {
    PyObject* value = PyDict_GetItemWithError(object.ptr(), getter);
    if (value == nullptr && PyErr_Occurred() != nullptr) throw nb::python_error();
    return nb::borrow(value);
  }
  if (PyDict_Check(object.ptr()))
    return unless_raised(entering_python([&] { return PyObject_GetItem(object.ptr(), getter); }),
                         PyExc_KeyError);
  return unless_raised(entering_python([&] { return PyObject_GetAttr(object.ptr(), getter); }),
                       PyExc_AttributeError);
}

auto ObjectIndex::read_all(nb::handle object) const -> Values {
  Values values;
  values.reserve(getters_.size());
  for (std::size_t i = 0; i < getters_.size(); ++i) values.push_back(read(object, i));
  return values;
}

std::vector<ValueCodec> ObjectIndex::build(std::vector<nb::object>& objects,
                                           std::span<const Values> columns, bool releases_gil) {
  std::vector<ValueCodec> codecs;
  std::vector<Field> fields;
  std::vector<std::vector<Encoded>> encoded(columns.size());
  codecs.reserve(columns.size());
  fields.reserve(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    fields.emplace_back(names_[i], codecs.emplace_back(names_[i], columns[i], encoded[i]).type(),
                        ordered);
    if (releases_gil) handle_signals();
  }
  const std::vector<Column> views(encoded.begin(), encoded.end());
  {
    std::optional<WithoutGil> unlocked;
    if (releases_gil) unlocked.emplace();
    if (is_frozen_) {
      table_ = FrozenTable{fields, views};
    } else {
      Table table{fields};
      table.insert_columns(views);
      table_ = std::move(table);
    }
  }
  codecs_.swap(codecs);
  objects_.swap(objects);
  return codecs;
}

void ObjectIndex::note_rows() {
  rows_.clear();
  rows_.reserve(objects_.size());
  for (std::uint32_t row = 0; row < objects_.size(); ++row) rows_.insert(row);
}

void ObjectIndex::rebuild_with(nb::handle object, std::optional<std::uint32_t> row,
                               const Values& values, Dropped& dropped) {
  std::vector<nb::object> objects;
  std::vector<Values> columns(values.size());
  const Table& table = std::get<Table>(table_);
  for (auto record = table.begin(); record != table.end(); ++record) {
    const bool is_replaced = record.id().row == row;
    objects.push_back(objects_[record.id().row]);
    const Record stored = *record;
    for (std::size_t i = 0; i < values.size(); ++i)
      columns[i].push_back(is_replaced ? values[i] : codecs_[i].decode(stored[i]));
  }
  if (!row) {
    objects.push_back(nb::borrow(object));
    for (std::size_t i = 0; i < values.size(); ++i) columns[i].push_back(values[i]);
  }
  dropped.codecs = build(objects, columns, false);
  note_rows();
}

void ObjectIndex::release(std::span<const Value> record, Dropped& dropped) noexcept {
  for (std::size_t i = 0; i < record.size(); ++i) dropped.values[i] = codecs_[i].release(record[i]);
}

void ObjectIndex::store(nb::handle object, std::optional<std::uint32_t> row, const Values& values,
                        Dropped& dropped) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!codecs_[i].admits(values[i])) return rebuild_with(object, row, values, dropped);
  }
  auto& table = std::get<Table>(table_);
  Record record;
  record.reserve(values.size());
  try {
    for (std::size_t i = 0; i < values.size(); ++i) record.push_back(codecs_[i].retain(values[i]));
    if (row) {
      Record before;
      table.update(*table.id_at(*row),
                   [&](Record& stored) { before = std::exchange(stored, record); });
      return release(before, dropped);
    }
    if (objects_.size() == table.size()) objects_.emplace_back();
    row = table.insert(record).row;
  } catch (...) {
    release(record, dropped);
    throw;
  }
  objects_[*row] = nb::borrow(object);
  rows_.insert(*row);
}

std::size_t ObjectIndex::size() const {
  return with_table([](const auto& table) { return table.size(); });
}

bool ObjectIndex::contains(nb::handle object) {
  if (is_frozen_ && rows_.empty()) note_rows();
  return rows_.contains(static_cast<const PyObject*>(object.ptr()));
}

std::uint32_t ObjectIndex::row_of(nb::handle object) const {
  const auto row = rows_.find(static_cast<const PyObject*>(object.ptr()));
  if (row == rows_.end()) throw nb::key_error("the object is not in the index");
  return *row;
}

nb::list ObjectIndex::indexed_values() const {
  const Use use{*this, false};
  nb::list columns;
  for (const ValueCodec& codec : codecs_) {
    nb::list column;
    with_table([&](const auto& table) {
      for (const Id id : table.find({}).ids()) {
        const nb::object value = codec.decode(*table.get(id, codec.name()));
        column.append(value ? value : missing_error_);
      }
    });
    columns.append(column);
  }
  return columns;
}

void ObjectIndex::add(nb::handle object) {
  if (contains(object)) return;
  const Values values = read_all(object);
  Dropped dropped{Values(values.size()), {}};
  const Use use{*this, true};
  if (!contains(object)) store(object, std::nullopt, values, dropped);
}

void ObjectIndex::update(nb::handle object) {
  row_of(object);
  const Values values = read_all(object);
  Dropped dropped{Values(values.size()), {}};
  const Use use{*this, true};
  store(object, row_of(object), values, dropped);
}

void ObjectIndex::remove(nb::handle object) {
  Dropped dropped{Values(codecs_.size() + 1), {}};
  const Use use{*this, true};
  const std::uint32_t row = row_of(object);
  auto& table = std::get<Table>(table_);
  const Id id = *table.id_at(row);
  const Record record =
      std::ranges::any_of(codecs_, &ValueCodec::is_ranked) ? *table.get(id) : Record{};
  table.erase(id);
  release(record, dropped);
  rows_.erase(row);
  dropped.values.back() = std::move(objects_[row]);
}

std::optional<std::size_t> ObjectIndex::number_of(nb::handle attribute) const {
  PyObject* number = PyDict_GetItemWithError(numbers_.ptr(), attribute.ptr());
  if (number != nullptr) return PyLong_AsSize_t(number);
  if (PyErr_Occurred() != nullptr) throw nb::python_error();
  return std::nullopt;
}

nb::object ObjectIndex::objects_at(std::span<const std::uint32_t> rows) const {
  PyObject** items = nullptr;
  nb::object all =
      is_frozen_ ? object_array(rows.size(), items) : checked(PyList_New(std::ssize(rows)));
  if (!is_frozen_) items = PySequence_Fast_ITEMS(all.ptr());
  // Each object is two cache misses, its address and its count of references, so those are
  // overlapped.
  constexpr std::size_t kBatch = 64;
  for (; !rows.empty(); rows = rows.subspan(std::min(kBatch, rows.size()))) {
    const auto batch = rows.first(std::min(kBatch, rows.size()));
    for (const std::uint32_t row : batch) __builtin_prefetch(objects_[row].ptr(), 1);
    for (const std::uint32_t row : batch)
      Py_XDECREF(std::exchange(*items++, objects_[row].inc_ref().ptr()));
  }
  return all;
}

int ObjectIndex::traverse(visitproc visit, void* arg) const {
  Py_VISIT(missing_error_.ptr());
  Py_VISIT(numbers_.ptr());
  for (const nb::object& getter : getters_) Py_VISIT(getter.ptr());
  for (const nb::object& object : objects_) Py_VISIT(object.ptr());
  for (const ValueCodec& codec : codecs_) {
    if (const int stop = codec.ranked().traverse(visit, arg)) return stop;
  }
  return 0;
}

void ObjectIndex::drop_references() noexcept {
  users_ = -1;
  rows_.clear();
  const auto dropped = std::tuple{std::move(objects_), std::move(getters_), std::move(codecs_)};
}

}  // namespace tamis::python
