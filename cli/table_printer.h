// Rows as an aligned table.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace tamis::cli {

/// Prints to standard output in batches, so that a long table starts at once and needs little
/// memory. The first batch decides the layout; a later one can only widen a column.
class TablePrinter {
 public:
  using Row = std::vector<std::string>;

  explicit TablePrinter(Row header);

  /// The first call prints the header too, even with no rows.
  void print_rows(std::vector<Row> rows);

 private:
  struct Layout {
    std::size_t width = 0;
    bool flush_right = false;
  };

  void measure(Row& row);
  void print_header(const std::vector<Row>& first_rows);
  void print_row(const Row& row);

  bool escape_;
  Row header_;
  std::vector<Layout> columns_;
  bool started_ = false;
  std::string line_;
};

}  // namespace tamis::cli
