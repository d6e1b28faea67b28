#include "tests/support/twins.h"

#include <utility>

#include "tests/support/checker.h"

namespace tamis::model {
namespace {

/// Whether the table took the write.
bool attempt(Twins& twins, bool admitted, const std::function<void()>& write) {
  try {
    write();
  } catch (const ConstraintError& error) {
    require(!admitted, error.what());
    ++twins.refusals;
    return false;
  }
  require(admitted, "a repeated unique value was accepted");
  return true;
}

/// Now and then gives a record one cell of another, which a unique field must refuse.
void borrow_cell(Generator& generator, const Record* from, Record& to) {
  if (from == nullptr || !generator.chance(30)) return;
  const std::size_t field = generator.below(to.size());
  to[field] = (*from)[field];
}

}  // namespace

void Twins::insert(Record record) {
  Id id;
  if (attempt(*this, model.admits({&record, 1}), [&] { id = table.insert(record); })) {
    model.insert(id, std::move(record));
  }
}

void Twins::insert_many(std::vector<Record> records, const Options& options) {
  std::vector<Id> ids;
  if (attempt(*this, model.admits(records), [&] { ids = table.insert_many(records, options); })) {
    require(ids.size() == records.size(), "the number of Ids from insert_many");
    for (std::size_t i = 0; i < ids.size(); ++i) model.insert(ids[i], std::move(records[i]));
  }
}

void Twins::update(Id id, const Record& record) {
  const auto write = [&] {
    require(table.update(id, [&](Record& held) { held = record; }), "update finds the row");
  };
  if (attempt(*this, model.admits({&record, 1}, id), write)) model.update(id, record);
}

void Twins::update(Id id, std::size_t field, const Value& cell) {
  Record record = *model.at(id.row);
  record[field] = cell;
  const auto write = [&] {
    require(table.update(id, model.fields()[field].name, cell), "update finds the cell");
  };
  if (attempt(*this, model.admits({&record, 1}, id), write)) model.update(id, record);
}

void Twins::upsert(std::size_t field, Record record) {
  const std::span<const Value> key = values_in(record[field]);
  const std::vector<Id> holders =
      key.empty() ? std::vector<Id>{}
                  : model.find(Filter::on(model.fields(), field, Filter::Op::equal, {key.front()}));
  const Id replaced = holders.empty() ? Id{} : holders.front();
  Id id;
  if (!attempt(*this, model.admits({&record, 1}, replaced),
               [&] { id = table.upsert(model.fields()[field].name, record); }))
    return;
  if (holders.empty()) return model.insert(id, std::move(record));
  require(id == replaced, "upsert keeps the Id");
  model.update(id, std::move(record));
}

void Twins::update_column(const std::vector<Id>& ids, std::size_t field,
                          const std::vector<Value>& cells) {
  require(table.update_column(ids, model.fields()[field].name, cells) == ids.size(),
          "the number of rows that update_column set");
  for (std::size_t i = 0; i < ids.size(); ++i) {
    Record record = *model.at(ids[i].row);
    record[field] = cells[i];
    model.update(ids[i], std::move(record));
  }
}

void Twins::erase(Id id) {
  require(table.erase(id), "erase finds the row");
  require(!table.erase(id), "erase finds the row only once");
  model.erase(id);
}

void Twins::erase(const Filter& filter) {
  const std::vector<Id> ids = model.find(filter);
  require(table.erase(filter.query(model.fields())) == ids.size(), "the number of rows erased");
  for (const Id id : ids) model.erase(id);
}

void Twins::clear() {
  table.clear();
  for (const Id id : model.find({})) model.erase(id);
}

void Twins::write_one_row(Generator& generator) {
  Record record = generator.record();
  borrow_cell(generator, model.at(generator.id_in(model).row), record);
  const Id id = generator.id_in(model);
  const std::size_t field = generator.below(record.size());
  if (const Field& by = model.fields()[field];
      by.unique && !by.many && model.size() != 0 && generator.chance(60)) {
    if (generator.chance(50)) record[field] = (*model.at(id.row))[field];
    return upsert(field, std::move(record));
  }
  switch (model.size() == 0 ? 0 : generator.below(4)) {
    case 0:
      return insert(std::move(record));
    case 1:
      return update(id, record);
    case 2:
      return update(id, field, record[field]);
    default:
      return erase(id);
  }
}

void Twins::write_at_random(Generator& generator, std::size_t most_rows) {
  const std::size_t draw = generator.below(100);
  const std::size_t few = 1 + generator.below(most_rows / 16);
  if (const std::size_t field = generator.below(model.fields().size());
      draw < 10 && !model.fields()[field].unique) {
    std::vector<Id> ids = model.find({});
    if (draw % 3 != 0)
      std::erase_if(ids, [&](Id) { return generator.chance(draw % 3 == 1 ? 50 : 97); });
    std::vector<Value> cells;
    for (const Record& record : generator.records(std::min(ids.size(), most_rows)))
      cells.push_back(record[field]);
    while (cells.size() < ids.size()) cells.push_back(cells[generator.below(cells.size())]);
    update_column(ids, field, cells);
  } else if (draw < 35) {
    for (std::size_t i = 0; i < few; ++i) write_one_row(generator);
  } else if (draw < 45) {
    for (std::size_t i = 0; i < 4 * few; ++i) insert(generator.record());
  } else if (draw < 55) {
    for (std::size_t i = 0; i < 4 * few && model.size() > 0; ++i) erase(generator.id_in(model));
  } else if (draw < 80) {
    std::vector<Record> records = generator.records(draw < 67 ? few : few * 16);
    const Record* other =
        generator.chance(50) ? &records.front() : model.at(generator.id_in(model).row);
    borrow_cell(generator, other, records.back());
    insert_many(std::move(records), {.threads = static_cast<unsigned>(draw % 2)});
  } else if (draw < 94) {
    // Each further condition leaves fewer rows to erase.
    std::vector<Filter> conditions(1 + generator.below(4));
    for (Filter& condition : conditions) condition = generator.filter(model, 0);
    erase(Filter::of(Filter::Op::all, std::move(conditions)));
  } else if (draw < 98) {
    table.compact();
  } else {
    clear();
  }
}

}  // namespace tamis::model
