// Copy-on-write ownership: the one mechanism behind cheap copies and snapshots.
#pragma once

#include <atomic>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <tamis/detail/assert.h>

namespace tamis::detail {

/// Counts the owners of a page. Owners may live on different threads.
class Owners {
 public:
  void add() noexcept { count_.fetch_add(1, std::memory_order_relaxed); }

  /// True if that was the last owner.
  bool drop() noexcept { return count_.fetch_sub(1, std::memory_order_acq_rel) == 1; }

  /// Acquires, so that the reads of an owner that has just left precede our writes.
  bool several() const noexcept { return count_.load(std::memory_order_acquire) != 1; }

 private:
  std::atomic<std::uint32_t> count_ = 1;
};

/// Owns a `T`, or nothing. Copies share the `T` until one of them writes.
template <class T>
class Cow {
 public:
  Cow() = default;
  Cow(const Cow& other) noexcept : node_(other.node_) {
    if (node_ != nullptr) node_->owners.add();
  }
  Cow(Cow&& other) noexcept : node_(std::exchange(other.node_, nullptr)) {}
  Cow& operator=(Cow other) noexcept {
    std::swap(node_, other.node_);
    return *this;
  }
  ~Cow() {
    if (node_ != nullptr && node_->owners.drop()) delete node_;
  }

  template <class... Arguments>
  static Cow make(Arguments&&... arguments) {
    Cow made;
    made.node_ = new Node{{}, T(std::forward<Arguments>(arguments)...)};
    return made;
  }

  explicit operator bool() const noexcept { return node_ != nullptr; }
  const T* get() const noexcept { return node_ != nullptr ? &node_->value : nullptr; }
  const T& operator*() const noexcept { return node_->value; }
  const T* operator->() const noexcept { return &node_->value; }

  bool shared() const noexcept { return node_ != nullptr && node_->owners.several(); }

  /// A `T` that no one else sees, created or copied if need be. A second call cannot throw, unless
  /// this owner was copied in between.
  T& write() {
    if (node_ == nullptr || node_->owners.several()) [[unlikely]]
      unshare();
    return node_->value;
  }

  /// The `T`, which must exist and not be shared.
  T& owned() noexcept {
    TAMIS_ASSERT(node_ != nullptr && !shared());
    return node_->value;
  }

 private:
  struct Node {
    Owners owners;
    T value;
  };

  [[gnu::noinline]] void unshare() {
    if constexpr (std::is_default_constructible_v<T>) {
      if (node_ == nullptr) return void(*this = make());
    }
    *this = make(std::as_const(node_->value));
  }

  // A node with several owners is never written, which is all that makes copies safe on other
  // threads. What a shared node points to is shared too, whatever its own count says, so a writer
  // must unshare from the root down.
  Node* node_ = nullptr;
};

}  // namespace tamis::detail
