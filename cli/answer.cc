#include "answer.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "name_lists.h"
#include "output.h"
#include "printer.h"
#include "query_notes.h"
#include "saving.h"
#include "summary.h"

namespace tamis::cli {
namespace {

constexpr std::size_t kCellsPerBatch = 100'000;

/// Calls `print_batch` at least once.
template <class Print>
void in_batches(const Page& page, std::size_t size, const Print& print_batch) {
  page.in_batches(size, [&](std::span<const Id> batch) {
    if (interrupted) throw Cancelled("interrupted");
    print_batch(batch);
  });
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
  const std::vector<Value> values = data.evaluate(ids, expression.name, options);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].insert(rows[i].begin() + static_cast<std::ptrdiff_t>(position),
                   show(values[i], Type::float64, options.time_zone));
  }
  if (std::ranges::any_of(values, is_time)) even_out_times(rows, position);
}

void print_cells(const Request& request, const Dataset& data, const Options& options,
                 const Page& page, std::span<const Operand> selected) {
  std::vector<std::string> header;
  std::vector<std::size_t> columns;
  for (const Operand& operand : selected) {
    header.push_back(operand.name);
    if (operand.column) columns.push_back(*operand.column);
  }
  const std::size_t batch_rows = 1 + kCellsPerBatch / (1 + selected.size());
  if (page.size() > batch_rows) data.verify();
  using enum Dataset::Typing;
  const bool is_guarded =
      request.guards_formulas && (request.format == Format::csv || request.format == Format::tsv);
  const bool is_json = request.format == Format::json || request.format == Format::jsonl;
  const Dataset::Typing typing = is_json ? everywhere : is_guarded ? where_like_formulas : nowhere;
  const std::unique_ptr<Printer> printer = make_printer(request, std::move(header));
  in_batches(page, batch_rows, [&](std::span<const Id> batch) {
    std::vector<ShownRow> rows = columns.empty()
                                     ? std::vector<ShownRow>(batch.size())
                                     : data.show_rows(batch, columns, typing, options.time_zone);
    for (std::size_t i = 0; i < selected.size(); ++i) {
      if (!selected[i].column) insert_computed(data, options, batch, selected[i], i, rows);
    }
    printer->print_rows(std::move(rows));
  });
  printer->finish();
}

void print_matches(const Request& request, const Dataset& data, const Options& options,
                   const Page& page, std::vector<Operand> selected) {
  if (!request.rows) {
    if (request.select.empty()) {
      for (const std::size_t column : data.columns_of(page))
        selected.push_back({data.names()[column], column, {}});
    }
    if (request.format == Format::tamis)
      return save_rows(*request.output, data, options, page, selected);
    print_cells(request, data, options, page, selected);
  } else if (request.format == Format::json) {
    std::string_view opening = "[";
    in_batches(page, kCellsPerBatch, [&](std::span<const Id> ids) {
      std::vector<std::uint32_t> rows(ids.size());
      std::ranges::transform(ids, rows.begin(), &Id::row);
      print(fmt::format("{}{}", std::exchange(opening, ","), fmt::join(rows, ",")));
    });
    print("]\n");
  } else {
    in_batches(page, kCellsPerBatch, print_numbers);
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
  timings.loading.time([&] { data.prepare(query, needed); });

  const bool tells_total = !request.rows && request.format == Format::table && output_is_terminal();
  const Page page =
      timings.answering.time([&] { return data.find(query, order, options, tells_total); });
  print_matches(request, data, options, page, std::move(selected));
  if (tells_total) note_total(request, page.size(), page.matches, "row");
  if (request.after) note_next_page(page.cursor);
}

void print_answer(const Request& request, const Query& query, Dataset& data, const Options& options,
                  Timings& timings) {
  if (request.summarises()) {
    Summary summary{request, data};
    timings.loading.time([&] { data.prepare(query, summary.attributes()); });
    timings.answering.time([&] { summary.compute(data, query, options); });
    return request.format == Format::tamis ? save_table(*request.output, summary.table())
                                           : summary.print();
  }
  if (!request.count && !request.explain)
    return list_matches(request, query, data, options, timings);
  // The steps are those that a whole table takes.
  timings.loading.time(
      [&] { request.explain ? data.load_for(query, {}) : data.prepare(query, {}); });
  print_prose(timings.answering.time([&] {
    if (request.count) return fmt::format("{}\n", data.count(query, options));
    return data.with_table([&](const auto& table) { return table.explain(query, options); });
  }));
}

}  // namespace

void check_output(const Request& request, std::span<const std::string> inputs) {
  if (!request.output) return;
  for (const std::string& input : inputs) {
    if (std::error_code ignored;
        std::filesystem::equivalent(input == "-" ? "/dev/stdin" : input, *request.output, ignored))
      throw UsageError(fmt::format("the output \"{}\" is also an input", *request.output));
  }
  // The Python package hands over a copy of such a file, so it cannot be known by its path.
  std::string start(6, '\0');
  if (std::error_code ignored; std::filesystem::is_regular_file(*request.output, ignored))
    std::ifstream{*request.output, std::ios::binary}.read(start.data(), std::ssize(start));
  if (start.starts_with("PAR1\x15") || start == "ARROW1" || start.starts_with("\xFF\xFF\xFF\xFF"))
    throw UsageError(fmt::format(
        "the output \"{}\" is a Parquet or Arrow file; remove it or choose another name",
        *request.output));
}

void answer(const Request& request, const Query& query, Dataset& data, unsigned threads,
            Timings& timings) {
  std::optional<Redirection> file;
  if (request.output && request.format != Format::tamis) file.emplace(*request.output);
  print_answer(request, query, data, {.threads = threads, .time_zone = request.time_zone}, timings);
  if (file) file->commit();
  flush_output();
  note_bare_dates(query, data);
  note_times_in_utc(request.time_zone, data);
}

}  // namespace tamis::cli
