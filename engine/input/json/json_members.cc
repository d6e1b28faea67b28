#include "engine/input/json/json_members.h"

#include <algorithm>

#include <fmt/core.h>
#include <simdjson.h>

#include "engine/input/json/json_outline.h"
#include "engine/input/text/legacy_text.h"
#include "query/conditions/messages.h"
#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

namespace json = simdjson::ondemand;

static_assert(FileBytes::kPadding >= simdjson::SIMDJSON_PADDING);

bool is_json_literal(std::string_view token) {
  if (token == "true" || token == "false") return true;
  if (token.starts_with('-')) token.remove_prefix(1);
  // Python's json module writes these two, though JSON has neither.
  if (token == "NaN" || token == "Infinity") return true;
  const auto take_digits = [&] {
    const auto digits = std::ranges::find_if_not(token, is_digit) - token.begin();
    token.remove_prefix(digits);
    return digits != 0;
  };
  const auto take_one_of = [&](char a, char b) {
    const bool found = token.starts_with(a) || token.starts_with(b);
    if (found) token.remove_prefix(1);
    return found;
  };
  if (!take_one_of('0', '0') && !take_digits()) return false;
  if (take_one_of('.', '.') && !take_digits()) return false;
  if (!take_one_of('e', 'E')) return token.empty();
  take_one_of('+', '-');
  return take_digits() && token.empty();
}

}  // namespace

class JsonMembers::Walker {
 public:
  Walker(JsonMembers& out, const FileBytes& file, bool unescapes, bool enters_arrays)
      : out_(out), file_(file), unescapes_(unescapes), enters_arrays_(enters_arrays) {}

  void walk(std::string_view record) {
    if (!record.starts_with('{')) record = after_json_filler(record);
    record_ = record;
    own_members_ = 0;
    position_ = record.data();
    prefix_.clear();
    file_.require_within(record.size(), position_, "a record", kMaxTextBytes, "bytes");
    try {
      json::document document =
          parser_.iterate(record.data(), record.size(), record.size() + FileBytes::kPadding);
      add_members(document.get_object().value(), 1, false);
      if (document.current_location().error() != simdjson::OUT_OF_BOUNDS) {
        file_.refuse(position_, "expected one JSON object on the line, but more follows it");
      }
    } catch (const simdjson::simdjson_error& error) {
      if (error.error() == simdjson::MEMALLOC) throw std::bad_alloc();
      file_.refuse(position_, fmt::format("expected a well-formed JSON object ({}){}", error.what(),
                                          json_comment_advice(record)));
    }
  }

 private:
  using Kind = JsonValue::Kind;

  std::string_view token_of(json::value& value, int depth) {
    std::string_view token = value.raw_json_token();
    position_ = token.data();
    file_.require_within(depth, position_, "JSON", kMaxJsonDepth, "levels of nesting");
    while (!token.empty() && static_cast<unsigned char>(token.back()) <= ' ')
      token.remove_suffix(1);
    if (token.empty()) throw simdjson::simdjson_error(simdjson::TAPE_ERROR);
    return token;
  }

  void add_members(json::object object, int depth, bool is_in_array) {
    const std::size_t prefix_size = prefix_.size();
    for (simdjson::simdjson_result<json::field> member : object) {
      const std::string_view key = key_of(member, is_in_array);
      json::value value = member.value().value();
      const std::string_view token = token_of(value, depth);
      const std::size_t position = out_.members_.size();
      const std::size_t first_item = out_.items_.size();
      out_.names_.append(prefix_).append(key);
      out_.members_.push_back({{}, token, out_.names_.size(), first_item, first_item, is_in_array});
      own_members_ += is_in_array ? 0 : 1;
      file_.require_within(own_members_, position_, "a record", kMaxAttributes, "members");
      file_.require_within(out_.names_.size(), position_, "a record", kMaxTextBytes,
                           "bytes of dotted names");
      if (token.front() != '{' && token.front() != '[') {
        out_.members_[position].value = scalar(value, token);
        continue;
      }
      prefix_.append(key) += '.';
      if (token.front() == '{') {
        out_.members_[position].value = {Kind::object, token};
        enter_object(value, depth, is_in_array);
      } else {
        read_array(value, depth, position);
      }
      prefix_.resize(prefix_size);
    }
  }

  /// A name that stands for no text spoils the record, unless it is part of an array's text.
  /// Only on the result does `unescaped_key` take no argument in every version of simdjson.
  static std::string_view key_of(simdjson::simdjson_result<json::field>& member, bool is_in_array) {
    std::string_view key;
    const simdjson::error_code error = member.unescaped_key().get(key);
    if (error == simdjson::SUCCESS) return key;
    if (!is_in_array || error != simdjson::STRING_ERROR) throw simdjson::simdjson_error(error);
    return kReplacement;
  }

  void enter_object(json::value& object, int depth, bool is_in_array) {
    file_.require_within(prefix_.size() - 1, position_, "the dotted name of an object",
                         kMaxJsonPathBytes, "bytes");
    add_members(object.get_object().value(), depth + 1, is_in_array);
  }

  /// Sets the value and the items of the member at `position`.
  void read_array(json::value& array, int depth, std::size_t position) {
    const std::string_view text = first_json_value({position_, record_.data() + record_.size()});
    Kind kind = Kind::list;
    for (json::value item : array.get_array()) {
      const std::string_view token = token_of(item, depth + 1);
      if (token.front() == '{' || token.front() == '[') {
        kind = Kind::nested;
        enters_arrays_ ? enter_item(item, depth + 1) : check(item, depth + 1);
      } else {
        out_.items_.push_back(scalar(item, token));
      }
    }
    Member& member = out_.members_[position];
    member.value = {kind, unescapes_ ? without_blanks(text) : text};
    if (kind == Kind::list) member.items_end = out_.items_.size();
  }

  /// Arrays within arrays add nothing to a name.
  void enter_item(json::value& item, int depth) {
    const std::string_view token = token_of(item, depth);
    if (token.front() == '{') {
      enter_object(item, depth, true);
    } else if (token.front() == '[') {
      for (json::value inner : item.get_array()) enter_item(inner, depth + 1);
    } else {
      scalar(item, token);
    }
  }

  /// simdjson passes over what is not asked for, faults included.
  void check(json::value& value, int depth) {
    const std::string_view token = token_of(value, depth);
    if (token.front() == '{') {
      for (json::field member : value.get_object()) check(member.value(), depth + 1);
    } else if (token.front() == '[') {
      for (json::value item : value.get_array()) check(item, depth + 1);
    } else {
      scalar(value, token);
    }
  }

  JsonValue scalar(json::value& value, std::string_view token) {
    if (token.front() != '"') {
      if (token == "null") return {Kind::null, token};
      if (is_json_literal(token)) return {Kind::literal, token};
      file_.refuse(position_, fmt::format("expected a JSON value but found `{}`", shorten(token)));
    }
    std::string_view text = token.substr(1, token.size() - 2);
    // Consumed even when its text is not needed, or simdjson would take `"a": ` for a member.
    if (!unescapes_ || text.find('\\') == std::string_view::npos) {
      value.get_raw_json_string().value();
      return {Kind::string, text};
    }
    if (value.get_string().get(text) != simdjson::SUCCESS) return {Kind::broken, token};
    return {Kind::string, out_.unescaped_.emplace_front(text)};
  }

  std::string_view without_blanks(std::string_view text) {
    if (std::ranges::none_of(text, [](unsigned char byte) { return byte <= ' '; })) return text;
    std::string& small =
        out_.unescaped_.emplace_front(text.size() + simdjson::SIMDJSON_PADDING, ' ');
    std::size_t size = 0;
    if (const auto error = simdjson::minify(text.data(), text.size(), small.data(), size)) {
      throw simdjson::simdjson_error(error);
    }
    return {small.data(), size};
  }

  JsonMembers& out_;
  const FileBytes& file_;
  bool unescapes_;
  bool enters_arrays_;
  json::parser parser_;
  std::string_view record_;
  /// The last value reached, whose line a message names.
  const char* position_ = nullptr;
  std::string prefix_;
  /// How many of the record's members are in no array.
  std::size_t own_members_ = 0;
};

JsonMembers::JsonMembers(const FileBytes& file, bool unescapes, bool enters_arrays)
    : walker_(std::make_unique<Walker>(*this, file, unescapes, enters_arrays)) {}

JsonMembers::~JsonMembers() = default;

void JsonMembers::read(std::string_view record) {
  members_.clear();
  names_.clear();
  items_.clear();
  walker_->walk(record);
}

std::string_view JsonMembers::name(std::size_t member) const noexcept {
  return {names_.data() + (member == 0 ? 0 : members_[member - 1].name_end),
          names_.data() + members_[member].name_end};
}

std::string_view JsonMembers::json(std::size_t member) const noexcept {
  const Member& found = members_[member];
  return found.value.kind == JsonValue::Kind::string ? found.token : found.value.text;
}

std::span<const JsonValue> JsonMembers::items(std::size_t member) const noexcept {
  return {items_.data() + members_[member].items_start, items_.data() + members_[member].items_end};
}

}  // namespace tamis::detail
