// Rows as an aligned table.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "printer.h"

namespace tamis::cli {

/// The first batch decides the layout; a later one can only widen a column. On a terminal, long
/// texts are cut and the last columns left out until the table fits.
class TablePrinter final : public Printer {
 public:
  explicit TablePrinter(std::vector<std::string> header);

  void draw_bars(std::size_t column, std::size_t greatest) override { bars_ = {column, greatest}; }
  void print_rows(std::vector<ShownRow> rows) override;
  void finish() override;

 private:
  struct Layout {
    std::size_t wanted = 0;
    std::size_t width = 0;
    bool is_numeric = true;
    /// Cut short, a number or a date would read as another.
    bool stays_whole = true;
  };

  struct Bars {
    std::size_t column;
    std::size_t greatest;
  };

  void measure(ShownRow& row);
  void fit();
  std::string line_of(const ShownRow& row) const;
  std::string bar_of(const ShownRow& row, std::size_t line_width) const;

  /// 0 unless the output is a terminal.
  std::size_t screen_width_;
  ShownRow header_;
  std::vector<Layout> columns_;
  /// How many of them fit.
  std::size_t shown_;
  std::size_t bar_width_ = 0;
  std::optional<Bars> bars_;
  bool started_ = false;
  bool has_cut_ = false;
};

}  // namespace tamis::cli
