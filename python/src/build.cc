#include "build.h"

#include <memory>
#include <system_error>
#include <thread>
#include <utility>

#include <tamis/detail/parallel.h>

namespace tamis::python {

AnyTable Build::run(Work work, Borrows borrows) {
  const auto build = std::make_shared<Build>();
  const auto owned_work = std::make_shared<const Work>(std::move(work));
  build->borrows_ = borrows == Borrows::yes;
  // oneTBB ends its workers with the last thread that used it, so let that be this one.
  detail::isolated([] {});
  try {
    std::thread{[build, owned_work] { build->perform(*owned_work); }}.detach();
  } catch (const std::system_error&) {
    // The system has no thread to spare, so signals must wait.
    build->has_thread_ = false;
    const WithoutGil unlocked;
    build->perform(*owned_work);
  }
  constexpr std::chrono::milliseconds kBetweenLooksForSignals{50};
  while (!build->serve(kBetweenLooksForSignals)) {
    if (PyErr_CheckSignals() == 0) continue;
    build->abandon();
    throw nb::python_error();
  }
  if (build->failure_) std::rethrow_exception(build->failure_);
  return std::move(*build->table_);
}

void Build::perform(const Work& work) noexcept {
  try {
    table_ = work(*this);
  } catch (...) {
    failure_ = std::current_exception();
  }
  const std::scoped_lock lock{mutex_};
  ended_ = true;
  changed_.notify_all();
}

bool Build::serve(std::chrono::milliseconds span) {
  const auto end = std::chrono::steady_clock::now() + span;
  const WithoutGil unlocked;
  std::unique_lock lock{mutex_};
  while (std::chrono::steady_clock::now() < end && changed_.wait_until(lock, end, [this] {
    return ended_ || errand_ != nullptr;
  }) && !ended_) {
    (*errand_)();
    errand_ = nullptr;
    changed_.notify_all();
  }
  return ended_;
}

void Build::abandon() {
  const WithoutGil unlocked;
  std::unique_lock lock{mutex_};
  abandoned_ = true;
  changed_.notify_all();
  changed_.wait(lock, [this] { return ended_ || !borrows_; });
}

void Build::throw_if_abandoned() const {
  const std::scoped_lock lock{mutex_};
  if (abandoned_) throw Cancelled("the build was interrupted");
}

bool Build::on_calling_thread(const Errand& errand) {
  if (!has_thread_) {
    errand();
    return true;
  }
  std::unique_lock lock{mutex_};
  errand_ = &errand;
  changed_.notify_all();
  changed_.wait(lock, [this] { return abandoned_ || errand_ == nullptr; });
  return std::exchange(errand_, nullptr) == nullptr;
}

void Build::stop_borrowing() {
  const std::scoped_lock lock{mutex_};
  borrows_ = false;
  changed_.notify_all();
}

}  // namespace tamis::python
