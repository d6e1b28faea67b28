// Arrow arrays that tamis owns, and lending them through the C data interface.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/arrow.h>

namespace tamis::detail {

/// Memory that is aligned as Arrow advises, and not initialised.
class ArrowBuffer {
 public:
  /// No memory, which is the validity bitmap of an array without nulls.
  ArrowBuffer() = default;

  template <class Item>
  static ArrowBuffer of(std::size_t count) {
    return ArrowBuffer{count * sizeof(Item)};
  }
  /// A bitmap with every bit set, or none.
  static ArrowBuffer of_bits(std::size_t count, bool set);

  template <class Item>
  Item* as() const noexcept {
    return static_cast<Item*>(memory_.get());
  }

 private:
  struct Free {
    void operator()(void* memory) const noexcept { std::free(memory); }
  };

  explicit ArrowBuffer(std::size_t bytes);

  std::unique_ptr<void, Free> memory_;
};

/// An array with its type. Each part has its own owner, since a consumer may keep only that part.
struct ArrowColumn {
  using Shared = std::shared_ptr<const ArrowColumn>;

  void add_child(std::string child_name, ArrowColumn child);
  void set_metadata(std::initializer_list<std::pair<std::string_view, std::string_view>> pairs);

  std::string format;
  std::string name;
  /// As the interface encodes it, or empty.
  std::string metadata;
  bool is_ordered = false;
  std::size_t length = 0;
  std::size_t null_count = 0;
  std::vector<ArrowBuffer> buffers;
  std::vector<Shared> children;
  Shared dictionary;
};

/// A stream whose only batch is this struct array. The caller releases it.
ArrowArrayStream stream_of(ArrowColumn batch);

}  // namespace tamis::detail
