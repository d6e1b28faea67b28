// Rows to standard output, a batch at a time, so that a long answer starts at once.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "request.h"
#include "shown.h"

namespace tamis::cli {

class Printer {
 public:
  virtual ~Printer() = default;

  /// Where the format and the output allow, ends each row with a bar for the count in this column.
  virtual void draw_bars(std::size_t /*column*/, std::size_t /*greatest*/) {}

  /// Call it at least once, even with no rows, and then `finish`.
  virtual void print_rows(std::vector<ShownRow> rows) = 0;
  virtual void finish() {}
};

/// For the request's format.
std::unique_ptr<Printer> make_printer(const Request& request, std::vector<std::string> header);

}  // namespace tamis::cli
