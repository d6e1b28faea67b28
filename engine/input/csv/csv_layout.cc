#include "engine/input/csv/csv_layout.h"

#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "engine/input/csv/csv_sample.h"
#include "query/syntax/messages.h"
#include "storage/values/words.h"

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

bool holds_totals(const SampleRecord& record) {
  constexpr std::string_view kLabels[] = {"total", "totals", "grand total", "all",
                                          "sum",   "summe",  "gesamt"};
  const auto label = std::ranges::find_if_not(record.cells, &std::string::empty);
  const auto is_figure = [](const std::string& cell) {
    return look_of(without_unit(cell)) == Look::number;
  };
  const auto may_follow = [&](const std::string& cell) {
    return is_figure(cell) || look_of(cell) == Look::nothing || is_blank_mark(cell);
  };
  return is_any_word(trimmed(*label, ": "), kLabels) &&
         std::any_of(label, record.cells.end(), is_figure) &&
         std::all_of(label + 1, record.cells.end(), may_follow);
}

bool is_empty_from(std::span<const std::string_view> cells, std::size_t first) {
  return std::ranges::all_of(cells.subspan(first), &std::string_view::empty);
}

}  // namespace

CsvLayout::CsvLayout(const FileBytes& file, std::string_view content, const ReadOptions& options)
    : pads_rows_(options.pad_rows) {
  for (std::size_t line = 0; line < options.skip.value_or(0) && !content.empty(); ++line) {
    take_line(content);
  }
  std::optional<char> given = take_separator_line(content);
  if (options.delimiter) given = options.delimiter;
  if (given && (*given == '"' || *given == '\n' || *given == '\r' || (*given & 0x80) != 0)) {
    file.refuse("the delimiter must be an ASCII character, and no quote or line end");
  }
  const CsvSample sample = given ? CsvSample{file, content, {*given, options.quotes}}
                                 : CsvSample::guess(file, content, options.quotes);
  dialect = {sample.delimiter, options.quotes};
  if (sample.records.empty()) {
    RecordReader{file, content, dialect}.next();
    file.refuse(content.data(), "expected a header but the file is empty");
  }

  const std::size_t first = options.skip || options.no_header ? 0 : sample.first_of_table();
  const SampleRecord& record = sample.records[first];
  header = record.place;
  if (first != 0 && options.on_note) {
    options.on_note(fmt::format("took line {} of {} for the header; --skip N says otherwise",
                                file.line_of(header), file.name()));
  }
  if (!options.skip && !options.no_header && sample.looks_like_data(first)) {
    file.refuse(header, fmt::format("expected a header but found a line like the data below it; "
                                    "use --no-header, or --skip {} if it is the header",
                                    file.line_of(header) - 1));
  }
  for (const std::string& cell : record.cells) {
    names.push_back(options.no_header ? fmt::format("column{}", names.size() + 1)
                                      : std::string{trimmed(cell)});
  }
  body = {options.no_header ? header : record.end, content.data() + content.size()};
  number_customs = sample.number_customs(options.no_header ? first : first + 1);

  // Some programs end each row with a delimiter, but not the header.
  const auto rows = std::span{sample.records}.subspan(first + 1);
  if (std::ranges::all_of(rows,
                          [&](const auto& row) { return row.cells.size() == sample.width; })) {
    padded_width_ = sample.width;
  }
}

bool CsvLayout::repeats_header(std::span<const std::string_view> cells) const {
  constexpr std::string_view kByteOrderMark = "\uFEFF";
  if (cells.size() < 2 || !std::ranges::equal(cells.subspan(1), std::span{names}.subspan(1)))
    return false;
  return cells.front().substr(cells.front().starts_with(kByteOrderMark) ? kByteOrderMark.size()
                                                                        : 0) == names.front();
}

void CsvLayout::mend_row(const FileBytes& file, RecordReader& reader) const {
  const std::size_t found = reader.cells().size();
  const bool loses_nothing = found < names.size() || is_empty_from(reader.cells(), names.size());
  if (loses_nothing && (pads_rows_ || (found > names.size() && found == padded_width_))) {
    return reader.pad(names.size());
  }
  std::string advice =
      "use --pad-rows if the last ones are just left out, or --footer N for lines below the table";
  if (found > names.size()) {
    advice = fmt::format(
        "a cell that holds {} needs quotes; use {}--delimiter{} if that is not the delimiter, or "
        "--skip N for lines above the header",
        dialect.delimiter == '\t' ? "a tab" : fmt::format("'{}'", dialect.delimiter),
        loses_nothing ? "--pad-rows to drop empty last cells, " : "",
        names.size() == 1 && dialect.delimiter == ',' ? " ';'" : "");
  }
  file.refuse(reader.place(),
              fmt::format("expected {} cell{}, as in the header, but found {}; {}", names.size(),
                          names.size() == 1 ? "" : "s", found, advice));
}

std::string_view CsvLayout::rows(const FileBytes& file, const ReadOptions& options) const {
  std::string_view rest = body;
  if (options.footer) {
    for (std::size_t line = 0; line < *options.footer && !rest.empty(); ++line) {
      take_last_line(rest, dialect.delimiter);
    }
    return rest;
  }
  // A few lines of one cell each, such as the source, may follow the totals.
  constexpr std::size_t kLongestFooter = 5;
  for (std::size_t lines = 1; lines <= kLongestFooter; ++lines) {
    const CsvSample last{file, take_last_line(rest, dialect.delimiter), dialect};
    if (last.records.empty() || trimmed(rest).empty()) break;
    const SampleRecord& record = last.records.front();
    if (holds_totals(record)) {
      file.refuse(record.place, fmt::format("this row seems to hold totals; use --footer {} to "
                                            "leave it out, or --footer 0 to keep it",
                                            lines));
    }
    if (record.filled_cells() > 1) break;
  }
  return body;
}

}  // namespace tamis::detail
