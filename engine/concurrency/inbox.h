#pragma once

#include <memory>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include <tamis/subscription.h>

#include "storage/base/geometry.h"

namespace tamis::detail {

/// A subscription's matches as last committed, and how they differ from those last delivered.
/// Commits merge by row, so it never holds more than those two results. What throws may be tried
/// again.
class Inbox {
 public:
  // These two destroy no object: what they take out is left in their last argument.

  /// With no item, the row does not match.
  void set(Id id, std::shared_ptr<const void>& item);
  void clear_matches(std::shared_ptr<const void>& taken_out);

  /// First the objects that left and then the others, each by `Id`.
  std::vector<ItemChange> take_changes();

 private:
  struct Match {
    Id id;
    std::shared_ptr<const void> item;
  };

  absl::flat_hash_map<Row, Match> committed_;
  /// For the rows that have changed since. One that did not match has no item.
  absl::flat_hash_map<Row, Match> delivered_;
};

}  // namespace tamis::detail
