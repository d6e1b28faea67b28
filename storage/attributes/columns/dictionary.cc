#include "storage/attributes/columns/dictionary.h"

#include <tamis/detail/assert.h>
#include <tamis/error.h>

#include "storage/values/hash.h"

namespace tamis::detail {

std::size_t Dictionary::bytes() const {
  const std::size_t inline_capacity = std::string{}.capacity();
  std::size_t total = texts_.bytes() + entries_.bytes();
  texts_.for_each([&](const std::string& text) {
    if (text.capacity() > inline_capacity) total += text.capacity() + 1;
  });
  return total;
}

Key Dictionary::add(std::string_view text) {
  const bool reused = first_unused_ != kNoCode;
  const std::uint32_t code = reused ? first_unused_ : limit_;
  if (code == kNoCode) throw LimitError("an attribute cannot have more than 2^32 distinct texts");
  Entry& entry = entries_.write(code);
  texts_.write(code) = text;
  if (reused) {
    first_unused_ = entry.hash_or_next;
  } else {
    ++limit_;
  }
  entry = {1, hash_text(text)};
  ++size_;
  return code;
}

void Dictionary::retain(Key code, std::size_t more_uses) {
  TAMIS_ASSERT(code < limit_ && uses(code) != 0);
  entries_.write(code).uses += static_cast<std::uint32_t>(more_uses);
}

void Dictionary::prepare_release(Key code, std::size_t most_uses) {
  TAMIS_ASSERT(code < limit_ && uses(code) != 0);
  if (entries_.write(code).uses <= most_uses) texts_.write(code);
}

void Dictionary::release(Key code) noexcept {
  TAMIS_ASSERT(code < limit_ && uses(code) != 0);
  Entry& entry = entries_.owned(code);
  if (--entry.uses > 0) return;
  std::string& text = texts_.owned(code);
  text.capacity() > std::string{}.capacity() ? std::string{}.swap(text) : text.clear();
  entry.hash_or_next = first_unused_;
  first_unused_ = static_cast<std::uint32_t>(code);
  --size_;
}

void Dictionary::check_invariants() const {
  texts_.check_invariants();
  entries_.check_invariants();
  std::size_t used = 0;
  for (Key code = 0; code < limit_; ++code) {
    if (uses(code) == 0) continue;
    TAMIS_CHECK(hash(code) == hash_text(text(code)));
    ++used;
  }
  TAMIS_CHECK(used == size_);
  std::size_t unused = 0;
  for (std::uint32_t code = first_unused_; code != kNoCode; code = entries_[code].hash_or_next) {
    ++unused;
    TAMIS_CHECK(code < limit_ && used + unused <= limit_ && uses(code) == 0 && text(code).empty());
  }
  TAMIS_CHECK(used + unused == limit_);
}

}  // namespace tamis::detail
