#pragma once

#include <string>
#include <utility>
#include <vector>

#include "printer.h"

namespace tamis::cli {

/// A table as GitHub writes one. No cell becomes markup, and the first batch decides which columns
/// are of numbers, and so align to the right.
class MarkdownPrinter final : public Printer {
 public:
  explicit MarkdownPrinter(std::vector<std::string> header) : header_(std::move(header)) {}

  void print_rows(std::vector<ShownRow> rows) override;

 private:
  /// Empty once it is printed.
  std::vector<std::string> header_;
};

}  // namespace tamis::cli
