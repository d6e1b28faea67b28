#include "answer.h"

#include <algorithm>
#include <span>
#include <string>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "name_lists.h"
#include "output.h"
#include "printer.h"
#include "query_notes.h"
#include "summary.h"

namespace tamis::cli {
namespace {

constexpr std::size_t kCellsPerBatch = 100'000;

/// Calls `print_batch` at least once.
template <class Print>
void in_batches(std::span<const Id> ids, std::size_t size, const Print& print_batch) {
  do {
    if (interrupted) throw Cancelled("interrupted");
    const std::span<const Id> batch = ids.first(std::min(ids.size(), size));
    print_batch(batch);
    ids = ids.subspan(batch.size());
  } while (!ids.empty());
}

void print_numbers(std::span<const Id> ids) {
  std::string lines;
  for (const Id id : ids) {
    const fmt::format_int number{id.row};
    lines.append(number.data(), number.size()) += '\n';
  }
  print(lines);
}

/// Puts the expression's values into the rows as the column at this position.
void insert_computed(const Dataset& data, const Options& options, std::span<const Id> ids,
                     const Operand& expression, std::size_t position, std::span<ShownRow> rows) {
  const std::vector<Value> values = data.with_table(
      [&](const auto& table) { return table.evaluate(ids, expression.name, options); });
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].insert(rows[i].begin() + static_cast<std::ptrdiff_t>(position),
                   show(values[i], Type::float64, options.time_zone));
  }
  if (std::ranges::any_of(values, is_time)) even_out_times(rows, position);
}

void print_cells(const Request& request, const Dataset& data, const Options& options,
                 std::span<const Id> ids, std::span<const Operand> selected) {
  std::vector<std::string> header;
  std::vector<std::size_t> columns;
  for (const Operand& operand : selected) {
    header.push_back(operand.name);
    if (operand.column) columns.push_back(*operand.column);
  }
  const std::size_t batch_rows = 1 + kCellsPerBatch / (1 + selected.size());
  if (ids.size() > batch_rows) data.verify();
  const bool is_typed =
      request.format == Format::csv ? request.guards_formulas : request.format != Format::table;
  const std::unique_ptr<Printer> printer = make_printer(request, std::move(header));
  in_batches(ids, batch_rows, [&](std::span<const Id> batch) {
    std::vector<ShownRow> rows = columns.empty()
                                     ? std::vector<ShownRow>(batch.size())
                                     : data.show_rows(batch, columns, is_typed, options.time_zone);
    for (std::size_t i = 0; i < selected.size(); ++i) {
      if (!selected[i].column) insert_computed(data, options, batch, selected[i], i, rows);
    }
    printer->print_rows(std::move(rows));
  });
  printer->finish();
}

void print_matches(const Request& request, const Dataset& data, const Options& options,
                   std::span<const Id> ids, std::vector<Operand> selected) {
  if (!request.rows) {
    if (request.select.empty()) {
      for (const std::size_t column : data.columns_of(ids))
        selected.push_back({data.names()[column], column, {}});
    }
    print_cells(request, data, options, ids, selected);
  } else if (request.format == Format::json) {
    std::vector<std::uint32_t> rows(ids.size());
    std::ranges::transform(ids, rows.begin(), &Id::row);
    print(fmt::format("[{}]\n", fmt::join(rows, ",")));
  } else {
    in_batches(ids, kCellsPerBatch, print_numbers);
  }
}

Cursor cursor_of(const Request& request) {
  return request.after && *request.after != kFirstPage ? Cursor::parse(*request.after) : Cursor{};
}

void note_next_page(const Cursor& cursor) {
  flush_output();
  // With `=`, since a cursor may start with a dash.
  note(fmt::format("next page: --after={}",
                   cursor == Cursor{} ? std::string{kFirstPage} : to_string(cursor)));
}

void list_matches(const Request& request, const Query& query, Dataset& data, const Options& options,
                  Timings& timings) {
  std::vector<Operand> selected;
  std::vector<std::string> needed;
  for (const std::string& name : split_names(request.select, data.names())) {
    const Operand& operand = selected.emplace_back(data.operand(name));
    if (!operand.column)
      needed.insert(needed.end(), operand.attributes.begin(), operand.attributes.end());
  }
  const Order order{split_sort_keys(request.order_by, data.names()),
                    request.limit.value_or(SIZE_MAX), request.offset, cursor_of(request)};
  for (const SortKey& key : order.by)
    std::ranges::move(data.operand(key.attribute.name()).attributes, std::back_inserter(needed));
  timings.loading.time([&] { data.load_for(query, needed); });

  const Table::Results page = data.with_table([&](const auto& table) {
    return timings.answering.time([&] { return table.find_ordered(query, order, options); });
  });
  print_matches(request, data, options, page.ids(), std::move(selected));
  if (!request.rows && output_is_terminal()) {
    const auto count = [&](const auto& table) { return table.count(query, options); };
    note_total(request, page.size(), data.with_table(count), "row");
  }
  if (request.after) note_next_page(page.cursor());
}

void print_answer(const Request& request, const Query& query, Dataset& data, const Options& options,
                  Timings& timings) {
  if (request.summarises()) {
    Summary summary{request, data};
    timings.loading.time([&] { data.load_for(query, summary.attributes()); });
    timings.answering.time([&] { summary.compute(data, query, options); });
    return summary.print();
  }
  if (!request.count && !request.explain)
    return list_matches(request, query, data, options, timings);
  timings.loading.time([&] { data.load_for(query, {}); });
  print_prose(timings.answering.time([&] {
    return data.with_table([&](const auto& table) {
      return request.count ? fmt::format("{}\n", table.count(query, options))
                           : table.explain(query, options);
    });
  }));
}

}  // namespace

void answer(const Request& request, const Query& query, Dataset& data, unsigned threads,
            Timings& timings) {
  print_answer(request, query, data, {.threads = threads, .time_zone = request.time_zone}, timings);
  flush_output();
  note_bare_dates(query, data);
  note_times_in_utc(request.time_zone, data);
}

}  // namespace tamis::cli
