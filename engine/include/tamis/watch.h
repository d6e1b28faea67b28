// A query result that follows its index.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <tamis/id.h>

namespace tamis {

namespace detail {
class WatchState;
}  // namespace detail

template <class State>
class Queryable;

/// The live result of a query, from `watch(query)`. It follows its index through moves and
/// assignments, but not into copies, and keeps the last content alive if the index goes first.
///
/// A write only notes its rows, and only for the watches that it could concern. Each call here
/// first tests the noted rows, so it takes time in proportion to them, and at most that of the
/// query.
///
/// One thread uses a watch at a time. A call is a read of the index; if the index is inside a
/// `Concurrent`, the watch takes the lock itself.
class Watch {
 public:
  /// Both ascending. An `Id` that entered and left again, or the reverse, is in neither.
  struct Changes {
    std::vector<Id> entered;  ///< Those that match now, and did not.
    std::vector<Id> left;     ///< Those that matched, and no longer do or were erased.
  };

  Watch(Watch&&) noexcept = default;
  Watch& operator=(Watch&&) noexcept = default;
  ~Watch() = default;

  /// How many rows match now.
  [[nodiscard]] std::size_t size() const;
  /// Whether this one matches now.
  [[nodiscard]] bool contains(Id id) const;
  /// The matches now, ascending.
  [[nodiscard]] std::vector<Id> ids() const;

  /// How the result differs from that at the last call, or at first from when the watch was made.
  [[nodiscard]] Changes changes();

 private:
  template <class State>
  friend class Queryable;

  explicit Watch(std::shared_ptr<detail::WatchState> state) : state_(std::move(state)) {}

  detail::WatchState& refreshed() const;

  std::shared_ptr<detail::WatchState> state_;
};

}  // namespace tamis
