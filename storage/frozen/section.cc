#include "storage/frozen/section.h"

#include <algorithm>
#include <memory>
#include <utility>

#include <fmt/format.h>

#include <tamis/error.h>

#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kItemAlignment = sizeof(std::uint64_t);

}  // namespace

SharedBytes aligned_copy(ByteSpan bytes) {
  if (bytes.empty()) return {};
  struct alignas(kCacheLine) Line {
    std::byte bytes[kCacheLine];
  };
  std::shared_ptr<Line[]> lines =
      std::make_unique_for_overwrite<Line[]>(ceil_div(bytes.size(), kCacheLine));
  prefer_huge_pages(lines.get(), bytes.size());
  std::memcpy(lines.get(), bytes.data(), bytes.size());
  return {{reinterpret_cast<const std::byte*>(lines.get()), bytes.size()}, lines};
}

void SectionWriter::reserve(std::size_t bytes) {
  reserve_large(words_, words_.size() + bytes / kItemAlignment);
}

std::span<std::byte> SectionWriter::raw(std::size_t size) {
  const std::size_t start = words_.size();
  const std::size_t end = start + ceil_div(size, kItemAlignment);
  // Room that is never written costs no memory, and spares copying a large item for a small one.
  if (end > words_.capacity()) reserve_large(words_, std::max(2 * start, end + end / 4));
  words_.resize(end);
  return std::as_writable_bytes(std::span{words_}.subspan(start)).first(size);
}

void SectionWriter::align_to_cache_line() { raw(-words_.size() * kItemAlignment % kCacheLine); }

void SectionWriter::packed(std::span<const std::uint64_t> items) {
  std::uint64_t min = items.empty() ? 0 : items.front();
  std::uint64_t max = min;
  bool consecutive = true;
  for (std::size_t i = 0; i < items.size(); ++i) {
    min = std::min(min, items[i]);
    max = std::max(max, items[i]);
    consecutive &= items[i] - items.front() == i;
  }
  const unsigned width = consecutive ? 0 : width_for(max - min);
  number(items.size());
  number(consecutive && !items.empty() ? items.front() : min);
  number(width);
  if (consecutive) return;
  with_code_type(width, [&]<class Code>(Code) {
    std::transform(items.begin(), items.end(),
                   reinterpret_cast<Code*>(raw(items.size() * width).data()),
                   [min](std::uint64_t item) { return static_cast<Code>(item - min); });
  });
}

SharedBytes SectionWriter::finish() {
  const ByteSpan bytes = std::as_bytes(std::span{words_});
  // A copy sheds the spare room. In a large section that was never written, and so costs nothing.
  if (bytes.size() < 8 * kHugePage) return aligned_copy(bytes);
  return {bytes, std::make_shared<const Words>(std::move(words_))};
}

void SectionReader::refuse(std::string_view fault) const {
  throw FormatError(fmt::format("{} {}; copy the file again or rebuild it", context_, fault));
}

const std::byte* SectionReader::take(std::uint64_t count, std::size_t item_size) {
  const std::size_t room = rest_.size() / kItemAlignment * kItemAlignment;
  require(count <= room / item_size, "is cut short");
  const std::byte* start = rest_.data();
  const std::size_t size = ceil_div(count * item_size, kItemAlignment) * kItemAlignment;
  rest_ = rest_.subspan(size);
  taken_ += size;
  return start;
}

void SectionReader::align_to_cache_line() { take(-taken_ % kCacheLine, 1); }

std::string_view SectionReader::text() {
  const std::span<const char> bytes = array<char>();
  return {bytes.data(), bytes.size()};
}

PackedArray SectionReader::packed() {
  const std::uint64_t size = number();
  const std::uint64_t base = number();
  const std::uint64_t width = number();
  require(width == 0 || is_code_width(width), "has an array of an impossible width");
  return {size, base, static_cast<unsigned>(width), width == 0 ? nullptr : take(size, width)};
}

PackedArray SectionReader::starts(std::size_t parts, std::size_t total) {
  const PackedArray all = packed();
  bool sound = all.size != 0 && all.size - 1 == parts && all[0] == 0 && all[parts] == total;
  for (std::size_t i = 0; sound && all.width != 0 && i < parts; ++i) sound = all[i] <= all[i + 1];
  require(sound, "has offsets out of order");
  return all;
}

}  // namespace tamis::detail
