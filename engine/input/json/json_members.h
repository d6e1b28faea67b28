// One JSON record as a flat list of members, with simdjson.
#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/input/text/file_bytes.h"

namespace tamis::detail {

struct JsonValue {
  enum class Kind : std::uint8_t {
    null,
    literal,  ///< A number or a boolean.
    string,
    list,    ///< An array of those three.
    nested,  ///< Any other array.
    object,  ///< Its text is just its opening brace, and its own members follow.
    broken,  ///< A string with an escape that stands for no character.
  };

  Kind kind;
  /// A string's content, and otherwise the JSON itself.
  std::string_view text;
};

/// Reads records one by one. The members of nested objects get dotted names.
class JsonMembers {
 public:
  /// Strings keep their escapes unless `unescapes`. The objects in arrays are only checked, unless
  /// `enters_arrays`: then their members are listed too, under the array's name and a dot.
  JsonMembers(const FileBytes& file, bool unescapes, bool enters_arrays = false);
  ~JsonMembers();

  /// `record` lies in the file. Throws FormatError, or LimitError if it is nested too deeply.
  void read(std::string_view record);

  std::size_t size() const noexcept { return members_.size(); }
  /// Valid until the next record is read.
  std::string_view name(std::size_t member) const noexcept;
  std::span<const JsonValue> items(std::size_t member) const noexcept;
  /// Whether it belongs to an object in an array, so that its name may come many times.
  bool is_in_array(std::size_t member) const noexcept { return members_[member].is_in_array; }
  /// Its text stays valid as long as this object, or what `take_unescaped` gives.
  JsonValue value(std::size_t member) const noexcept { return members_[member].value; }
  /// A string with its quotes and escapes, and otherwise the value's text.
  std::string_view json(std::size_t member) const noexcept;

  std::forward_list<std::string> take_unescaped() noexcept { return std::move(unescaped_); }

 private:
  class Walker;

  struct Member {
    JsonValue value;
    std::string_view token;
    std::size_t name_end;
    std::size_t items_start;
    std::size_t items_end;
    bool is_in_array;
  };

  std::unique_ptr<Walker> walker_;
  /// Reused from record to record. `names_` has the members' names end to end, so each starts at
  /// the `name_end` of the member before. Offsets, not views, since `names_` and `items_` grow.
  std::vector<Member> members_;
  std::string names_;
  std::vector<JsonValue> items_;
  std::forward_list<std::string> unescaped_;
};

}  // namespace tamis::detail
