#include <algorithm>
#include <bit>
#include <optional>
#include <utility>

#include <tamis/detail/file_query.h>
#include <tamis/detail/parallel.h>

#include "engine/core/group_table.h"
#include "engine/scan/kept_rows.h"
#include "query/analytics/aggregates.h"
#include "query/analytics/merged_groups.h"
#include "query/analytics/sort_order.h"

namespace tamis::detail {
namespace {

/// Counts the matches beside what another reducer does, if there is one.
class MatchCounter final : public Reducer {
 public:
  MatchCounter(const Query& query, const Options& options, Reducer* other = nullptr)
      : query_(query), options_(options), other_(other) {}

  std::size_t matches() const noexcept { return matches_; }

  void restart() override {
    matches_ = 0;
    if (other_ != nullptr) other_->restart();
  }
  bool take(const TableBatch& batch) override {
    if (other_ != nullptr) other_->take(batch);
    matches_ += batch.table.count(query_, options_);
    return true;
  }

 private:
  const Query& query_;
  const Options& options_;
  Reducer* other_;
  std::size_t matches_ = 0;
};

class Pager : public Reducer {
 public:
  Pager(const Query& query, const Order& order, const Options& options)
      : query_(query),
        order_(order),
        options_(options),
        wanted_(order.limit == 0 ? 0
                                 : order.offset + std::min(order.limit, SIZE_MAX - order.offset)) {}

  virtual FilePage finish() = 0;

 protected:
  /// The first so many matches of the batch that follow the cursor.
  Matches first_matches(const TableBatch& batch, std::size_t count) const {
    return batch.table.find_ordered(
        query_, {order_.by, count, 0, SortOrder::from_row(order_.after, batch.first_row)},
        options_);
  }

  const Query& query_;
  const Order& order_;
  const Options& options_;
  /// Those of the page, and those that its offset passes over.
  std::size_t wanted_;
};

class RowOrderPager final : public Pager {
 public:
  using Pager::Pager;

  void restart() override {
    page_ = {};
    seen_ = 0;
  }

  bool take(const TableBatch& batch) override {
    const Matches found = first_matches(batch, wanted_ - seen_);
    const std::span<const Row> all = found.rows.rows();
    const std::span<const Row> rows =
        all.subspan(std::min(all.size(), order_.offset - std::min(order_.offset, seen_)));
    seen_ += all.size();
    if (rows.empty()) return seen_ < wanted_;
    const Row last = batch.first_row + rows.back();
    page_.marked.resize(last / kWordBits + 1);
    for (const Row row : rows) set_bit(page_.marked.data(), batch.first_row + row);
    page_.size += rows.size();
    page_.cursor = SortOrder::at_row(found.cursor, last);
    return seen_ < wanted_;
  }

  FilePage finish() override { return std::move(page_); }

 private:
  FilePage page_;
  std::size_t seen_ = 0;
};

/// Keeps each batch's first rows in the order, and now and then drops those that others beat.
class SortingPager final : public Pager {
 public:
  using Pager::Pager;

  void restart() override { kept_ = {}; }

  bool take(const TableBatch& batch) override {
    const bool wants_all = wanted_ >= batch.table.size() && order_.after == Cursor{};
    // Sorting no rows still finds a fault in the order.
    Matches found = first_matches(batch, wants_all ? 0 : wanted_);
    if (wants_all) found = batch.table.find(query_, options_);
    kept_.add(batch, ascending_rows(found));
    constexpr std::size_t kFewRows = 1024;
    if (kept_.rows().size() > kFewRows && kept_.rows().size() / 2 > wanted_) {
      Matches best = kept_.table().find_ordered({}, {order_.by, wanted_}, options_);
      kept_.keep(ascending_rows(best));
    }
    return true;
  }

  FilePage finish() override {
    const Matches found =
        kept_.table().find_ordered({}, {order_.by, order_.limit, order_.offset}, options_);
    FilePage page;
    for (const Row position : found.rows.rows()) page.listed.push_back(kept_.rows()[position]);
    page.size = page.listed.size();
    if (page.size != 0) page.cursor = SortOrder::at_row(found.cursor, page.listed.back());
    return page;
  }

 private:
  static std::span<const Row> ascending_rows(Matches& found) {
    const std::span<Row> rows = found.rows.rows();
    if (!std::ranges::is_sorted(rows)) std::ranges::sort(rows);
    return rows;
  }

  KeptRows kept_;
};

class Grouper final : public Reducer {
 public:
  explicit Grouper(const GroupRequest& request) : request_(request) {}

  void restart() override {
    first_.reset();
    merged_.reset();
    kept_ = {};
  }

  bool take(const TableBatch& batch) override {
    if (!first_) {
      const Core& first = first_.emplace(batch.table);
      std::vector<Aggregate> aggregates = aggregates_for(first.store(), request_);
      // So that a fault in them is found first, as it is in a table.
      find_groups(first.store(), Query::none(), request_.by, aggregates, request_.options);
      if (MergedGroups::can_merge(aggregates))
        merged_.emplace(request_.query, request_.by, std::move(aggregates), request_.options);
    }
    if (merged_) {
      merged_->add(batch.table.store());
    } else {
      kept_.add(batch, batch.table.find(request_.query, request_.options).rows.rows());
    }
    return true;
  }

  GroupColumns finish() {
    if (first_ && merged_)
      return keep_having(first_->store(), request_, std::move(*merged_).finish());
    const Query all;
    return find_groups_having(kept_.table().store(), {all, request_.by, request_.aggregates,
                                                      request_.options, request_.having});
  }

 private:
  const GroupRequest& request_;
  /// For its fields.
  std::optional<Core> first_;
  /// If the groups cannot be merged, the matches are kept instead.
  std::optional<MergedGroups> merged_;
  KeptRows kept_;
};

}  // namespace

void FilePage::in_batches(std::size_t most,
                          const std::function<void(std::span<const std::uint32_t>)>& visit) const {
  for (std::size_t first = 0; first < listed.size(); first += most)
    visit(std::span{listed}.subspan(first, std::min(most, listed.size() - first)));
  std::vector<Row> rows;
  for (std::size_t word = 0; word < marked.size(); ++word) {
    for (Word left = marked[word]; left != 0; left &= left - 1) {
      rows.push_back(static_cast<Row>(word * kWordBits + std::countr_zero(left)));
      if (rows.size() < most) continue;
      visit(rows);
      rows.clear();
    }
  }
  if (!rows.empty() || size == 0) visit(rows);
}

FileQuery::FileQuery(const DataFile& file, Query query, std::vector<std::string> columns)
    : files_(file.content_), query_(std::move(query)), loading_{std::move(columns), scanned} {}

bool FileQuery::is_in_memory(const DataFile& file) { return file.content_->is_in_memory(); }

std::size_t FileQuery::count(const Options& options) const {
  MatchCounter counter{query_, options};
  scan_tables(*files_, query_, loading_, options, counter);
  return counter.matches();
}

FilePage FileQuery::find(const Order& order, const Options& options, bool counts_matches) const {
  RowOrderPager in_row_order{query_, order, options};
  SortingPager sorting{query_, order, options};
  Pager& pager = order.by.empty() ? static_cast<Pager&>(in_row_order) : sorting;
  MatchCounter counter{query_, options, &pager};
  scan_tables(*files_, query_, loading_, options,
              counts_matches ? static_cast<Reducer&>(counter) : pager);
  FilePage page = pager.finish();
  if (page.size == 0) page.cursor = order.after;
  page.matches = counter.matches();
  return page;
}

std::vector<Group> FileQuery::groups(std::span<const AttributeName> by,
                                     std::span<const Aggregate> aggregates, const Options& options,
                                     const Query& having) const {
  const GroupRequest request{query_, by, aggregates, options, having};
  Grouper grouper{request};
  scan_tables(*files_, query_, loading_, options, grouper);
  return grouper.finish().to_groups();
}

std::size_t FileQuery::rows() const { return files_->rows(); }

Table FileQuery::load(std::span<const std::uint32_t> rows) const {
  LoadedColumns loaded;
  with_threads(files_->threads(), [&] {
    loaded = load_columns(*files_, loading_, &query_, [&](std::span<const std::size_t> columns) {
      return files_->settle(columns, nullptr).columns;
    });
    if (files_->is_empty()) return;
    loaded = as_scanned(*files_, loaded.columns, files_->read_rows(rows, loaded.columns));
  });
  return std::move(loaded).table({.threads = files_->threads()});
}

}  // namespace tamis::detail
