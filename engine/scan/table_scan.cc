#include "engine/scan/table_scan.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/parallel.h>

#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

class TableMaker final : public BatchConsumer {
 public:
  TableMaker(const FileSet& files, const Options& options, Reducer& reducer)
      : files_(files), options_(options), reducer_(reducer) {}

  void choose(std::span<const std::size_t> columns) {
    columns_.assign(columns.begin(), columns.end());
  }

  void restart() override { reducer_.restart(); }
  void check() const override { throw_if_cancelled(options_); }

  bool take(TypedColumns batch, std::size_t first_row) override {
    return feed(as_scanned(files_, columns_, std::move(batch)), first_row);
  }

  bool feed(LoadedColumns batch, std::size_t first_row) {
    has_ambiguous_times_ =
        std::ranges::count(batch.fields, Logical::time_ambiguous, &Field::logical) != 0;
    const Core table{std::move(batch.fields), batch.rows, batch.batch, {}};
    return reducer_.take({table, batch.batch, static_cast<Row>(first_row)});
  }

  /// The refusal of such a column quotes the zone at fault, which may be in any batch.
  void refuse_by_whole_columns() {
    if (!has_ambiguous_times_) return;
    restart();
    take({files_.rows(), files_.read(columns_, false)}, 0);
  }

 private:
  const FileSet& files_;
  const Options& options_;
  Reducer& reducer_;
  std::vector<std::size_t> columns_;
  bool has_ambiguous_times_ = false;
};

}  // namespace

LoadedColumns as_scanned(const FileSet& files, std::span<const std::size_t> columns,
                         TypedColumns typed) {
  LoadedColumns loaded{typed.rows, {columns.begin(), columns.end()}, {}, {}};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    loaded.fields.push_back(take_field(files.names()[columns[i]], typed.columns[i], scanned));
    loaded.batch.push_back(std::move(typed.columns[i].values));
  }
  return loaded;
}

LoadedColumns scan_columns(const FileSet& files, const Query* query, const LoadOptions& loading,
                           BatchConsumer& consumer,
                           const std::function<void(std::span<const std::size_t>)>& choose) {
  bool was_consumed = false;
  std::size_t offered = 0;
  LoadedColumns loaded =
      load_columns(files, loading, query, [&](std::span<const std::size_t> columns) {
        choose(columns);
        FileSet::Settled settled = files.settle(columns, &consumer);
        was_consumed = settled.was_consumed;
        offered = columns.size();
        return std::move(settled.columns);
      });
  if (files.is_empty() || (was_consumed && offered == loaded.columns.size())) return loaded;
  consumer.restart();
  choose(loaded.columns);
  files.read_batches(loaded.columns, consumer);
  return loaded;
}

void scan_tables(const FileSet& files, const Query& query, const LoadOptions& loading,
                 const Options& options, Reducer& reducer) {
  throw_if_cancelled(options);
  TableMaker maker{files, options, reducer};
  with_threads(options.threads != 0 ? options.threads : files.threads(), [&] {
    try {
      LoadedColumns loaded =
          scan_columns(files, &query, loading, maker, [&](auto columns) { maker.choose(columns); });
      if (files.is_empty()) maker.feed(std::move(loaded), 0);
    } catch (const QueryError&) {
      maker.refuse_by_whole_columns();
      throw;
    }
  });
}

}  // namespace tamis::detail
