// The stores that the key benchmark compares. Each maps generated keys to their numbers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace tamis::bench {

using Key = std::array<char, 32>;
using Answer = std::optional<std::uint64_t>;

/// Looks random, and differs for every number.
Key generated_key(std::uint64_t number);

inline std::string_view text_of(const Key& key) { return {key.data(), key.size()}; }

class KeyStore {
 public:
  virtual ~KeyStore() = default;

  /// Writes a file, flushed to disk, in which `keys[i]` has the 4-byte value i; then opens it.
  virtual void build(std::span<const Key> keys, const std::string& path) = 0;
  /// One call to the store for each key.
  virtual void look_up(std::span<const std::string_view> keys, std::span<Answer> answers) = 0;
  /// Returns false if the store has no call for many keys.
  virtual bool look_up_batch(std::span<const std::string_view> /*keys*/,
                             std::span<Answer> /*answers*/) {
    return false;
  }
};

std::unique_ptr<KeyStore> tamis_v0_store();
std::unique_ptr<KeyStore> tamis_v1_store();
std::unique_ptr<KeyStore> tinycdb_store();
std::unique_ptr<KeyStore> lmdb_store();

}  // namespace tamis::bench
