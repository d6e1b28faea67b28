#include "storage/values/coded_text.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "storage/values/encoding.h"
#include "storage/values/uuid.h"

namespace tamis::detail {
namespace {

constexpr char kHighestByte = '\xFF';

void append_key(Key key, std::string& out) {
  for (int shift = 56; shift >= 0; shift -= 8) out.push_back(static_cast<char>(key >> shift));
}

void append_text(std::string_view text, std::string& out) {
  for (const char byte : text) {
    out.push_back(byte);
    if (byte == '\0') out.push_back(kHighestByte);
  }
  out.append(2, '\0');
}

// The two readers stop at the end of the bytes, whatever those hold.

Key take_key(std::string_view& bytes) {
  Key key = 0;
  for (const char byte : bytes.substr(0, sizeof key))
    key = key << 8 | static_cast<unsigned char>(byte);
  bytes.remove_prefix(std::min(bytes.size(), sizeof key));
  return key;
}

std::string take_text(std::string_view& bytes) {
  std::string text;
  while (bytes.size() >= 2) {
    const std::string_view next = bytes.substr(0, 2);
    bytes.remove_prefix(next[0] == '\0' ? 2 : 1);
    if (next[0] == '\0' && next[1] == '\0') break;
    text.push_back(next[0]);
  }
  return text;
}

std::optional<TextBound> bound_of_compound(std::span<const Type> types,
                                           std::span<const Value> members) {
  if (types.size() != members.size()) return std::nullopt;
  std::string bytes;
  // The first member that no stored one can equal decides the bound; the rest are only checked.
  std::optional<TextBound> decided;
  for (std::size_t i = 0; i < types.size(); ++i) {
    if (types[i] == Type::text) {
      if (members[i].tag() != Value::Tag::text) return std::nullopt;
      append_text(members[i].as<std::string_view>(), bytes);
      continue;
    }
    const std::optional<KeyBounds> bounds = bounds_of(types[i], members[i]);
    if (!bounds) return std::nullopt;
    if (decided) continue;
    if (const std::optional<Key> key = key_at(types[i], *bounds)) {
      append_key(*key, bytes);
    } else if (bounds->is_nan || bounds->ceiling > UINT64_MAX) {
      decided = {end_of_prefix(bytes), false};
    } else {
      append_key(static_cast<Key>(std::max<WideKey>(bounds->ceiling, 0)), bytes);
      decided = {bytes, false};
    }
  }
  return decided ? std::move(decided) : TextBound{std::move(bytes)};
}

}  // namespace

std::optional<TextBound> text_bound_of(const Field& field, const Value& value) {
  if (field.type == Type::text && value.tag() == Value::Tag::text) {
    if (field.logical == Logical::uuid) {
      if (auto bytes = parse_uuid(value.as<std::string_view>())) return TextBound{std::move(bytes)};
    }
    return TextBound{value.as<std::string>()};
  }
  if (field.type == Type::compound && value.tag() == Value::Tag::compound) {
    return bound_of_compound(field.members, value.items());
  }
  return std::nullopt;
}

Value value_of_text(const Field& field, std::string_view text) {
  if (field.type == Type::text) return text;
  std::vector<Value> members;
  members.reserve(field.members.size());
  for (const Type type : field.members) {
    members.push_back(type == Type::text ? Value(take_text(text))
                                         : value_of_key(type, take_key(text)));
  }
  return Value::compound(std::move(members));
}

std::optional<std::string> end_of_prefix(std::string prefix) {
  while (!prefix.empty() && prefix.back() == kHighestByte) prefix.pop_back();
  if (prefix.empty()) return std::nullopt;
  prefix.back() = static_cast<char>(static_cast<unsigned char>(prefix.back()) + 1);
  return prefix;
}

}  // namespace tamis::detail
