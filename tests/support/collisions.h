// Texts made to collide under the hash that files hold.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

#include "storage/values/hash.h"

namespace tamis {

/// XXH3 multiplies each half of a 16-byte block by the other, after mixing in its secret. A half
/// that equals the secret makes that product zero, whatever the other half is.
inline std::vector<std::string> texts_with_one_stored_hash(std::size_t count) {
  std::vector<std::string> texts(count, std::string(32, 'x'));
  for (std::uint64_t number = 0; number < count; ++number) {
    std::memcpy(texts[number].data(), XXH3_kSecret, sizeof number);
    std::memcpy(texts[number].data() + sizeof number, &number, sizeof number);
  }
  return texts;
}

}  // namespace tamis
