#include "engine/input/file_set.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/limits.h>
#include <tamis/detail/parallel.h>

#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "query/syntax/expression.h"

namespace tamis::detail {

FileSet::FileSet(std::vector<FileText> files, ReadOptions options, TextStore& store,
                 std::size_t piece_bytes)
    : options_(std::move(options)), date_format_(options_.date_format), members_(files.size()) {
  if (options_.decimal && options_.decimal != '.' && options_.decimal != ',') {
    throw Error("the decimal mark must be a point or a comma");
  }
  with_threads(options_.threads, [&] {
    parallel_for(files.size(), [&](std::size_t i) {
      members_[i].file = std::make_unique<InputFile>(decode(std::move(files[i]), options_, store),
                                                     options_, piece_bytes);
    });
  });
  const Member* first_with_header = nullptr;
  for (Member& member : members_) {
    match_names(member);
    is_empty_ = is_empty_ && member.file->is_empty();
    some_file_shows_commas_ |= member.file->source().number_convention().shows_commas;
    if (member.file->source().header() == std::nullopt || options_.union_by_name) continue;
    if (first_with_header == nullptr) first_with_header = &member;
    check_same_header(member, *first_with_header);
  }
  note_empty_files();
  if (is_empty_) return;
  declared_.resize(names_.size());
  for (const auto& [name, type] : options_.types) declared_[column_named({name})] = type;
  decided_.resize(names_.size());
}

void FileSet::note_empty_files() const {
  for (const Member& member : members_) {
    if (!member.file->is_empty()) continue;
    note(fmt::format("{} has no records{}", member.file->text().name(),
                     is_empty_ ? "" : ", and was passed over"));
  }
}

bool FileSet::is_in_memory() const {
  return std::ranges::all_of(
      members_, [](const Member& member) { return member.file->text().is_in_memory(); });
}

bool FileSet::is_within_arrays(std::size_t column) const {
  return std::ranges::all_of(members_, [=](const Member& member) {
    const std::size_t own = member.own(column);
    return own == kAbsent || member.file->source().is_within_arrays(own);
  });
}

void FileSet::match_names(Member& member) {
  const std::vector<std::string>& own = member.file->source().names();
  const std::size_t known = names_.size();
  member.columns.resize(known, kAbsent);
  // Repeated names pair up in order. A name that pairs with none may still match ignoring case.
  std::unordered_map<std::string_view, std::vector<std::size_t>> unpaired;
  for (std::size_t i = own.size(); i-- > 0;) unpaired[own[i]].push_back(i);
  std::vector<bool> paired(own.size());
  for (std::size_t column = 0; column < known; ++column) {
    const auto found = unpaired.find(names_[column]);
    if (found == unpaired.end() || found->second.empty()) continue;
    paired[member.columns[column] = found->second.back()] = true;
    found->second.pop_back();
  }
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (paired[i]) continue;
    const std::optional<std::size_t> near = finder_.find(own[i]);
    if (near && member.columns[*near] == kAbsent) {
      member.columns[*near] = i;
    } else {
      names_.push_back(own[i]);
      member.columns.push_back(i);
    }
  }
  require_within(names_.size(), "the files of one table", kMaxAttributes, "columns");
  for (std::size_t column = known; column < names_.size(); ++column) finder_.add(names_[column]);
}

std::size_t FileSet::text_bytes() const {
  std::size_t bytes = 0;
  for (const Member& member : members_) bytes += member.file->text().size();
  return bytes;
}

/// A missing cell takes room when loaded, though none in a JSON file or a short row.
std::size_t FileSet::most_cells() const {
  return std::max(kMaxGrowthOfSmallFile, kMaxCellsPerByte * text_bytes());
}

bool FileSet::has_room_for(std::size_t columns) const {
  // Every row takes a byte, so only then need they be counted first.
  return columns <= most_cells() / std::max<std::size_t>(text_bytes(), 1) ||
         columns <= most_cells() / std::max<std::size_t>(rows(), 1);
}

void FileSet::check_cells(std::size_t columns) const {
  if (has_room_for(columns)) return;
  throw LimitError(fmt::format(
      "{} columns of {} rows, nearly all missing, are more than the {} cells that a file of this "
      "size may fill; load fewer columns",
      columns, rows(), most_cells()));
}

void FileSet::check_same_header(const Member& member, const Member& model) const {
  for (std::size_t column = 0; column < names_.size(); ++column) {
    const bool lacks = member.own(column) == kAbsent;
    if (names_[column].empty() || lacks == (model.own(column) == kAbsent)) continue;
    member.file->text().refuse(
        member.file->source().header().value_or(0),
        fmt::format("expected the same header as in {}, but this one {} {}; use {} to unite them",
                    model.file->text().name(), lacks ? "lacks" : "adds", show_name(names_[column]),
                    option_name(ReadOption::union_by_name)));
  }
}

std::size_t FileSet::column_named(const NameUse& use) const {
  if (const std::optional<std::size_t> column = finder_.find(use.name)) return *column;
  std::string remark;
  for (const Member& member : members_) {
    const FileText& file = member.file->text();
    if (std::ranges::any_of(names_, [&](const auto& other) { return file.is_unreadable(other); })) {
      remark = fmt::format("; a name in {} {}", file.name(), unknown_encoding());
      break;
    }
  }
  refuse_unknown_name(names_, use, remark);
}

std::optional<FormatError> FileSet::fault_of_name(std::size_t column) const {
  TAMIS_ASSERT(column < names_.size());
  const Member& member = *std::ranges::find_if(
      members_, [=](const Member& some) { return some.own(column) != kAbsent; });
  const RecordSource& source = member.file->source();
  const FileText& file = source.file();
  const std::string& name = names_[column];
  const TextOffset position = source.header().value_or(0);
  if (file.is_unreadable(name)) {
    return file.error_at(position, fmt::format("the name of column {} {}", member.own(column) + 1,
                                               unknown_encoding()));
  }
  const auto uses = source.header() ? finder_.count(name) : 1;
  if (uses == 1) return std::nullopt;
  return file.error_at(position, fmt::format("{} columns are named {}; give each a name of its own",
                                             uses, show_name(name)));
}

std::size_t FileSet::rows() const {
  std::size_t total = 0;
  for (const Member& member : members_) total += member.file->rows();
  return total;
}

}  // namespace tamis::detail
