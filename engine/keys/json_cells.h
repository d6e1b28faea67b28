#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/file_bytes.h"

namespace tamis::detail {

/// Reads the scalars of one JSON object, under dotted names. Nulls and arrays are left out.
class JsonCells {
 public:
  JsonCells();
  ~JsonCells();

  /// `line` lies in `bytes`. Throws FormatError.
  void read(const FileBytes& bytes, std::string_view line);

  std::vector<std::string> names;
  /// A string without its quoting; a number or boolean as it is spelt.
  std::vector<std::string_view> cells;

 private:
  struct Parser;

  std::unique_ptr<Parser> parser_;
};

}  // namespace tamis::detail
