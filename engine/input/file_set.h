// Several files of text as one table of named columns and numbered rows.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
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

/// Takes some columns of a FileSet, a batch of consecutive rows at a time, in order.
class BatchConsumer {
 public:
  virtual ~BatchConsumer() = default;

  /// Forgets what it has taken.
  virtual void restart() = 0;
  /// There is at least one batch, and all have the same types. False if it wants no more.
  virtual bool take(TypedColumns batch, std::size_t first_row) = 0;
  /// Called from any thread after each piece that is typed, whether or not it is fed. It may throw.
  virtual void check() const {}
};

/// Rows are numbered through the files in order. Each file keeps its own spelling of a column, but
/// all must reach one type, so `resolve` retypes the files that fall short of the most general.
/// Types only rise, which is why that ends.
///
/// All members may be called from several threads at once.
class FileSet final : public ColumnSource {
 public:
  /// The files are decoded into the store. Throws FormatError, or QueryError for an unknown name
  /// among the declared types.
  FileSet(std::vector<FileText> files, ReadOptions options, TextStore& store,
          std::size_t piece_bytes = RecordSource::kPieceBytes);

  bool is_in_memory() const;
  unsigned threads() const noexcept { return options_.threads; }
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
  std::vector<TypedColumn> read(std::span<const std::size_t> columns,
                                bool takes_notes = true) const;
  /// As in DataFile.
  std::vector<std::vector<Cell>> cells(std::span<const std::uint32_t> rows,
                                       std::span<const std::size_t> columns) const;
  std::vector<Record> values(std::span<const std::uint32_t> rows,
                             std::span<const std::size_t> columns) const;

  // These three hold few values at once. The columns are distinct.

  struct Settled {
    /// As from `load`, but with no values.
    TypedColumns columns;
    /// Whether the consumer has had all that `read_batches` would give it.
    bool was_consumed = false;
  };
  /// Checks every record and decides the columns' types, once. Meanwhile it guesses that the first
  /// batch shows them, and feeds the consumer, if any, for as long as that holds. Without one
  /// it gives no notes.
  Settled settle(std::span<const std::size_t> columns, BatchConsumer* consumer) const;
  /// For columns that are settled and not refused.
  void read_batches(std::span<const std::size_t> columns, BatchConsumer& consumer) const;
  /// The same for just these rows, in this order.
  TypedColumns read_rows(std::span<const std::uint32_t> rows,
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

  /// A column whose type is decided, with the drafts that can read its cells again. If the text
  /// is in memory and no consumer was fed, they hold all its values.
  struct Decided {
    TypedColumn type;
    Drafts drafts;
    bool is_held;
  };
  using DecidedColumns = std::vector<std::shared_ptr<const Decided>>;

  /// Some rows of one file, and where each goes among all that were asked for.
  struct Fetched {
    std::size_t file;
    RecordList records;
    std::vector<std::size_t> slots;
  };

  void match_names(Member& member);
  void note_empty_files() const;
  std::size_t text_bytes() const;
  std::size_t most_cells() const;
  void check_cells(std::size_t columns) const;
  void check_same_header(const Member& member, const Member& model) const;
  NumberConvention number_convention_of(const RecordSource& source) const;
  std::vector<Drafts> start_drafts(std::span<const std::size_t> columns) const;
  static std::vector<ColumnDraft*> drafts_of(std::size_t file, std::span<Drafts> columns);
  /// Call what this returns after each piece of a pass.
  std::function<void()> progress_of_pass() const;
  void resolve(std::span<Drafts> columns, const std::function<void()>& on_piece) const;
  /// The type of the values so far, with no regard to what the rest of the column may show.
  static TypedColumn type_so_far(const Drafts& drafts);
  TypedColumn decide(std::size_t column, const Drafts& drafts, std::size_t& notes_left) const;
  /// Adds the number of rows, and what the names of the columns mean for them.
  void conclude(std::span<const std::size_t> columns, TypedColumns& loaded) const;

  /// Feeds the consumer as it types. Returns the types that it gave, unless it gave up.
  std::optional<std::vector<TypedColumn>> guess(std::span<Drafts> columns, BatchConsumer& consumer,
                                                const std::function<void()>& on_piece) const;
  /// Decides those that are not yet. `was_consumed` is as in Settled.
  DecidedColumns decided(std::span<const std::size_t> columns, BatchConsumer* consumer = nullptr,
                         bool* was_consumed = nullptr) const;
  /// `read` gets the file's own positions of those columns that it has.
  std::vector<ValueBuffer> type_cells(
      std::size_t file, const DecidedColumns& columns,
      const std::function<PieceCells(std::span<const std::size_t>)>& read) const;
  void hold_all(std::span<Drafts> columns) const;
  /// As `read_rows`, for columns that are held.
  TypedColumns pick_rows(std::span<const std::uint32_t> rows, const DecidedColumns& columns) const;
  std::vector<Fetched> fetch(std::span<const std::uint32_t> rows) const;

  ReadOptions options_;
  DateFormat date_format_;
  bool some_file_shows_commas_ = false;
  bool is_empty_ = true;
  std::vector<Member> members_;
  /// `finder_` has the same names in the same order, and `declared_` and `decided_` an item for
  /// each.
  std::vector<std::string> names_;
  NameFinder finder_;
  std::vector<std::optional<ColumnType>> declared_;

  mutable std::mutex decided_mutex_;
  mutable DecidedColumns decided_;
  mutable std::atomic<bool> was_settled_ = false;
};

inline constexpr const char* kNoRecords = "the input has a header but no records";
/// A load tells of at most so many columns.
inline constexpr std::size_t kMostColumnNotes = 10;

ValueBuffer missing_rows(std::size_t rows);
/// Whether the column is of times kept as text, among which words such as `NA` are missing.
inline bool drops_placeholders(const TypedColumn& column) noexcept {
  return column.type == Type::text && column.logical != Logical::none;
}

}  // namespace tamis::detail
