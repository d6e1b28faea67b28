#include "storage/attributes/buckets/key_table.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

/// Of a page's 256 slots, on average: after a bulk load, and before the table doubles.
constexpr std::size_t kBulkLoadLabels = 140;
constexpr std::size_t kMostLabels = 150;

Label label_in(const KeySlot& slot) { return Label{slot.hash} << 32 | slot.rest; }

}  // namespace

KeyTable::KeyTable(std::span<const Label> labels, std::span<const Row> rows) {
  make_pages(ceil_div(labels.size(), kBulkLoadLabels));
  constexpr std::size_t kAhead = 16;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (i + kAhead < labels.size()) {
      const KeyHome home = home_of(labels[i + kAhead]);
      __builtin_prefetch(&pages_[home.page][home.slot]);
    }
    insert(labels[i], rows[i]);
  }
}

void KeyTable::make_pages(std::size_t count) {
  for (; page_count_ < count; ++page_count_) pages_.write(page_count_);
}

void KeyTable::prepare_insert(Label label) {
  if (size_ >= page_count_ * kMostLabels) {
    KeyTable larger;
    larger.make_pages(std::max<std::size_t>(1, 2 * page_count_));
    larger.left_out_ = left_out_;
    pages_.for_each([&](const KeyPage& page) {
      for (const KeySlot& slot : page) {
        if (slot.row_after != 0) larger.insert(label_in(slot), slot.row_after - 1);
      }
    });
    *this = std::move(larger);
  }
  pages_.write(home_of(label).page);
}

void KeyTable::insert(Label label, Row row) noexcept {
  TAMIS_ASSERT(page_count_ != 0 && row < kMaxRows);
  const KeyHome home = home_of(label);
  KeyPage& page = pages_.write(home.page);
  for (std::size_t probe = 0; probe < KeyHome::kMostProbes; ++probe) {
    KeySlot& slot = page[static_cast<std::uint8_t>(home.slot + probe)];
    if (slot.row_after != 0) continue;
    slot = {static_cast<std::uint32_t>(label >> 32), static_cast<std::uint32_t>(label), row + 1};
    ++size_;
    return;
  }
  ++left_out_;
}

void KeyTable::erase(Label label) noexcept {
  const KeyHome home = home_of(label);
  KeyPage& page = pages_.write(home.page);
  std::uint8_t hole = home.slot;
  for (std::size_t probe = 0; page[hole].row_after == 0 || label_in(page[hole]) != label; ++hole) {
    if (page[hole].row_after != 0 && ++probe < KeyHome::kMostProbes) continue;
    TAMIS_ASSERT(left_out_ != 0);
    --left_out_;
    return;
  }
  --size_;
  page[hole] = {};
  // Each later label of the run moves back into the hole, unless that lies before its home.
  for (auto next = static_cast<std::uint8_t>(hole + 1); page[next].row_after != 0; ++next) {
    const auto from_home = static_cast<std::uint8_t>(next - home_of(label_in(page[next])).slot);
    if (from_home < static_cast<std::uint8_t>(next - hole)) continue;
    std::swap(page[std::exchange(hole, next)], page[next]);
  }
}

void KeyTable::check_invariants() const {
  std::size_t labels = 0;
  for (std::size_t number = 0; number < page_count_; ++number) {
    TAMIS_CHECK(pages_.find(number) != nullptr);
    for (const KeySlot& slot : pages_[number]) {
      if (slot.row_after == 0) continue;
      ++labels;
      const auto is_rest = [&](std::uint32_t rest) { return rest == slot.rest; };
      TAMIS_CHECK(find_in_key_table(*this, slot.hash, is_rest) == slot.row_after - 1);
    }
  }
  TAMIS_CHECK(labels == size_);
}

}  // namespace tamis::detail
