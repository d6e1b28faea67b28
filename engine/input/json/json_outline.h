// The parts of JSON text, found by brackets and quotes alone. What they hold is checked later.
#pragma once

#include <string_view>
#include <vector>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

/// The value that `text` starts with; empty if it has no end.
std::string_view first_json_value(std::string_view text);

/// The text from its first value on: past blanks, byte-order marks, and lines that start with
/// `comment`, or with `# ` if that is empty.
std::string_view after_json_filler(std::string_view text, std::string_view comment = {});

/// For the end of a refusal: how to pass over `text` if it looks like a comment, and else nothing.
std::string json_comment_advice(std::string_view text);

/// Walks the punctuation between values. Throws FormatError where it is not as expected.
class JsonOutline {
 public:
  JsonOutline(const FileBytes& file, std::string_view text, std::string_view comment = {})
      : file_(file), comment_(comment), rest_(after_json_filler(text, comment)) {}

  /// From the next mark or value on.
  std::string_view rest() const { return rest_; }
  bool at_end() const { return rest_.empty(); }

  /// Passes over a value of this size.
  void skip(std::size_t bytes) { rest_ = after_json_filler(rest_.substr(bytes), comment_); }
  bool accept(char mark);
  void expect(char mark, std::string_view wanted);
  /// `opening` is the byte that the value must start with, if any.
  std::string_view value(std::string_view wanted, std::string_view opening = {});
  /// Adds the items of the array that comes next, each taken as by `value`.
  void read_items(std::vector<std::string_view>& items, std::string_view wanted = "a value",
                  std::string_view opening = {});

 private:
  [[noreturn]] void refuse(std::string_view wanted) const;

  const FileBytes& file_;
  std::string_view comment_;
  std::string_view rest_;
};

struct OutlinedMember {
  /// Without its quotes, but with its escapes.
  std::string_view name;
  std::string_view value;
};

std::vector<OutlinedMember> json_members_of(const FileBytes& file, std::string_view object);
std::vector<std::string_view> json_items_of(const FileBytes& file, std::string_view array);

/// The first byte of an array's first item, `]` if it has none, or 0 if the value is no array.
char json_item_opening(std::string_view value, std::string_view comment = {});

}  // namespace tamis::detail
