#include "storage/frozen/container.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>
#include <tamis/error.h>

#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

// The first byte is no text, and the last two show a transfer that changed line ends.
constexpr std::array<char, 8> kMagic{'\x89', 'T', 'A', 'M', 'I', 'S', '\r', '\n'};

struct FileHeader {
  std::array<char, 8> magic;
  std::uint64_t checksum;  // Of the rest of the header and the directory.
  std::uint32_t version;
  std::uint32_t sections;
  std::uint64_t file_size;
};

std::uint64_t checksum_of(ByteSpan bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

std::uint64_t directory_end(std::uint64_t sections) {
  return sizeof(FileHeader) + sections * sizeof(DirectoryEntry);
}

std::uint64_t header_checksum(ByteSpan file, std::uint64_t sections) {
  return checksum_of(file.first(directory_end(sections)).subspan(offsetof(FileHeader, version)));
}

std::uint64_t next_section_offset(std::uint64_t end) {
  return ceil_div(end, kCacheLine) * kCacheLine;
}

}  // namespace

Container::Container(std::vector<SharedBytes> sections)
    : sections_(std::move(sections)), checksums_(sections_.size()) {}

Container::Container(SharedBytes file, std::string name) : name_(std::move(name)) {
  const bool aligned =
      reinterpret_cast<std::uintptr_t>(file.bytes.data()) % alignof(FileHeader) == 0;
  if (!aligned) file = aligned_copy(file.bytes);
  file_ = file.bytes;
  const auto refuse = [&](std::string_view cause) {
    throw FormatError(fmt::format("cannot open {}: {}", describe(), cause));
  };
  const SectionReader header_check{{}, context_of("its header")};

  if (file_.size() < kMagic.size() ||
      std::memcmp(file_.data(), kMagic.data(), kMagic.size()) != 0) {
    refuse("it is not a .tamis file");
  }
  header_check.require(file_.size() >= sizeof(FileHeader), "is cut short");
  FileHeader header{};
  std::memcpy(&header, file_.data(), sizeof header);
  if (header.version < kFirstFormatVersion || header.version > kFormatVersion) {
    refuse(
        fmt::format("it has format version {}, and this tamis reads up to {}; upgrade tamis, "
                    "unless the file is damaged",
                    header.version, kFormatVersion));
  }
  if (header.file_size != file_.size()) {
    header_check.refuse(
        fmt::format("declares {} bytes but the file has {}", header.file_size, file_.size()));
  }
  header_check.require(directory_end(header.sections) <= file_.size() &&
                           header_checksum(file_, header.sections) == header.checksum,
                       "does not match its checksum");

  std::uint64_t end = directory_end(header.sections);
  for (std::size_t section = 0; section < header.sections; ++section) {
    DirectoryEntry entry{};
    std::memcpy(&entry, file_.data() + directory_end(section), sizeof entry);
    header_check.require(entry.offset == next_section_offset(end) && entry.offset <= file_.size() &&
                             entry.size <= file_.size() - entry.offset,
                         "lists a section out of place");
    sections_.push_back({file_.subspan(entry.offset, entry.size), file.owner});
    checksums_.emplace_back(entry.checksum);
    end = entry.offset + entry.size;
  }
  header_check.require(end == file_.size(), "does not account for the whole file");
}

Container Container::first(std::size_t count) const {
  TAMIS_ASSERT(count <= size());
  Container part = *this;
  part.file_ = {};
  part.sections_.resize(count);
  part.checksums_.resize(count);
  return part;
}

void Container::put(std::size_t section, SharedBytes bytes) {
  TAMIS_ASSERT(file_.empty() && section <= size());
  sections_.resize(std::max(size(), section + 1));
  checksums_.resize(size());
  sections_[section] = std::move(bytes);
  checksums_[section].reset();
}

std::string Container::describe() const { return name_.empty() ? "the index" : '"' + name_ + '"'; }

std::string Container::context_of(std::string_view what) const {
  return fmt::format("{} is damaged: {}", describe(), what);
}

ByteSpan Container::verified(std::size_t section, std::string_view what) const {
  if (section >= size()) SectionReader{{}, context_of(what)}.refuse("is not there");
  const ByteSpan bytes = sections_[section].bytes;
  if (checksums_[section] && checksum_of(bytes) != *checksums_[section]) {
    SectionReader{{}, context_of(what)}.refuse("does not match its checksum");
  }
  return bytes;
}

SectionReader Container::read(std::size_t section, std::string_view what) const {
  return {verified(section, what), context_of(what)};
}

void Container::verify_padding() const {
  if (file_.empty()) return;
  const std::byte* end = file_.data() + directory_end(size());
  for (const auto& [bytes, owner] : sections_) {
    if (std::any_of(end, bytes.data(), [](std::byte byte) { return byte != std::byte{}; })) {
      SectionReader{{}, context_of("the padding between its sections")}.refuse("is not zero");
    }
    end = bytes.data() + bytes.size();
  }
}

ContainerWriter::ContainerWriter(const std::string& path, std::size_t sections)
    : out_(path), sections_(sections) {
  out_.append(std::vector<std::byte>(directory_end(sections)));
}

void ContainerWriter::append(std::span<const ByteSpan> sections) {
  static constexpr std::array<std::byte, kCacheLine> kZeros{};
  const std::size_t first = entries_.size();
  for (const ByteSpan section : sections) {
    entries_.push_back({next_section_offset(out_.appended()), section.size(), 0});
    out_.append(std::span{kZeros}.first(entries_.back().offset - out_.appended()));
    out_.append(section);
  }
  parallel_for(sections.size(),
               [&](std::size_t i) { entries_[first + i].checksum = checksum_of(sections[i]); });
}

void ContainerWriter::replace(std::size_t section, ByteSpan bytes) {
  TAMIS_CHECK(bytes.size() == entries_[section].size);
  entries_[section].checksum = checksum_of(bytes);
  out_.replace(entries_[section].offset, bytes);
}

void ContainerWriter::commit(std::uint32_t version) {
  TAMIS_CHECK(entries_.size() == sections_);
  FileHeader header{kMagic, 0, version, static_cast<std::uint32_t>(sections_), out_.appended()};
  std::vector<std::byte> front(directory_end(sections_));
  std::memcpy(front.data(), &header, sizeof header);
  std::memcpy(front.data() + sizeof header, entries_.data(), front.size() - sizeof header);
  header.checksum = header_checksum(front, sections_);
  std::memcpy(front.data(), &header, sizeof header);
  out_.replace(0, front);
  out_.commit();
}

}  // namespace tamis::detail
