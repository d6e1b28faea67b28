#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace tamis::detail {

class AtomicFile;

/// For front ends: a file of text that replaces the one at its path whole, or not at all. Every
/// call may throw IoError.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  void commit();

 private:
  std::unique_ptr<AtomicFile> file_;
};

}  // namespace tamis::detail
