// The only file that includes CLI11, which is slow to compile.
#include "arguments.h"

#include <algorithm>
#include <charconv>
#include <limits>
#include <memory>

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

template <class Arguments>
struct Subcommand {
  CLI::App& app;
  Arguments& arguments;
};

/// Adds a subcommand that, if it is given, leaves its arguments in `chosen`.
template <class Arguments>
Subcommand<Arguments> add_command(CLI::App& parent, const char* name, const char* help,
                                  Command& chosen) {
  const auto arguments = std::make_shared<Arguments>();
  CLI::App& app = *parent.add_subcommand(name, help);
  app.callback([arguments, &chosen] { chosen = *arguments; });
  return {app, *arguments};
}

void add_threads(CLI::App& app, unsigned& threads) {
  add_number(app, "--threads", threads, "Use at most N threads (default: all cores)");
}

void add_file_commands(CLI::App& app, Command& chosen) {
  const auto [build, building] =
      add_command<BuildCommand>(app, "build", "Index CSV files into a .tamis file", chosen);
  build.footer("Example:\n  tamis build flights.csv -o flights.tamis --on origin,delay");
  build.add_option("FILE", building.files, "CSV files with the same header, or -")->required();
  build.add_option("-o,--output", building.output, "The .tamis file to write")->required();
  build.add_option("--on", building.indexed, "Index only these; the rest can still be queried")
      ->delimiter(',')
      ->allow_extra_args(false);
  add_threads(build, building.threads);

  const auto [info, shown] =
      add_command<InfoCommand>(app, "info", "Describe a .tamis file", chosen);
  info.add_option("FILE", shown.file, "A .tamis file")->required();

  const auto [verify, checked] =
      add_command<VerifyCommand>(app, "verify", "Check every byte of a .tamis file", chosen);
  verify.add_option("FILE", checked.file, "A .tamis file")->required();
}

void add_keys_commands(CLI::App& app, Command& chosen) {
  CLI::App& keys = *app.add_subcommand("keys", "Find records of a flat file by key");
  keys.require_subcommand(1, 1);
  keys.footer(
      "Examples:\n  tamis keys build airports.csv --key iata -o airports.idx\n"
      "  tamis keys get airports.idx airports.csv SFO JFK");

  const auto [build, building] =
      add_command<KeysBuildCommand>(keys, "build", "Index one column by byte offset", chosen);
  build.add_option("FILE", building.file, "A CSV or JSON Lines file")->required();
  build.add_option("--key", building.key, "The column to index")->required();
  build.add_option("-o,--output", building.output, "The index to write")->required();
  const auto set_format = [format = &building.format](const std::string& name) {
    *format = name == "idmap" ? KeyIndexFormat::idmap : KeyIndexFormat::compactindex;
  };
  build.add_option_function<std::string>("--format", set_format, "idmap allows repeated keys")
      ->check(CLI::IsMember({"compactindex", "idmap"}));

  const auto [get, getting] =
      add_command<KeysGetCommand>(keys, "get", "Print the records that have these keys", chosen);
  get.add_option("INDEX", getting.index, "What keys build wrote")->required();
  get.add_option("FILE", getting.file, "The file that it indexes")->required();
  get.add_option("KEY", getting.keys, "Put -- before any that start with a dash")->required();
}

/// The keys of `keys get` as they were given, because CLI11 reads one like [a,b] as a list.
std::vector<std::string> keys_as_given(std::vector<std::string> words) {
  constexpr std::ptrdiff_t kWordsBeforeKeys = 5;  // tamis keys get INDEX FILE
  if (const auto mark = std::ranges::find(words, "--"); mark != words.end()) words.erase(mark);
  return {words.begin() + kWordsBeforeKeys, words.end()};
}

void add_query_command(CLI::App& app, Command& chosen) {
  const auto added = add_command<QueryCommand>(
      app, "query", "Print the rows of a file that match a query", chosen);
  CLI::App& query = added.app;
  QueryCommand& command = added.arguments;
  query.footer(kQueryExamples);
  query.add_option("FILE", command.file, "A CSV or .tamis file, or - for CSV on standard input")
      ->required();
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
  add_threads(query, command.threads);
  query.add_flag("--timing", command.timing, "Report load and query time on standard error");
}

}  // namespace

Command parse_arguments(int count, const char* const* arguments) {
  CLI::App app{"Filters the rows of a data file.", "tamis"};
  app.set_version_flag("--version", "tamis " TAMIS_VERSION);
  // With a minimum of one, CLI11 would not name a misspelt command.
  app.require_subcommand(0, 1);
  Command command;
  add_query_command(app, command);
  add_file_commands(app, command);
  add_keys_commands(app, command);

  try {
    app.parse(count, arguments);
  } catch (const CLI::CallForHelp&) {
    return ShowText{app.help()};
  } catch (const CLI::CallForVersion& version) {
    return ShowText{std::string{version.what()} + '\n'};
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    const std::string name = chosen.empty() ? "" : chosen.front()->get_name() + ' ';
    throw UsageError(std::string{error.what()} + "\nSee tamis " + name + "--help.");
  }
  if (app.get_subcommands().empty()) {
    throw UsageError("expected a command, as in: tamis query FILE QUERY\nSee tamis --help.");
  }
  if (auto* get = std::get_if<KeysGetCommand>(&command)) {
    get->keys = keys_as_given({arguments, arguments + count});
  }
  return command;
}

}  // namespace tamis::cli
