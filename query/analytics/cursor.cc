#include <cstring>

#include <absl/strings/escaping.h>
#include <fmt/core.h>

#include <tamis/cursor.h>
#include <tamis/error.h>

#include "query/conditions/messages.h"
#include "storage/base/geometry.h"
#include "storage/values/hash.h"

namespace tamis {
namespace {

// As text, a cursor is the base64url of this, and then of its values.
struct CursorHead {
  std::uint32_t version;
  std::uint32_t row;
  std::uint64_t order;
  std::uint64_t checksum;  // Of the values, seeded by the two above.
};

constexpr std::uint32_t kCursorVersion = 1;

std::uint64_t cursor_checksum(const CursorHead& head, std::string_view values) {
  return XXH3_64bits_withSeed(values.data(), values.size(),
                              detail::hash_key(head.order) + head.row);
}

}  // namespace

void Cursor::add_long_values(std::string_view bytes) {
  if (!long_values_) long_values_ = std::make_shared<std::string>(values());
  long_values_->append(bytes);
}

std::string to_string(const Cursor& cursor) {
  if (cursor.order_ == Cursor::kNoOrder) return {};
  CursorHead head{kCursorVersion, cursor.row_, cursor.order_, 0};
  head.checksum = cursor_checksum(head, cursor.values());
  std::string bytes(reinterpret_cast<const char*>(&head), sizeof head);
  return absl::WebSafeBase64Escape(bytes.append(cursor.values()));
}

Cursor Cursor::parse(std::string_view text) {
  Cursor cursor;
  if (text.empty()) return cursor;
  std::string bytes;
  CursorHead head{};
  if (absl::WebSafeBase64Unescape({text.data(), text.size()}, &bytes) &&
      bytes.size() >= sizeof head) {
    std::memcpy(&head, bytes.data(), sizeof head);
    cursor.add_values(std::string_view{bytes}.substr(sizeof head));
  }
  if (head.version != kCursorVersion || head.row >= detail::kMaxRows ||
      head.checksum != cursor_checksum(head, cursor.values())) {
    throw QueryError(fmt::format("{} is not a cursor; it may have been cut short or changed",
                                 detail::show_name(text)));
  }
  cursor.order_ = head.order;
  cursor.row_ = head.row;
  return cursor;
}

}  // namespace tamis
