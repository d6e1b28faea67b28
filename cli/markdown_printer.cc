#include "markdown_printer.h"

#include <algorithm>
#include <cctype>
#include <string_view>

#include "output.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

void add_markdown_cell(std::string_view text, std::string& line) {
  const auto is_alphanumeric_at = [text](std::size_t i) {
    return i < text.size() && std::isalnum(static_cast<unsigned char>(text[i])) != 0;
  };
  std::string cell;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i, 2) == "\r\n") continue;
    // Inside a word an underscore is plain, and a colon could only start the name of an emoji.
    const bool is_markup =
        std::string_view{"\\|*`[]<>&~$"}.find(text[i]) != std::string_view::npos ||
        (text[i] == '_' && !(is_alphanumeric_at(i - 1) && is_alphanumeric_at(i + 1))) ||
        (text[i] == ':' && !is_alphanumeric_at(i - 1) && is_alphanumeric_at(i + 1));
    if (is_markup) cell += '\\';
    cell += text[i] == '\n' || text[i] == '\r' ? "<br>" : text.substr(i, 1);
  }
  line.append("| ").append(escape_controls(cell, Escapes::line)) += ' ';
}

bool holds_numbers(const std::vector<ShownRow>& rows, std::size_t column) {
  const auto is_number = [column](const ShownRow& row) { return looks_like_number(row[column]); };
  const auto is_filled = [column](const ShownRow& row) { return !row[column].text.empty(); };
  return std::ranges::all_of(rows, is_number) && std::ranges::any_of(rows, is_filled);
}

}  // namespace

void MarkdownPrinter::print_rows(std::vector<ShownRow> rows) {
  std::string lines;
  if (!header_.empty()) {
    std::string rule;
    for (std::size_t i = 0; i < header_.size(); ++i) {
      add_markdown_cell(header_[i], lines);
      rule += holds_numbers(rows, i) ? "| --: " : "| --- ";
    }
    lines += "|\n" + rule + "|\n";
    header_.clear();
  }
  for (const ShownRow& row : rows) {
    for (const Shown& cell : row) add_markdown_cell(cell.text, lines);
    lines += "|\n";
  }
  print(lines);
}

}  // namespace tamis::cli
