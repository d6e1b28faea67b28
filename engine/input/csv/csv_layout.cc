#include "engine/input/csv/csv_layout.h"

#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

/// Removes a first line such as `sep=;`, which tells spreadsheets the delimiter, and returns that.
std::optional<char> take_separator_line(std::string_view& text) {
  std::string_view rest = text;
  std::string_view line = take_line(rest);
  if (line.size() == 7 && line.front() == '"' && line.back() == '"') line = line.substr(1, 5);
  if (line.size() < 5 || !is_word(line.substr(0, 4), "sep=") ||
      !trimmed(line.substr(5), {&line[4], 1}).empty()) {
    return std::nullopt;
  }
  text = rest;
  return line[4];
}

/// Removes the last line that has more than blanks and delimiters, and returns it.
std::string_view take_last_line(std::string_view& text, char delimiter) {
  const char filler[] = {' ', '\t', '\r', '\n', delimiter};
  const std::size_t last = text.find_last_not_of({filler, sizeof filler});
  const std::size_t start =
      last == std::string_view::npos ? 0 : text.find_last_of("\r\n", last) + 1;
  std::string_view rest = text.substr(start);
  text = text.substr(0, start);
  return take_line(rest);
}

/// It has more than so many lines that `take_last_line` would give, or else all of the range.
TextWindow read_last_lines(const FileText& file, TextRange range, std::size_t lines,
                           char delimiter) {
  for (std::size_t least = kWindowBytes / 16;; least *= 2) {
    TextWindow tail = file.read_end(range, least);
    if (tail.offset == range.begin) return tail;
    // From the start of a line, so that messages count lines rightly.
    std::string_view rest = tail.text;
    take_line(rest);
    const TextOffset begin = tail.offset_of(rest.data());
    for (std::size_t line = 0; line <= lines && !rest.empty(); ++line)
      take_last_line(rest, delimiter);
    if (!rest.empty()) return file.read({begin, range.end});
  }
}

bool holds_totals(const SampleRecord& record) {
  constexpr std::string_view kLabels[] = {"total", "totals", "grand total", "all",
                                          "sum",   "summe",  "gesamt"};
  const auto label = std::ranges::find_if_not(record.cells, &std::string::empty);
  const auto is_numeric = [](const std::string& cell) {
    return look_of(without_unit(cell)) == Look::number;
  };
  const auto may_follow = [&](const std::string& cell) {
    return is_numeric(cell) || look_of(cell) == Look::nothing || is_blank_mark(cell);
  };
  return is_any_word(trimmed(*label, ": "), kLabels) &&
         std::any_of(label, record.cells.end(), is_numeric) &&
         std::all_of(label + 1, record.cells.end(), may_follow);
}

bool is_empty_from(std::span<const std::string_view> cells, std::size_t first) {
  return std::ranges::all_of(cells.subspan(first), &std::string_view::empty);
}

void note_at(const FileBytes& file, const char* position, const ReadOptions& options,
             std::string_view remark) {
  if (!options.on_note) return;
  options.on_note(fmt::format("{}, line {}: {}", file.name(), file.line_of(position), remark));
}

/// Whether a file that seems to have one column is a table with blanks between its numbers.
bool may_have_blank_delimiters(const FileBytes& file, const CsvSample& sample, std::size_t first) {
  const SampleRecord& top = sample.records[first];
  if (sample.width != 1 || top.cells.front().find(' ') == std::string::npos) return false;
  CsvDialect dialect = sample.dialect;
  dialect.delimiter = ' ';
  dialect.blanks = true;
  const CsvSample split{file, {top.position, sample.records.back().end}, dialect};
  return sample.numeric_columns(first).empty() && split.width > 1 && split.regularity == 1 &&
         !split.numeric_columns(0).empty();
}

}  // namespace

std::string remarks_passed_over() {
  return "lines that start with # and cannot be rows were taken for comments; see " +
         option_name(ReadOption::comment);
}

CsvLayout::CsvLayout(const FileBytes& file, std::string_view content, const ReadOptions& options)
    : nulls(options.nulls), pads_rows_(options.pad_rows) {
  CsvSample sample = take_sample(file, content, options);
  if (sample.records.empty()) {
    RecordReader reader{file, content, dialect};
    while (reader.next()) {
    }
    file.refuse(content.data(), "expected a header but the file is empty");
  }

  std::size_t first = 0;
  if (!options.skip) {
    first = options.no_header ? sample.first_after_remarks() : sample.first_of_table();
  }
  header = sample.records[first].position;
  body = {sample.records[first].end, content.data() + content.size()};
  const std::size_t first_row = options.no_header ? first : first + 1;
  sample.clear_nulls(nulls, first_row);
  number_convention = sample.number_convention(first_row);
  numeric_columns_ = sample.numeric_columns(first);

  const std::vector<const SampleRecord*> rows = sample.rows_below(first);
  has_hashtags_ = std::ranges::any_of(rows, [&](const SampleRecord* row) {
    return *row->position == '#' && row->cells.size() == sample.width;
  });
  // Some programs end each row with a delimiter, but not the header.
  if (std::ranges::all_of(rows,
                          [&](const auto* row) { return row->cells.size() == sample.width; })) {
    padded_width_ = sample.width;
  }
  if (!options.delimiter && !options.blanks && may_have_blank_delimiters(file, sample, first)) {
    note_at(file, header, options,
            fmt::format("there is one column; use {} if blanks set columns apart",
                        option_name(ReadOption::blanks)));
  }

  if (!options.no_header) {
    read_header(file, sample, first, options);
    return;
  }
  while (names.size() < sample.records[first].cells.size()) {
    names.push_back(fmt::format("column{}", names.size() + 1));
  }
  // Rows of missing values may come before the first record of the sample.
  if (first == 0) {
    body = content;
  } else {
    body = {sample.records[first - 1].end, content.data() + content.size()};
    note_at(file, sample.records.front().position, options, remarks_passed_over());
  }
}

CsvSample CsvLayout::take_sample(const FileBytes& file, std::string_view& content,
                                 const ReadOptions& options) {
  for (std::size_t line = 0; line < options.skip.value_or(0) && !content.empty(); ++line) {
    take_line(content);
  }
  std::optional<char> given = take_separator_line(content);
  if (options.delimiter) given = options.delimiter;
  if (options.blanks) given = ' ';
  if (given && (*given == '"' || *given == '\n' || *given == '\r' || (*given & 0x80) != 0)) {
    file.refuse("the delimiter must be an ASCII character, and no quote or line end");
  }
  dialect = {given.value_or(','), options.quotes, options.comment, options.blanks};
  const auto read_sample = [&] {
    CsvSample sample =
        given ? CsvSample{file, content, dialect} : CsvSample::guess(file, content, dialect);
    dialect = sample.dialect;
    return sample;
  };
  CsvSample sample = read_sample();
  constexpr std::size_t kReach = std::size_t{1} << 17;
  const std::size_t width =
      sample.records.empty() ? 0 : sample.records[sample.first_of_table()].cells.size();
  if (adopt_escapes(file, first_record_with_escapes(file, content, kReach, dialect, width).found,
                    options)) {
    sample = read_sample();
  }
  if (const char* names_start = sample.names_in_remark();
      names_start != nullptr && !options.no_header && !options.skip) {
    content = {names_start, content.data() + content.size()};
    sample = read_sample();
  }
  return sample;
}

bool CsvLayout::find_escapes(const FileText& file, TextRange rest, const ReadOptions& options) {
  std::size_t trials = 0;
  for (std::size_t least = 8 * kWindowBytes; !dialect.escapes;) {
    const TextWindow window = file.read_start(rest, least);
    const bool is_last = window.end() == rest.end;
    const EscapeSearch search = first_record_with_escapes(
        *window.bytes, window.text, is_last ? SIZE_MAX : least / 2, dialect, names.size(), trials);
    if (is_last || search.next == nullptr)
      return adopt_escapes(*window.bytes, search.found, options);
    if (window.offset_of(search.next) == window.end()) {
      if (least > kMaxTextBytes) break;
      least *= 2;
      continue;
    }
    rest.begin = window.offset_of(search.next);
    trials = search.trials;
  }
  return false;
}

bool CsvLayout::adopt_escapes(const FileBytes& file, const char* evidence,
                              const ReadOptions& options) {
  if (evidence == nullptr) return false;
  note_at(file, evidence, options,
          R"(in quoted cells, \" is read as a quote and \\ as a backslash)");
  dialect.escapes = true;
  return true;
}

void CsvLayout::read_header(const FileBytes& file, CsvSample& sample, std::size_t first,
                            const ReadOptions& options) {
  if (first != 0 && options.on_note) {
    options.on_note(fmt::format("took line {} of {} for the header; {} says otherwise",
                                file.line_of(header), file.name(),
                                option_with(ReadOption::skip, {"N"})));
  }
  std::vector<std::string>& cells = sample.records[first].cells;
  later_headers_ = LaterHeaders{sample, first, numeric_columns_};
  for (const std::string& cell : cells) names.emplace_back(trimmed(cell));
  // Each name must stand above its column before the two are compared.
  const bool has_row_names = sample.has_row_names(first);
  if (has_row_names) cells.emplace(cells.begin());

  // Quoted numbers above row names are R's own names for columns.
  if (!options.skip && (!has_row_names || *header != '"')) {
    const std::string advice =
        fmt::format("use {}, or {} if it is the header", option_name(ReadOption::no_header),
                    option_with(ReadOption::skip, {std::to_string(file.line_of(header) - 1)}));
    if (sample.looks_like_data(first)) {
      file.refuse(header, "expected a header but found a line like the data below it; " + advice);
    }
    if (options.on_note && may_be_first_row(sample, first, numeric_columns_)) {
      note_at(file, header, options, "this was taken for the header, but if it is a row " + advice);
    }
  }

  if (const std::string renamed = rename_repeats(names); !renamed.empty()) {
    note_at(file, header, options, renamed);
  }
  if (has_row_names) {
    // It comes last for a moment, so that a column that the file itself so names keeps the name.
    names.emplace_back("row_name");
    rename_repeats(names);
    std::ranges::rotate(names, names.end() - 1);
    note_at(file, header, options,
            fmt::format("the header is one cell short, so the first column was taken for row "
                        "names and is named {}",
                        show_name(names.front())));
  }
}

bool CsvLayout::is_remark(const RecordReader& reader) const {
  const std::string_view text = trimmed(without_byte_order_mark(reader.text()), " ");
  // A stray quote may have joined rows to it.
  if (!text.starts_with('#') || !dialect.comment.empty() || count_line_ends(text) != 0)
    return false;
  const std::span<const std::string_view> cells = reader.cells();
  if (later_headers_.repeats_header(cells)) return false;
  const bool starts_with_numbers = !numeric_columns_.empty() && numeric_columns_.front() == 0;
  if (!dialect.may_be_remark(text)) {
    // `#4` and `#N/A` may stand among numbers, and `#fun` among words.
    if (starts_with_numbers && !is_digit(text[1]) && names.size() > 1 &&
        has_words_for_numbers(cells.first(1), numeric_columns_) &&
        !has_numbers(cells, numeric_columns_)) {
      return true;
    }
    return cells.size() == 1 && names.size() > 1 && !pads_rows_ && !has_hashtags_;
  }
  if (dialect.blanks) return true;
  if (cells.size() != names.size() && cells.size() != padded_width_) {
    // A short row such as `# of items,5` shows itself by its numbers.
    return !pads_rows_ || cells.size() > names.size() || !has_numbers(cells, numeric_columns_);
  }
  return starts_with_numbers || has_words_for_numbers(cells, numeric_columns_);
}

bool CsvLayout::admit_row(const FileBytes& file, RecordReader& reader) const {
  const bool fits = reader.cells().size() == names.size();
  if (reader.is_all_empty()) return fits;
  const bool starts_file = reader.text().starts_with(kByteOrderMark);
  // One word alone may well be a value, even the name of its column.
  if ((starts_file || reader.cells().size() > 1 || !fits) &&
      later_headers_.repeats_header(reader.cells())) {
    return false;
  }
  if (later_headers_.is_other_header(reader.cells(), starts_file)) {
    file.refuse(
        reader.position(),
        fmt::format("this seems to be a second header, and differs from the first; give joined "
                    "files one by one, or use {} with {} if it is a row",
                    option_name(ReadOption::no_header), option_with(ReadOption::skip, {"N"})));
  }
  if (!fits) mend_row(file, reader);
  return true;
}

void CsvLayout::mend_row(const FileBytes& file, RecordReader& reader) const {
  const std::size_t found = reader.cells().size();
  const bool loses_nothing = found < names.size() || is_empty_from(reader.cells(), names.size());
  if (loses_nothing && (pads_rows_ || (found > names.size() && found == padded_width_))) {
    return reader.pad(names.size());
  }
  std::string advice =
      fmt::format("use {} if the last ones are just left out, or {} for lines below the table",
                  option_name(ReadOption::pad_rows), option_with(ReadOption::footer, {"N"}));
  if (found > names.size()) {
    advice = fmt::format(
        "a cell that holds {} needs quotes; use {}{} if that is not the delimiter, or "
        "{} for lines above the header",
        dialect.delimiter == '\t' ? "a tab" : fmt::format("'{}'", dialect.delimiter),
        loses_nothing ? option_name(ReadOption::pad_rows) + " to drop empty last cells, " : "",
        names.size() == 1 && dialect.delimiter == ',' ? option_with(ReadOption::delimiter, {";"})
                                                      : option_name(ReadOption::delimiter),
        option_with(ReadOption::skip, {"N"}));
  }
  if (reader.text().starts_with('#') && dialect.comment.empty()) {
    advice += fmt::format(", or {} if this is a comment", option_with(ReadOption::comment, {"#"}));
  } else if (found == names.size() + 1 && found == padded_width_) {
    advice += "; if each row starts with its name, put a name for that column in the header";
  } else if (dialect.delimiter == ' ' && !dialect.blanks) {
    advice +=
        fmt::format(", or {} if several spaces count as one", option_name(ReadOption::blanks));
  }
  file.refuse(reader.position(),
              fmt::format("expected {} cell{}, as in the header, but found {}; {}", names.size(),
                          names.size() == 1 ? "" : "s", found, advice));
}

TextRange CsvLayout::rows(const FileText& text, TextRange all, const ReadOptions& options) const {
  // A few lines of one cell each, such as the source, may follow the totals.
  constexpr std::size_t kLongestFooter = 5;
  const TextWindow tail =
      read_last_lines(text, all, options.footer.value_or(kLongestFooter), dialect.delimiter);
  const FileBytes& file = *tail.bytes;
  std::string_view rest = tail.text;
  if (options.footer) {
    for (std::size_t line = 0; line < *options.footer && !rest.empty(); ++line) {
      take_last_line(rest, dialect.delimiter);
    }
    return {all.begin, tail.range_of(rest).end};
  }
  for (std::size_t lines = 1; lines <= kLongestFooter; ++lines) {
    const std::string_view line = take_last_line(rest, dialect.delimiter);
    if (dialect.is_comment(line) || dialect.may_be_remark(line)) continue;
    const CsvSample last{file, line, dialect};
    if (last.records.empty() || trimmed(rest).empty()) break;
    const SampleRecord& record = last.records.front();
    if (holds_totals(record)) {
      file.refuse(
          record.position,
          fmt::format("this row seems to hold totals; use {} to leave it out, or {} to keep it",
                      option_with(ReadOption::footer, {std::to_string(lines)}),
                      option_with(ReadOption::footer, {"0"})));
    }
    if (record.filled_cells() > 1) break;
  }
  return all;
}

}  // namespace tamis::detail
