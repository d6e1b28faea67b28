#include "engine/input/csv/csv_header.h"

#include <algorithm>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

bool is_capital(char byte) { return byte >= 'A' && byte <= 'Z'; }

/// The marks of a text by which a name stands out from the values below it.
struct TextStyle {
  explicit TextStyle(std::string_view text)
      : starts_with_capital(is_capital(text.front())),
        starts_with_digit(is_digit(text.front())),
        has_small_letters(std::ranges::any_of(
            text, [](char byte) { return is_letter(byte) && !is_capital(byte); })),
        has_underscores(text.find('_') != std::string_view::npos),
        is_code(text.find_first_of("0123456789@/") != std::string_view::npos) {}

  bool operator==(const TextStyle&) const = default;

  bool starts_with_capital;
  bool starts_with_digit;
  bool has_small_letters;
  bool has_underscores;
  bool is_code;
};

/// Whether it is one letter, or ends in a word that names columns far more often than it fills
/// them.
bool is_usual_column_name(std::string_view name) {
  constexpr std::string_view kUsual[] = {
      "address", "age",         "amount", "answer",  "author",   "category", "city",     "class",
      "code",    "color",       "colour", "comment", "company",  "count",    "country",  "date",
      "day",     "description", "email",  "file",    "from",     "gender",   "group",    "id",
      "item",    "key",         "kind",   "label",   "language", "location", "message",  "month",
      "name",    "note",        "number", "path",    "price",    "product",  "question", "region",
      "score",   "sex",         "source", "state",   "status",   "tag",      "target",   "text",
      "time",    "title",       "town",   "type",    "url",      "user",     "value",    "version",
      "word",    "year",        "zip"};
  if (name.size() == 1) return is_letter(name.front());
  name.remove_prefix(name.find_last_of(" _-") + 1);
  return is_any_word(name, kUsual) || (name.size() > 1 && (name.back() | 0x20) == 's' &&
                                       is_any_word(name.substr(0, name.size() - 1), kUsual));
}

/// Whether the cells above numbers count up evenly, as years, months and positions do.
bool counts_up(const std::vector<std::string>& cells, std::span<const std::size_t> numeric) {
  constexpr std::size_t kMostDigits = 4;
  std::vector<int> numbers;
  for (const std::size_t column : numeric) {
    if (column >= cells.size() || cells[column].empty()) continue;
    const std::string& cell = cells[column];
    if (cell.size() > kMostDigits || !std::ranges::all_of(cell, is_digit)) return false;
    numbers.push_back(std::stoi(cell));
  }
  if (numbers.size() < 2) return false;
  for (std::size_t i = 1; i < numbers.size(); ++i) {
    if (numbers[i] != numbers[i - 1] + 1) return false;
  }
  // Two small numbers in a row are too often chance.
  return numbers.size() > 2 || numbers.front() == 0 || is_year(std::to_string(numbers.front()));
}

bool has_look(std::span<const std::string_view> cells, std::span<const std::size_t> columns,
              Look least, Look most) {
  return std::ranges::any_of(columns, [&](std::size_t column) {
    const Look look = column < cells.size() ? look_of(cells[column]) : Look::nothing;
    return look >= least && look <= most && !is_blank_mark(cells[column]);
  });
}

std::span<const std::string_view> without_empty_end(std::span<const std::string_view> cells) {
  while (!cells.empty() && cells.back().empty()) cells = cells.first(cells.size() - 1);
  return cells;
}

}  // namespace

bool has_numbers(std::span<const std::string_view> cells, std::span<const std::size_t> numeric) {
  return has_look(cells, numeric, Look::number, Look::date);
}

bool has_words_for_numbers(std::span<const std::string_view> cells,
                           std::span<const std::size_t> numeric) {
  return !has_numbers(cells, numeric) && has_look(cells, numeric, Look::word, Look::word);
}

bool may_be_first_row(const CsvSample& sample, std::size_t header,
                      std::span<const std::size_t> numeric) {
  const std::vector<std::string>& names = sample.records[header].cells;
  const std::vector<std::string_view> cells{names.begin(), names.end()};
  const std::vector<const SampleRecord*> rows = sample.rows_below(header);
  const auto cell_below = [](const SampleRecord* row, std::size_t column) -> std::string_view {
    return column < row->cells.size() ? std::string_view{row->cells[column]} : "";
  };

  // A name above numbers decides it, unless numbers stand above others of their kind too.
  std::size_t unlike = 0;
  std::size_t like = 0;
  for (const std::size_t column : numeric) {
    if (column >= cells.size() || cells[column].empty()) continue;
    const Look look = look_of(cells[column]);
    const auto is_alike = [&](const auto* row) { return look_of(cell_below(row, column)) == look; };
    const bool is_value =
        look == Look::nothing || is_blank_mark(cells[column]) ||
        (look != Look::word && (rows.empty() || std::ranges::any_of(rows, is_alike)));
    ++(is_value ? like : unlike);
  }
  const bool has_usual_name = std::ranges::any_of(cells, is_usual_column_name);
  if (unlike != 0 && (unlike > like || has_usual_name)) return false;
  const auto recurs = [&](std::size_t column) {
    return column < cells.size() &&
           std::ranges::any_of(
               rows,
               [&](const SampleRecord* row) { return cell_below(row, column) == cells[column]; });
  };
  if (counts_up(names, numeric)) return std::ranges::all_of(numeric, recurs);
  if (like != 0) return unlike == 0 || !is_year(cells.back());

  bool stands_out = cells.front().empty() || rows.empty();
  for (std::size_t column = 0; column < cells.size(); ++column) {
    if (cells[column].empty()) continue;
    const TextStyle style{cells[column]};
    std::size_t filled = 0;
    std::size_t alike = 0;
    for (const SampleRecord* row : rows) {
      const std::string_view cell = cell_below(row, column);
      if (cell.empty()) continue;
      if (cell == cells[column]) return true;
      ++filled;
      alike += TextStyle{cell} == style ? 1 : 0;
    }
    if (style.is_code && 2 * alike > filled) return true;
    stands_out |= filled != 0 && alike == 0;
  }
  return !stands_out && !has_usual_name;
}

std::string rename_repeats(std::vector<std::string>& names) {
  NameFinder taken;
  for (const std::string& name : names) taken.add(name);
  std::unordered_map<std::string, std::size_t> last_numbers;
  std::string note;
  std::size_t renamed = 0;
  for (std::string& name : names) {
    if (taken.count(name) < 2 || name.empty()) continue;
    std::size_t& number = last_numbers[name];
    if (number == 0) {
      number = 1;
      continue;
    }
    std::string fresh;
    do {
      fresh = fmt::format("{}_{}", name, ++number);
    } while (taken.find(fresh));
    taken.add(fresh);
    constexpr std::size_t kMostShown = 5;
    if (++renamed <= kMostShown) {
      note += fmt::format("{}the repeated {} is {}", note.empty() ? "" : ", ", show_name(name),
                          show_name(fresh));
    } else if (renamed == kMostShown + 1) {
      note += ", and so on";
    }
    name = std::move(fresh);
  }
  return note.empty() ? note : "columns share a name, so " + note;
}

LaterHeaders::LaterHeaders(const CsvSample& sample, std::size_t header,
                           std::vector<std::size_t> numeric)
    : numeric_(std::move(numeric)) {
  std::vector<std::size_t> words;
  for (const std::string& cell : sample.records[header].cells) {
    const std::string& name = names_.emplace_back(trimmed(cell));
    // A repeat would make the name ambiguous in another case.
    const bool is_new = finder_.count(name) == 0;
    finder_.add(is_new ? name : "");
    if (name.empty() || look_of(name) > Look::word) continue;
    words.push_back(names_.size() - 1);
    distinct_words_ += is_new ? 1 : 0;
    hashes_.set(hash_of(name)).set(hash_of(cell));
  }
  if (words.empty()) {
    names_.clear();
    return;
  }
  probes_[0] = words.front();
  probes_[1] = words.size() > 2 ? words[words.size() / 2] : names_.size() / 2;
  probes_[2] = words.size() > 1 ? words.back() : names_.size() - 1;
  while (names_.back().empty()) names_.pop_back();
  if (header + 1 < sample.records.size()) second_line_ = sample.records[header + 1].cells;
}

bool LaterHeaders::repeats_header(std::span<const std::string_view> cells) const {
  cells = without_empty_end(cells);
  if (names_.empty() || cells.size() != names_.size()) return false;
  // Among words, `A,B` below `a,b` may just as well be a row.
  const bool may_differ_in_case =
      !numeric_.empty() || std::ranges::any_of(names_, [](auto& name) { return name.size() > 1; });
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string_view cell = trimmed(cells[i]);
    if (cell == names_[i]) continue;
    if (!may_differ_in_case || cell.size() != names_[i].size() ||
        !find_name({&names_[i], 1}, cell)) {
      return false;
    }
  }
  return true;
}

bool LaterHeaders::is_other_header(std::span<const std::string_view> cells,
                                   bool starts_file) const {
  if (names_.empty()) return false;
  if (starts_file && has_words_for_numbers(cells, numeric_)) return true;
  cells = without_empty_end(cells);
  if (cells.size() < 2) return false;
  std::unordered_set<std::size_t> words;
  for (const std::string_view cell : cells) {
    if (!hashes_[hash_of(cell)]) continue;
    if (const auto name = finder_.find(std::string{trimmed(cell)})) words.insert(*name);
  }
  if (words.empty()) return false;
  // Years and the like name columns too, and then a word in their place gives the header away.
  const auto is_misplaced = [&](std::size_t column) {
    return column < cells.size() && hashes_[hash_of(cells[column])] &&
           finder_.find(std::string{trimmed(cells[column])}) &&
           look_of(cells[column]) == Look::word;
  };
  const bool has_misplaced_word = std::ranges::any_of(numeric_, is_misplaced);

  const auto is_name = [this](std::string_view cell) {
    return cell.empty() || finder_.find(std::string{trimmed(cell)});
  };
  if (words.size() == distinct_words_ && (words.size() > 1 || has_misplaced_word) &&
      std::ranges::all_of(cells, is_name)) {
    return true;
  }
  // Only some names are the same. Single letters are too often values to count by themselves.
  if (std::ranges::equal(cells, second_line_) || has_numbers(cells, numeric_)) return false;
  const auto telling = static_cast<std::size_t>(
      std::ranges::count_if(words, [this](std::size_t name) { return names_[name].size() > 1; }));
  return starts_file || has_words_for_numbers(cells, numeric_) ||
         (telling > 1 && 2 * telling > std::min(cells.size(), names_.size()));
}

}  // namespace tamis::detail
