// ID mappers: read-only files that map keys to 64-bit values, in the layout of sharedbuffers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/error.h>

namespace tamis {

/// What the keys of an ID mapper are.
enum class KeyKind {
  /// Integer keys. Answers are exact.
  numeric,
  /// Keys of any bytes, stored in the file. Answers are exact.
  string,
  /// Only a hash of each key is stored, so a lookup also finds the values of other keys with the
  /// same hash. An integer key is its own hash.
  approximate,
};

/// A file does not record its format, so its reader must be given the one that it was built with.
struct IdMapperFormat {
  /// What the keys are.
  KeyKind keys = KeyKind::string;
  /// The width of each number in the file: 32 or 64. Any other is a ConstraintError.
  unsigned bits = 64;
};

/// Looks keys up in place. Copies are cheap, and any number of threads may share one mapper.
///
/// The layout has no checksum: damage gives a FormatError or a wrong answer, but never a crash.
class IdMapper {
 public:
  /// Maps the file, which may then be replaced or removed but must not be changed in place.
  ///
  /// Without `position` the mapper must fill the file. With it, the mapper starts at that byte and
  /// anything may follow. Throws FormatError if the sizes or a few sampled rows do not fit
  /// `format`. Throws IoError if it cannot be mapped.
  [[nodiscard]] static IdMapper open(const std::string& path, IdMapperFormat format,
                                     std::optional<std::uint64_t> position = {});
  /// The same for bytes at any alignment, which must outlive the mapper and its copies.
  [[nodiscard]] static IdMapper open(std::span<const std::byte> bytes, IdMapperFormat format,
                                     std::optional<std::uint64_t> position = {});

  /// The first of the values that `lookup_all` gives. Allocates only to unpack a compressed key,
  /// which has over 512 bytes. Throws QueryError for text if the keys are numeric, and for an
  /// integer if they are strings.
  [[nodiscard]] std::optional<std::uint64_t> lookup(std::string_view key) const;
  [[nodiscard]] std::optional<std::uint64_t> lookup(std::uint64_t key) const;

  /// Every value of the key, in the file's order. IdMapperBuilder writes those of a string key in
  /// the order of insertion, and others ascending.
  [[nodiscard]] std::vector<std::uint64_t> lookup_all(std::string_view key) const;
  [[nodiscard]] std::vector<std::uint64_t> lookup_all(std::uint64_t key) const;

  /// The number of pairs of a key and a value.
  [[nodiscard]] std::uint64_t size() const noexcept;

 private:
  class Reader;
  explicit IdMapper(std::shared_ptr<const Reader> reader) noexcept;

  std::shared_ptr<const Reader> reader_;
};

/// Gathers pairs in memory and writes them as a mapper. For one thread at a time.
class IdMapperBuilder {
 public:
  /// What becomes of pairs that share a key.
  enum class Repeats {
    /// Every pair is kept.
    keep,
    /// Pairs with the same key and the same value become one.
    drop_equal_pairs,
    /// Each key keeps only its least value. Approximate keys that share a hash count as one key.
    one_per_key,
  };

  /// Throws ConstraintError if asked to drop the repeats of string keys, which are always kept.
  explicit IdMapperBuilder(IdMapperFormat format, Repeats repeats = Repeats::keep);
  IdMapperBuilder(IdMapperBuilder&&) noexcept;
  IdMapperBuilder& operator=(IdMapperBuilder&&) noexcept;
  ~IdMapperBuilder();

  /// Throws ConstraintError for the wrong sort of key or a number too wide for the format, and
  /// LimitError once the string keys of a 32-bit mapper pass 4 GiB. A failure changes nothing.
  void insert(std::string_view key, std::uint64_t value);
  void insert(std::uint64_t key, std::uint64_t value);

  /// Writes the pairs so far. Whatever fails, `path` holds all of its old content or all of the
  /// new. The builder keeps its pairs, so a failed call can be tried again. It sorts them first.
  /// Throws IoError.
  void seal(const std::string& path);

  /// The bytes that `seal` writes, with the padding for a mapper that starts at `position` of a
  /// larger file.
  [[nodiscard]] std::vector<std::byte> to_bytes(std::uint64_t position = 0);

 private:
  class Writer;
  std::unique_ptr<Writer> writer_;
};

}  // namespace tamis
