#include "query_command.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <iterator>
#include <span>
#include <string>

#include <fmt/format.h>

#include <tamis/data_file.h>
#include <tamis/query.h>
#include <tamis/table.h>

#include "index_commands.h"
#include "output.h"
#include "table_printer.h"

namespace tamis::cli {
namespace {

using Answer = QueryCommand::Answer;
using Rows = std::span<const std::uint32_t>;

constexpr std::size_t kRowsPerBatch = 16'384;

/// Returns what `work` does, and notes how long it took.
template <class Work>
auto timed(double& milliseconds, const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  auto result = work();
  milliseconds +=
      std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
  return result;
}

/// Calls `print_batch` at least once.
template <class Print>
void in_batches(Rows rows, const Print& print_batch) {
  do {
    const Rows batch = rows.first(std::min(rows.size(), kRowsPerBatch));
    print_batch(batch);
    rows = rows.subspan(batch.size());
  } while (!rows.empty());
}

void print_numbers(Rows rows) {
  std::string lines;
  for (const std::uint32_t row : rows) {
    const fmt::format_int number{row};
    lines.append(number.data(), number.size()) += '\n';
  }
  print(lines);
}

using Cells = std::vector<TablePrinter::Row>;

/// The header of the printed table, and the cells of some of its rows.
struct Sheet {
  TablePrinter::Row header;
  std::function<Cells(Rows)> cells;
};

std::string text_of(const Value& value) {
  if (value.is_missing()) return "";
  if (value.tag() == Value::Tag::text) return value.as<std::string>();
  const std::string spelt = to_string(value);
  return value.tag() == Value::Tag::time ? spelt.substr(1, spelt.size() - 2) : spelt;
}

/// `ids` are the matches, of which the first `shown` will be printed.
Sheet sheet_of(const FrozenTable& table, std::vector<Id> ids, std::size_t shown) {
  // Damage to any section that these rows need must show before the first line is printed.
  ids.resize(std::min(ids.size(), shown));
  for (const Id id : ids) (void)table.get(id);
  Sheet sheet;
  for (const Field& field : table.fields()) sheet.header.push_back(field.name);
  sheet.cells = [&table, ids = std::move(ids)](Rows rows) {
    Cells cells;
    for (const std::uint32_t row : rows) {
      const Record record = *table.get(*std::ranges::lower_bound(ids, row, {}, &Id::row));
      std::ranges::transform(record, std::back_inserter(cells.emplace_back()), text_of);
    }
    return cells;
  };
  return sheet;
}

void print_table(const Sheet& sheet, Rows rows, std::size_t matches) {
  TablePrinter printer{sheet.header};
  in_batches(rows, [&](Rows batch) { printer.print_rows(sheet.cells(batch)); });
  if (!output_is_terminal()) return;
  flush_output();
  note(fmt::format("({}{} row{})", rows.size() < matches ? fmt::format("{} of ", rows.size()) : "",
                   matches, matches == 1 ? "" : "s"));
}

/// `sheet_for(matches)` is called only if a table is to be printed.
template <class AnyTable, class SheetFor>
void answer(const QueryCommand& command, const Query& query, const AnyTable& table,
            double load_time, const SheetFor& sheet_for) {
  const Options options{.threads = command.threads};
  double query_time = 0;
  if (command.answer == Answer::count) {
    print(fmt::format("{}\n", timed(query_time, [&] { return table.count(query, options); })));
  } else if (command.answer == Answer::explain) {
    print_prose(timed(query_time, [&] { return table.explain(query, options); }));
  } else {
    const auto matches = timed(query_time, [&] { return table.find(query, options); });
    const Rows rows = matches.rows().first(std::min(matches.size(), command.limit));
    if (command.answer == Answer::rows) {
      in_batches(rows, print_numbers);
    } else {
      print_table(sheet_for(matches), rows, matches.size());
    }
  }

  if (command.timing) {
    flush_output();
    note(fmt::format("loaded {} rows in {:.1f} ms, answered in {:.3f} ms", table.size(), load_time,
                     query_time));
  }
}

}  // namespace

void run(const QueryCommand& command) {
  const Query query = parse(command.query);
  double load_time = 0;
  if (is_tamis_file(command.file)) {
    const FrozenTable table = timed(load_time, [&] { return FrozenTable::open(command.file); });
    return answer(command, query, table, load_time, [&](const FrozenTable::Results& matches) {
      return sheet_of(table, matches.ids(), command.limit);
    });
  }
  const DataFile file =
      timed(load_time, [&] { return DataFile::open(command.file, {.threads = command.threads}); });
  const Table table =
      timed(load_time, [&] { return file.load_for(query, {.threads = command.threads}); });
  answer(command, query, table, load_time, [&](const Table::Results&) {
    return Sheet{file.columns(), [&](Rows rows) { return file.cells(rows); }};
  });
}

}  // namespace tamis::cli
