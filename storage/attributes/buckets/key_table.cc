#include "storage/attributes/buckets/key_table.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include <tamis/detail/assert.h>

#include "storage/attributes/buckets/bucket_index.h"

namespace tamis::detail {
namespace {

/// On average. Pages that are yet to split hold up to twice as many.
constexpr std::size_t kLabelsPerPage = 128;

/// A page grows once it is seven tenths full.
constexpr bool is_crowded(std::size_t labels, std::size_t slots) { return labels * 10 > slots * 7; }
constexpr std::size_t slots_to_grow_into(std::size_t labels) { return labels * 5 / 2 + 3; }
constexpr std::size_t slots_to_hold(std::size_t labels) { return labels * 7 / 4 + 3; }

}  // namespace

struct KeyTable::Overflow {
  BucketIndex<LabelOrder> buckets;
  std::size_t size = 0;
};

KeyTable::KeyTable() noexcept = default;
KeyTable::KeyTable(const KeyTable& other) noexcept = default;
KeyTable::KeyTable(KeyTable&& other) noexcept = default;
KeyTable& KeyTable::operator=(const KeyTable& other) noexcept = default;
KeyTable& KeyTable::operator=(KeyTable&& other) noexcept = default;
KeyTable::~KeyTable() = default;

KeyTable::Page::Page(std::size_t slot_count)
    : slots(slot_count), capacity(static_cast<std::uint32_t>(slot_count)) {}

inline void KeyTable::Page::add(Slot slot) noexcept {
  TAMIS_ASSERT(labels + 1 < capacity);
  std::size_t at = home_of(slot.hash);
  while (slots[at].row != kNoRow) at = after(at);
  slots.owned(at) = slot;
  ++labels;
}

void KeyTable::set_page_count(std::size_t count) noexcept {
  page_count_ = static_cast<std::uint32_t>(count);
  mask_ = std::bit_ceil(page_count_) - 1;
}

const Row* KeyTable::overflow_at_most(Label& label) const {
  const auto found = overflow_->buckets.find_at_most({}, label);
  if (!found || hash_in(found->label()) != hash_in(label)) return nullptr;
  label = found->label();
  return found->rows().listed()->data();
}

void KeyTable::append_rows(std::vector<Row>& out) const {
  out.reserve(out.size() + size_);
  pages_.for_each([&](const Page& page) {
    for (const Slot& slot : page.slots) {
      if (slot.row != kNoRow) out.push_back(slot.row);
    }
  });
  if (!overflow_) return;
  Postings rest;
  overflow_->buckets.collect({}, {}, rest);
  for (const std::span<const Row> run : rest.runs) out.insert(out.end(), run.begin(), run.end());
}

std::size_t KeyTable::bytes() const {
  return pages_.bytes() + (overflow_ ? overflow_->buckets.census().bytes : 0);
}

void KeyTable::split_next_page() {
  const std::uint32_t bit = std::bit_floor(page_count_);
  Page& added = pages_.write(page_count_);
  Page& parent = pages_.write(page_count_ - bit);
  std::size_t moved = 0;
  for (const Slot& slot : parent.slots)
    moved += slot.row != kNoRow && (slot.hash & bit) != 0 ? 1 : 0;
  std::array halves{Page{slots_to_hold(parent.labels - moved)}, Page{slots_to_hold(moved)}};
  for (const Slot& slot : parent.slots) {
    if (slot.row != kNoRow) halves[(slot.hash & bit) != 0 ? 1 : 0].add(slot);
  }
  parent = std::move(halves[0]);
  added = std::move(halves[1]);
  set_page_count(page_count_ + 1);
}

void KeyTable::insert(Label label, Row row) {
  TAMIS_ASSERT(row < kMaxRows && find(label) == nullptr);
  if (page_count_ == 0) [[unlikely]] {
    pages_.write(0) = Page{slots_to_hold(1)};
    set_page_count(1);
  } else if (size_ >= page_count_ * kLabelsPerPage) [[unlikely]] {
    split_next_page();
  }
  Page& page = pages_.write(page_of(hash_in(label)));
  if (page.labels == kMostInPage) [[unlikely]] {
    Overflow first;
    (overflow_ ? overflow_.write() : first).buckets.insert({}, label, row);
    if (!overflow_) overflow_ = Cow<Overflow>::make(std::move(first));
    ++overflow_.owned().size;
    ++size_;
    return;
  }
  if (is_crowded(page.labels + 1, page.capacity)) [[unlikely]] {
    Page larger{slots_to_grow_into(page.labels + 1)};
    for (const Slot& slot : page.slots) {
      if (slot.row != kNoRow) larger.add(slot);
    }
    page = std::move(larger);
  }
  page.slots.write(0);
  page.add({rest_in(label), hash_in(label), row});
  ++size_;
}

void KeyTable::prepare_erase(Label label) {
  TAMIS_ASSERT(find(label) != nullptr);
  Page& page = pages_.write(page_of(hash_in(label)));
  page.slots.write(0);
  if (overflow_ && page.slots[page.position_of(label)].row == kNoRow) [[unlikely]] {
    overflow_.write().buckets.prepare_erase({}, label, *find(label));
  }
}

void KeyTable::erase(Label label) noexcept {
  TAMIS_ASSERT(find(label) != nullptr);
  Page& page = pages_.owned(page_of(hash_in(label)));
  std::size_t hole = page.position_of(label);
  --size_;
  if (page.slots[hole].row == kNoRow) [[unlikely]] {
    overflow_.owned().buckets.erase({}, label, *find(label));
    if (--overflow_.owned().size == 0) overflow_ = {};
    return;
  }
  // Each later label of the run moves back into the hole, unless that lies before its home. Where
  // the run wraps around, so does the unsigned distance, which keeps its order.
  Slot* const slots = &page.slots.owned(0);
  const std::size_t capacity = page.capacity;
  for (std::size_t next = hole;;) {
    if (++next == capacity) next = 0;
    const Slot later = slots[next];
    if (later.row == kNoRow) break;
    const std::size_t home = std::uint64_t{later.hash} * capacity >> 32;
    slots[hole] = later;
    hole = next - home >= next - hole ? next : hole;
  }
  slots[hole] = {};
  --page.labels;
}

void KeyTable::assign(std::span<const Label> labels, std::span<const Row> rows) {
  KeyTable built;
  built.reserved_ = reserved_;
  const std::size_t room = std::max<std::size_t>(labels.size(), reserved_);
  if (room != 0) built.set_page_count(ceil_div(room, kLabelsPerPage));
  std::vector<std::uint32_t> counts(built.page_count_);
  for (const Label label : labels) ++counts[built.page_of(hash_in(label))];
  const std::size_t whole_share = (room - labels.size()) / (built.mask_ + std::size_t{1}) + 1;
  for (std::size_t number = 0; number < counts.size(); ++number) {
    const bool is_unsplit = (number | (built.mask_ + 1) / 2) >= counts.size();
    const std::size_t to_come = room == labels.size() ? 0 : whole_share * (is_unsplit ? 2 : 1);
    // A quarter more than its share is several standard deviations.
    built.pages_.write(number) =
        Page{slots_to_hold(std::min(counts[number] + to_come + to_come / 4, kMostInPage))};
  }
  constexpr std::size_t kAhead = 16;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (i + kAhead < labels.size()) built.prefetch(hash_in(labels[i + kAhead]));
    built.insert(labels[i], rows[i]);
  }
  *this = std::move(built);
}

void KeyTable::reserve(std::size_t labels) {
  if (labels <= std::max(size_, reserved_)) return;
  std::vector<Label> all;
  std::vector<Row> rows;
  pages_.for_each([&](const Page& page) {
    for (const Slot& slot : page.slots) {
      if (slot.row == kNoRow) continue;
      all.push_back(Label{slot.hash} << 32 | slot.rest);
      rows.push_back(slot.row);
    }
  });
  if (overflow_) {
    overflow_->buckets.for_each_label({}, {}, [&](Label label) {
      all.push_back(label);
      rows.push_back(*find(label));
    });
  }
  KeyTable roomier;
  roomier.reserved_ = static_cast<std::uint32_t>(std::min(labels, kMaxRows));
  roomier.assign(all, rows);
  *this = std::move(roomier);
}

void KeyTable::check_invariants() const {
  std::size_t total = 0;
  for (std::size_t number = 0; number < page_count_; ++number) {
    const Page& page = pages_[number];
    TAMIS_CHECK(page.slots.size() == page.capacity && page.labels < page.capacity);
    std::size_t labels = 0;
    for (const Slot& slot : page.slots) {
      if (slot.row == kNoRow) continue;
      ++labels;
      TAMIS_CHECK(find(Label{slot.hash} << 32 | slot.rest) == &slot.row);
    }
    TAMIS_CHECK(labels == page.labels && labels <= kMostInPage);
    total += labels;
  }
  if (overflow_) {
    overflow_->buckets.check_invariants({});
    const std::size_t size = overflow_->size;
    TAMIS_CHECK(size != 0 && overflow_->buckets.tally({}, {}) == Tally{size, size});
    total += size;
  }
  TAMIS_CHECK(total == size_);
}

}  // namespace tamis::detail
