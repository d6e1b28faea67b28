#include "line_editor.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <new>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <tamis/front_end.h>

#include "output.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

constexpr int kHistoryLines = 1000;

char* prompt(EditLine* /*editor*/) {
  static char text[] = "tamis> ";
  return text;
}

/// Empty if there is no home to keep it in.
std::string history_path() {
  const char* state = std::getenv("XDG_STATE_HOME");
  const char* home = std::getenv("HOME");
  if (state != nullptr && *state != '\0') return std::string{state} + "/tamis/history";
  return home != nullptr ? std::string{home} + "/.local/state/tamis/history" : "";
}

/// A bare name in a query is one that is printed back bare.
std::string as_in_query(const std::string& name) {
  const std::string condition = to_string(attr(name).is_null());
  return condition.substr(0, condition.rfind(" is null"));
}

/// The word, or the name from its opening quote on, that the text ends with. Nothing inside a text.
std::optional<std::string_view> last_word(std::string_view text) {
  char quote = 0;
  std::size_t start = 0;
  bool in_options = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    in_options |= quote == 0 && i == start && text.substr(i, 2) == "--";
    if (quote != 0) {
      if (text[i] == quote) std::tie(quote, start) = std::pair{'\0', i + 1};
    } else if (text[i] == '"' || (text[i] == '\'' && !in_options)) {
      std::tie(quote, start) = std::pair{text[i], i};
    } else if (std::string_view{" (),=<>!'"}.find(text[i]) != std::string_view::npos) {
      start = i + 1;
    }
  }
  if (quote == '\'') return std::nullopt;
  return text.substr(start);
}

bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

}  // namespace

LineEditor::LineEditor(std::vector<std::string> attributes, std::vector<std::string> words)
    : attributes_(std::move(attributes)),
      words_(std::move(words)),
      history_path_(history_path()),
      history_(history_init(), history_end),
      editor_(el_init("tamis", stdin, output_is_terminal() ? stdout : stderr, stderr), el_end) {
  if (!history_ || !editor_) throw std::bad_alloc();
  HistEvent event;
  history(history_.get(), &event, H_SETSIZE, kHistoryLines);
  history(history_.get(), &event, H_SETUNIQUE, 1);
  history(history_.get(), &event, H_LOAD, history_path_.c_str());
  EditLine* editor = editor_.get();
  el_set(editor, EL_EDITOR, "emacs");
  el_set(editor, EL_PROMPT, prompt);
  el_set(editor, EL_SIGNAL, 1);
  el_set(editor, EL_HIST, history, history_.get());
  el_set(editor, EL_CLIENTDATA, this);
  el_set(editor, EL_ADDFN, "complete", "Complete a name", on_tab);
  el_set(editor, EL_BIND, "^I", "complete", nullptr);
  el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor, EL_BIND, "\x1b[3~", "ed-delete-next-char", nullptr);
  el_source(editor, nullptr);
}

LineEditor::~LineEditor() {
  if (history_path_.empty()) return;
  std::error_code ignored;
  std::filesystem::create_directories(std::filesystem::path{history_path_}.parent_path(), ignored);
  HistEvent event;
  history(history_.get(), &event, H_SAVE, history_path_.c_str());
}

std::optional<std::string> LineEditor::read() {
  int count = 0;
  errno = 0;
  const char* typed = el_gets(editor_.get(), &count);
  if (typed == nullptr) {
    const bool was_interrupted = count < 0 && errno == EINTR;
    note("");
    return was_interrupted ? std::optional<std::string>{""} : std::nullopt;
  }
  std::string line{without_blanks(typed)};
  if (HistEvent event; !line.empty()) history(history_.get(), &event, H_ENTER, line.c_str());
  return line;
}

unsigned char LineEditor::on_tab(EditLine* editor, int /*key*/) {
  LineEditor* self = nullptr;
  el_get(editor, EL_CLIENTDATA, &self);
  try {
    return self->complete();
  } catch (const std::exception&) {
    return CC_ERROR;  // No exception may pass through libedit.
  }
}

unsigned char LineEditor::complete() {
  const LineInfo* line = el_line(editor_.get());
  const std::optional<std::string_view> word = last_word({line->buffer, line->cursor});
  if (!word) return CC_ERROR;
  const std::string_view start = word->substr(word->starts_with('"') ? 1 : 0);
  const auto starts_so = [&](std::string_view name) {
    return equal_ignoring_case(name.substr(0, start.size()), start);
  };
  std::vector<std::string> found;
  for (const std::string& name : attributes_) {
    // A name that would need escaping on the screen is not typed for anyone.
    if (starts_so(name) && escape_controls(name, Escapes::line) == name)
      found.push_back(as_in_query(name));
  }
  if (found.empty() && !start.empty())
    std::ranges::copy_if(words_, std::back_inserter(found), starts_so);
  if (found.empty()) return CC_ERROR;

  std::string shared = found.front() + ' ';
  for (const std::string& other : std::span{found}.subspan(1)) {
    std::size_t size = std::ranges::mismatch(shared, other).in1 - shared.begin();
    while (size > 0 && continues_character(shared[size])) --size;
    shared.resize(size);
  }
  if (shared.size() > word->size()) {
    el_deletestr(
        editor_.get(),
        static_cast<int>(std::ssize(*word) - std::ranges::count_if(*word, continues_character)));
    el_insertstr(editor_.get(), shared.c_str());
    return CC_REFRESH;
  }
  note(fmt::format("\n{}", fmt::join(found, "  ")));
  return CC_REDISPLAY;
}

}  // namespace tamis::cli
