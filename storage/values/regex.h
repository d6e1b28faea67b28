#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "storage/values/needle.h"

namespace re2 {
class RE2;
}

namespace tamis::detail {

/// A compiled regular expression. Threads may match with it at once.
class Regex {
 public:
  /// Throws QueryError for a pattern that is malformed or needs too much memory, and LimitError for
  /// one that is too long.
  explicit Regex(std::string_view pattern);

  /// Whether any part of the text matches. It takes time linear in the text.
  bool matches(std::string_view text) const;

  /// Bytes that every matching text starts with; there may be more.
  const std::string& prefix() const noexcept { return prefix_; }
  /// The steps of its program, to which its memory and the time to compile it are proportional.
  std::size_t steps() const;
  /// It takes about as long as compiling did.
  std::vector<Needle> needles() const;

 private:
  std::shared_ptr<const re2::RE2> compiled_;
  std::string prefix_;
};

}  // namespace tamis::detail
