// One order of categories from the dictionaries of all the chunks of a column.
#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include <tamis/value.h>

namespace tamis::detail {

class CategoryOrder {
 public:
  /// Takes values of one type, lowest first. One that is repeated keeps its first position.
  void add(std::span<const Value> dictionary);

  /// Every category, in an order that agrees with each dictionary. Where they leave a choice, the
  /// one seen first is lower. Throws FormatError, with no subject, if they contradict each other.
  std::vector<Value> merged() const;

 private:
  struct Category {
    Value value;
    /// The numbers of those that some dictionary lists right after it.
    std::set<std::size_t> successors = {};
    /// The last dictionary that listed it, counted from 1.
    std::size_t listed_in = 0;
  };

  /// Numbered in order of first appearance.
  std::vector<Category> categories_;
  std::unordered_map<std::string, std::size_t> number_of_spelling_;
  std::size_t dictionaries_ = 0;
};

}  // namespace tamis::detail
