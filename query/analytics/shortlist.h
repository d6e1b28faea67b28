#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "query/analytics/ranking.h"

namespace tamis::detail {

/// Keeps the least of what it is offered, and a bar that turns most of the rest away unseen.
class Shortlist {
 public:
  Shortlist(std::size_t wanted, bool keep_ties, std::size_t most_offers)
      : wanted_(wanted), tie_mask_(keep_ties ? UINT32_MAX : 0), cut_at_(2 * wanted + 64) {
    kept_.reserve(std::min(most_offers, cut_at_));
  }

  bool may_take(Ranked ranked) const noexcept { return ranked <= bar_; }

  /// No row with a higher rank is taken, be it ordered or not.
  Key worst_rank() const noexcept {
    return bar_ >= kUnordered ? UINT64_MAX : static_cast<Key>(bar_ >> 32);
  }

  void offer(Ranked ranked) {
    if (!may_take(ranked)) return;
    kept_.push_back(ranked);
    if (kept_.size() >= cut_at_) cut();
  }

  std::vector<Ranked> sorted() && {
    cut();
    sort_wide(kept_);
    return std::move(kept_);
  }

 private:
  void cut() {
    if (kept_.size() <= wanted_) return;
    const auto last = kept_.begin() + static_cast<std::ptrdiff_t>(wanted_ - 1);
    std::nth_element(kept_.begin(), last, kept_.end());
    bar_ = *last | tie_mask_;
    std::erase_if(kept_, [this](Ranked ranked) { return !may_take(ranked); });
    cut_at_ = std::max(cut_at_, 2 * kept_.size());
  }

  std::size_t wanted_;
  Ranked tie_mask_;
  std::size_t cut_at_;
  Ranked bar_ = ~Ranked{0};
  std::vector<Ranked> kept_;
};

}  // namespace tamis::detail
