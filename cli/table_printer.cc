#include "table_printer.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>

#include <fmt/core.h>

#include "output.h"
#include "terminal_text.h"

namespace tamis::cli {
namespace {

/// Off a terminal a longer cell is printed whole, but does not pad every other row to its length.
constexpr std::size_t kWidestPadding = 60;
constexpr std::size_t kNarrowestText = 10;
constexpr std::size_t kNarrowestBars = 10;
constexpr std::size_t kWidestBars = 40;
constexpr std::size_t kGap = 2;

bool looks_like_time(std::string_view text) {
  constexpr std::size_t kLongestTime = 35;
  return text.size() <= kLongestTime &&
         text.find_first_not_of("0123456789-/.:+ TZ") == std::string_view::npos;
}

}  // namespace

TablePrinter::TablePrinter(std::vector<std::string> header)
    : screen_width_(terminal_width()), columns_(header.size()), shown_(header.size()) {
  for (std::string& name : header) header_.push_back({Shown::Kind::text, std::move(name)});
  measure(header_);
}

void TablePrinter::measure(ShownRow& row) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (screen_width_ != 0) row[i].text = escape_controls(row[i].text, Escapes::line);
    columns_[i].wanted = std::max(columns_[i].wanted, display_width(row[i].text));
  }
}

void TablePrinter::fit() {
  const auto width_under = [&](std::size_t cap) {
    std::size_t total = 0;
    for (Layout& column : std::span{columns_}.first(shown_)) {
      const bool is_whole = column.stays_whole && screen_width_ != 0;
      column.width = is_whole ? column.wanted : std::min(column.wanted, cap);
      total += (total == 0 ? 0 : kGap) + column.width;
    }
    return total;
  };
  if (screen_width_ == 0) {
    width_under(kWidestPadding);
    return;
  }
  const std::size_t room =
      screen_width_ - std::min(screen_width_, bars_ ? kGap + kNarrowestBars : 0);
  shown_ = std::min(shown_, screen_width_);
  while (shown_ > 1 && width_under(kNarrowestText) > screen_width_) --shown_;
  std::size_t cap = screen_width_;
  while (cap > kNarrowestText && width_under(cap) > room) --cap;
  const std::size_t used = width_under(cap) + kGap;
  bar_width_ = std::min(kWidestBars, screen_width_ - std::min(screen_width_, used));
  has_cut_ |= std::ranges::any_of(std::span{columns_}.first(shown_), [](const Layout& column) {
    return column.width < column.wanted;
  });
}

void TablePrinter::print_rows(std::vector<ShownRow> rows) {
  for (ShownRow& row : rows) {
    measure(row);
    for (std::size_t i = 0; i < row.size() && !started_; ++i) {
      columns_[i].is_numeric &= looks_like_number(row[i]);
      columns_[i].stays_whole &= looks_like_number(row[i]) || looks_like_time(row[i].text);
    }
  }
  fit();
  std::string lines;
  if (!std::exchange(started_, true)) {
    ShownRow rule;
    for (const Layout& column : columns_)
      rule.push_back({Shown::Kind::text, std::string(column.width, '-')});
    lines =
        styled(Style::bold, line_of(header_)) + '\n' + styled(Style::faint, line_of(rule)) + '\n';
  }
  for (const ShownRow& row : rows) {
    const std::string line = line_of(row);
    lines += line;
    if (bars_ && bar_width_ != 0) lines += bar_of(row, display_width(line));
    lines += '\n';
  }
  print(lines);
}

std::string TablePrinter::line_of(const ShownRow& row) const {
  std::string line;
  std::size_t spaces = 0;  // Written only before text, so that no line ends in padding.
  for (std::size_t i = 0; i < shown_; ++i) {
    const Layout& column = columns_[i];
    const std::string text =
        screen_width_ != 0 ? cut_to_width(row[i].text, column.width) : row[i].text;
    const std::size_t padding = column.width - std::min(column.width, display_width(text));
    if (column.is_numeric) spaces += padding;
    if (!text.empty()) line.append(std::exchange(spaces, 0), ' ').append(text);
    spaces += kGap + (column.is_numeric ? 0 : padding);
  }
  return line;
}

std::string TablePrinter::bar_of(const ShownRow& row, std::size_t line_width) const {
  constexpr std::string_view kEighths[] = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  const std::size_t count = std::stoull(row[bars_->column].text);
  const std::size_t eighths = std::max<std::size_t>(1, count * bar_width_ * 8 / bars_->greatest);
  std::string bar;
  for (std::size_t i = 0; i < eighths / 8; ++i) bar += "█";
  std::size_t start = 0;
  for (const Layout& column : std::span{columns_}.first(shown_)) start += column.width + kGap;
  return std::string(start - line_width, ' ') +
         styled(Style::accent, bar.append(kEighths[eighths % 8]));
}

void TablePrinter::finish() {
  const std::size_t hidden = columns_.size() - shown_;
  if (hidden == 0 && !has_cut_) return;
  flush_output();
  note(fmt::format("({} not fit; ask for fewer, or use --format csv)",
                   hidden == 0   ? "some text does"
                   : hidden == 1 ? "1 more column does"
                                 : fmt::format("{} more columns do", hidden)));
}

}  // namespace tamis::cli
