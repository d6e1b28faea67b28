// The text of one input, which is read a window at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

/// A count of bytes from the start of a text.
using TextOffset = std::uint64_t;

struct TextRange {
  TextOffset size() const noexcept { return end - begin; }

  TextOffset begin;
  TextOffset end;
};

/// Some of a text, in memory. What follows it is either the rest of the text or padding.
struct TextWindow {
  TextOffset offset_of(const char* position) const noexcept {
    return offset + (position - text.data());
  }
  TextRange range_of(std::string_view part) const noexcept {
    return {offset_of(part.data()), offset_of(part.data() + part.size())};
  }
  TextOffset end() const noexcept { return offset + text.size(); }

  std::shared_ptr<const FileBytes> bytes;
  std::string_view text;
  TextOffset offset = 0;
};

/// It lies in memory or on disk. Cheap to copy, and any thread may read it. Every read of one on
/// disk may throw IoError.
class FileText {
 public:
  /// Fills all of its second argument from this offset on, or throws.
  using Reader = std::function<void(TextOffset, std::span<char>)>;

  explicit FileText(FileBytes bytes);
  FileText(std::string name, TextOffset size, Reader reader);

  /// As in FileBytes.
  const std::string& name() const noexcept { return held_ ? held_->name() : on_disk_->name; }
  TextOffset size() const noexcept { return held_ ? held_->text().size() : on_disk_->size; }
  TextRange all() const noexcept { return {0, size()}; }
  bool is_in_memory() const noexcept { return held_ != nullptr; }

  /// It copies nothing that is in memory.
  TextWindow read(TextRange range) const;
  /// These two give at least so many bytes of the range, and all of it if it is in memory.
  TextWindow read_start(TextRange range, std::size_t least) const;
  TextWindow read_end(TextRange range, std::size_t least) const;
  /// All of a text that is on disk.
  FileBytes copy() const;
  /// The first window of a walk through the range. It ends with neither a number nor a word cut.
  TextWindow read_words(TextRange range) const;
  /// The end of the range if the byte is not in it.
  TextOffset find(char byte, TextRange range) const;

  // As in FileBytes.
  std::size_t line_of(TextOffset position) const;
  FormatError error_at(TextOffset position, std::string_view problem) const {
    return error_on_line(name(), line_of(position), problem);
  }
  [[noreturn]] void refuse(TextOffset position, std::string_view problem) const {
    throw error_at(position, problem);
  }
  [[noreturn]] void refuse(std::string_view problem) const { refuse_file(name(), problem); }
  /// For a second read that does not find what the first did.
  [[noreturn]] void refuse_as_changed() const;

  bool is_unreadable(std::string_view part) const;

  /// Whether U+FFFD in it marks bytes in an unknown encoding. Those are refused only when used.
  bool has_replacements = false;

 private:
  struct OnDisk {
    std::size_t count_lines_before(TextOffset position) const;

    std::string name;
    TextOffset size;
    Reader read;
  };

  // One of the two is set.
  std::shared_ptr<const FileBytes> held_;
  std::shared_ptr<const OnDisk> on_disk_;
};

/// What a pass over a text on disk reads at once.
inline constexpr std::size_t kWindowBytes = std::size_t{1} << 20;

[[noreturn]] void refuse_changed_file(std::string_view name);

}  // namespace tamis::detail
