// The answer to --group-by, --sum and their like.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <tamis/analytics.h>
#include <tamis/options.h>

#include "dataset.h"
#include "request.h"

namespace tamis::cli {

class Summary {
 public:
  /// Throws QueryError or UsageError for a name that is not there.
  Summary(const Request& request, const Dataset& data);

  /// Those that must be loaded.
  const std::vector<std::string>& attributes() const noexcept { return attributes_; }

  /// Finds the groups and orders them: as asked, or else the largest first.
  void compute(const Dataset& data, const Query& query, const Options& options);
  void print() const;
  /// What `print` would show.
  Table table() const { return table_of(page(), true); }

 private:
  struct Criterion {
    std::size_t column;
    bool descending;
    /// On the groups' columns. Its values become one more column, once they are computed.
    std::optional<AnyAttribute> expression = {};
  };

  /// Notes what must be loaded for it, and gives its heading.
  std::string use(const std::string& text, const Dataset& data);
  void add_aggregates(const Request::AggregateList& list, const Dataset& data);
  std::size_t first_aggregate() const noexcept { return by_.size() + (shows_count_ ? 1 : 0); }
  std::string count_heading() const;
  std::optional<std::size_t> column_named(const std::string& name) const;
  Criterion criterion_for(const SortKey& key, const Dataset& data);
  /// Adds the aggregates that it calls, if they are not there, without showing them.
  AnyAttribute on_columns(const std::string& expression, const Dataset& data);
  Value value_at(const Group& group, std::size_t column) const;
  /// A row for each group, and a column for each key, the count and each aggregate. Unless
  /// `is_as_shown`, that includes those that only the order uses.
  Table table_of(std::span<const Group> groups, bool is_as_shown) const;
  std::span<const Group> page() const;
  void compute_criteria(const Options& options);
  void sort_groups();

  const Request& request_;
  std::vector<AttributeName> by_;
  /// Those that are shown, and then those that only the order or the rounding of sums uses.
  std::vector<Aggregate> aggregates_;
  Query having_;
  std::vector<std::string> attributes_;
  bool shows_count_;
  /// The keys, the count if it is shown, and the aggregates that are.
  std::vector<std::string> header_;
  /// The field that each column's values come from; null for those that are computed.
  std::vector<const Field*> sources_;
  /// Among the aggregates: each sum that may be of prices, and its least term.
  std::vector<std::pair<std::size_t, std::size_t>> rounded_sums_;
  /// For each column of the header that is a sum of prices.
  std::vector<std::optional<int>> decimals_;
  std::vector<Criterion> order_;
  std::vector<Group> groups_;
};

/// On a terminal, says below a table how many of the rows or groups it shows.
void note_total(const Request& request, std::size_t shown, std::size_t total,
                std::string_view noun);

}  // namespace tamis::cli
