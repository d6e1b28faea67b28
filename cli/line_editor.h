// Reading lines from a terminal, with libedit.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <histedit.h>

namespace tamis::cli {

/// Keeps a history between runs, and completes words at a tab.
class LineEditor {
 public:
  /// `attributes` are put in double quotes where they need them; the other `words` never are.
  LineEditor(std::vector<std::string> attributes, std::vector<std::string> words);
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;
  ~LineEditor();

  /// Nothing at the end of input, and an empty line after an interrupt.
  std::optional<std::string> read();

 private:
  static unsigned char on_tab(EditLine* editor, int key);
  unsigned char complete();

  std::vector<std::string> attributes_;
  std::vector<std::string> words_;
  std::string history_path_;
  std::unique_ptr<History, void (*)(History*)> history_;
  std::unique_ptr<EditLine, void (*)(EditLine*)> editor_;
};

}  // namespace tamis::cli
