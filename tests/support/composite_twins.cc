#include "tests/support/composite_twins.h"

#include <algorithm>
#include <ranges>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kFirstTextField = 3;

std::string text_of_cell(Key cell) { return cell == 0 ? "" : fmt::format("{:020}", cell); }

/// Stops the walk once it has so many rows.
struct GatheringSink final : RowSink {
  bool take(std::span<const Row> some) override {
    misused = misused || some.empty() || rows.size() >= wanted;
    rows.insert(rows.end(), some.begin(), some.end());
    return rows.size() < wanted;
  }

  std::size_t wanted = SIZE_MAX;
  std::vector<Row> rows;
  bool misused = false;
};

/// A walk in terms of cells.
struct CellWalk {
  std::span<const std::size_t> members;
  std::vector<Key> prefix;
  std::optional<KeyRange> next;
  Direction direction;

  std::vector<Row> expected(const CompositeTwins::Rows& plain) const {
    std::vector<std::pair<Key, Row>> found;
    for (const auto& [row, cells] : plain) {
      std::size_t equal = 0;
      while (equal < prefix.size() && cells[members[equal]] == prefix[equal]) ++equal;
      if (equal < prefix.size()) continue;
      const std::optional<Key> cell = next ? cells[members[equal]] : 0;
      if (next && (!cell || *cell < next->low || *cell > next->high)) continue;
      const bool at_start = next && cell == (direction.descending ? next->high : next->low);
      if (at_start && row < direction.first_row) continue;
      found.emplace_back(direction.descending ? ~*cell : *cell, row);
    }
    std::sort(found.begin(), found.end());
    std::vector<Row> rows;
    rows.reserve(found.size());
    for (const auto& [rank, row] : found) rows.push_back(row);
    return rows;
  }

  /// False if the store's keys cannot express the walk.
  bool run(const Store& store, const CompositeReader& composite, RowSink& sink) const {
    std::vector<Key> keys = prefix;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (members[i] < kFirstTextField) continue;
      const auto code = store.attribute(members[i]).find_text(text_of_cell(keys[i]));
      if (!code) return false;
      keys[i] = *code;
    }
    if (!next || members[keys.size()] < kFirstTextField) {
      composite.walk(keys, next, direction, sink);
      return true;
    }
    const AttributeReader& texts = store.attribute(members[keys.size()]);
    const std::string low = text_of_cell(next->low);
    const std::string high = text_of_cell(next->high);
    if (!texts.keys_have_order()) {
      const bool open =
          next->high == UINT64_MAX && (!direction.descending || direction.first_row == 0);
      composite.walk_texts(keys, low, open ? std::nullopt : std::optional<std::string_view>{high},
                           direction, sink);
      return true;
    }
    const std::optional<Key> low_code = texts.find_text(low);
    const std::optional<Key> high_code = texts.find_text(high);
    if (!low_code || !high_code) return false;
    composite.walk(keys, KeyRange{*low_code, *high_code}, direction, sink);
    return true;
  }

  /// Sorts the rows whose order is left open.
  void sort_ties(const CompositeTwins::Rows& plain, std::vector<Row>& rows) const {
    if (prefix.size() + (next ? 1 : 0) == members.size()) return;
    const auto rank = [&](Row row) { return next ? plain.at(row)[members[prefix.size()]] : 0; };
    for (auto first = rows.begin(); first != rows.end();) {
      const auto last =
          std::find_if(first, rows.end(), [&](Row row) { return rank(row) != rank(*first); });
      std::sort(std::exchange(first, last), last);
    }
  }
};

}  // namespace

CompositeTwins::CompositeTwins(const std::vector<Composite>& composites,
                               std::array<Key, kFields> values)
    : table{{"a", Type::uint64}, {"b", Type::uint64, scanned}, {"c", Type::uint64, hashed},
            {"s", Type::text},   {"t", Type::text, scanned},   {"u", Type::text, ordered}},
      values_(values) {
  for (const Composite& one : composites) table.add_composite(one);
}

Value CompositeTwins::value_of(std::size_t field, std::optional<Key> cell) {
  if (!cell) return field % 2 == 0 ? Value() : Value(null);
  return field < kFirstTextField ? Value(*cell) : Value(text_of_cell(*cell));
}

Record CompositeTwins::record_of(const Cells& cells) {
  Record record;
  for (std::size_t field = 0; field < kFields; ++field) {
    record.push_back(value_of(field, cells[field]));
  }
  return record;
}

Key CompositeTwins::any_key(std::size_t field) {
  const Key number = random_() % values_[field];
  return number % 2 == 0 ? number / 2 : UINT64_MAX - number / 2;
}

std::optional<Key> CompositeTwins::any_cell(std::size_t field) {
  return random_() % 12 == 0 ? std::nullopt : std::optional{any_key(field)};
}

CompositeTwins::Cells CompositeTwins::any_cells() {
  Cells cells;
  for (std::size_t field = 0; field < kFields; ++field) cells[field] = any_cell(field);
  return cells;
}

Id CompositeTwins::any_id() {
  const auto at = plain.lower_bound(static_cast<Row>(random_() % (plain.rbegin()->first + 1)));
  return Access::core(table).first_from(at->first);
}

bool CompositeTwins::would_repeat(const Rows& written) const {
  const Schema& schema = Access::core(table).store().schema();
  for (std::size_t i = 0; i < schema.composites().size(); ++i) {
    if (!schema.composites()[i].unique) continue;
    std::set<Cells> seen;
    const auto repeats = [&](const Cells& cells) {
      Cells kept;
      for (const std::size_t field : schema.composite_members(i)) {
        if (!cells[field]) return false;
        kept[field] = cells[field];
      }
      return !seen.insert(kept).second;
    };
    for (const auto& [row, cells] : written) {
      if (repeats(cells)) return true;
    }
    for (const auto& [row, cells] : plain) {
      if (!written.contains(row) && repeats(cells)) return true;
    }
  }
  return false;
}

void CompositeTwins::write(const Rows& written, const std::function<void()>& to_table) {
  const bool repeats = would_repeat(written);
  try {
    to_table();
  } catch (const ConstraintError& error) {
    ++refusals;
    if (!repeats) write_fault_ = error.what();
    return;
  }
  if (repeats) write_fault_ = "a repeat was let in";
  for (const auto& [row, cells] : written) plain[row] = cells;
}

void CompositeTwins::insert(std::size_t count) {
  Rows written;
  std::vector<Record> records;
  for (const Id id : Access::core(table).next_ids(count)) {
    records.push_back(record_of(written[id.row] = any_cells()));
  }
  write(written,
        [&] { count == 1 ? void(table.insert(records[0])) : void(table.insert_many(records)); });
}

void CompositeTwins::update() {
  const Id id = any_id();
  Cells cells = plain[id.row];
  const std::size_t field = random_() % kFields;
  cells[field] = any_cell(field);
  const bool whole = random_() % 2 == 0;
  if (whole && random_() % 2 == 0) cells = any_cells();
  write({{id.row, cells}}, [&] {
    whole ? table.update(id, [&](Record& record) { record = record_of(cells); })
          : table.update(id, table.fields()[field].name, value_of(field, cells[field]));
  });
}

void CompositeTwins::update_column(std::size_t count) {
  const std::size_t field = random_() % kFields;
  Rows written;
  std::vector<Id> ids;
  std::vector<Value> column;
  while (ids.size() < count) {
    const Row row = ids.emplace_back(any_id()).row;
    Cells& cells = written[row] = plain[row];
    if (random_() % 4 != 0) cells[field] = any_cell(field);
    column.push_back(value_of(field, cells[field]));
  }
  write(written, [&] { table.update_column(ids, table.fields()[field].name, column); });
}

void CompositeTwins::erase() {
  const Id id = any_id();
  table.erase(id);
  plain.erase(id.row);
}

void CompositeTwins::erase_up_to(Key highest) {
  table.erase(attr("c") <= highest);
  std::erase_if(plain, [&](const auto& row) { return row.second[2] && *row.second[2] <= highest; });
}

std::string CompositeTwins::fault_in_walk(const Store& store, std::size_t composite) {
  CellWalk walk{store.schema().composite_members(composite), {}, {}, {}};
  const Cells near = plain.empty() || random_() % 8 == 0 ? any_cells() : plain[any_id().row];
  const auto key_near = [&](std::size_t field) { return near[field].value_or(UINT64_MAX); };
  walk.prefix.resize(1 + random_() % (walk.members.size() - (random_() % 4 == 0 ? 0 : 1)));
  for (std::size_t i = 0; i < walk.prefix.size(); ++i) walk.prefix[i] = key_near(walk.members[i]);
  if (walk.prefix.size() < walk.members.size() && random_() % 5 != 0) {
    const std::size_t field = walk.members[walk.prefix.size()];
    const auto end = [&](Key outermost) {
      return std::array{outermost, key_near(field), any_key(field)}[random_() % 3];
    };
    walk.next = KeyRange{end(0), end(UINT64_MAX)};
    walk.direction.descending = random_() % 2 == 0;
    if (walk.prefix.size() + 1 == walk.members.size() && random_() % 2 == 0) {
      walk.direction.first_row = static_cast<Row>(random_() % (store.rows().limit() + 1));
    }
  }

  GatheringSink all;
  GatheringSink some;
  some.wanted = 1 + random_() % 50;
  if (!walk.run(store, store.composite(composite), all)) return {};
  walk.run(store, store.composite(composite), some);
  if (all.misused || some.misused) return "a sink got no rows, or rows after it stopped";
  if (some.rows.size() < std::min(some.wanted, all.rows.size()) ||
      !std::ranges::equal(some.rows, all.rows | std::views::take(some.rows.size()))) {
    return "a stopped walk is not the start of the whole one";
  }
  walk.sort_ties(plain, all.rows);
  const std::vector<Row> expected = walk.expected(plain);
  if (all.rows == expected) return {};
  return fmt::format("{} with a prefix of {}, descending {}: {} rows are not the {} expected",
                     describe_composite(store.schema().composites()[composite]), walk.prefix.size(),
                     walk.direction.descending, all.rows.size(), expected.size());
}

std::string CompositeTwins::fault_in(const TableReader& form, std::size_t walks) {
  const Core& core = Access::core(form);
  if (!write_fault_.empty()) return write_fault_;
  if (core.size() != plain.size()) return "the sizes differ";
  if (!std::ranges::equal(core.composites(), Access::core(table).composites())) {
    return "the composites differ";
  }
  for (std::size_t i = 0; i < walks * core.composites().size(); ++i) {
    if (std::string found = fault_in_walk(core.store(), i / walks); !found.empty()) return found;
  }
  return {};
}

void CompositeTwins::check_invariants(const Table& any) {
  static_cast<const MutableStore&>(Access::core(any).store()).check_invariants();
}

std::string CompositeTwins::fault(std::size_t walks) {
  check_invariants(table);
  return fault_in(table, walks);
}

}  // namespace tamis::detail
