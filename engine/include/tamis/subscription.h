// Changes to a query's matches, pushed to a callback.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include <tamis/id.h>

namespace tamis {

/// What commits did to one object that matched a subscription's query, or that does now.
template <class T>
struct Change {
  Id id;                    ///< The object's.
  std::optional<T> before;  ///< The object as it was, if it matched before.
  std::optional<T> after;   ///< The object as it is, if it matches now.
};

namespace detail {

class Feed;
struct Subscriber;

/// A `Change` of any type, whose copies of the object several subscribers may share.
struct ItemChange {
  Id id;
  std::shared_ptr<const void> before;
  std::shared_ptr<const void> after;
};

using Delivery = std::function<void(std::span<const ItemChange>)>;

}  // namespace detail

/// Keeps the callback of `Concurrent::subscribe` at work. It may outlive the `Concurrent`.
class Subscription {
 public:
  /// Subscribed to nothing, as is one that was moved from.
  Subscription() = default;
  Subscription(Subscription&&) noexcept = default;
  Subscription& operator=(Subscription other) noexcept {
    feed_.swap(other.feed_);
    subscriber_.swap(other.subscriber_);
    return *this;
  }
  /// No call starts after this. It waits for one that is running, except from within that call.
  ~Subscription();

  /// Returns once every earlier commit has been delivered. If oneTBB has no free worker, it makes
  /// the call itself. Rethrows whatever ended the subscription. Throws `Error` from within the
  /// callback, and from inside a callback of the `Concurrent`. Threads may call it at once.
  void flush() const;

 private:
  friend class detail::Feed;

  Subscription(std::shared_ptr<detail::Feed> feed,
               std::shared_ptr<detail::Subscriber> subscriber) noexcept
      : feed_(std::move(feed)), subscriber_(std::move(subscriber)) {}

  std::shared_ptr<detail::Feed> feed_;
  std::shared_ptr<detail::Subscriber> subscriber_;
};

}  // namespace tamis
