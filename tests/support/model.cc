#include "tests/support/model.h"

#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <utility>

namespace tamis::model {

Model::Model(std::vector<Field> fields) : fields_(std::move(fields)) {}

const Record* Model::at(std::uint32_t row) const {
  return row < limit() ? slots_[row].record.get() : nullptr;
}

std::vector<Id> Model::find(const Filter& filter) const {
  std::vector<Id> ids;
  for (std::uint32_t row = 0; row < limit(); ++row) {
    if (at(row) != nullptr && filter.matches(*at(row))) ids.push_back(id_at(row));
  }
  return ids;
}

std::vector<Value> Model::distinct(std::size_t field) const {
  std::set<Value, Before> values;
  for (const Slot& slot : slots_) {
    if (!slot.record) continue;
    for (const Value& value : values_in((*slot.record)[field])) values.insert(value);
  }
  return {values.begin(), values.end()};
}

bool Model::admits(std::span<const Record> records, Id replaced) const {
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    if (!fields_[field].unique) continue;
    std::map<Value, const Record*, Before> owners;
    for (const Record& record : records) {
      for (const Value& value : values_in(record[field])) {
        if (owners.emplace(value, &record).first->second != &record) return false;
      }
    }
    for (std::uint32_t row = 0; row < limit(); ++row) {
      if (at(row) == nullptr || row == replaced.row) continue;
      for (const Value& value : values_in((*at(row))[field])) {
        if (owners.contains(value)) return false;
      }
    }
  }
  return true;
}

void Model::insert(Id id, Record record) {
  if (id.row >= limit()) slots_.resize(std::size_t{id.row} + 1);
  Slot& slot = slots_[id.row];
  if (slot.record || (slot.was_used && id.generation <= slot.generation)) {
    throw std::logic_error("row " + std::to_string(id.row) + " was given an Id that is not new");
  }
  slot = {std::make_shared<const Record>(std::move(record)), id.generation, true};
  ++size_;
}

void Model::update(Id id, Record record) {
  slots_[id.row].record = std::make_shared<const Record>(std::move(record));
}

void Model::erase(Id id) {
  slots_[id.row].record = nullptr;
  --size_;
}

}  // namespace tamis::model
