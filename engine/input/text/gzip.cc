#include "engine/input/text/gzip.h"

#include <algorithm>
#include <climits>
#include <new>

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

namespace tamis::detail {
namespace {

class Inflater {
 public:
  explicit Inflater(const FileBytes& compressed)
      : compressed_(compressed), rest_(compressed.text()) {
    constexpr int kGzipFraming = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kGzipFraming) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  /// Writes nothing only at the end.
  std::size_t fill(std::span<char> room) {
    const uInt size = at_most_an_int(room.size());
    stream_.next_out = reinterpret_cast<Bytef*>(room.data());
    stream_.avail_out = size;
    while (stream_.avail_out == size && !finished_) step();
    return size - stream_.avail_out;
  }

 private:
  static uInt at_most_an_int(std::size_t size) {
    return static_cast<uInt>(std::min<std::size_t>(size, INT_MAX));
  }

  void step() {
    const uInt offered = at_most_an_int(rest_.size());
    stream_.next_in = reinterpret_cast<const Bytef*>(rest_.data());
    stream_.avail_in = offered;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    rest_.remove_prefix(offered - stream_.avail_in);
    if (status == Z_STREAM_END) {
      // Tapes and some uploaders pad a member with zeros, and editors or `echo` add a line end.
      constexpr std::string_view kPadding{"\0 \t\r\n", 5};
      rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(kPadding)));
      finished_ = rest_.empty();
      inflateReset(&stream_);
    } else if (status == Z_MEM_ERROR) {
      throw std::bad_alloc();
    } else if (status != Z_OK) {
      compressed_.refuse(fmt::format("its gzip data is {}; copy the file again",
                                     status == Z_BUF_ERROR ? "cut short" : "damaged"));
    }
  }

  const FileBytes& compressed_;
  std::string_view rest_;
  z_stream stream_ = {};
  bool finished_ = false;
};

}  // namespace

FileBytes gunzip(const FileBytes& compressed) {
  Inflater inflater{compressed};
  const std::size_t most =
      std::max(kMaxGrowthOfSmallFile, kMaxDecompressedPerByte * compressed.text().size());
  std::size_t total = 0;
  return {compressed.name(), [&](std::span<char> room) {
            const std::size_t got =
                inflater.fill(room.first(std::min(room.size(), most + 1 - total)));
            require_within(total += got, compressed.name(), most,
                           "bytes once unpacked; if that is right, unpack it first");
            return got;
          }};
}

}  // namespace tamis::detail
