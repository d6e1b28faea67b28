// Matching the attribute names that users write with those that exist.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

#include "query/syntax/expression.h"

namespace tamis::detail {

/// The position of the exact match, or else of the only match ignoring case.
std::optional<std::size_t> find_name(std::span<const std::string> names, std::string_view wanted);

/// `find_name` in constant time, for a list that grows.
class NameFinder {
 public:
  /// The name takes the next position.
  void add(const std::string& name);
  std::optional<std::size_t> find(const std::string& wanted) const;
  std::size_t count(const std::string& name) const;

 private:
  struct Uses {
    std::size_t first;
    std::size_t count = 0;
  };

  std::unordered_map<std::string, Uses> exact_;
  std::unordered_map<std::u32string, Uses> folded_;
  std::size_t size_ = 0;
};

/// Says why `find_name` found nothing: the name is ambiguous, or unknown and near another.
std::string explain_unknown_name(std::span<const std::string> names, std::string_view wanted);

/// Throws the QueryError for that, with what else the text there may have meant.
[[noreturn]] void refuse_unknown_name(std::span<const std::string> names, const NameUse& use,
                                      std::string_view remark = {});

/// The candidate that `wanted` is most likely a slip for, if any is close.
std::optional<std::size_t> nearest_name(std::span<const std::string> names,
                                        std::string_view wanted);

}  // namespace tamis::detail
