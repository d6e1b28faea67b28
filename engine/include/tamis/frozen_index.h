// An index of objects that has stopped changing.
#pragma once

#include <concepts>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/index.h>

namespace tamis {

/// Has the reads of `Index<T>`, over flat arrays that are smaller and faster. Any number of threads
/// may use it at once, without locks, and copies share everything, so `T` need not be copyable.
template <class T>
class FrozenIndex : public detail::IndexReader<T> {
  using State = detail::IndexState<T>;

 public:
  /// Builds it in parallel; the objects get rows 0, 1, 2, ... Throws ConstraintError.
  template <detail::IndexPart... Parts>
  explicit FrozenIndex(std::vector<T> objects, const Parts&... attributes)
      : FrozenIndex(build([&](Index<T>& index) { index.insert_many(std::move(objects)); },
                          attributes...)) {}

  /// As `Index<T>::load`.
  template <std::invocable<std::string_view> Decode, detail::IndexPart... Parts>
  [[nodiscard]] static FrozenIndex load(const std::string& path, Decode decode,
                                        const Parts&... attributes) {
    return build([&](Index<T>& index) { index.mutable_state().load(path, decode); }, attributes...);
  }

  FrozenIndex(const FrozenIndex& other) : FrozenIndex(other.shared_state()) {}
  FrozenIndex(FrozenIndex&&) noexcept = default;
  FrozenIndex& operator=(FrozenIndex other) noexcept {
    detail::IndexReader<T>::operator=(std::move(other));
    return *this;
  }
  ~FrozenIndex() = default;

  /// An index that can change, with the same `Id`s. Like a copy, it shares the objects' pages.
  [[nodiscard]] Index<T> thaw(const Options& options = {}) const {
    auto copy = std::make_shared<State>(this->state());
    copy->core = copy->core.thaw(options);
    return Index<T>{std::move(copy)};
  }

 private:
  friend class Index<T>;

  explicit FrozenIndex(std::shared_ptr<State> state) : detail::IndexReader<T>(std::move(state)) {}

  /// Goes by way of columns alone, since buckets would be thrown away at once.
  template <class Fill, class... Attributes>
  static FrozenIndex build(Fill fill, const Attributes&... attributes) {
    const auto [fields, composites, places] = detail::Declaration{attributes...};
    Index<T> columns{std::make_shared<State>(
        detail::Core{detail::unindexed(fields), composites, places}, attributes...)};
    fill(columns);
    return std::move(columns).freeze_under(fields, {});
  }
};

}  // namespace tamis
