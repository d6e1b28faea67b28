#include "engine/input/csv/csv_sample.h"

#include <algorithm>
#include <map>

#include "engine/input/csv/csv_records.h"
#include "engine/input/types/date_text.h"
#include "engine/input/types/readings.h"
#include "storage/values/words.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kSampleRecords = 200;
constexpr std::size_t kSampleCells = 50'000;
constexpr std::size_t kMostTitleRecords = 50;

bool is_year(std::string_view cell) {
  return cell.size() == 4 && std::ranges::all_of(cell, is_digit) && cell >= "1800" && cell < "2200";
}

}  // namespace

std::size_t SampleRecord::filled_cells() const {
  return cells.size() - std::ranges::count(cells, std::string_view{});
}

CsvSample::CsvSample(const FileBytes& file, std::string_view text, CsvDialect dialect)
    : delimiter(dialect.delimiter) {
  std::map<std::size_t, std::size_t> widths;
  RecordReader reader{file, text, dialect};
  try {
    for (std::size_t cells = 0; records.size() < kSampleRecords &&
                                (cells < kSampleCells || records.size() < 8) && reader.next();) {
      const bool follows_gap = !records.empty() && records.back().end != reader.place();
      records.push_back({reader.place(),
                         reader.rest().data(),
                         follows_gap,
                         {reader.cells().begin(), reader.cells().end()}});
      cells += reader.cells().size();
      ++widths[reader.cells().size()];
    }
  } catch (const FormatError&) {
    ++widths[0];  // It counts against this delimiter, and whoever reads the record reports it.
  }
  std::size_t most = 0;
  std::size_t all = 0;
  for (const auto& [cells, count] : widths) {
    all += count;
    // Title lines are often one cell each, and in a short file may outnumber the table's.
    if (count >= most || (width <= 1 && count > 1)) std::tie(width, most) = std::pair{cells, count};
  }
  regularity = all == 0 ? 0 : static_cast<double>(most) / static_cast<double>(all);
}

CsvSample CsvSample::guess(const FileBytes& file, std::string_view text,
                           std::optional<bool> quotes) {
  // A delimiter must divide the header. Among equals, the one least likely inside a cell wins.
  const auto score = [](const CsvSample& sample) {
    if (sample.records.empty()) return -1.0;
    const std::size_t header = sample.records[sample.first_of_table()].cells.size();
    if (header == 1) return 0.0;
    return sample.width == 1 ? 0.001 : sample.regularity;
  };
  CsvSample best{file, text, {',', quotes}};
  for (const char delimiter : {'|', ';', '\t'}) {
    CsvSample other{file, text, {delimiter, quotes}};
    const double lead = score(other) - score(best);
    const bool is_narrower = delimiter != '\t' && other.width < best.width;
    if (score(other) > 0 && (lead > 0 || (lead == 0 && !is_narrower))) best = std::move(other);
  }
  return best;
}

Look CsvSample::look_of_column(std::size_t column, std::size_t first) const {
  Look shared = Look::nothing;
  for (const SampleRecord& record : std::span{records}.subspan(first)) {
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
  if (first.starts_with("# ")) return true;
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

std::size_t CsvSample::first_of_table() const {
  if (width < 2) return 0;
  for (std::size_t header = 1; header < std::min(records.size(), kMostTitleRecords); ++header) {
    if (records[header].cells.size() != width || !may_be_header(header)) continue;
    std::size_t title = 0;
    while (title < header && may_be_title(title, header)) ++title;
    // A row of group names may stand between the title and the header.
    const bool has_fuller_below = header + 1 < records.size() && may_be_header(header + 1) &&
                                  may_be_title(header, header + 1);
    if (title == header && !has_fuller_below) return header;
  }
  return 0;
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

NumberCustoms CsvSample::number_customs(std::size_t first) const {
  // A column shows its mark if every cell suits that mark, and one suits no other.
  const auto shows = [&](char mark, char other) {
    for (std::size_t column = 0; column < width; ++column) {
      bool suits = true;
      bool proves = false;
      for (std::size_t i = first; i < records.size() && suits; ++i) {
        if (column >= records[i].cells.size()) continue;
        const std::string& cell = records[i].cells[column];
        suits = cell.empty() || is_placeholder(cell) || is_number_with(cell, mark);
        proves |= cell.find(mark) != std::string::npos && !is_number_with(cell, other);
      }
      if (suits && proves) return true;
    }
    return false;
  };
  const bool points = shows('.', ',');
  const bool commas = shows(',', '.');
  if (commas && !points && delimiter != ',') return {.decimal = ',', .shows_commas = true};
  if (commas || delimiter == ';') {
    return {
        .doubts_points = Doubt::always, .doubts_commas = commas || !points, .shows_commas = commas};
  }
  if (points || delimiter == ',') return {};
  return {.doubts_points = Doubt::if_hinted, .doubts_commas = true};
}

}  // namespace tamis::detail
