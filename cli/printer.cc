#include "printer.h"

#include <utility>

#include "markdown_printer.h"
#include "output.h"
#include "table_printer.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

class CsvPrinter final : public Printer {
 public:
  CsvPrinter(const std::vector<std::string>& header, char delimiter, bool guards_formulas)
      : delimiter_(delimiter),
        // The other delimiters are quoted too, for readers that divide at those. Where there are
        // tabs, none does.
        quoted_(delimiter == '\t' && header.size() > 1 ? "\t\"\r\n" : ",;|\t\"\r\n"),
        guards_formulas_(guards_formulas) {
    ShownRow names;
    for (const std::string& name : header) names.push_back({Shown::Kind::text, name});
    add_row(names);
    is_at_header_ = false;
  }

  void print_rows(std::vector<ShownRow> rows) override {
    for (const ShownRow& row : rows) add_row(row);
    print(std::exchange(lines_, {}));
  }

 private:
  void add_row(const ShownRow& row) {
    if (row.empty()) return;
    const std::size_t start = lines_.size();
    for (const Shown& cell : row) {
      if (&cell != row.data()) lines_ += delimiter_;
      if (cell.kind != Shown::Kind::null) add_cell(cell);
    }
    // Most readers pass over an empty line, and some over one of commas alone.
    if (lines_.size() - start < row.size()) lines_.insert(start, "\"\"");
    lines_ += '\n';
  }

  void add_cell(const Shown& cell) {
    std::string text = escapes_ ? escape_controls(cell.text, Escapes::line) : cell.text;
    if (guards_formulas_ && cell.kind == Shown::Kind::text && runs_as_formula(cell.text)) {
      text.insert(0, 1, '\'');
    }
    if (!needs_quotes(text)) {
      lines_ += text;
      return;
    }
    lines_ += '"';
    for (const char byte : text) lines_.append(byte == '"' ? 2 : 1, byte);
    lines_ += '"';
  }

  bool needs_quotes(std::string_view text) const {
    if (text.find_first_of(quoted_) != std::string::npos) return true;
    if (without_blanks(text) != text || text == "\\N") return true;
    if (!lines_.empty() && !lines_.ends_with('\n')) return false;
    // A line could be taken for a comment or a new file, and the first for JSON or Markdown.
    return text.starts_with('#') || text.starts_with("\uFEFF") ||
           (is_at_header_ && text.find_first_of("[{`") == 0);
  }

  char delimiter_;
  std::string_view quoted_;
  bool guards_formulas_;
  bool is_at_header_ = true;
  bool escapes_ = output_is_terminal();
  std::string lines_;
};

/// One object a line, in an array or not.
class JsonPrinter final : public Printer {
 public:
  JsonPrinter(std::vector<std::string> header, bool in_array)
      : keys_(std::move(header)), in_array_(in_array) {
    for (std::string& key : keys_) key = json_string(key) + ':';
  }

  void print_rows(std::vector<ShownRow> rows) override {
    std::string lines;
    for (const ShownRow& row : rows) {
      if (in_array_) lines += std::exchange(started_, true) ? ",\n" : "[\n";
      lines += '{';
      for (std::size_t i = 0; i < row.size(); ++i) {
        if (row[i].kind == Shown::Kind::absent) continue;
        if (!lines.ends_with('{')) lines += ',';
        (lines += keys_[i]) += json_of(row[i]);
      }
      lines += in_array_ ? "}" : "}\n";
    }
    print(lines);
  }

  void finish() override {
    if (in_array_) print(started_ ? "\n]\n" : "[]\n");
  }

 private:
  std::vector<std::string> keys_;
  bool in_array_;
  bool started_ = false;
};

}  // namespace

std::unique_ptr<Printer> make_printer(const Request& request, std::vector<std::string> header) {
  if (request.format == Format::json || request.format == Format::jsonl) {
    return std::make_unique<JsonPrinter>(std::move(header), request.format == Format::json);
  }
  // With no columns CSV is nothing at all, where a table would be blank lines.
  if (request.format == Format::csv || request.format == Format::tsv || header.empty()) {
    return std::make_unique<CsvPrinter>(header, request.format == Format::tsv ? '\t' : ',',
                                        request.guards_formulas);
  }
  if (request.format == Format::markdown)
    return std::make_unique<MarkdownPrinter>(std::move(header));
  return std::make_unique<TablePrinter>(std::move(header));
}

}  // namespace tamis::cli
