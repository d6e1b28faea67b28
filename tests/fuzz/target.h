// What each parser gives the fuzzer.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace tamis::fuzz {

struct Target {
  /// Sound inputs to start from. It may use the file at this path.
  std::vector<std::string> (*seeds)(const std::string& scratch);
  /// Anything thrown but a `tamis::Error` is a finding.
  void (*run)(std::string_view input);
};

extern const Target kQuery, kExpression, kCursor, kCsv, kPieces, kTamisFile, kLogicalTypes,
    kComposites, kScales, kCompactIndex, kIdMapper;

inline void expect(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", promise);
  std::abort();
}

inline std::string content_of(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream{path, std::ios::binary}.rdbuf();
  return text.str();
}

}  // namespace tamis::fuzz
