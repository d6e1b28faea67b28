// The outer layer of a .tamis file: numbered sections, each with a checksum.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/base/files/atomic_file.h"
#include "storage/frozen/section.h"

namespace tamis::detail {

/// A file gets the first version that can hold it, so that older releases open what they can.
inline constexpr std::uint32_t kFirstFormatVersion = 1;
inline constexpr std::uint32_t kVersionWithLogicalTypes = 2;
inline constexpr std::uint32_t kVersionWithComposites = 3;
inline constexpr std::uint32_t kVersionWithScales = 4;
inline constexpr std::uint32_t kVersionWithPlaces = 4;
inline constexpr std::uint32_t kFormatVersion = 4;

struct DirectoryEntry {
  std::uint64_t offset;
  std::uint64_t size;
  std::uint64_t checksum;
};

/// The sections of a frozen store: just built, or lying in a file's bytes. Immutable once
/// a store has it.
class Container {
 public:
  explicit Container(std::vector<SharedBytes> sections);
  /// Checks the header and the directory, and reads no section. Throws FormatError.
  Container(SharedBytes file, std::string name);

  /// A container that shares the first `count` sections, which are still checked when read.
  Container first(std::size_t count) const;
  /// Replaces a section, or adds one at the end, in a container that is no file and not yet in use.
  void put(std::size_t section, SharedBytes bytes);

  std::size_t size() const noexcept { return sections_.size(); }
  /// Not verified.
  const SharedBytes& share(std::size_t section) const { return sections_[section]; }
  std::size_t bytes_of(std::size_t section) const { return sections_[section].bytes.size(); }
  /// The file's name in quotes, or else "the index".
  std::string describe() const;

  /// The bytes, once they are found to match their checksum. `what` names them in messages.
  ByteSpan verified(std::size_t section, std::string_view what) const;
  SectionReader read(std::size_t section, std::string_view what) const;

  /// Checks the bytes between sections.
  void verify_padding() const;

 private:
  std::string context_of(std::string_view what) const;

  std::string name_;
  ByteSpan file_;
  std::vector<SharedBytes> sections_;
  // One for each section, but nothing for those that never left this process.
  std::vector<std::optional<std::uint64_t>> checksums_;
};

/// Writes a file a section at a time, atomically.
class ContainerWriter {
 public:
  ContainerWriter(const std::string& path, std::size_t sections);

  /// Adds the next sections.
  void append(std::span<const ByteSpan> sections);
  /// Replaces one with as many other bytes.
  void replace(std::size_t section, ByteSpan bytes);
  /// All must have been added.
  void commit(std::uint32_t version);

 private:
  AtomicFile out_;
  std::size_t sections_;
  std::vector<DirectoryEntry> entries_;
};

}  // namespace tamis::detail
