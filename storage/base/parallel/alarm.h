// Short steps at set times, on a thread that does not depend on oneTBB's workers being free.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <utility>

namespace tamis::detail {

/// All alarms share one thread, which starts with the first and ends once it has been idle.
class Alarm {
 public:
  using Time = std::chrono::steady_clock::time_point;

  Alarm() = default;
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  /// The step may be running already, and this does not wait for it.
  ~Alarm() { cancel(); }

  /// Replaces an earlier setting. The step must neither wait nor throw. False if there is no
  /// thread or memory for it.
  bool set(Time when, std::function<void()> step) noexcept;

 private:
  void cancel() noexcept;

  std::pair<Time, std::uint64_t> key_;  // The number is 0 unless it was set.
};

}  // namespace tamis::detail
