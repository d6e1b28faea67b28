#include "storage/values/collation.h"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include "storage/values/coded_text.h"
#include "storage/values/encoding.h"
#include "storage/values/written_time.h"

namespace tamis::detail {
namespace {

/// Bytes that are equal just if the field would store equal values; nothing if it cannot hold it.
std::optional<std::string> stored_bytes(const Field& field, const Value& value) {
  if (is_coded(field.type)) {
    std::optional<TextBound> bound = text_bound_of(field, value);
    return bound && bound->exact ? std::move(bound->ceiling) : std::nullopt;
  }
  const std::optional<KeyBounds> bound = bounds_of(field.type, value);
  const std::optional<Key> key = bound ? key_at(field.type, *bound) : std::nullopt;
  return key ? std::optional{std::to_string(*key)} : std::nullopt;
}

bool suits(Logical logical, Type type) {
  switch (logical) {
    case Logical::none:
    case Logical::category:
      return true;
    case Logical::uuid:
    case Logical::clock:
    case Logical::time:
    case Logical::time_dmy:
    case Logical::time_mdy:
    case Logical::time_ymd:
    case Logical::time_ambiguous:
      return type == Type::text;
    case Logical::duration_s:
    case Logical::duration_ms:
    case Logical::duration_us:
    case Logical::duration_ns:
      return type == Type::int64;
    case Logical::t_or_f:
    case Logical::y_or_n:
      return type == Type::boolean;
  }
  return false;
}

}  // namespace

void check_logical_type(const Field& field) {
  if (!suits(field.logical, field.type)) {
    throw ConstraintError(fmt::format("attribute \"{}\" has the type {}, which cannot stand for {}",
                                      field.name, to_string(field.type), to_string(field.logical)));
  }
  if (field.categories.empty()) return;
  if (field.logical != Logical::category) {
    throw ConstraintError(fmt::format(
        "attribute \"{}\" lists categories, so its logical type must be category", field.name));
  }
  const Collation checked{field};
}

std::optional<DateConvention> date_convention_of(Logical logical) {
  if (logical == Logical::time) return DateConvention{DateOrder::none, true};
  if (logical == Logical::time_dmy) return DateConvention{DateOrder::day_first, true, true};
  if (logical == Logical::time_mdy) return DateConvention{DateOrder::month_first, true, true};
  if (logical == Logical::time_ymd) return DateConvention{DateOrder::year_first, true, true};
  return std::nullopt;
}

std::shared_ptr<const Collation> Collation::of(const Field& field) {
  const auto less = [](const Value& a, const Value& b) { return std::is_lt(compare_plain(a, b)); };
  const bool differs = field.logical == Logical::category
                           ? !std::ranges::is_sorted(field.categories, less)
                           : field.logical == Logical::clock || date_convention_of(field.logical);
  return differs ? std::make_shared<const Collation>(field) : nullptr;
}

Collation::Collation(const Field& field) : field_(field) {
  for (const Value& category : field.categories) {
    std::optional<std::string> bytes = stored_bytes(field, category);
    if (bytes && categories_.emplace(std::move(*bytes), categories_.size()).second) continue;
    throw ConstraintError(fmt::format("attribute \"{}\" {} the category {:.80}", field.name,
                                      bytes ? "repeats" : "cannot hold", to_string(category)));
  }
}

auto Collation::position_of(const Value& value) const -> std::optional<Position> {
  if (field_.logical == Logical::category) {
    const std::optional<std::string> bytes = stored_bytes(field_, value);
    const auto found = bytes ? categories_.find(*bytes) : categories_.end();
    return found != categories_.end() ? std::optional{Position{found->second, 0}} : std::nullopt;
  }
  if (value.tag() == Value::Tag::text) return position_of_text(value.as<std::string_view>());
  if (value.tag() == Value::Tag::duration && field_.logical == Logical::clock) {
    return Position{value.as<Duration>().seconds, value.as<Duration>().nanoseconds};
  }
  if (value.tag() == Value::Tag::time && field_.logical != Logical::clock) {
    return Position{value.as<Time>().seconds, value.as<Time>().nanoseconds};
  }
  return std::nullopt;
}

auto Collation::position_of_text(std::string_view text) const -> std::optional<Position> {
  if (field_.logical == Logical::category) return position_of(text);
  if (field_.logical == Logical::clock) {
    const std::optional<WrittenClock> clock = parse_written_clock(text);
    return clock ? position_of(clock->since_midnight) : std::nullopt;
  }
  const auto time = parse_written_time(text, *date_convention_of(field_.logical));
  return time && time->instant ? position_of(*time->instant) : std::nullopt;
}

std::weak_ordering compare_plain(const Value& a, const Value& b) {
  using Tag = Value::Tag;
  if (a.tag() != b.tag()) {
    const auto is_number = [](Tag tag) { return tag >= Tag::int64 && tag <= Tag::float64; };
    const bool is_mixed =
        is_number(a.tag()) && is_number(b.tag()) && std::max(a.tag(), b.tag()) == Tag::float64;
    return is_mixed ? std::weak_order(a.as<double>(), b.as<double>()) : a.tag() <=> b.tag();
  }
  switch (a.tag()) {
    case Tag::missing:
    case Tag::null:
      break;
    case Tag::boolean:
      return a.as<bool>() <=> b.as<bool>();
    case Tag::int64:
      return a.as<std::int64_t>() <=> b.as<std::int64_t>();
    case Tag::uint64:
      return a.as<std::uint64_t>() <=> b.as<std::uint64_t>();
    case Tag::float64:
      return key_of_float64(a.as<double>()) <=> key_of_float64(b.as<double>());
    case Tag::time:
      return a.as<Time>() <=> b.as<Time>();
    case Tag::duration:
      return a.as<Duration>() <=> b.as<Duration>();
    case Tag::text:
      return a.as<std::string_view>() <=> b.as<std::string_view>();
    case Tag::compound:
    case Tag::list:
      return std::lexicographical_compare_three_way(
          a.items().begin(), a.items().end(), b.items().begin(), b.items().end(), compare_plain);
  }
  return std::weak_ordering::equivalent;
}

}  // namespace tamis::detail
