// The only file that includes CLI11, which is slow to compile.
#include "arguments.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <span>

#include <CLI/CLI.hpp>

namespace tamis::cli {
namespace {

using Words = std::vector<std::string>;

constexpr const char* kQueryExamples = R"text(Examples:
  tamis query flights.csv "origin = 'SFO' and delay > 60" --order-by 'delay desc' --limit 10
  tamis query flights.csv "date between '2001-03-01' and '2001-03-08'" --count
  tamis query jan.csv.gz feb.csv.gz true --group-by origin --mean delay
  tamis query quakes.json "properties.mag > 4" --select id,properties.place --format csv
  xz -dc flights.csv.xz | tamis query - "destination in ('JFK', 'LGA')" --rows)text";

constexpr const char* kDataFiles =
    "CSV, TSV, JSON or JSON Lines, gzipped or not; - is standard input";
constexpr const char* kReadingGroup = "Reading (each is found from the file unless given)";

CLI::Option* add_text(CLI::App& app, const std::string& name, const std::string& type,
                      const std::string& help,
                      const std::function<void(const std::string&)>& take) {
  return app.add_option_function<std::string>(name, take, help)->type_name(type);
}

/// An option that may be repeated. Each value is taken whole: CLI11 would read [a,b] as a list.
CLI::Option* add_repeated(CLI::App& app, const std::string& name, const std::string& type,
                          const std::string& help,
                          const std::function<void(const std::string&)>& take) {
  const auto take_all = [take](const Words& values) {
    std::ranges::for_each(values, take);
    return true;
  };
  return app.add_option(name, take_all, help)->type_name(type)->take_all();
}

CLI::Option* add_list(CLI::App& app, const std::string& name, Words& lists,
                      const std::string& help) {
  return add_repeated(app, name, "A,B", help,
                      [&lists](const std::string& list) { lists.push_back(list); });
}

/// CLI11's own conversion reads 010 as eight, and wraps negative numbers around.
template <class Number, class Target>
CLI::Option* add_number(CLI::App& app, const std::string& name, Target& target,
                        const std::string& help) {
  return add_text(app, name, "N", help, [name, &target](const std::string& text) {
    Number number = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc{} || stop != end) {
      throw CLI::ValidationError(name, "expected a whole number from 0 to " +
                                           std::to_string(std::numeric_limits<Number>::max()) +
                                           " but found \"" + text + '"');
    }
    target = number;
  });
}

template <class Choice>
Choice choose(const std::string& option, const std::string& word,
              std::initializer_list<std::pair<const char*, Choice>> choices,
              const std::string& expected) {
  for (const auto& [name, choice] : choices) {
    if (CLI::detail::to_lower(word) == name) return choice;
  }
  throw CLI::ValidationError(option, "expected " + expected + " but found \"" + word + '"');
}

char delimiter_of(const std::string& word) {
  if (word.size() == 1) return word.front();
  return choose<char>("--delimiter", word,
                      {{"tab", '\t'},
                       {"\\t", '\t'},
                       {"comma", ','},
                       {"semicolon", ';'},
                       {"pipe", '|'},
                       {"space", ' '}},
                      "one character, or tab");
}

std::pair<std::string, ColumnType> declaration_of(const std::string& given) {
  const std::size_t mark = given.rfind('=');
  using enum ColumnType;
  return {given.substr(0, mark),
          choose<ColumnType>("--type", mark == std::string::npos ? "" : given.substr(mark + 1),
                             {{"text", text},
                              {"integer", integer},
                              {"int", integer},
                              {"number", number},
                              {"float", number},
                              {"boolean", boolean},
                              {"bool", boolean},
                              {"date", date}},
                             "a name, = and text, integer, number, boolean or date")};
}

/// The options that find a file's records.
void add_layout_options(CLI::App& app, ReadOptions& reading) {
  for (CLI::Option* option : {
           add_text(
               app, "--delimiter", "C", "The character between cells, or tab",
               [&reading](const std::string& word) { reading.delimiter = delimiter_of(word); }),
           add_text(app, "--encoding", "NAME", "Such as windows-1251 or shift_jis",
                    [&reading](const std::string& name) { reading.encoding = name; }),
           app.add_flag("--no-header", reading.no_header, "Name the columns column1, column2, ..."),
           add_number<std::size_t>(app, "--skip", reading.skip, "Lines above the table"),
           add_number<std::size_t>(app, "--footer", reading.footer,
                                   "Lines below it, not counting blank ones"),
           app.add_flag_function(
               "--quotes,!--no-quotes",
               [&reading](std::int64_t sign) { reading.quotes = sign > 0; },
               "Whether double quotes enclose cells"),
           app.add_flag("--pad-rows", reading.pad_rows, "A short row lacks its last cells"),
           add_text(app, "--records", "NAME", "The array that holds a JSON document's records",
                    [&reading](const std::string& name) { reading.records = name; }),
       }) {
    option->group(kReadingGroup);
  }
}

void add_reading_options(CLI::App& app, ReadOptions& reading) {
  add_number<unsigned>(app, "--threads", reading.threads,
                       "Use at most N threads (default: all cores)");
  add_layout_options(app, reading);
  const auto set_decimal = [&reading](const std::string& word) {
    reading.decimal =
        choose<char>("--decimal", word, {{"point", '.'}, {".", '.'}, {"comma", ','}, {",", ','}},
                     "point or comma");
  };
  for (CLI::Option* option : {
           add_text(app, "--decimal", "point|comma", "The decimal mark", set_decimal),
           add_text(app, "--date-format", "FORMAT", "dmy, mdy, ymd, or a pattern such as %d/%m/%Y",
                    [&reading](const std::string& format) { reading.date_format = format; }),
           add_repeated(app, "--type", "A=TYPE", "text, integer, number, boolean or date",
                        [&reading](const std::string& text) {
                          reading.types.push_back(declaration_of(text));
                        }),
       }) {
    option->group(kReadingGroup);
  }
}

void add_request_options(CLI::App& app, Request& request) {
  auto* count = app.add_flag("--count", request.count, "Print how many rows match");
  auto* rows = app.add_flag("--rows", request.rows, "Print the matching row numbers, from 0");
  auto* explain =
      app.add_flag("--explain", request.explain, "Print the steps that the query takes");
  auto* select = add_list(app, "--select", request.select, "Print only these columns");
  auto* order = add_list(app, "--order-by", request.order_by,
                         "Order the rows or groups; missing values come last")
                    ->type_name("'A desc,B'");
  add_number<std::size_t>(app, "--limit", request.limit, "Print at most N rows or groups");
  add_number<std::size_t>(app, "--offset", request.offset, "Pass over the first N");
  std::vector<CLI::Option*> summarising{
      add_list(app, "--group-by", request.group_by, "Count the matches for each value")};
  using enum Aggregate::Function;
  for (const auto& [name, function] :
       {std::pair{"sum", sum}, {"min", min}, {"max", max}, {"mean", mean}}) {
    const auto take = [&request, chosen = function](const std::string& names) {
      request.figures.push_back({chosen, names});
    };
    summarising.push_back(
        add_repeated(app, std::string{"--"} + name, "A",
                     std::string{"Print the "} + name + ", overall or for each group", take)
            ->expected(1, -1)
            ->allow_extra_args()
            ->trigger_on_parse());
  }
  add_text(app, "--format", "FORMAT", "table (the default), csv, json or jsonl",
           [&request](const std::string& word) {
             using enum Format;
             request.format =
                 choose<Format>("--format", word,
                                {{"table", table}, {"csv", csv}, {"json", json}, {"jsonl", jsonl}},
                                "table, csv, json or jsonl");
           });
  app.add_flag_callback(
      "--no-formula-guard", [&request] { request.guards_formulas = false; },
      "In CSV, put no ' before text that starts with = + - or @");

  // Checked here, since CLI11's own exclusions would fill the help.
  app.parse_complete_callback([=] {
    const auto refuse_both = [](const CLI::Option* a, const CLI::Option* b) {
      if (*a && *b) throw CLI::ExcludesError(a->get_name(), b->get_name());
    };
    refuse_both(count, rows);
    refuse_both(count, explain);
    refuse_both(rows, explain);
    refuse_both(rows, select);
    for (const CLI::Option* one_line : {count, explain}) refuse_both(one_line, select);
    if (*order && !*summarising.front()) {
      for (const CLI::Option* one_line : summarising) refuse_both(one_line, order);
      for (const CLI::Option* one_line : {count, explain}) refuse_both(one_line, order);
    }
    for (const CLI::Option* summary : summarising) {
      for (const CLI::Option* other : {rows, explain, select}) refuse_both(summary, other);
    }
  });
}

template <class Arguments>
struct Subcommand {
  CLI::App& app;
  Arguments& arguments;
};

/// Adds a subcommand that, if it is given, leaves its arguments in `chosen`.
template <class Arguments>
Subcommand<Arguments> add_command(CLI::App& parent, const char* name, const char* help,
                                  const char* examples, Command& chosen) {
  const auto arguments = std::make_shared<Arguments>();
  CLI::App& app = *parent.add_subcommand(name, help)->footer(examples);
  app.final_callback([arguments, &chosen] { chosen = *arguments; });
  return {app, *arguments};
}

void add_data_commands(CLI::App& app, Command& chosen) {
  const auto [query, asking] = add_command<QueryCommand>(
      app, "query", "Print the rows of a file that match a query", kQueryExamples, chosen);
  // CLI11 gives every word to the first of these; see `take_query`.
  query.add_option("FILE", asking.files, std::string{kDataFiles} + "; or one .tamis file")
      ->required();
  query.add_option("QUERY", asking.request.query, "A filter; true matches every row");
  add_request_options(query, asking.request);
  query.add_flag("--timing", asking.timing, "Report load and query time on standard error");
  add_reading_options(query, asking.reading);

  const auto [shell, exploring] = add_command<ShellCommand>(
      app, "shell", "Load a file once, then answer many queries",
      "Example:\n  tamis shell flights.csv\n  tamis> delay > 60 --group-by origin --limit 5",
      chosen);
  shell.add_option("FILE", exploring.files, "Data files, or one .tamis file")->required();
  add_reading_options(shell, exploring.reading);

  const auto [build, building] = add_command<BuildCommand>(
      app, "build", "Index data files into a .tamis file",
      "Example:\n  tamis build flights.csv -o flights.tamis --on origin,delay", chosen);
  build.add_option("FILE", building.files, kDataFiles)->required();
  build.add_option("-o,--output", building.output, "The .tamis file to write")->required();
  add_list(build, "--on", building.indexed, "Index only these; the rest can still be queried");
  add_reading_options(build, building.reading);

  const auto [info, shown] =
      add_command<InfoCommand>(app, "info", "List a file's attributes and their types",
                               "Example:\n  tamis info flights.csv", chosen);
  info.add_option("FILE", shown.files, "Data files, or one .tamis file")->required();
  add_reading_options(info, shown.reading);

  const auto [verify, checked] =
      add_command<VerifyCommand>(app, "verify", "Check every byte of a .tamis file",
                                 "Example:\n  tamis verify flights.tamis", chosen);
  verify.add_option("FILE", checked.file, "A .tamis file")->required();
}

void add_keys_commands(CLI::App& app, Command& chosen) {
  constexpr const char* kExamples =
      "Examples:\n  tamis keys build airports.csv --key iata -o airports.idx\n"
      "  tamis keys get airports.idx airports.csv SFO JFK";
  CLI::App& keys = *app.add_subcommand("keys", "Find records of a flat file by key");
  keys.require_subcommand(1, 1)->footer(kExamples);

  const auto [build, building] = add_command<KeysBuildCommand>(
      keys, "build", "Index one column by byte offset", kExamples, chosen);
  build.add_option("FILE", building.file, "A data file")->required();
  build.add_option("--key", building.key, "The column to index")->required();
  build.add_option("-o,--output", building.output, "The index to write")->required();
  add_text(build, "--format", "FORMAT", "compactindex (the default), or idmap for repeated keys",
           [format = &building.format](const std::string& word) {
             using enum KeyIndexFormat;
             *format = choose<KeyIndexFormat>("--format", word,
                                              {{"compactindex", compactindex}, {"idmap", idmap}},
                                              "compactindex or idmap");
           });
  add_layout_options(build, building.reading);

  const auto [get, getting] = add_command<KeysGetCommand>(
      keys, "get", "Print the records that have these keys", kExamples, chosen);
  get.add_option("INDEX", getting.index, "What keys build wrote")->required();
  get.add_option("FILE", getting.file, "The file that it indexes")->required();
  get.add_option("KEY", getting.keys, "Put -- before any that start with a dash")->required();
  add_layout_options(get, getting.reading);
}

// CLI11 reads a word such as [a,b] as a list. So a leading bracket is hidden from it behind a byte
// that no argument can hold.

Words reversed_and_shielded(Words words) {
  for (std::string& word : words) {
    if (word.starts_with('[')) word.insert(0, 1, '\0');
  }
  std::ranges::reverse(words);
  return words;
}

void unshield_options(CLI::App& app) {
  for (CLI::Option* option : app.get_options()) {
    option->transform(
        [](const std::string& word) { return word.substr(word.starts_with('\0') ? 1 : 0); });
  }
  for (CLI::App* command : app.get_subcommands({})) unshield_options(*command);
}

void take_query(QueryCommand& command) {
  if (command.files.size() < 2)
    throw UsageError(
        "expected a query after the file; true matches every row\nSee tamis query --help.");
  command.request.query = std::move(command.files.back());
  command.files.pop_back();
  // An unquoted query falls apart into several words, of which only the last is taken for it.
  for (const std::string& file : std::span{command.files}.subspan(1)) {
    std::error_code ignored;
    if (file == "-" || std::filesystem::exists(file, ignored) ||
        file.find_first_of("./") != std::string::npos)
      continue;
    throw UsageError(
        "there is no file \"" + file +
        "\"; if it is part of the query, put the whole query in quotes\nSee tamis query --help.");
  }
}

}  // namespace

Command parse_arguments(int count, const char* const* arguments) {
  CLI::App app{"Filters, orders and sums up the rows of data files.", "tamis"};
  app.set_version_flag("--version", "tamis " TAMIS_VERSION);
  app.footer(kQueryExamples);
  // With a minimum of one, CLI11 would not name a misspelt command.
  app.require_subcommand(0, 1);
  Command command;
  add_data_commands(app, command);
  add_keys_commands(app, command);
  unshield_options(app);

  try {
    app.parse(reversed_and_shielded({arguments + std::min(count, 1), arguments + count}));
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
  if (auto* query = std::get_if<QueryCommand>(&command)) take_query(*query);
  if (const auto* shell = std::get_if<ShellCommand>(&command);
      shell && std::ranges::count(shell->files, "-") != 0) {
    throw UsageError("the shell reads queries from standard input, so its data must be in a file");
  }
  return command;
}

Request parse_request(const std::vector<std::string>& options) {
  Request request;
  CLI::App app;
  app.set_help_flag();
  add_request_options(app, request);
  unshield_options(app);
  try {
    app.parse(reversed_and_shielded(options));
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  return request;
}

}  // namespace tamis::cli
