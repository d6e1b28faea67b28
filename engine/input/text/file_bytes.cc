#include "engine/input/text/file_bytes.h"

#include <algorithm>
#include <new>
#include <utility>

#include <fmt/core.h>

#include <tamis/detail/assert.h>
#include <tamis/error.h>

#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {

FormatError error_on_line(std::string_view name, std::size_t line, std::string_view problem) {
  return FormatError(fmt::format("cannot read {}, line {}: {}", name, line, problem));
}

void refuse_file(std::string_view name, std::string_view problem) {
  throw FormatError(fmt::format("cannot read {}: {}", name, problem));
}

FileBytes::FileBytes(std::string name, std::string_view text, std::size_t first_line)
    : name_(std::move(name)), first_line_(first_line) {
  reserve(text.size());
  text.copy(bytes_.get(), text.size());
  finish(text.size());
}

FileBytes::FileBytes(std::string name, const Fill& fill) : name_(std::move(name)) {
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

FileBytes::FileBytes(std::string name, std::size_t size,
                     const std::function<void(std::span<char>)>& read,
                     std::function<std::size_t()> count_lines_before)
    : name_(std::move(name)), count_lines_before_(std::move(count_lines_before)) {
  reserve(size);
  // Parts of a file come and go, and a huge page would be cleared for each.
  if (!count_lines_before_) prefer_huge_pages(bytes_.get(), size);
  read({bytes_.get(), size});
  finish(size);
}

std::size_t FileBytes::line_of(const char* position) const {
  TAMIS_ASSERT(position >= bytes_.get() && position <= bytes_.get() + size_ + kPadding);
  return first_line_ + (count_lines_before_ ? count_lines_before_() : 0) +
         count_line_ends({bytes_.get(), position});
}

FormatError FileBytes::error_at(const char* position, std::string_view problem) const {
  return error_on_line(name_, line_of(position), problem);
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
