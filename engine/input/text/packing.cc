#include "engine/input/text/packing.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "engine/input/text/unpackers.h"

namespace tamis::detail {

std::optional<Packing> packing_of(std::string_view start) {
  if (start.starts_with("\x1F\x8B")) return Packing::gzip;
  if (start.starts_with("\xFD\x37zXZ")) return Packing::xz;
  // The second is a frame to be skipped, with which pzstd starts.
  if (start.starts_with("\x28\xB5\x2F\xFD") || start.starts_with("\x50\x2A\x4D\x18"))
    return Packing::zstd;
  if (start.starts_with("PK\x03\x04") || start.starts_with("PK\x05\x06")) return Packing::zip;
  // After the level comes the mark of a block, or of the end.
  const std::string_view mark = start.substr(std::min<std::size_t>(4, start.size()), 6);
  if (start.starts_with("BZh") && (mark == "1AY&SY" || mark == "\x17rE8P\x90"))
    return Packing::bzip2;
  return std::nullopt;
}

std::string_view name_of(Packing packing) {
  constexpr std::array<std::string_view, 5> kNames{"gzip", "xz", "Zstandard", "bzip2", "ZIP"};
  return kNames.at(static_cast<std::size_t>(packing));
}

void refuse_packed_twice(const FileText& file, Packing inner) {
  file.refuse(fmt::format("expected text but found {} data compressed twice; unpack it once first",
                          name_of(inner)));
}

FileText unpack(const FileText& packed, Packing packing, TextStore& store) {
  const FileBytes::Fill fill =
      packing == Packing::gzip ? gzip_unpacker(packed) : archive_unpacker(packed, packing);
  const std::size_t most = std::max(kMaxGrowthOfSmallFile, kMaxDecompressedPerByte * packed.size());
  std::size_t total = 0;
  return store.collect(packed.name(), [&](std::span<char> room) {
    const std::size_t got = fill(room.first(std::min(room.size(), most + 1 - total)));
    require_within(total += got, packed.name(), most,
                   "bytes once unpacked; if that is right, unpack it first");
    return got;
  });
}

}  // namespace tamis::detail
