#include "query/analytics/sort_order.h"

#include <cstring>

#include <fmt/core.h>

#include "query/conditions/ambiguous_times.h"
#include "query/planner/compiler.h"
#include "storage/values/collation.h"
#include "storage/values/encoding.h"
#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

// A cursor holds, for each sort key, a byte that tells whether the value is ordered. If so, eight
// bytes follow: its key, or else the size of its text, and then the text.
constexpr std::size_t kValueHeadBytes = 1 + sizeof(Key);

std::optional<Collation::Position> collated_position(const BoundSortKey& key,
                                                     const SortValue& value) {
  return key.collation->position_of(is_coded(key.field->type)
                                        ? value_of_text(*key.field, value.text)
                                        : value_of_key(key.field->type, value.key));
}

SortValue sort_value_of(const BoundSortKey& by, Key key) {
  SortValue value{key <= by.last_ordered, key};
  if (is_coded(by.field->type)) value.text = by.attribute->text(key);
  if (by.collation) value.is_ordered = collated_position(by, value).has_value();
  return value;
}

}  // namespace

SortValue BoundSortKey::value_at(Row row) const {
  if (!field->many) {
    const std::optional<Key> key = attribute->key_at(row);
    return key ? sort_value_of(*this, *key) : SortValue{};
  }
  KeyList keys;
  attribute->read(row, keys);
  SortValue first;
  for (const Key key : keys) {
    if (const SortValue value = sort_value_of(*this, key); std::is_lt(compare(value, first)))
      first = value;
  }
  return first;
}

SortValue BoundSortKey::computed_at(const Store& store, Row row, std::string& bytes) const {
  SortValue first;
  program->run(store, row, [&](const Datum& result) {
    if (result.is_missing() || result.is_nan()) return;
    std::string own = sortable_bytes(result);
    const bool is_ordered = !collation || collation->position_of_text(own);
    if (std::is_gteq(compare({is_ordered, 0, own}, first))) return;
    bytes = std::move(own);
    first = {true, 0, bytes};
  });
  return first;
}

std::weak_ordering BoundSortKey::compare(const SortValue& a, const SortValue& b) const {
  if (!a.is_ordered || !b.is_ordered) return b.is_ordered <=> a.is_ordered;
  const SortValue& left = descending ? b : a;
  const SortValue& right = descending ? a : b;
  if (collation) return collated_position(*this, left) <=> collated_position(*this, right);
  return goes_by_text() ? left.text <=> right.text : left.key <=> right.key;
}

SortOrder::SortOrder(const Store& store, const Order& order, std::string_view time_zone)
    : store_(store), after_(order.after) {
  for (const SortKey& given : order.by) {
    auto [number, program] = bind_name(store, given.attribute, time_zone);
    const Field& field = program ? program->result : store.schema().fields()[number];
    const std::uint32_t name_hash = program ? stored_hash(field.name) ^ stored_hash(time_zone)
                                            : store.schema().name_hash(number);
    BoundSortKey& key = keys_.emplace_back(field, number, given.descending);
    key.attribute = program ? nullptr : &store.attribute(number);
    key.program = std::move(program);
    if (field.type == Type::float32 || field.type == Type::float64)
      key.last_ordered = ordered_keys(field.type).high;
    if (field.logical != Logical::none) {
      if (key.attribute != nullptr) require_order(*key.attribute);
      key.collation = Collation::of(field);
    }
    const auto traits = static_cast<std::uint64_t>(field.type) << 9 |
                        static_cast<std::uint64_t>(field.logical) << 1 | (given.descending ? 1 : 0);
    // The top bit keeps it apart from the two reserved values.
    hash_ = ((hash_ + traits) * 0x9E3779B97F4A7C15 ^ name_hash) | kSignBit;
  }
  if (has_cursor()) read_cursor();
}

void SortOrder::read_cursor() {
  std::string_view bytes = after_.values();
  bool fits = after_.order_ == hash_;
  for (BoundSortKey& key : keys_) {
    fits &= !bytes.empty() && (bytes.front() == 0 || bytes.size() >= kValueHeadBytes);
    if (!fits) break;
    key.after.is_ordered = bytes.front() != 0;
    if (key.after.is_ordered) std::memcpy(&key.after.key, bytes.data() + 1, sizeof(Key));
    bytes.remove_prefix(key.after.is_ordered ? kValueHeadBytes : 1);
    if (!key.goes_by_text()) continue;
    fits &= key.after.key <= bytes.size();
    key.after.text = bytes.substr(0, key.after.key);
    bytes.remove_prefix(key.after.text.size());
  }
  if (fits && bytes.empty()) return;
  throw QueryError(
      fmt::format("the cursor comes from another order than this one, which is by {}; "
                  "ask for each page with the same sort keys and directions",
                  describe()));
}

std::string SortOrder::describe() const {
  std::string text;
  for (const BoundSortKey& key : keys_) {
    text += fmt::format("{}{}{}", text.empty() ? "" : ", ", key.field->name,
                        key.descending ? " desc" : "");
  }
  return keys_.empty() ? "row" : text;
}

bool SortOrder::follows_cursor(Row row) const {
  std::string bytes;
  for (const BoundSortKey& key : keys_) {
    const SortValue value = key.program ? key.computed_at(store_, row, bytes) : key.value_at(row);
    if (const auto order = key.compare(value, key.after); std::is_neq(order))
      return std::is_gt(order);
  }
  return row >= first_tied_row();
}

void SortOrder::point_at(Row row, Cursor& cursor) const {
  cursor.order_ = hash_;
  cursor.row_ = row;
  std::string bytes;
  for (const BoundSortKey& key : keys_) {
    const SortValue value = key.program ? key.computed_at(store_, row, bytes) : key.value_at(row);
    const Key word = key.goes_by_text() ? value.text.size() : value.key;
    const char flag = value.is_ordered ? '\1' : '\0';
    cursor.add_values({&flag, 1});
    if (!value.is_ordered) continue;
    cursor.add_values({reinterpret_cast<const char*>(&word), sizeof word});
    if (!value.text.empty()) cursor.add_values(value.text);
  }
}

}  // namespace tamis::detail
