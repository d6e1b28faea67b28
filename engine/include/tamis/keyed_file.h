// Finding records of a flat file by key, without reading the rest of it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/error.h>
#include <tamis/read_options.h>

namespace tamis {

/// The kinds of index that a `KeyedFile` can have.
enum class KeyIndexFormat : std::uint8_t {
  compactindex,  ///< The smallest; no two records may share a key. See `CompactIndex`.
  idmap,         ///< Holds the keys, and allows repeats. A 64-bit string `IdMapper`.
};

/// A data file with an index from one of its columns to each record's byte offset. A key is a
/// cell's text, less its quoting. Only plain CSV and JSON Lines are read a part at a time; a file
/// that is compressed, in UTF-16 or one JSON document is held in memory. Cheap to copy, and safe to
/// share between threads.
class KeyedFile {
 public:
  /// Reads the file once, and writes the index atomically. Records without a key
  /// are left out; returns how many have one. Throws QueryError for an unknown column,
  /// ConstraintError for a key that may not repeat, IoError or FormatError.
  static std::uint64_t build(const std::string& data_path, std::string_view column,
                             const std::string& index_path,
                             KeyIndexFormat format = KeyIndexFormat::compactindex,
                             const ReadOptions& options = {});

  /// Give the options that built the index. Throws IoError, or FormatError if it is not this
  /// file's.
  [[nodiscard]] static KeyedFile open(const std::string& data_path, const std::string& index_path,
                                      const ReadOptions& options = {});

  /// The records with this key, in order, as the file spells them and without their line ends. Each
  /// is read and compared, so there is no false positive. Throws IoError, or FormatError on finding
  /// that the file has changed since it was indexed.
  [[nodiscard]] std::vector<std::string> find(std::string_view key) const;

 private:
  class Reader;

  explicit KeyedFile(std::shared_ptr<const Reader> reader);

  std::shared_ptr<const Reader> reader_;
};

}  // namespace tamis
