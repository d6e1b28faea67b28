#pragma once

#include <chrono>
#include <cstdio>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include <fmt/core.h>

namespace tamis::bench {

/// A value built on first use, so that a run pays only for the data and indexes that it times.
/// Copies share the value. The answer check is that first use, which keeps building out of timings.
template <class T>
class Lazy {
 public:
  Lazy(std::string name, std::function<T()> build)
      : state_(std::make_shared<State>(State{std::move(name), std::move(build), {}})) {}

  const T& operator*() const {
    if (!state_->value) state_->fill();
    return *state_->value;
  }
  const T* operator->() const { return &**this; }

 private:
  struct State {
    void fill() {
      const auto start = std::chrono::steady_clock::now();
      value.emplace(build());
      const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
      fmt::print(stderr, "built {} in {:.1f} s\n", name, taken.count());
    }

    std::string name;
    std::function<T()> build;
    std::optional<T> value;
  };

  std::shared_ptr<State> state_;
};

template <class Build>
Lazy(std::string, Build) -> Lazy<std::invoke_result_t<Build>>;

}  // namespace tamis::bench
