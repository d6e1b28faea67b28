// A Concurrent's container, and the steps of a transaction that depend on its type.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include <tamis/detail/core.h>
#include <tamis/detail/guard.h>
#include <tamis/detail/long_work.h>
#include <tamis/error.h>

namespace tamis {

template <class T>
class Index;
class Table;

}  // namespace tamis

namespace tamis::detail {

/// A class that a user derives from these may have members of its own.
template <class Container>
inline constexpr bool kIsOnlyItsState = std::is_same_v<Container, Table>;
template <class T>
inline constexpr bool kIsOnlyItsState<Index<T>> = true;

/// Results and running queries share the container's state by pointer. A state that is shared so is
/// never written: the next writer goes on with a copy, which takes constant time.
template <class Container>
class Guarded final : public Guard {
  using SharedState = std::remove_cvref_t<decltype(Access::state(std::declval<Container&>()))>;

 public:
  using State = typename SharedState::element_type;
  using Item = typename Container::value_type;

  /// A committed state, and the read lock unless that state is a published one.
  class Reading {
   public:
    Reading(Guarded& owner, Use use, const Options* options = nullptr)
        : hold_(owner, use, options),
          container_(hold_.is_locked() ? &owner.container_
                                       : static_cast<const Container*>(hold_.snapshot())) {}

    const Container& container() const noexcept { return *container_; }
    std::shared_ptr<const Container> snapshot() const {
      return hold_.is_locked() ? std::make_shared<const Container>(*container_)
                               : std::static_pointer_cast<const Container>(hold_.shared_snapshot());
    }

   protected:
    Hold hold_;
    const Container* container_;
  };

  /// A committed state for one query. It holds the read lock only while the query is short, and
  /// otherwise shares the state, so that no writer waits for a long one.
  class Lease : Reading {
   public:
    Lease(Guarded& owner, const Options* options)
        : Reading(owner, Use::read_or_pass, options),
          state_(*Access::state(this->container())),
          notice_([](void* self) noexcept { static_cast<Lease*>(self)->share(); }, this) {}

    const State& state() const noexcept { return state_; }
    /// Lets go of the lock.
    const SharedState& share() noexcept {
      if (!shared_) shared_ = Access::state(this->container());
      this->hold_.release();
      return shared_;
    }

   private:
    const State& state_;
    SharedState shared_;
    LongWorkNotice notice_;
  };

  /// The container's watches come along.
  static std::shared_ptr<Guarded> make(Container& container, Priority priority) {
    auto made = std::make_shared<Guarded>(container, priority);
    made->adopt_watches(Access::state(container)->core, true);
    return made;
  }

  Guarded(const Container& container, Priority priority) : Guard(priority), container_(container) {
    live() = std::make_shared<State>(*live());  // Copies of a frozen index share theirs.
    if (publishes_commits()) lock().publish(std::make_shared<const Container>(container_));
    attach(live()->core);
  }
  ~Guarded() override {
    if (live()) detach(live()->core);
  }

  /// For whoever holds the write lock.
  Container& container() noexcept { return container_; }

  const Core& core() const noexcept override { return Access::state(container_)->core; }

  std::shared_ptr<const void> copy_item(std::uint32_t row) const override {
    return std::make_shared<const Item>(Access::state(container_)->item(row));
  }

  void unshare_state() override {
    // Counting through a copy orders our writes after the reads of whoever has just let go.
    if (const SharedState held = live(); held.use_count() > 2) [[unlikely]]
      install(std::make_shared<State>(*held));
  }

 private:
  SharedState& live() noexcept { return Access::state(container_); }

  void install(SharedState next) noexcept {
    if (live()) detach(live()->core);
    live() = std::move(next);
    attach(live()->core);
  }

  void undo(State& state) {
    state.core.undo(undo_log());
    state.undo(history_);
  }

  void prepare_start() override {
    unshare_state();
    if constexpr (!kIsOnlyItsState<Container>) whole_start_.emplace(container_);
  }

  void start_logging() noexcept override {
    start_ = live();
    start_->log_to(&undo_log(), &history_);
    if (whole_start_) take_checkpoint();
  }

  void take_checkpoint() noexcept override {
    if (checkpoint_) return;
    checkpoint_.emplace(*start_);
    start_->log_to(nullptr, &history_);
  }

  std::shared_ptr<const void> restore_checkpoint() override {
    if constexpr (kIsOnlyItsState<Container>) {
      undo(*checkpoint_);
      return std::make_shared<const Container>(
          Access::container_of<Container>(std::make_shared<State>(*checkpoint_)));
    } else {
      return std::make_shared<const Container>(*whole_start_);
    }
  }

  bool prepare_outcome() override {
    if (!live()) throw Error("a transaction moved the index away and left none in its place");
    // A copy, since the state that took our place may be another transaction's.
    if (live() != start_) replacement_ = std::make_shared<State>(*live());
    if (publishes_commits()) to_publish_ = std::make_shared<const Container>(container_);
    return replacement_ != nullptr;
  }

  /// Leaves the container empty, and its first state to whoever else has it now.
  void give_up_states() noexcept {
    detach(start_->core);
    if (live() && live() != start_) adopt_watches(live()->core, false);
    live() = nullptr;
  }

  void keep_outcome() noexcept override {
    start_->log_to(nullptr, nullptr);
    if (replacement_) {
      give_up_states();
      install(std::move(replacement_));
    }
    if (to_publish_) lock().publish(std::move(to_publish_));
    start_ = nullptr;
    whole_start_.reset();
    checkpoint_.reset();
    history_.clear();
  }

  void abandon_outcome() noexcept override {
    // Results that left the callback go on showing what it saw.
    if (live() != start_ || SharedState{start_}.use_count() > 3) take_checkpoint();
    start_->log_to(nullptr, nullptr);
    if (checkpoint_) give_up_states();
    start_ = replacement_ = nullptr;
    to_publish_ = nullptr;
  }

  void restore_start() override {
    if (whole_start_) container_ = std::move(*whole_start_);
    whole_start_.reset();
    if (checkpoint_) install(std::make_shared<State>(*checkpoint_));
    checkpoint_.reset();
    undo(*live());
    history_.clear();
  }

  Container container_;
  // These describe the present transaction, or the last if its rollback is pending.
  SharedState start_;  // The callback may have moved it to another container.
  typename State::History history_;
  std::optional<State> checkpoint_;
  std::optional<Container> whole_start_;  // Unless it is only its state.
  SharedState replacement_;
  std::shared_ptr<const Container> to_publish_;
};

}  // namespace tamis::detail
