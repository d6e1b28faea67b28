// An input, or a part of one, held in memory.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include <tamis/detail/limits.h>
#include <tamis/error.h>

namespace tamis::detail {

FormatError error_on_line(std::string_view name, std::size_t line, std::string_view problem);
[[noreturn]] void refuse_file(std::string_view name, std::string_view problem);

/// The bytes are copied and not mapped, since reading a mapped file that shrinks kills the process.
/// They never move after construction, even if this object does, so views of them may be kept.
class FileBytes {
 public:
  /// This many line feeds follow the text, so that a scanner needs no test for the end.
  static constexpr std::size_t kPadding = 128;

  /// Copies `text`. In messages `name` stands for it, and its lines count from `first_line`.
  FileBytes(std::string name, std::string_view text, std::size_t first_line = 1);

  /// Calls `fill` with room for more bytes until it writes none. It returns how many it wrote.
  using Fill = std::function<std::size_t(std::span<char>)>;
  FileBytes(std::string name, const Fill& fill);
  /// So many bytes, which `read` writes. If they are a part of a file, `count_lines_before` is
  /// called whenever a message needs a line.
  FileBytes(std::string name, std::size_t size, const std::function<void(std::span<char>)>& read,
            std::function<std::size_t()> count_lines_before = {});

  /// As messages give it: the path in quotes, or `standard input`.
  const std::string& name() const noexcept { return name_; }
  std::string_view text() const noexcept { return {bytes_.get(), size_}; }

  /// The number of the line that holds `position`, which points into the text. Linear time.
  std::size_t line_of(const char* position) const;
  /// The error for a fault on that line.
  FormatError error_at(const char* position, std::string_view problem) const;
  [[noreturn]] void refuse(const char* position, std::string_view problem) const {
    throw error_at(position, problem);
  }
  /// For a fault of the whole file.
  [[noreturn]] void refuse(std::string_view problem) const { refuse_file(name_, problem); }
  /// Throws LimitError, with the line of `position`, if `count` is over `limit`.
  void require_within(std::size_t count, const char* position, std::string_view subject,
                      std::size_t limit, std::string_view units) const {
    if (count > limit) [[unlikely]]
      refuse_over_limit(error_at(position, subject).what(), limit, units);
  }

 private:
  struct Free {
    void operator()(char* bytes) const noexcept { std::free(bytes); }
  };

  void reserve(std::size_t capacity);
  void finish(std::size_t size);

  std::string name_;
  std::unique_ptr<char, Free> bytes_;
  std::size_t size_ = 0;
  std::size_t first_line_ = 1;
  std::function<std::size_t()> count_lines_before_;
};

/// Lines end in LF, CR LF or CR.
std::size_t count_line_ends(std::string_view text);

/// Removes the first line from `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

}  // namespace tamis::detail
