#include "repeated_columns.h"

#include <algorithm>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace tamis::cli {
namespace {

bool is_array_with_objects(std::string_view text) {
  return text.starts_with('[') && text.find('{') != std::string_view::npos;
}

/// Whether `cell`, of the column with this name, can be made of members of the objects in `array`.
bool may_come_from(const Shown& cell, std::string_view name, std::string_view array) {
  constexpr auto kNowhere = std::string_view::npos;
  // An escape may hide the member's name.
  return cell.kind == Shown::Kind::literal && cell.text.starts_with('[') &&
         is_array_with_objects(array) &&
         (array.find(name.substr(name.rfind('.') + 1)) != kNowhere || array.find('\\') != kNowhere);
}

}  // namespace

RepeatedColumns::RepeatedColumns(std::span<const std::string> names) : names_(names) {
  std::unordered_map<std::string_view, std::size_t> columns_by_name;
  for (std::size_t column = 0; column < names.size(); ++column) {
    columns_by_name.emplace(names[column], column);
  }
  std::unordered_map<std::size_t, std::size_t> positions;
  const auto position_of = [&](std::size_t column) {
    const auto [entry, is_new] = positions.try_emplace(column, columns_.size());
    if (is_new) columns_.push_back(column);
    return entry->second;
  };
  for (std::size_t column = 0; column < names.size(); ++column) {
    const std::string_view name = names[column];
    std::vector<std::size_t> parents;
    for (std::size_t dot = name.find('.'); dot < name.size(); dot = name.find('.', dot + 1)) {
      const auto parent = columns_by_name.find(name.substr(0, dot));
      if (parent != columns_by_name.end()) parents.push_back(position_of(parent->second));
    }
    if (!parents.empty()) candidates_.push_back({position_of(column), std::move(parents)});
  }
  has_objects_.resize(columns_.size());
}

bool RepeatedColumns::is_open() const {
  return !std::ranges::all_of(candidates_, &Candidate::has_own_cell);
}

void RepeatedColumns::look_at(std::span<const ShownRow> rows) {
  for (const ShownRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (is_array_with_objects(row[i].text)) has_objects_[i] = true;
    }
    for (Candidate& candidate : candidates_) {
      const Shown& cell = row[candidate.position];
      if (cell.kind == Shown::Kind::absent || cell.kind == Shown::Kind::nothing) continue;
      candidate.has_own_cell |= std::ranges::none_of(candidate.parents, [&](std::size_t parent) {
        return may_come_from(cell, names_[columns_[candidate.position]], row[parent].text);
      });
    }
  }
}

std::vector<std::size_t> RepeatedColumns::found() const {
  std::vector<std::size_t> repeated;
  for (const Candidate& candidate : candidates_) {
    if (!candidate.has_own_cell &&
        std::ranges::any_of(candidate.parents, [this](std::size_t i) { return has_objects_[i]; })) {
      repeated.push_back(columns_[candidate.position]);
    }
  }
  return repeated;
}

}  // namespace tamis::cli
