// Running a user's callback under the locks of one or several containers.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include <tamis/detail/guard.h>
#include <tamis/detail/parallel.h>

namespace tamis::detail {

/// Sorts them by address. Throws Error if one is there twice.
void sort_guards(std::span<Guard*> guards);

/// Several locks, which every thread takes in one order.
template <std::size_t Count>
class Holds {
 public:
  Holds(const std::array<Guard*, Count>& guards, Guard::Use use) : guards_(guards) {
    sort_guards(guards_);
    for (std::size_t i = 0; i < Count; ++i) holds_[i].emplace(*guards_[i], use);
  }

  std::span<Guard* const> guards() const noexcept { return guards_; }

 private:
  std::array<Guard*, Count> guards_;
  std::array<std::optional<Guard::Hold>, Count> holds_;
};

/// Isolated, because a thread that holds a lock and waits in oneTBB could otherwise pick up an
/// unrelated task that wants the same lock. If the result is a few matches, they become copies.
template <class Function, class... Containers>
auto call_on(Function& function, Containers&... containers) {
  using Result = std::remove_cvref_t<std::invoke_result_t<Function&, Containers&...>>;
  if constexpr (std::is_void_v<Result>) {
    isolated([&] { std::invoke(function, containers...); });
  } else {
    std::optional<Result> result;
    isolated([&] { result.emplace(std::invoke(function, containers...)); });
    (Access::detach_if_from(*result, containers), ...);
    return Result(std::move(*result));
  }
}

/// The guards are those of the containers, as `Guard::Transaction` wants them.
template <class Writer, class... Containers>
auto transact(std::span<Guard* const> guards, Writer& writer, Containers&... containers) {
  Guard::Transaction transaction{guards};
  if constexpr (std::is_void_v<std::invoke_result_t<Writer&, Containers&...>>) {
    call_on(writer, containers...);
    transaction.prepare_commit();
  } else {
    auto result = call_on(writer, containers...);
    transaction.prepare_commit();
    try {
      return result;
    } catch (...) {
      transaction.abandon();
      throw;
    }
  }
}

}  // namespace tamis::detail
