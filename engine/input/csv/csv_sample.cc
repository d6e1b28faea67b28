#include "engine/input/csv/csv_sample.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "engine/input/csv/csv_records.h"
#include "engine/input/types/candidate_types.h"
#include "engine/input/types/date_text.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kSampleRecords = 200;
constexpr std::size_t kSampleCells = 50'000;
constexpr std::size_t kMostTitleRecords = 50;

}  // namespace

bool is_year(std::string_view cell) {
  return cell.size() == 4 && std::ranges::all_of(cell, is_digit) && cell >= "1800" && cell < "2200";
}

std::size_t SampleRecord::filled_cells() const {
  return cells.size() - std::ranges::count(cells, std::string_view{});
}

CsvSample::CsvSample(const FileBytes& file, std::string_view text, CsvDialect its_dialect)
    : dialect(std::move(its_dialect)) {
  std::map<std::size_t, std::size_t> widths;
  RecordReader reader{file, text, dialect};
  try {
    for (std::size_t cells = 0; records.size() < kSampleRecords &&
                                (cells < kSampleCells || records.size() < 8) && reader.next();) {
      if (reader.is_all_empty()) continue;
      const bool follows_gap = !records.empty() && records.back().end != reader.position();
      records.push_back({reader.position(),
                         reader.rest().data(),
                         follows_gap,
                         dialect.may_be_remark(reader.text()),
                         {reader.cells().begin(), reader.cells().end()}});
      cells += reader.cells().size();
      if (!records.back().may_be_remark) ++widths[reader.cells().size()];
    }
  } catch (const FormatError&) {
    ++widths[0];  // It counts against this delimiter, and whoever reads the record reports it.
  }
  if (widths.empty() && !records.empty()) ++widths[records.back().cells.size()];
  std::size_t most = 0;
  std::size_t all = 0;
  for (const auto& [cells, count] : widths) {
    all += count;
    // Title lines are often one cell each, and in a short file may outnumber the table's.
    if (count >= most || (width <= 1 && count > 1)) std::tie(width, most) = std::pair{cells, count};
  }
  regularity = all == 0 ? 0 : static_cast<double>(most) / static_cast<double>(all);
}

CsvSample CsvSample::guess(const FileBytes& file, std::string_view text, CsvDialect dialect) {
  // A delimiter must divide the header. Among equals, the one least likely inside a cell wins.
  const auto score = [](const CsvSample& sample) {
    if (sample.records.empty()) return -1.0;
    const std::size_t header = sample.first_of_table();
    if (sample.records[header].cells.size() == 1 && !sample.has_row_names(header)) return 0.0;
    return sample.width == 1 ? 0.001 : sample.regularity;
  };
  dialect.delimiter = ',';
  dialect.blanks = false;
  CsvSample best{file, text, dialect};
  for (const char delimiter : {'|', ';', '\t'}) {
    dialect.delimiter = delimiter;
    CsvSample other{file, text, dialect};
    const double lead = score(other) - score(best);
    const bool is_narrower = delimiter != '\t' && other.width < best.width;
    if (score(other) > 0 && (lead > 0 || (lead == 0 && !is_narrower))) best = std::move(other);
  }
  // R's own layout, `"a" "b"`, is malformed under any other delimiter.
  if (best.records.size() <= 1 && best.width <= 1 && text.starts_with('"')) {
    dialect.delimiter = ' ';
    dialect.blanks = true;
    CsvSample other{file, text, dialect};
    const bool quotes_names = take_line(text).find(R"(" ")") != std::string_view::npos;
    if (!other.records.empty() &&
        ((best.records.empty() && quotes_names) || other.has_row_names(0))) {
      return other;
    }
  }
  return best;
}

Look CsvSample::look_of_column(std::size_t column, std::size_t first) const {
  Look shared = Look::nothing;
  for (const SampleRecord& record : std::span{records}.subspan(first)) {
    if (record.may_be_remark) continue;
    const Look look = column < record.cells.size() ? look_of(record.cells[column]) : Look::nothing;
    if (look == Look::nothing) continue;
    if (look == Look::word || (shared != Look::nothing && shared != look)) return Look::word;
    shared = look;
  }
  return shared;
}

bool CsvSample::has_typed_column(std::size_t first) const {
  for (std::size_t column = 0; column < width; ++column) {
    if (look_of_column(column, first) > Look::word) return true;
  }
  return false;
}

bool CsvSample::may_be_header(std::size_t record) const {
  const std::vector<std::string>& cells = records[record].cells;
  // Years and dates head columns too, but only what is above tells such a header from data.
  const bool is_set_off = record == 0 || records[record - 1].filled_cells() == 1 ||
                          (records[record].follows_gap && !may_be_header(record - 1));
  const auto may_be_name = [&](const std::string& cell) {
    const Look look = look_of(cell);
    return cell.empty() || look == Look::word || (is_set_off && is_year(cell)) ||
           (is_set_off && look == Look::date && records[record].filled_cells() > 2);
  };
  return std::ranges::count(cells, Look::word, look_of) != 0 &&
         std::ranges::all_of(cells, may_be_name) && !looks_like_data(record);
}

bool CsvSample::may_be_title(std::size_t record, std::size_t header) const {
  const SampleRecord& title = records[record];
  const SampleRecord& below = records[header];
  const std::string& first = title.cells.front();
  if (title.may_be_remark || (first.starts_with("# ") && *title.position != '"')) return true;
  if (title.filled_cells() > below.filled_cells() || (first.empty() && width == 2)) return false;
  if (below.follows_gap && (title.cells.size() < width || !may_be_header(record))) return true;
  if (2 * title.filled_cells() > below.filled_cells()) {
    return title.cells.back().empty() && title.filled_cells() < below.filled_cells() &&
           has_typed_column(header + 1);
  }
  // One word may just as well be the header, as in `name` above `Smith, John`.
  return first.starts_with('#') || first.find_first_of(" :") != std::string::npos ||
         below.follows_gap || has_typed_column(header + 1);
}

std::size_t CsvSample::first_after_remarks() const {
  // One that is about as wide as the table may be its header, or a row.
  const auto is_remark = [this](const SampleRecord& record) {
    if (!record.may_be_remark || dialect.blanks) return record.may_be_remark;
    if (width == 1) return has_typed_column(0);
    return record.cells.size() == 1 || record.cells.size() + 1 < width;
  };
  const auto first = std::ranges::find_if_not(records, is_remark);
  return first == records.end() ? 0 : static_cast<std::size_t>(first - records.begin());
}

const char* CsvSample::names_in_remark() const {
  const std::size_t first = dialect.blanks ? first_after_remarks() : 0;
  if (first == 0 || !looks_like_data(first)) return nullptr;
  const SampleRecord& remark = records[first - 1];
  const auto is_name = [](const std::string& cell) { return look_of(cell) == Look::word; };
  if (remark.cells.size() != width + 1 || remark.cells.front() != "#" ||
      !std::ranges::all_of(remark.cells, is_name)) {
    return nullptr;
  }
  return std::find(remark.position, remark.end, '#') + 1;
}

std::size_t CsvSample::first_of_table() const {
  if (width < 2) {
    // `# of items` above numbers is their header, unless another word comes between.
    const auto first = std::ranges::find_if_not(records, &SampleRecord::may_be_remark);
    if (first == records.end() || look_of(first->cells.front()) != Look::word) return 0;
    const auto header = static_cast<std::size_t>(first - records.begin());
    return has_typed_column(header + 1) ? header : 0;
  }
  for (std::size_t header = 1; header < std::min(records.size(), kMostTitleRecords); ++header) {
    if (records[header].cells.size() != width || !may_be_header(header)) continue;
    std::size_t title = 0;
    while (title < header && may_be_title(title, header)) ++title;
    // A row of group names may stand between the title and the header.
    const bool has_fuller_below = header + 1 < records.size() && may_be_header(header + 1) &&
                                  may_be_title(header, header + 1);
    if (title == header && !has_fuller_below) return header;
  }
  return first_after_remarks();
}

std::vector<const SampleRecord*> CsvSample::rows_below(std::size_t header) const {
  std::vector<const SampleRecord*> rows;
  for (const SampleRecord& record : std::span{records}.subspan(header + 1)) {
    if (!record.may_be_remark && record.cells != records[header].cells) rows.push_back(&record);
  }
  return rows;
}

std::vector<std::size_t> CsvSample::numeric_columns(std::size_t header) const {
  // A glance at a few dozen rows keeps this cheap in a wide file.
  constexpr std::size_t kRowsToJudgeBy = 32;
  std::vector<const SampleRecord*> rows = rows_below(header);
  if (rows.empty()) rows.push_back(&records[header]);
  rows.resize(std::min(rows.size(), kRowsToJudgeBy));
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < width; ++column) {
    std::size_t numeric = 0;
    std::size_t words = 0;
    for (const SampleRecord* row : rows) {
      const Look look = column < row->cells.size() ? look_of(row->cells[column]) : Look::nothing;
      if (look != Look::nothing) ++(look == Look::word ? words : numeric);
    }
    if (numeric != 0 && numeric >= words) columns.push_back(column);
  }
  return columns;
}

bool CsvSample::has_row_names(std::size_t header) const {
  const SampleRecord& top = records[header];
  if (top.cells.size() + 1 != width || top.may_be_remark || top.filled_cells() + 1 != width) {
    return false;
  }
  const std::vector<const SampleRecord*> rows = rows_below(header);
  std::set<std::string_view> names;
  bool fills_last_column = false;
  bool is_quoted = *top.position == '"';
  bool has_points = false;
  for (const SampleRecord* row : rows) {
    if (row->cells.size() != width || row->cells.front().empty()) return false;
    names.insert(row->cells.front());
    fills_last_column |= !row->cells.back().empty();
    is_quoted &= *row->position == '"';
    has_points |= row->cells.back().find('.') != std::string::npos ||
                  row->cells[width - 2].find('.') != std::string::npos;
  }
  // Joined files each count their rows from 1.
  const bool is_joined = std::ranges::count(records, top.cells, &SampleRecord::cells) > 1;
  if (!fills_last_column || (names.size() != rows.size() && !is_joined)) return false;

  // Words above numbers are the header, and then the line above them is a title.
  const std::vector<std::size_t> numeric = numeric_columns(header);
  const auto heads_numbers = [&](std::size_t column) {
    return look_of(rows.front()->cells[column]) == Look::word;
  };
  if (!numeric.empty() && std::ranges::all_of(numeric, heads_numbers)) return false;
  if (is_quoted) return true;
  if (width == 2) return false;
  if (dialect.delimiter != ',' && !dialect.blanks && dialect.delimiter != ' ') return true;
  // Here a cell too many may come of `Smith, John` or `2,5`, so only a matrix of numbers will do.
  const auto named_numeric = std::ranges::count_if(numeric, [](std::size_t i) { return i != 0; });
  return std::cmp_equal(named_numeric, width - 1) && (has_points || dialect.delimiter != ',');
}

void CsvSample::clear_nulls(std::span<const std::string> words, std::size_t first) {
  for (SampleRecord& record : std::span{records}.subspan(first)) {
    for (std::string& cell : record.cells) {
      if (std::ranges::find(words, cell) != words.end()) cell.clear();
    }
  }
}

bool CsvSample::looks_like_data(std::size_t record) const {
  const std::vector<std::string>& cells = records[record].cells;
  bool has_data = false;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const Look below = look_of_column(column, record + 1);
    const Look look = look_of(cells[column]);
    if (below <= Look::word || look == Look::nothing) continue;
    if (look != below) return false;
    // pandas names unnamed columns 0, 1, 2 and so on.
    const bool is_position = cells.size() > 1 && cells.back() == std::to_string(cells.size() - 1) &&
                             cells[column] == std::to_string(column);
    const std::vector<std::string>& next = records[record + 1].cells;
    const bool names_a_year =
        is_year(cells[column]) && (column >= next.size() || !is_year(next[column]));
    has_data |= !names_a_year && !is_position;
  }
  return has_data;
}

NumberConvention CsvSample::number_convention(std::size_t first) const {
  std::vector<const SampleRecord*> rows = rows_below(first == 0 ? 0 : first - 1);
  if (first == 0) rows.push_back(records.data());
  // A column shows its mark if every cell suits that mark, and one suits no other.
  const auto shows = [&](char mark, char other) {
    for (std::size_t column = 0; column < width; ++column) {
      bool suits = true;
      bool proves = false;
      for (std::size_t i = 0; i < rows.size() && suits; ++i) {
        if (column >= rows[i]->cells.size()) continue;
        const std::string& cell = rows[i]->cells[column];
        suits = cell.empty() || is_placeholder(cell) || is_number_with(cell, mark);
        proves |= cell.find(mark) != std::string::npos && !is_number_with(cell, other);
      }
      if (suits && proves) return true;
    }
    return false;
  };
  const char delimiter = dialect.delimiter;
  const bool points = shows('.', ',');
  const bool commas = shows(',', '.');
  if (commas && !points && delimiter != ',') return {.decimal = ',', .shows_commas = true};
  if (commas || delimiter == ';') {
    return {.ambiguous_points = Ambiguity::always,
            .ambiguous_commas = commas || !points,
            .shows_commas = commas};
  }
  if (points || delimiter == ',') return {};
  return {.ambiguous_points = Ambiguity::if_hinted, .ambiguous_commas = true};
}

}  // namespace tamis::detail
