// The only file that includes CLI11, which is slow to compile.
#include "arguments.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string_view>

#include <CLI/CLI.hpp>

#include <tamis/front_end.h>

namespace tamis::cli {
namespace {

using Words = std::vector<std::string>;

constexpr const char* kQueryExamples = R"text(Examples:
  tamis query flights.csv "origin = 'SFO' and delay > 60" --order-by 'delay desc' --limit 10
  tamis query flights.csv "date between '2001-03-01' and '2001-03-08'" --count
  tamis query jan.csv.gz feb.csv.zip --group-by origin --mean delay
  tamis query flights.csv "delay / distance > 0.5" --group-by "month(date)" --median delay
  tamis query quakes.json "properties.mag > 4" --select id,properties.place -o strong.csv
  head -1000 flights.csv | tamis query - "destination in ('JFK', 'LGA')" --rows)text";

constexpr const char* kDataFiles =
    "CSV, TSV, JSON or JSON Lines, compressed or not; - is standard input";
constexpr const char* kReadingGroup = "Reading (each is found from the file unless given)";

// CLI11 gives meanings of its own to words such as `++`, `%%`, `{}`, `[a,b]` and the names of
// commands. So each value reaches it behind this byte, which the callbacks remove.
constexpr char kShield = '\x01';

std::string unshielded(const std::string& word) {
  return word.substr(word.starts_with(kShield) ? 1 : 0);
}

CLI::Option* add_text(CLI::App& app, const std::string& name, const std::string& type,
                      const std::string& help,
                      const std::function<void(const std::string&)>& take) {
  const auto take_all = [take](const Words& values) {
    for (const std::string& value : values) take(unshielded(value));
    return true;
  };
  return app.add_option(name, take_all, help)->type_name(type);
}

CLI::Option* add_repeated(CLI::App& app, const std::string& name, const std::string& type,
                          const std::string& help,
                          const std::function<void(const std::string&)>& take) {
  return add_text(app, name, type, help, take)->take_all();
}

CLI::Option* add_word(CLI::App& app, const std::string& name, std::string& word,
                      const std::string& help) {
  return add_text(app, name, "TEXT", help, [&word](const std::string& given) { word = given; });
}

/// A positional argument that takes one word or more.
void add_words(CLI::App& app, const std::string& name, Words& words, const std::string& help) {
  add_repeated(app, name, "TEXT", help,
               [&words](const std::string& word) { words.push_back(word); })
      ->expected(1, -1)
      ->allow_extra_args()
      ->required();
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
    if (equal_ignoring_case(word, name)) return choice;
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
                      "one character, tab or blanks");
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
  const auto set_delimiter = [&reading](const std::string& word) {
    reading.blanks = equal_ignoring_case(word, "blanks");
    reading.delimiter = reading.blanks ? ' ' : delimiter_of(word);
  };
  for (CLI::Option* option : {
           add_text(app, "--delimiter", "C",
                    "The character between cells, tab, or blanks for any run of them",
                    set_delimiter),
           add_word(app, "--comment", reading.comment, "Pass over lines that start with this"),
           add_repeated(app, "--null", "WORD", "A word that means a missing value; may be repeated",
                        [&reading](const std::string& word) { reading.nulls.push_back(word); }),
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
           app.add_flag("--union-by-name", reading.union_by_name,
                        "The files may differ in their columns"),
           add_repeated(app, "--type", "A=TYPE", "text, integer, number, boolean or date",
                        [&reading](const std::string& text) {
                          reading.types.push_back(declaration_of(text));
                        }),
       }) {
    option->group(kReadingGroup);
  }
}

void add_time_zone(CLI::App& app, std::string& zone) {
  add_word(app, "--time-zone", zone,
           "For calendar functions, and the query's times without an offset (default: UTC)")
      ->type_name("ZONE");
}

/// Takes the format from the output's name, unless one is given.
void settle_output(Request& request, bool has_format) {
  if (request.output == "-" || request.output == "/dev/stdout") request.output.reset();
  if (!request.output) return;
  if (request.output->empty()) throw CLI::ValidationError("--output", "expected a file's path");
  const std::string ending = std::filesystem::path{*request.output}.extension().string();
  for (const char* other : {".gz", ".zip", ".zst", ".xz", ".bz2", ".parquet", ".arrow", ".xlsx"}) {
    if (equal_ignoring_case(ending, other))
      throw CLI::ValidationError("--output",
                                 "tamis writes no " + ending + " files; use text or .tamis");
  }
  if (equal_ignoring_case(ending, ".tamis")) {
    if (has_format || request.rows || request.explain || (request.count && !request.summarises()))
      throw CLI::ValidationError("--output", "a .tamis file takes rows or groups, and no --format");
    request.format = Format::tamis;
  }
  using enum Format;
  for (const auto& [name, format] : {std::pair{".csv", csv},
                                     {".tsv", tsv},
                                     {".md", markdown},
                                     {".json", json},
                                     {".jsonl", jsonl},
                                     {".ndjson", jsonl}}) {
    if (!has_format && equal_ignoring_case(ending, name)) request.format = format;
  }
}

void add_request_options(CLI::App& app, Request& request) {
  auto* count = app.add_flag("--count", request.count, "Print how many rows match");
  auto* rows = app.add_flag("--rows", request.rows, "Print the matching row numbers, from 0");
  auto* explain =
      app.add_flag("--explain", request.explain, "Print the steps that the query takes");
  auto* select =
      add_list(app, "--select", request.select, "Print only these columns or expressions");
  auto* order = add_list(app, "--order-by", request.order_by,
                         "Order the rows or groups; missing values come last")
                    ->type_name("'A desc,B'");
  add_number<std::size_t>(app, "--limit", request.limit, "Print at most N rows or groups");
  add_number<std::size_t>(app, "--offset", request.offset, "Pass over the first N");
  auto* after = add_text(app, "--after", "CURSOR",
                         "Go on from an earlier page, or from `start`, and note the next cursor",
                         [&request](const std::string& cursor) { request.after = cursor; });
  std::vector<CLI::Option*> summarising{
      add_list(app, "--group-by", request.group_by, "Count the matches for each value")};
  using enum Aggregate::Function;
  const auto add_aggregate = [&](const char* name, Aggregate::Function function,
                                 const std::string& what, bool takes_fractions = false) {
    // Each use comes whole, since the fractions of `--quantile` go with its names.
    const auto take = [&request, function, takes_fractions](const Words& values) {
      for (const std::string& value : values) {
        if (takes_fractions && &value != values.data()) {
          request.aggregates.back().names += ',' + unshielded(value);
        } else {
          request.aggregates.push_back({function, unshielded(value), takes_fractions});
        }
      }
      return true;
    };
    summarising.push_back(
        app.add_option(name, take, "Print the " + what + ", overall or for each group")
            ->type_name(takes_fractions ? "A,0.9" : "A")
            ->take_all()
            ->expected(1, -1)
            ->allow_extra_args()
            ->trigger_on_parse());
  };
  add_aggregate("--sum", sum, "sum");
  add_aggregate("--min", min, "min");
  add_aggregate("--max", max, "max");
  add_aggregate("--mean", mean, "mean");
  add_aggregate("--median", quantile, "median");
  add_aggregate("--quantile", quantile, "value that this share lies below", true);
  add_aggregate("--count-distinct", count_distinct, "number of different values");
  summarising.push_back(
      add_text(app, "--having", "QUERY", "Keep only some groups, as in 'count > 5 and mean(A) < 2'",
               [&request](const std::string& filter) { request.having = filter; }));
  add_time_zone(app, request.time_zone);
  auto* format =
      add_text(app, "--format", "FORMAT", "table (the default), csv, tsv, markdown, json or jsonl",
               [&request](const std::string& word) {
                 using enum Format;
                 request.format = choose<Format>("--format", word,
                                                 {{"table", table},
                                                  {"csv", csv},
                                                  {"tsv", tsv},
                                                  {"markdown", markdown},
                                                  {"json", json},
                                                  {"jsonl", jsonl}},
                                                 "table, csv, tsv, markdown, json or jsonl");
               });
  add_text(app, "-o,--output", "FILE",
           "Write to this file, in the format that its name ends in, which may be .tamis",
           [&request](const std::string& path) { request.output = path; });
  app.add_flag_callback(
      "--no-formula-guard", [&request] { request.guards_formulas = false; },
      "In CSV and TSV, put no ' before text that starts with = + - or @");

  // Checked here, since CLI11's own exclusions would fill the help.
  app.parse_complete_callback([=, &request] {
    settle_output(request, format->count() != 0);
    const auto refuse_both = [](const CLI::Option* a, const CLI::Option* b) {
      if (*a && *b) throw CLI::ExcludesError(a->get_name(), b->get_name());
    };
    refuse_both(count, rows);
    refuse_both(count, explain);
    refuse_both(rows, explain);
    refuse_both(rows, select);
    for (const CLI::Option* one_line : {count, explain}) {
      refuse_both(one_line, select);
      refuse_both(one_line, after);
    }
    if (*order && !*summarising.front()) {
      for (const CLI::Option* one_line : summarising) refuse_both(one_line, order);
      for (const CLI::Option* one_line : {count, explain}) refuse_both(one_line, order);
    }
    for (const CLI::Option* summary : summarising) {
      for (const CLI::Option* other : {rows, explain, select, after}) refuse_both(summary, other);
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
  add_words(query, "FILE", asking.files, std::string{kDataFiles} + "; or one .tamis file");
  add_word(query, "QUERY", asking.request.query, "A filter; without one, every row matches");
  add_request_options(query, asking.request);
  query.add_flag("--timing", asking.timing, "Report load and query time on standard error");
  add_reading_options(query, asking.reading);

  const auto [shell, exploring] = add_command<ShellCommand>(
      app, "shell", "Load a file once, then answer many queries",
      "Example:\n  tamis shell flights.csv\n  tamis> delay > 60 --group-by origin --limit 5",
      chosen);
  add_words(shell, "FILE", exploring.files, "Data files, or one .tamis file");
  add_time_zone(shell, exploring.time_zone);
  add_reading_options(shell, exploring.reading);

  const auto [build, building] = add_command<BuildCommand>(
      app, "build", "Index data files into a .tamis file",
      "Example:\n  tamis build flights.csv -o flights.tamis --on origin,delay", chosen);
  add_words(build, "FILE", building.files, kDataFiles);
  add_word(build, "-o,--output", building.output, "The .tamis file to write")->required();
  add_list(build, "--on", building.indexed, "Index only these; the rest can still be queried");
  add_list(build, "--composite", building.composites,
           "Index these together, for = on A with a range or order on B; may be repeated");
  add_reading_options(build, building.reading);

  const auto [info, shown] = add_command<InfoCommand>(
      app, "info", "List a file's attributes, with their types and a profile of their values",
      "Example:\n  tamis info flights.csv", chosen);
  add_words(info, "FILE", shown.files, "Data files, or one .tamis file");
  add_reading_options(info, shown.reading);

  const auto [verify, checked] =
      add_command<VerifyCommand>(app, "verify", "Check every byte of a .tamis file",
                                 "Example:\n  tamis verify flights.tamis", chosen);
  add_word(verify, "FILE", checked.file, "A .tamis file")->required();
}

void add_keys_commands(CLI::App& app, Command& chosen) {
  constexpr const char* kExamples =
      "Examples:\n  tamis keys build airports.csv --key iata -o airports.idx\n"
      "  tamis keys get airports.idx airports.csv SFO JFK";
  CLI::App& keys = *app.add_subcommand("keys", "Find records of a flat file by key");
  keys.require_subcommand(1, 1)->footer(kExamples);

  const auto [build, building] = add_command<KeysBuildCommand>(
      keys, "build", "Index one column by byte offset", kExamples, chosen);
  add_word(build, "FILE", building.file, "A data file")->required();
  add_word(build, "--key", building.key, "The column to index")->required();
  add_word(build, "-o,--output", building.output, "The index to write")->required();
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
  add_word(get, "INDEX", getting.index, "What keys build wrote")->required();
  add_word(get, "FILE", getting.file, "The file that it indexes")->required();
  add_words(get, "KEY", getting.keys, "Put -- before any that look like an option");
  add_layout_options(get, getting.reading);
}

/// The option that a word such as `--limit`, `--limit=5` or `-oout` names, if any.
const CLI::Option* option_in(const CLI::App& command, const std::string& word) {
  if (word.size() < 2 || word.front() != '-') return nullptr;
  if (word[1] == '-') return command.get_option_no_throw(word.substr(0, word.find('=')));
  const CLI::Option* option = command.get_option_no_throw(word.substr(0, 2));
  return option != nullptr && (word.size() == 2 || option->get_expected_min() > 0) ? option
                                                                                   : nullptr;
}

/// Whether a word that names no option is more likely a misspelt one than a value.
bool looks_like_option(const CLI::App& command, const std::string& word) {
  if (word.size() < 2 || word.front() != '-') return false;
  if (word[1] == '-') return true;
  // A key may be anything, and a query may start with a minus sign.
  return command.get_option_no_throw("KEY") == nullptr &&
         word.find_first_of(" <>=") == std::string::npos;
}

/// The words as CLI11 wants them: last first, and with every value behind `kShield`.
Words reversed_and_shielded(const CLI::App& app, const Words& words) {
  Words out;
  const CLI::App* command = &app;
  auto word = words.begin();
  for (; word != words.end() && !command->get_subcommands({}).empty(); ++word) {
    out.push_back(*word);
    const auto named = command->get_subcommands(
        [&word](const CLI::App* subcommand) { return subcommand->check_name(*word); });
    if (!named.empty()) command = named.front();
  }
  const CLI::Option* last_option = nullptr;
  for (; word != words.end() && *word != "--"; ++word) {
    const CLI::Option* option = option_in(*command, *word);
    if (option == nullptr) {
      out.push_back(looks_like_option(*command, *word) ? *word : kShield + *word);
      continue;
    }
    last_option = option;
    const bool is_long = word->starts_with("--");
    const std::size_t name_size = is_long ? word->find('=') : 2;
    if (option->get_expected_min() == 0) {
      out.push_back(*word);
    } else if (name_size < word->size()) {
      out.push_back(word->substr(0, name_size));
      out.push_back(kShield + word->substr(name_size + (is_long ? 1 : 0)));
    } else {
      out.push_back(*word);
      if (word + 1 != words.end()) out.push_back(kShield + *++word);
    }
  }
  if (word != words.end()) {
    // It ends the values of `--sum a b`. Anywhere else CLI11 might take it to end the command.
    if (last_option != nullptr && last_option->get_allow_extra_args()) out.push_back(*word);
    while (++word != words.end()) out.push_back(kShield + *word);
  }
  std::ranges::reverse(out);
  return out;
}

std::string message_of(const CLI::ParseError& error) {
  std::string message = error.what();
  std::erase(message, kShield);
  return message;
}

/// A word that reads as a query, such as `true` or `user.active`, is one even if a file has that
/// name, unless it ends as the names of data files do.
bool is_last_file(const std::string& word) {
  if (std::error_code ignored; !std::filesystem::exists(word, ignored)) return word == "-";
  const std::string ending = std::filesystem::path{word}.extension().string();
  for (const char* known : {".csv", ".tsv", ".txt", ".dat", ".log", ".json", ".jsonl", ".ndjson",
                            ".gz", ".zip", ".zst", ".xz", ".bz2", ".tamis"}) {
    if (equal_ignoring_case(ending, known)) return true;
  }
  try {
    static_cast<void>(parse(word));
    return false;
  } catch (const QueryError&) {
    return true;
  }
}

void take_query(QueryCommand& command) {
  command.request.query = "true";
  if (command.files.size() > 1 && !is_last_file(command.files.back())) {
    command.request.query = std::move(command.files.back());
    command.files.pop_back();
  }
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
  // Declaring them takes a good part of the time of a quick query.
  if (count < 2 || std::string_view{arguments[1]} != "query") add_keys_commands(app, command);

  try {
    app.parse(reversed_and_shielded(app, {arguments + std::min(count, 1), arguments + count}));
  } catch (const CLI::CallForHelp&) {
    return ShowText{app.help()};
  } catch (const CLI::CallForVersion& version) {
    return ShowText{std::string{version.what()} + '\n'};
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    const std::string name = chosen.empty() ? "" : chosen.front()->get_name() + ' ';
    throw UsageError(message_of(error) + "\nSee tamis " + name + "--help.");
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
  try {
    app.parse(reversed_and_shielded(app, options));
  } catch (const CLI::ParseError& error) {
    throw UsageError(message_of(error));
  }
  return request;
}

}  // namespace tamis::cli
