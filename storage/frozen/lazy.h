#pragma once

#include <atomic>
#include <memory>

namespace tamis::detail {

/// A value made on first use, with no lock. Threads that race each make one, and the first is kept.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(); }

  /// If `make` throws, the next call tries again.
  template <class Make>
  const T& get(Make make) const {
    const T* value = value_.load(std::memory_order_acquire);
    if (value != nullptr) return *value;
    std::unique_ptr<const T> made{new T(make())};
    return value_.compare_exchange_strong(value, made.get()) ? *made.release() : *value;
  }

  /// Null until it is made.
  const T* peek() const noexcept { return value_.load(std::memory_order_acquire); }

 private:
  mutable std::atomic<const T*> value_ = nullptr;
};

}  // namespace tamis::detail
