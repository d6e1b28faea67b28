#include "storage/base/parallel/alarm.h"

#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <thread>

namespace tamis::detail {
namespace {

struct AlarmClock {
  /// Never destroyed, since its thread may outlive `main`.
  static AlarmClock& shared() {
    static auto* const clock = new AlarmClock;
    return *clock;
  }

  void run() {
    std::unique_lock lock{mutex};
    while (changed.wait_for(lock, std::chrono::seconds{1}, [this] { return !steps.empty(); })) {
      wakes_at = steps.begin()->first.first;
      if (wakes_at > std::chrono::steady_clock::now()) {
        changed.wait_until(lock, Alarm::Time{wakes_at});
      } else {
        auto due = steps.extract(steps.begin());
        lock.unlock();
        due.mapped()();
        due = {};
        lock.lock();
      }
      wakes_at = Alarm::Time::max();
    }
    is_running = false;
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::map<std::pair<Alarm::Time, std::uint64_t>, std::function<void()>> steps;
  std::uint64_t last_number = 0;
  Alarm::Time wakes_at = Alarm::Time::max();
  bool is_running = false;
};

}  // namespace

bool Alarm::set(Time when, std::function<void()> step) noexcept try {
  cancel();
  AlarmClock& clock = AlarmClock::shared();
  const std::scoped_lock lock{clock.mutex};
  if (!clock.is_running) std::thread{&AlarmClock::run, &clock}.detach();
  clock.is_running = true;
  key_ = {when, ++clock.last_number};
  clock.steps.emplace(key_, std::move(step));
  if (when < clock.wakes_at) clock.changed.notify_one();
  return true;
} catch (const std::exception&) {
  return false;
}

void Alarm::cancel() noexcept {
  if (key_.second == 0) return;
  AlarmClock& clock = AlarmClock::shared();
  const std::scoped_lock lock{clock.mutex};
  clock.steps.erase(std::exchange(key_, {}));
}

}  // namespace tamis::detail
