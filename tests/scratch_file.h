// A temporary file for one test.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <string_view>

#include <gtest/gtest.h>
#include <unistd.h>

namespace tamis {

class ScratchFile {
 public:
  explicit ScratchFile(std::string_view content = {}) : path_(testing::TempDir() + "tamis-XXXXXX") {
    close(mkstemp(path_.data()));
    std::ofstream{path_, std::ios::binary} << content;
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() { std::remove(path_.c_str()); }

  const std::string& path() const { return path_; }

  std::string content() const {
    std::ostringstream text;
    text << std::ifstream{path_, std::ios::binary}.rdbuf();
    return text.str();
  }

 private:
  std::string path_;
};

}  // namespace tamis
