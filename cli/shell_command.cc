#include "shell_command.h"

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <optional>
#include <string_view>

#include <fmt/core.h>
#include <unistd.h>

#include <tamis/front_end.h>

#include "answer.h"
#include "index_commands.h"
#include "line_editor.h"
#include "output.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

constexpr std::size_t kRowsOnScreen = 20;

constexpr std::string_view kShellHelp =
    R"text(Type a query, then any options of `tamis query` that shape an answer:
  origin = 'SFO' and delay > 60 --order-by delay desc --limit 5
  delay > 0 --group-by origin --mean delay
  delay / distance > 0.5 --group-by month(date) --median delay --having count > 100
  --count
  delay > 180 -o late.csv
.info lists the attributes, and .quit or Ctrl-D leaves. Tab completes names.
)text";

const std::vector<std::string> kShellWords{".help",      ".info",
                                           ".quit",      "--count",
                                           "--rows",     "--explain",
                                           "--select",   "--order-by",
                                           "--limit",    "--offset",
                                           "--after",    "--group-by",
                                           "--sum",      "--min",
                                           "--max",      "--mean",
                                           "--format",   "between",
                                           "like",       "missing",
                                           "null",       "ilike",
                                           "matches",    "--median",
                                           "--quantile", "--count-distinct",
                                           "--having",   "--time-zone",
                                           "--output"};

/// Whether it starts with `-o` and a path, rather than with the subtraction of an attribute `o`.
bool starts_with_output(std::string_view text) {
  if (!text.starts_with("-o ")) return false;
  text = without_blanks(text.substr(3));
  const std::string_view word = text.substr(0, text.find(' '));
  const auto is_it = [word](std::string_view other) { return equal_ignoring_case(word, other); };
  return word.find_first_of("<>=!+-*%),") != 0 &&
         std::ranges::none_of(
             std::array{"", "/", "and", "or", "in", "is", "not", "between", "asc", "desc"}, is_it);
}

/// Where the first option that starts a word outside quotes is.
std::size_t start_of_options(std::string_view line) {
  char quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (quote == 0 && (i == 0 || line[i - 1] == ' ') &&
        (line.substr(i, 2) == "--" || starts_with_output(line.substr(i))))
      return i;
    if (line[i] == quote) {
      quote = 0;
    } else if (quote == 0 && (line[i] == '\'' || line[i] == '"')) {
      quote = line[i];
    }
  }
  return line.size();
}

/// Each option, and its value: all up to the next option, less any single quotes around it.
std::vector<std::string> option_words(std::string_view rest) {
  std::vector<std::string> words;
  while (!rest.empty()) {
    const std::string_view option = rest.substr(0, 1 + start_of_options(rest.substr(1)));
    rest.remove_prefix(option.size());
    const std::size_t end = std::min(option.size(), option.find_first_of(" ="));
    words.emplace_back(option.substr(0, end));
    std::string_view value = without_blanks(option.substr(std::min(option.size(), end + 1)));
    if (value.size() >= 2 && value.front() == '\'' && value.back() == '\'')
      value = value.substr(1, value.size() - 2);
    if (!value.empty()) words.emplace_back(value);
  }
  return words;
}

void answer_line(std::string_view line, Dataset& data, const ShellCommand& command) {
  if (line.ends_with(';')) line.remove_suffix(1);
  const std::size_t cut = start_of_options(line);
  Request request = parse_request(option_words(line.substr(cut)));
  if (request.time_zone.empty()) request.time_zone = command.time_zone;
  if (const char* home = std::getenv("HOME");
      home != nullptr && request.output && request.output->starts_with("~/"))
    request.output->replace(0, 1, home);
  check_output(request, command.files);
  if (!request.limit && !request.rows && !request.output && request.format == Format::table &&
      output_is_terminal()) {
    request.limit = kRowsOnScreen;
  }
  Timings timings;
  interrupted = false;
  answer(request, cut == 0 ? Query{} : parse(line.substr(0, cut)), data, command.reading.threads,
         timings);
  flush_output();
  note(fmt::format("{:.3f} ms", timings.answering.milliseconds()));
}

/// Without SA_RESTART, so that an interrupt also ends the wait for a key.
void catch_interrupts() {
  struct sigaction action = {};
  action.sa_handler = [](int /*signal*/) { interrupted = true; };
  sigaction(SIGINT, &action, nullptr);
}

std::optional<std::string> read_piped_line() {
  std::string line;
  if (!std::getline(std::cin, line)) return std::nullopt;
  return std::string{without_blanks(line)};
}

}  // namespace

void run(const ShellCommand& command) {
  static_cast<void>(format_in_zone({}, command.time_zone));  // Refuses it before reading.
  Stopwatch loading;
  Dataset data = loading.time(
      [&] { return Dataset{command.files, command.reading, Dataset::Reading::whole}; });
  const FrozenTable table = loading.time([&] { return data.load_all(); });
  std::optional<LineEditor> editor;
  if (isatty(STDIN_FILENO) != 0) {
    note(fmt::format("{} rows and {} attributes, loaded in {:.0f} ms. Type a query, or .help.",
                     table.size(), table.fields().size(), loading.milliseconds()));
    catch_interrupts();
    editor.emplace(data.names(), kShellWords);
  }

  std::size_t failures = 0;
  const auto fail = [&](const std::exception& error) {
    std::clearerr(stdout);  // An interrupt may have cut a write short.
    note(fmt::format("error: {}", error.what()));
    ++failures;
  };
  while (const std::optional<std::string> line = editor ? editor->read() : read_piped_line()) {
    if (*line == ".quit" || *line == ".exit" || *line == "quit" || *line == "exit") break;
    try {
      if (*line == ".info") {
        print_attributes(table);
      } else if (*line == ".help" || *line == "help" || *line == "--help") {
        print(kShellHelp);
      } else if (!line->empty()) {
        answer_line(*line, data, command);
      }
      flush_output();
    } catch (const Error& error) {
      fail(error);
    } catch (const UsageError& error) {
      fail(error);
    }
  }
  if (failures != 0 && !editor) throw Error(fmt::format("{} of the lines failed", failures));
}

}  // namespace tamis::cli
