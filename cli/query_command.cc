#include "query_command.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <span>
#include <string>

#include <fmt/format.h>

#include <tamis/data_file.h>
#include <tamis/query.h>
#include <tamis/table.h>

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

void print_table(const DataFile& file, Rows rows, std::size_t matches) {
  TablePrinter printer{file.columns()};
  in_batches(rows, [&](Rows batch) { printer.print_rows(file.cells(batch)); });
  if (!output_is_terminal()) return;
  flush_output();
  note(fmt::format("({}{} row{})", rows.size() < matches ? fmt::format("{} of ", rows.size()) : "",
                   matches, matches == 1 ? "" : "s"));
}

}  // namespace

void run(const QueryCommand& command) {
  const Query query = parse(command.query);
  const Options options{.threads = command.threads};

  double load_time = 0;
  const DataFile file =
      timed(load_time, [&] { return DataFile::open(command.file, {.threads = command.threads}); });
  const Table table =
      timed(load_time, [&] { return file.load_for(query, {.threads = command.threads}); });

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
      print_table(file, rows, matches.size());
    }
  }

  if (command.timing) {
    flush_output();
    note(fmt::format("loaded {} rows in {:.1f} ms, answered in {:.3f} ms", table.size(), load_time,
                     query_time));
  }
}

}  // namespace tamis::cli
