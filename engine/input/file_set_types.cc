// The members of FileSet that decide the types of its columns.
#include <algorithm>
#include <atomic>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/parallel.h>

#include "engine/input/file_set.h"
#include "engine/input/types/time_columns.h"
#include "query/conditions/messages.h"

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
  std::vector<std::pair<const ColumnDraft*, std::size_t>> pieces;
  for (const auto& draft : drafts) {
    if (!draft) continue;
    const CandidateType& candidate = draft->candidate();
    if (draft->has_values() && (candidate.type != Type::text || candidate.is_declared)) return {};
    for (std::size_t piece = 0; piece < draft->pieces(); ++piece)
      pieces.emplace_back(&*draft, piece);
  }
  const auto read = [&pieces](std::size_t i) {
    return pieces[i].first->values_of(pieces[i].second);
  };
  return judge_time_column({pieces.size(), read}, order);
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

}  // namespace

ValueBuffer missing_rows(std::size_t rows) {
  ValueBuffer buffer;
  while (buffer.rows() < rows) buffer.end_row();
  return buffer;
}

std::function<void()> FileSet::progress_of_pass() const {
  if (!options_.on_progress) return {};
  double pieces = 0;
  for (const Member& member : members_)
    pieces += static_cast<double>(member.file->source().pieces());
  return [this, pieces, done = std::make_shared<std::atomic<std::size_t>>()] {
    options_.on_progress(std::min(1.0, static_cast<double>(++*done) / pieces));
  };
}

std::vector<ColumnDraft*> FileSet::drafts_of(std::size_t file, std::span<Drafts> columns) {
  std::vector<ColumnDraft*> drafts;
  for (Drafts& column : columns) {
    if (std::optional<ColumnDraft>& draft = column[file]) drafts.push_back(&*draft);
  }
  return drafts;
}

void FileSet::resolve(std::span<Drafts> columns, const std::function<void()>& on_piece) const {
  const auto resolve_file = [&](std::size_t number) {
    const InputFile& file = *members_[number].file;
    file.resolve(drafts_of(number, columns), file.all_pieces(), on_piece);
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

TypedColumn FileSet::type_so_far(const Drafts& drafts) {
  TypedColumn typed;
  for (const std::optional<ColumnDraft>& draft : drafts) {
    if (draft && draft->has_values()) typed.type = draft->candidate().type;
    typed.many |= draft && draft->has_lists();
  }
  if (typed.type == Type::boolean) typed.logical = letters_in(drafts);
  return typed;
}

TypedColumn FileSet::decide(std::size_t column, const Drafts& drafts,
                            std::size_t& notes_left) const {
  TypedColumn typed = type_so_far(drafts);
  std::optional<TimeColumn> times = time_column_in(drafts, date_format_.order);
  if (times) typed.logical = times->logical;
  for (std::size_t file = 0; file < members_.size(); ++file) {
    const std::optional<ColumnDraft>& own = drafts[file];
    if (!own) continue;
    const ColumnDraft& draft = *own;
    const FileText& bytes = members_[file].file->text();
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
    conclude(columns, loaded);
  });
  if (loaded.rows == 0) note(kNoRecords);
  return loaded;
}

void FileSet::conclude(std::span<const std::size_t> columns, TypedColumns& loaded) const {
  loaded.rows = rows();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    TypedColumn& typed = loaded.columns[i];
    // What spreadsheets leave when they end each line with a few commas.
    typed.is_padding = names_[columns[i]].empty() && typed.type == Type::empty;
    if (auto fault = fault_of_name(columns[i])) typed.refusal = std::move(fault);
  }
}

auto FileSet::start_drafts(std::span<const std::size_t> columns) const -> std::vector<Drafts> {
  check_cells(columns.size());
  std::vector<Drafts> drafts(columns.size());
  for (Drafts& column : drafts) column = Drafts(members_.size());
  for (std::size_t file = 0; file < members_.size(); ++file) {
    const RecordSource& source = members_[file].file->source();
    const NumberConvention numbers = number_convention_of(source);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::size_t own = members_[file].own(columns[i]);
      if (own == kAbsent) continue;
      drafts[i][file].emplace(source, own, numbers, date_format_, declared_[columns[i]]);
    }
  }
  return drafts;
}

void FileSet::hold_all(std::span<Drafts> columns) const {
  for (std::size_t file = 0; file < members_.size(); ++file) {
    for (ColumnDraft* draft : drafts_of(file, columns))
      draft->hold(members_[file].file->all_pieces());
  }
}

std::vector<TypedColumn> FileSet::read(std::span<const std::size_t> columns,
                                       bool takes_notes) const {
  std::vector<Drafts> drafts = start_drafts(columns);
  hold_all(drafts);
  resolve(drafts, progress_of_pass());
  std::vector<TypedColumn> typed(columns.size());
  std::size_t notes_left = takes_notes && options_.on_note ? kMostColumnNotes : 0;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    typed[i] = decide(columns[i], drafts[i], notes_left);
    std::vector<ValueBuffer>& values = typed[i].values;
    for (std::size_t file = 0; file < members_.size(); ++file) {
      if (std::optional<ColumnDraft>& draft = drafts[i][file]) {
        draft->move_values_to(values);
      } else if (const std::size_t rows = members_[file].file->rows(); rows != 0) {
        values.push_back(missing_rows(rows));
      }
    }
    if (!drops_placeholders(typed[i])) continue;
    for (ValueBuffer& texts : values) texts = without_placeholders(std::move(texts));
  }
  return typed;
}

}  // namespace tamis::detail
