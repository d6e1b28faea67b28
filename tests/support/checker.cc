#include "tests/support/checker.h"

#include <algorithm>
#include <map>
#include <stdexcept>

#include "query/executor/executor.h"
#include "storage/attributes/stores/mutable_store.h"

namespace tamis::model {
namespace {

using detail::Strategy;

bool same_rows(std::span<const std::uint32_t> rows, std::span<const Id> ids) {
  return std::ranges::equal(rows, ids, {}, {}, &Id::row);
}

const detail::Store& store_of(const detail::TableReader& table) {
  return detail::Access::core(table).store();
}

}  // namespace

void require(bool holds, std::string_view claim) {
  if (holds) return;
  std::string message = "not as in the model: ";
  for (const char byte : claim) message += byte == '\0' ? "\\0" : std::string(1, byte);
  throw std::logic_error(message);
}

void check_invariants(const Table& table) {
  static_cast<const detail::MutableStore&>(store_of(table)).check_invariants();
}

void check_rows(const detail::TableReader& table, const Model& model) {
  require(table.size() == model.size(), "size");
  auto walked = table.begin();
  for (std::uint32_t row = 0; row < model.limit(); ++row) {
    const Id id = model.id_at(row);
    const Record* expected = model.at(row);
    const std::optional<Record> found = table.get(id);
    require(table.contains(id) == (expected != nullptr), "contains");
    require(found.has_value() == (expected != nullptr), "whether get finds a row");
    require(!table.contains({row, id.generation - 1}), "contains, for an earlier generation");
    if (expected == nullptr) continue;
    require(walked.id() == id, "iteration");
    ++walked;
    if (!std::ranges::equal(*found, *expected, same_cell)) {
      require(false, "row " + std::to_string(row) + " is " + to_string(Value(*found)) +
                         " rather than " + to_string(Value(*expected)));
    }
  }
  require(walked == table.end(), "the end of iteration");
}

void check_distinct(const detail::TableReader& table, const Model& model) {
  for (std::size_t field = 0; field < model.fields().size(); ++field) {
    const std::string& name = model.fields()[field].name;
    require(std::ranges::equal(table.distinct(name), model.distinct(field), same_cell),
            "the distinct values of " + name);
  }
}

void check_indexes(const detail::TableReader& table, const Model& model) {
  for (std::size_t field = 0; field < model.fields().size(); ++field) {
    std::map<Value, std::vector<Id>, Before> owners;
    for (const Id id : model.find({})) {
      for (const Value& value : values_in((*model.at(id.row))[field])) {
        std::vector<Id>& ids = owners[value];
        if (ids.empty() || ids.back() != id) ids.push_back(id);
      }
    }
    const auto expect = [&](const Query& query, std::span<const Id> ids) {
      const detail::RowList rows = find_rows(store_of(table), query, {}, Strategy::index);
      if (!same_rows(rows.rows(), ids) || table.count(query) != ids.size() ||
          table.find_one(query).value_or(Id{}) != (ids.empty() ? Id{} : ids.front())) {
        require(false, to_string(query));
      }
    };
    const AnyAttribute name = attr(model.fields()[field].name);
    for (const auto& [value, ids] : owners) {
      expect(name == value, ids);
      if (model.fields()[field].unique) {
        const std::optional<Record> found = table.find_by(name, value);
        require(found && std::ranges::equal(*found, *model.at(ids.front().row), same_cell),
                "find_by " + to_string(value));
      }
      if (value.tag() == Value::Tag::text) expect(name == value.as<std::string_view>(), ids);
      if (value.tag() == Value::Tag::int64) expect(name == value.as<std::int64_t>(), ids);
    }
    for (const Filter::Op op : {Filter::Op::is_null, Filter::Op::is_missing}) {
      const Filter gaps = Filter::on(model.fields(), field, op);
      expect(gaps.query(model.fields()), model.find(gaps));
    }
  }
}

WatchChecker::WatchChecker(Table& table, const Model& model, Filter filter)
    : filter_(std::move(filter)),
      watch_(table.watch(filter_.query(model.fields()))),
      reported_(model.find(filter_)) {}

void WatchChecker::check(const Model& model, bool take_changes) {
  const std::string query = to_string(filter_.query(model.fields()));
  const std::vector<Id> now = model.find(filter_);
  require(watch_.ids() == now && watch_.size() == now.size(), "the watch of " + query);
  if (!take_changes) return;
  Watch::Changes expected;
  std::ranges::set_difference(now, reported_, std::back_inserter(expected.entered));
  std::ranges::set_difference(reported_, now, std::back_inserter(expected.left));
  const auto [entered, left] = watch_.changes();
  require(entered == expected.entered && left == expected.left, "the changes of " + query);
  reported_ = now;
}

void QueryChecker::check(const detail::TableReader& table, const Model& model,
                         const Filter& filter) {
  const std::vector<Id> ids = model.find(filter);
  const Query query = filter.query(model.fields());
  const detail::Store& store = store_of(table);
  std::string plan = table.explain(query);
  const auto expect = [&](bool holds, std::string_view what) {
    if (holds) return;
    require(false, std::string{what} + " should give " + std::to_string(ids.size()) +
                       " rows for\n" + to_string(query) + '\n' + plan);
  };

  expect(table.find(query).ids() == ids, "find");
  expect(table.count(query) == ids.size(), "count");
  expect(table.find_one(query).value_or(Id{}) == (ids.empty() ? Id{} : ids.front()), "find_one");
  expect(table.exists(query) == !ids.empty(), "exists");
  if (filter.has_text_form()) {
    expect(table.find(parse(to_string(query))).ids() == ids, "the parsed text");
  }
  for (const Strategy strategy :
       {Strategy::cheapest, Strategy::index, Strategy::probe, Strategy::scan, Strategy::walk}) {
    plan = explain_query(store, query, {}, strategy);
    note_steps(plan);
    for (const unsigned threads : {0U, 1U}) {
      expect(same_rows(find_rows(store, query, {threads}, strategy).rows(), ids), "find_rows");
      expect(count_rows(store, query, {threads}, strategy) == ids.size(), "count_rows");
      std::vector<std::uint32_t> visited;
      auto visit = [&](std::span<const std::uint32_t> rows) {
        visited.insert(visited.end(), rows.begin(), rows.end());
        return true;
      };
      if (threads == 0) visit_rows(store, query, {}, detail::RowVisitor::of(visit), strategy);
      std::ranges::sort(visited);
      expect(threads != 0 || same_rows(visited, ids), "visit_rows");
      if (store.rows().chunk_count() < 2) break;  // Threads share out whole chunks.
    }
  }
}

void QueryChecker::note_steps(std::string_view explanation) {
  used_several_threads_ |= explanation.find(" threads,") != std::string_view::npos;
  while (!explanation.empty()) {
    const std::string_view line = explanation.substr(0, explanation.find('\n'));
    explanation.remove_prefix(std::min(line.size() + 1, explanation.size()));
    steps_.emplace(line.substr(std::min(line.find_first_not_of(" -0123456789"), line.size())));
  }
}

bool QueryChecker::reached(std::string_view step) const {
  const auto found = steps_.lower_bound(step);
  return found != steps_.end() && found->starts_with(step);
}

}  // namespace tamis::model
