// Several files of text as one table of named columns and numbered rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tamis/data_file.h>

#include "engine/input/input_file.h"
#include "engine/input/source/column_source.h"
#include "query/syntax/names.h"

namespace tamis::detail {

/// Rows are numbered through the files in order. Each file keeps its own spelling of a column, but
/// all must reach one type, so `resolve` retypes the files that fall short of the most general.
/// Types only rise, which is why that ends.
///
/// All members may be called from several threads at once.
class FileSet final : public ColumnSource {
 public:
  /// Throws FormatError, or QueryError for an unknown name among the declared types.
  FileSet(std::vector<FileBytes> files, ReadOptions options,
          std::size_t piece_bytes = RecordSource::kPieceBytes);

  const std::vector<std::string>& names() const noexcept override { return names_; }
  TypedColumns load(std::span<const std::size_t> columns, unsigned threads) const override;
  std::size_t column_named(const NameUse& use) const override;
  bool is_empty() const noexcept override { return is_empty_; }
  bool is_within_arrays(std::size_t column) const override;
  bool has_room_for(std::size_t columns) const override;
  void note(const std::string& text) const override {
    if (options_.on_note) options_.on_note(text);
  }

  /// Set if the column's name is repeated or cannot be read.
  std::optional<FormatError> fault_of_name(std::size_t column) const;

  /// These throw FormatError for a malformed record.
  std::size_t rows() const;
  /// Types the columns at these distinct positions.
  std::vector<TypedColumn> read(std::span<const std::size_t> columns) const;
  /// As in DataFile.
  std::vector<std::vector<Cell>> cells(std::span<const std::uint32_t> rows,
                                       std::span<const std::size_t> columns) const;
  std::vector<Record> values(std::span<const std::uint32_t> rows,
                             std::span<const std::size_t> columns) const;

 private:
  static constexpr std::size_t kAbsent = SIZE_MAX;

  struct Member {
    std::unique_ptr<const InputFile> file;
    /// For each column of the set, the file's own position of it or kAbsent. It may end early.
    std::vector<std::size_t> columns;

    std::size_t own(std::size_t column) const {
      return column < columns.size() ? columns[column] : kAbsent;
    }
  };

  /// For each file, its draft of one column, if it has the column.
  using Drafts = std::vector<std::optional<ColumnDraft>>;

  void match_names(Member& member);
  void note_empty_files() const;
  std::size_t text_bytes() const;
  std::size_t most_cells() const;
  void check_cells(std::size_t columns) const;
  void check_same_header(const Member& member, const Member& model) const;
  NumberConvention number_convention_of(const RecordSource& source) const;
  void resolve(std::span<Drafts> columns) const;
  TypedColumn finish(std::size_t column, Drafts& drafts, std::size_t& notes_left) const;
  std::vector<TypedColumn> read(std::span<const std::size_t> columns, bool takes_notes) const;
  std::vector<std::shared_ptr<const TypedColumn>> kept(std::span<const std::size_t> columns) const;

  ReadOptions options_;
  DateFormat date_format_;
  bool some_file_shows_commas_ = false;
  bool is_empty_ = true;
  std::vector<Member> members_;
  /// `finder_` has the same names in the same order, and `declared_` and `kept_` an item for each.
  std::vector<std::string> names_;
  NameFinder finder_;
  std::vector<std::optional<ColumnType>> declared_;

  /// The columns that `values` has typed.
  mutable std::mutex kept_mutex_;
  mutable std::vector<std::shared_ptr<const TypedColumn>> kept_;
};

}  // namespace tamis::detail
