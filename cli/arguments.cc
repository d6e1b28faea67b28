// The only file that includes CLI11, which is slow to compile.
#include "arguments.h"

#include <charconv>
#include <limits>

#include <CLI/CLI.hpp>

namespace tamis::cli {
namespace {

constexpr const char* kQueryExamples = R"text(Examples:
  tamis query flights.csv "origin = 'SFO' and delay > 60" --limit 10
  tamis query flights.csv "date between '2001-03-01' and '2001-03-08'" --count
  xz -dc flights.csv.xz | tamis query - "destination in ('JFK', 'LGA')" --rows)text";

/// CLI11's own conversion reads 010 as eight, and wraps negative numbers around.
template <class Number>
void add_number(CLI::App& app, const std::string& name, Number& number, const std::string& help) {
  const auto read = [name, &number](const std::string& text) {
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc{} || stop != end) {
      throw CLI::ValidationError(name, "expected a whole number from 0 to " +
                                           std::to_string(std::numeric_limits<Number>::max()) +
                                           " but found \"" + text + '"');
    }
  };
  app.add_option_function<std::string>(name, read, help)->type_name("N");
}

void add_query_command(CLI::App& app, QueryCommand& command) {
  CLI::App& query = *app.add_subcommand("query", "Print the rows of a file that match a query");
  query.footer(kQueryExamples);
  query.add_option("FILE", command.file, "A CSV file, or - for standard input")->required();
  query.add_option("QUERY", command.query, "A filter; true matches every row")->required();

  using Answer = QueryCommand::Answer;
  const auto add_answer = [&](const char* name, Answer answer, const char* help) {
    return query.add_flag_callback(name, [&command, answer] { command.answer = answer; }, help);
  };
  auto* count = add_answer("--count", Answer::count, "Print how many rows match");
  auto* rows = add_answer("--rows", Answer::rows, "Print the matching row numbers, from 0");
  auto* explain = add_answer("--explain", Answer::explain, "Print the steps that the query takes");
  count->excludes(rows, explain);
  rows->excludes(explain);

  add_number(query, "--limit", command.limit, "Print at most N rows");
  add_number(query, "--threads", command.threads, "Use at most N threads (default: all cores)");
  query.add_flag("--timing", command.timing, "Report load and query time on standard error");
}

}  // namespace

Command parse_arguments(int count, const char* const* arguments) {
  CLI::App app{"Filters the rows of a data file.", "tamis"};
  app.set_version_flag("--version", "tamis " TAMIS_VERSION);
  // With a minimum of one, CLI11 would not name a misspelt command.
  app.require_subcommand(0, 1);
  QueryCommand query;
  add_query_command(app, query);

  try {
    app.parse(count, arguments);
  } catch (const CLI::CallForHelp&) {
    return ShowText{app.help()};
  } catch (const CLI::CallForVersion& version) {
    return ShowText{std::string{version.what()} + '\n'};
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    const std::string command = chosen.empty() ? "" : chosen.front()->get_name() + ' ';
    throw UsageError(std::string{error.what()} + "\nSee tamis " + command + "--help.");
  }
  if (app.get_subcommands().empty()) {
    throw UsageError("expected a command, as in: tamis query FILE QUERY\nSee tamis --help.");
  }
  return query;
}

}  // namespace tamis::cli
