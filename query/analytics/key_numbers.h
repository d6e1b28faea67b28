#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "query/compute/row_batch.h"
#include "storage/values/hash.h"

namespace tamis::detail {

/// Numbers distinct keys in the order in which they come. Unlike Abseil's maps it takes a batch at
/// a time, so that the cache misses of a large table overlap.
class KeyNumbers {
 public:
  /// The numbers start from `first`, which is above 0.
  explicit KeyNumbers(std::uint32_t first) : keys_(first) {}

  /// Every number is below this.
  std::size_t limit() const noexcept { return keys_.size(); }
  Key key(std::uint32_t number) const noexcept { return keys_[number]; }

  /// These throw LimitError past 2^32 keys.
  std::uint32_t number(Key key) {
    make_room(1);
    return number_from(home_of(key), key);
  }
  /// Leaves the other lanes of `out` alone.
  void number_lanes(const Key* keys, const LaneMask& lanes, std::uint32_t* out);

 private:
  struct Slot {
    Key key = 0;
    std::uint32_t number = 0;
  };

  static std::size_t hash_of(Key key) noexcept {
    // Seeded, so that keys cannot be chosen beforehand to collide.
    __extension__ using Wide = unsigned __int128;
    const Wide product =
        Wide{key ^ reinterpret_cast<std::uintptr_t>(&kHashSeed)} * 0x9E3779B97F4A7C15;
    return static_cast<Key>(product >> 64 ^ product >> 32);
  }
  std::size_t home_of(Key key) const noexcept { return hash_of(key) & (slots_.size() - 1); }
  std::uint32_t number_from(std::size_t place, Key key) {
    for (; slots_[place].number != 0; place = (place + 1) & (slots_.size() - 1)) {
      if (slots_[place].key == key) return slots_[place].number;
    }
    slots_[place] = {key, static_cast<std::uint32_t>(keys_.size())};
    keys_.push_back(key);
    return slots_[place].number;
  }
  void make_room(std::size_t more);

  // Open addressing with linear probing, at most half full. While it is small it is kept much
  // emptier, since a collision costs a mispredicted branch. An empty slot has the number 0.
  std::vector<Slot> slots_;
  std::vector<Key> keys_;
};

}  // namespace tamis::detail
