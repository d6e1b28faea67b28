// An immutable file that maps keys to small values, in three bytes an entry plus the value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tamis/byte_source.h>
#include <tamis/error.h>

namespace tamis {

namespace detail {
class CompactReader;
class CompactWriter;
}  // namespace detail

/// The layouts of a compactindex file.
enum class CompactVariant {
  v0,     ///< Integer values, in order of hash. The fastest to search.
  v1,     ///< Integer values, in Eytzinger order.
  v1_36,  ///< As v1, with values of 36 opaque bytes. It can be read but not built.
  sized,  ///< As v1, with opaque values of any one size, and metadata.
};

/// Names and values, in the order of the file. Of a repeated name, the first counts.
using CompactMetadata = std::vector<std::pair<std::string, std::string>>;

/// Reads a compactindex file. Copies are cheap, and any number of threads may look keys up at once.
///
/// The file holds no keys, so about one absent key in 1,700 gets another key's value: where that
/// matters, compare the key with the record that the value leads to. It has no checksum either, so
/// damage to an entry can change an answer.
///
/// Lookups allocate nothing, unless the source is remote. They pass on what the source throws.
class CompactIndex {
 public:
  /// Maps the file, and checks its header, bucket table and length. Throws IoError or FormatError.
  [[nodiscard]] static CompactIndex open(const std::string& path);
  /// The same for a source that holds the index and nothing else.
  [[nodiscard]] static CompactIndex open(std::shared_ptr<const ByteSource> source);

  /// The key's value, as a little-endian integer. Throws LimitError if `value_size()` is over 8.
  [[nodiscard]] std::optional<std::uint64_t> lookup(std::string_view key) const;
  /// Copies the key's value to `value` and returns true, or returns false. Throws ConstraintError
  /// unless `value` has `value_size()` bytes.
  [[nodiscard]] bool lookup_bytes(std::string_view key, std::span<std::byte> value) const;
  /// Sets each `values[i]` to `lookup(keys[i])`, overlapping the waits for memory. Throws
  /// ConstraintError unless the two are equally long.
  void lookup_many(std::span<const std::string_view> keys,
                   std::span<std::optional<std::uint64_t>> values) const;

  /// The layout of the file.
  [[nodiscard]] CompactVariant variant() const noexcept;
  /// The number of keys.
  [[nodiscard]] std::uint64_t size() const noexcept;
  /// The bytes in each value.
  [[nodiscard]] std::size_t value_size() const noexcept;
  /// Empty unless the variant is `sized`.
  [[nodiscard]] const CompactMetadata& metadata() const noexcept;

 private:
  explicit CompactIndex(std::shared_ptr<const detail::CompactReader> reader);

  std::shared_ptr<const detail::CompactReader> reader_;
};

/// Settings for a `CompactIndexBuilder`.
struct CompactIndexOptions {
  /// How many keys to expect, which sets the number of buckets; 0 counts them instead. Inserting a
  /// fifth more than this, or above, can make `seal` fail.
  std::uint64_t items = 0;
  /// v0 and v1: no value is larger, which sets their width. If unset, the largest value inserted.
  /// 0 allows every 64-bit value, as the format defines.
  std::optional<std::uint64_t> max_value = std::nullopt;
  /// The layout to write.
  CompactVariant variant = CompactVariant::v0;
  /// sized: the bytes in each value, from 1 to 252.
  std::size_t value_size = 0;
  /// sized: at most 255 pairs, with at most 255 bytes in each name and value.
  CompactMetadata metadata = {};

  /// Where the keys wait until `seal`. If empty, the system's folder for temporary files.
  std::string scratch_folder = {};
  /// About the most bytes to use, at any key count. One bucket of keys is held whatever its size.
  std::size_t memory_budget = std::size_t{128} << 20;
  /// The most threads that `seal` uses; 0 is no cap.
  unsigned threads = 0;
  /// Once a stop is requested, `insert` and `seal` throw Cancelled.
  std::stop_token stop = {};
};

/// Writes a compactindex file, whose bytes do not depend on the order of insertion, the memory
/// budget or the threads. For one thread at a time. A call that throws changes nothing in it.
class CompactIndexBuilder {
 public:
  /// Throws ConstraintError or LimitError if the options describe no valid file.
  explicit CompactIndexBuilder(CompactIndexOptions options = {});
  CompactIndexBuilder(CompactIndexBuilder&& other) noexcept;
  CompactIndexBuilder& operator=(CompactIndexBuilder&& other) noexcept;
  ~CompactIndexBuilder();

  /// Throws ConstraintError if the value is over `max_value` or does not fit `value_size`. Either
  /// `insert` may spill to a scratch file, and throw IoError.
  void insert(std::string_view key, std::uint64_t value);
  /// For `sized` only. Throws ConstraintError unless `value` has `value_size` bytes.
  void insert(std::string_view key, std::span<const std::byte> value);

  /// Writes the keys inserted so far to `path`, which holds either its old content or all of the
  /// new, whatever fails. Throws ConstraintError, naming the key, if one was inserted twice, and
  /// LimitError if `items` was far too low. It may also throw IoError or Cancelled. Linear time, in
  /// parallel.
  void seal(const std::string& path);

 private:
  std::unique_ptr<detail::CompactWriter> writer_;
};

}  // namespace tamis
