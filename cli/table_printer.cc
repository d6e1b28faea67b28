#include "table_printer.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "output.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

/// A longer cell is printed whole, but does not pad every other row to its length.
constexpr std::size_t kMaxColumnWidth = 60;
constexpr std::size_t kGap = 2;

bool looks_like_number(std::string_view cell) {
  return cell.find_first_not_of("0123456789.", cell.starts_with('-') ? 1 : 0) ==
         std::string_view::npos;
}

}  // namespace

TablePrinter::TablePrinter(Row header)
    : escape_(output_is_terminal()), header_(std::move(header)), columns_(header_.size()) {
  measure(header_);
}

void TablePrinter::print_rows(std::vector<Row> rows) {
  for (Row& row : rows) measure(row);
  if (!std::exchange(started_, true)) print_header(rows);
  for (const Row& row : rows) print_row(row);
}

void TablePrinter::measure(Row& row) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (escape_) row[i] = escape_controls(row[i], LineFeeds::escape);
    columns_[i].width = std::clamp(display_width(row[i]), columns_[i].width, kMaxColumnWidth);
  }
}

void TablePrinter::print_header(const std::vector<Row>& first_rows) {
  Row rule;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i].flush_right =
        std::ranges::all_of(first_rows, [i](const Row& row) { return looks_like_number(row[i]); });
    rule.emplace_back(columns_[i].width, '-');
  }
  print_row(header_);
  print_row(rule);
}

void TablePrinter::print_row(const Row& row) {
  line_.clear();
  std::size_t spaces = 0;  // Written only before text, so that no line ends in padding.
  for (std::size_t i = 0; i < row.size(); ++i) {
    const Layout& column = columns_[i];
    const std::size_t padding = column.width - std::min(column.width, display_width(row[i]));
    if (column.flush_right) spaces += padding;
    if (!row[i].empty()) line_.append(std::exchange(spaces, 0), ' ').append(row[i]);
    spaces += kGap + (column.flush_right ? 0 : padding);
  }
  line_ += '\n';
  print(line_);
}

}  // namespace tamis::cli
