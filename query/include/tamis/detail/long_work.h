#pragma once

#include <utility>

namespace tamis::detail {

/// Tells its owner, once, if a query on this thread turns out to need more than a few rows' work.
/// A caller that holds a lock can then keep the store alive by other means, and let go.
class LongWorkNotice {
 public:
  using Hear = void (*)(void* owner) noexcept;

  LongWorkNotice(Hear hear, void* owner) noexcept : hear_(hear), owner_(owner) { pending() = this; }
  LongWorkNotice(const LongWorkNotice&) = delete;
  LongWorkNotice& operator=(const LongWorkNotice&) = delete;
  ~LongWorkNotice() { pending() = nullptr; }

  static void give() noexcept {
    if (const LongWorkNotice* notice = std::exchange(pending(), nullptr)) {
      notice->hear_(notice->owner_);
    }
  }

 private:
  static const LongWorkNotice*& pending() noexcept;

  Hear hear_;
  void* owner_;
};

}  // namespace tamis::detail
