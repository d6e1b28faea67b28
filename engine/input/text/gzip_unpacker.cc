#include <algorithm>
#include <climits>
#include <memory>
#include <new>

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include "engine/input/text/unpackers.h"

namespace tamis::detail {
namespace {

class Inflater {
 public:
  explicit Inflater(const FileText& compressed) : compressed_(compressed) {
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

  /// False at the end of the file.
  bool has_more() {
    if (rest_.empty()) {
      window_ = compressed_.read_start({window_.end(), compressed_.size()}, kWindowBytes);
      rest_ = window_.text;
    }
    return !rest_.empty();
  }

  void step() {
    const uInt offered = has_more() ? at_most_an_int(rest_.size()) : 0;
    stream_.next_in = reinterpret_cast<const Bytef*>(rest_.data());
    stream_.avail_in = offered;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    rest_.remove_prefix(offered - stream_.avail_in);
    if (status == Z_STREAM_END) {
      while (has_more() && kStreamPadding.find(rest_.front()) != std::string_view::npos)
        rest_.remove_prefix(1);
      finished_ = rest_.empty();
      inflateReset(&stream_);
    } else if (status == Z_MEM_ERROR) {
      throw std::bad_alloc();
    } else if (status != Z_OK) {
      compressed_.refuse(fmt::format("its gzip data is {}; copy the file again",
                                     status == Z_BUF_ERROR ? "cut short" : "damaged"));
    }
  }

  const FileText& compressed_;
  TextWindow window_;
  std::string_view rest_;
  z_stream stream_ = {};
  bool finished_ = false;
};

}  // namespace

FileBytes::Fill gzip_unpacker(const FileText& packed) {
  return [inflater = std::make_shared<Inflater>(packed)](std::span<char> room) {
    return inflater->fill(room);
  };
}

}  // namespace tamis::detail
