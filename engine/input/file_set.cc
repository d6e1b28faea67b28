#include "engine/input/file_set.h"

#include <algorithm>
#include <atomic>
#include <unordered_map>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/limits.h>
#include <tamis/detail/parallel.h>

#include "engine/input/types/time_columns.h"
#include "query/conditions/messages.h"
#include "query/syntax/expression.h"

namespace tamis::detail {
namespace {

/// The `generality` of the type that the files must agree on, as far as their drafts show.
int common_generality(std::span<const std::optional<ColumnDraft>> drafts) {
  int most = -1;
  bool is_all_placeholders = false;
  bool may_be_words = true;
  for (const auto& draft : drafts) {
    if (!draft) continue;
    if (draft->has_values()) most = std::max(most, generality(draft->candidate().type));
    may_be_words &= draft->may_be_words();
    is_all_placeholders |= draft->has_placeholders() && !draft->candidate().is_declared;
  }
  if (most == generality(Type::boolean) && may_be_words) return generality(Type::text);
  // With no number or date beside it, `NA` is just a word.
  return most < 0 && is_all_placeholders ? generality(Type::text) : most;
}

/// Judged over all the files at once, as one logical type must hold for them all.
std::optional<TimeColumn> time_column_in(std::span<const std::optional<ColumnDraft>> drafts,
                                         DateOrder order) {
  std::vector<const ValueBuffer*> texts;
  for (const auto& draft : drafts) {
    if (!draft) continue;
    const CandidateType& candidate = draft->candidate();
    if (draft->has_values() && (candidate.type != Type::text || candidate.is_declared)) return {};
    std::ranges::copy(draft->buffers(), std::back_inserter(texts));
  }
  return judge_time_column(texts, order);
}

/// The letters that all the files have for a boolean, if they agree.
Logical letters_in(std::span<const std::optional<ColumnDraft>> drafts) {
  const auto all_have = [&](std::initializer_list<CandidateType::Spelling> spellings) {
    return std::ranges::all_of(drafts, [&](const auto& draft) {
      return !draft || !draft->has_values() ||
             std::ranges::count(spellings, draft->candidate().spelling) != 0;
    });
  };
  if (all_have({CandidateType::Spelling::t_or_f})) return Logical::t_or_f;
  return all_have({CandidateType::Spelling::y_or_n, CandidateType::Spelling::yes_or_no})
             ? Logical::y_or_n
             : Logical::none;
}

ValueBuffer missing_rows(std::size_t rows) {
  ValueBuffer buffer;
  while (buffer.rows() < rows) buffer.end_row();
  return buffer;
}

}  // namespace

FileSet::FileSet(std::vector<FileBytes> files, ReadOptions options, std::size_t piece_bytes)
    : options_(std::move(options)), date_format_(options_.date_format), members_(files.size()) {
  if (options_.decimal && options_.decimal != '.' && options_.decimal != ',') {
    throw Error("the decimal mark must be a point or a comma");
  }
  with_threads(options_.threads, [&] {
    parallel_for(files.size(), [&](std::size_t i) {
      members_[i].file = std::make_unique<InputFile>(std::move(files[i]), options_, piece_bytes);
    });
  });
  const Member* first_with_header = nullptr;
  for (Member& member : members_) {
    match_names(member);
    is_empty_ = is_empty_ && member.file->is_empty();
    some_file_shows_commas_ |= member.file->source().number_convention().shows_commas;
    if (member.file->source().header() == nullptr) continue;
    if (first_with_header == nullptr) first_with_header = &member;
    check_same_header(member, *first_with_header);
  }
  note_empty_files();
  if (is_empty_) return;
  declared_.resize(names_.size());
  for (const auto& [name, type] : options_.types) declared_[column_named({name})] = type;
  kept_.resize(names_.size());
}

void FileSet::note_empty_files() const {
  for (const Member& member : members_) {
    if (!member.file->is_empty()) continue;
    note(fmt::format("{} has no records{}", member.file->source().file().bytes.name(),
                     is_empty_ ? "" : ", and was passed over"));
  }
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
  for (const Member& member : members_) bytes += member.file->source().file().bytes.text().size();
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
    const RecordSource& source = member.file->source();
    source.file().bytes.refuse(source.header(),
                               fmt::format("expected the same header as in {}, but this one {} {}",
                                           model.file->source().file().bytes.name(),
                                           lacks ? "lacks" : "adds", show_name(names_[column])));
  }
}

std::size_t FileSet::column_named(const NameUse& use) const {
  if (const std::optional<std::size_t> column = finder_.find(use.name)) return *column;
  std::string remark;
  for (const Member& member : members_) {
    const FileText& file = member.file->source().file();
    if (std::ranges::any_of(names_, [&](const auto& other) { return file.is_unreadable(other); })) {
      remark = fmt::format("; a name in {} {}", file.bytes.name(), unknown_encoding());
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
  const char* position = source.header() != nullptr ? source.header() : file.bytes.text().data();
  if (file.is_unreadable(name)) {
    return file.bytes.error_at(position, fmt::format("the name of column {} {}",
                                                     member.own(column) + 1, unknown_encoding()));
  }
  const auto uses = source.header() != nullptr ? finder_.count(name) : 1;
  if (uses == 1) return std::nullopt;
  return file.bytes.error_at(
      position,
      fmt::format("{} columns are named {}; give each a name of its own", uses, show_name(name)));
}

std::size_t FileSet::rows() const {
  std::size_t total = 0;
  for (const Member& member : members_) total += member.file->rows();
  return total;
}

void FileSet::resolve(std::span<Drafts> columns) const {
  double pieces = 0;
  for (const Member& member : members_)
    pieces += static_cast<double>(member.file->source().pieces());
  std::atomic<std::size_t> done = 0;
  const auto on_piece = [&] {
    if (options_.on_progress)
      options_.on_progress(std::min(1.0, static_cast<double>(++done) / pieces));
  };
  const auto resolve_file = [&](std::size_t file) {
    std::vector<ColumnDraft*> drafts;
    for (Drafts& column : columns) {
      if (column[file]) drafts.push_back(&*column[file]);
    }
    members_[file].file->resolve(drafts, on_piece);
  };

  // Each file has spellings of its own, but all must reach one type.
  for (bool agreed = false; !agreed;) {
    parallel_for(members_.size(), resolve_file);
    agreed = true;
    for (Drafts& column : columns) {
      const int common = common_generality(column);
      for (std::optional<ColumnDraft>& draft : column) {
        if (!draft || !(draft->has_values() || draft->has_placeholders())) continue;
        if (generality(draft->candidate().type) == common) continue;
        // Placeholders alone are missing beside numbers or dates, and make anything else text.
        const bool is_text =
            common == generality(Type::text) ||
            (common == generality(Type::boolean) && !draft->candidate().is_declared);
        if (!draft->has_values() && !is_text) continue;
        draft->generalise(draft->has_values() ? common : generality(Type::text));
        agreed = false;
      }
    }
  }
}

TypedColumn FileSet::finish(std::size_t column, Drafts& drafts, std::size_t& notes_left) const {
  TypedColumn typed;
  const Logical letters = letters_in(drafts);
  std::optional<TimeColumn> times = time_column_in(drafts, date_format_.order);
  for (std::size_t file = 0; file < members_.size(); ++file) {
    if (!drafts[file]) {
      const std::size_t rows = members_[file].file->rows();
      if (rows != 0) typed.values.push_back(missing_rows(rows));
      continue;
    }
    ColumnDraft& draft = *drafts[file];
    const FileBytes& bytes = members_[file].file->source().file().bytes;
    auto [fault, remark] =
        times ? ColumnDraft::Review{draft.unreadable_cell(), {}} : draft.review(notes_left != 0);
    if (times && times->note && notes_left != 0) {
      // The note counts pieces through all the files, and wraps around once its own is past.
      const std::size_t pieces = members_[file].file->source().pieces();
      if (times->note->piece < pieces) remark = draft.locate(*times->note);
      times->note->piece -= pieces;
    }
    const std::string subject = "column " + show_name(names_[column]) + ' ';
    if (fault && !typed.refusal)
      typed.refusal = bytes.error_at(fault->position, subject + fault->problem);
    if (remark) {
      --notes_left;
      options_.on_note(fmt::format("{}, line {}: {}{}", bytes.name(),
                                   bytes.line_of(remark->position), subject, remark->problem));
    }
    if (draft.has_values()) typed.type = draft.candidate().type;
    typed.many |= draft.has_lists();
    draft.move_values_to(typed.values);
  }
  if (typed.type == Type::boolean) typed.logical = letters;
  if (times && times->logical != Logical::none) {
    typed.logical = times->logical;
    for (ValueBuffer& texts : typed.values) texts = without_placeholders(std::move(texts));
  }
  return typed;
}

NumberConvention FileSet::number_convention_of(const RecordSource& source) const {
  if (options_.decimal) return {*options_.decimal, true};
  NumberConvention convention = source.number_convention();
  if (some_file_shows_commas_ && convention.decimal == '.') {
    convention.ambiguous_points = Ambiguity::always;
    convention.ambiguous_commas = true;
  }
  return convention;
}

TypedColumns FileSet::load(std::span<const std::size_t> columns, unsigned threads) const {
  TypedColumns loaded;
  with_threads(threads, [&] {
    loaded.columns = read(columns);
    loaded.rows = rows();
  });
  if (loaded.rows == 0) note("the input has a header but no records");
  for (std::size_t i = 0; i < columns.size(); ++i) {
    TypedColumn& typed = loaded.columns[i];
    // What spreadsheets leave when they end each line with a few commas.
    typed.is_padding = names_[columns[i]].empty() && typed.type == Type::empty;
    if (auto fault = fault_of_name(columns[i])) typed.refusal = std::move(fault);
  }
  return loaded;
}

std::vector<TypedColumn> FileSet::read(std::span<const std::size_t> columns) const {
  return read(columns, true);
}

std::vector<TypedColumn> FileSet::read(std::span<const std::size_t> columns,
                                       bool takes_notes) const {
  check_cells(columns.size());
  std::vector<Drafts> drafts(columns.size(), Drafts(members_.size()));
  for (std::size_t file = 0; file < members_.size(); ++file) {
    const RecordSource& source = members_[file].file->source();
    const NumberConvention numbers = number_convention_of(source);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::size_t own = members_[file].own(columns[i]);
      if (own == kAbsent) continue;
      drafts[i][file].emplace(source, own, numbers, date_format_, declared_[columns[i]]);
    }
  }
  resolve(drafts);
  std::vector<TypedColumn> typed(columns.size());
  constexpr std::size_t kMostNotes = 10;
  std::size_t notes_left = takes_notes && options_.on_note ? kMostNotes : 0;
  for (std::size_t i = 0; i < columns.size(); ++i)
    typed[i] = finish(columns[i], drafts[i], notes_left);
  return typed;
}

}  // namespace tamis::detail
