#include "engine/input/text/file_bytes.h"

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <new>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>
#include <tamis/error.h>

#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kBytesPerTask = 2 * kHugePage;

struct CloseFile {
  void operator()(std::FILE* file) const noexcept { std::fclose(file); }
};

}  // namespace

FileBytes::FileBytes(const std::string& path, unsigned threads)
    : name_(path == "-" ? "standard input" : '"' + path + '"') {
  if (path == "-") {
    read_stream(STDIN_FILENO);
    return;
  }
  if (path.find('\0') != std::string::npos) fail(EINVAL);
  const std::unique_ptr<std::FILE, CloseFile> file{std::fopen(path.c_str(), "rbe")};
  if (!file) fail(errno);
  const int descriptor = fileno(file.get());
  struct stat status = {};
  if (fstat(descriptor, &status) != 0) fail(errno);
  // Some small files, such as those under /proc and /sys, do not state their true size.
  if (S_ISREG(status.st_mode) && std::cmp_greater(status.st_size, kHugePage)) {
    read_regular(descriptor, static_cast<std::size_t>(status.st_size), threads);
  } else {
    read_stream(descriptor);
  }
}

FileBytes::FileBytes(std::string name, std::string_view text, std::size_t first_line)
    : name_(std::move(name)), first_line_(first_line) {
  reserve(text.size());
  text.copy(bytes_.get(), text.size());
  finish(text.size());
}

FileBytes::FileBytes(std::string name, const Fill& fill) : name_(std::move(name)) {
  fill_with(fill);
}

std::size_t FileBytes::line_of(const char* position) const {
  TAMIS_ASSERT(position >= bytes_.get() && position <= bytes_.get() + size_ + kPadding);
  return first_line_ + count_line_ends({bytes_.get(), position});
}

FormatError FileBytes::error_at(const char* position, std::string_view problem) const {
  return FormatError(fmt::format("cannot read {}, line {}: {}", name_, line_of(position), problem));
}

void FileBytes::refuse(std::string_view problem) const {
  throw FormatError(fmt::format("cannot read {}: {}", name_, problem));
}

void FileBytes::reserve(std::size_t capacity) {
  // realloc moves a large block by remapping it, so a long stream is never held twice.
  char* const before = bytes_.release();
  char* const after = static_cast<char*>(std::realloc(before, capacity + kPadding));
  bytes_.reset(after != nullptr ? after : before);
  if (after == nullptr) throw std::bad_alloc();
}

void FileBytes::finish(std::size_t size) {
  size_ = size;
  std::fill_n(bytes_.get() + size, kPadding, '\n');
}

void FileBytes::fill_with(const Fill& fill) {
  constexpr std::size_t kLeastRoom = 4096;
  std::size_t size = 0;
  std::size_t capacity = 0;
  for (std::size_t got = 1; got != 0; size += got) {
    if (capacity - size < kLeastRoom) {
      capacity = std::max(std::size_t{1} << 16, 2 * capacity);
      reserve(capacity);
    }
    got = fill({bytes_.get() + size, capacity - size});
  }
  reserve(size);
  finish(size);
}

void FileBytes::read_stream(int descriptor) {
  fill_with([&](std::span<char> room) {
    while (true) {
      const ssize_t got = read(descriptor, room.data(), room.size());
      if (got >= 0) return static_cast<std::size_t>(got);
      if (errno != EINTR) fail(errno);
    }
  });
}

void FileBytes::read_regular(int descriptor, std::size_t size, unsigned threads) {
  reserve(size);
  prefer_huge_pages(bytes_.get(), size);
  const auto read_part = [&](std::size_t task) {
    const std::size_t end = std::min(size, (task + 1) * kBytesPerTask);
    for (std::size_t at = task * kBytesPerTask; at < end;) {
      const ssize_t got = pread(descriptor, bytes_.get() + at, end - at, static_cast<off_t>(at));
      if (got == 0) {
        throw IoError(fmt::format(
            "cannot read {}: it shrank while being read; try again once it is complete", name_));
      }
      if (got < 0 && errno != EINTR) fail(errno);
      if (got > 0) at += static_cast<std::size_t>(got);
    }
  };
  parallel_for((size + kBytesPerTask - 1) / kBytesPerTask, read_part, threads);
  finish(size);
}

void FileBytes::fail(int error) const {
  throw IoError(fmt::format("cannot read {}: {}", name_, std::generic_category().message(error)));
}

std::size_t count_line_ends(std::string_view text) {
  std::size_t ends = text.starts_with('\n') || text.starts_with('\r') ? 1 : 0;
  for (std::size_t i = 1; i < text.size(); ++i) {
    ends += int{text[i] == '\r'} | (int{text[i] == '\n'} & int{text[i - 1] != '\r'});
  }
  return ends;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line{text.begin(), std::ranges::find_if(text, [](char byte) {
                                return byte == '\n' || byte == '\r';
                              })};
  text.remove_prefix(line.size());
  if (!text.empty()) text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
  return line;
}

}  // namespace tamis::detail
