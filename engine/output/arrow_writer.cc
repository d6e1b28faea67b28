#include "engine/output/arrow_writer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include <tamis/error.h>

#include "storage/base/text/characters.h"
#include "storage/values/coded_text.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

// A function that returns an optional column leaves the values as they were if it gives none.

constexpr std::int64_t kSecondsInDay = 86'400;

std::int64_t integer_of_key(Key key) { return static_cast<std::int64_t>(key ^ kSignBit); }

/// As Arrow's formats spell the unit of a time type.
char unit_letter(Type time_type) {
  return std::string_view{"smun"}[static_cast<int>(time_type) - static_cast<int>(Type::time_s)];
}

/// An array of `item_of(key)` for each key.
template <class Item>
ArrowColumn write_items(FlatValues& values, std::string_view format, const auto& item_of) {
  const std::span<const Key> keys = values.keys();
  ArrowBuffer items =
      sizeof(Item) == sizeof(Key) ? std::move(values.memory) : ArrowBuffer::of<Item>(keys.size());
  auto* out = items.as<std::byte>();
  for (const Key key : keys) {
    const auto item = static_cast<Item>(item_of(key));
    std::memcpy(out, &item, sizeof item);
    out += sizeof item;
  }
  ArrowColumn column = std::move(values.validity).start_column(format);
  column.buffers.push_back(std::move(items));
  return column;
}

bool all_integers(const FlatValues& values, const auto& passes) {
  return std::ranges::all_of(values.keys(), [&](Key key) { return passes(integer_of_key(key)); });
}

ArrowColumn write_booleans(FlatValues& values) {
  const std::span<const Key> keys = values.keys();
  ArrowBuffer bits = ArrowBuffer::of_bits(keys.size(), false);
  for (std::size_t slot = 0; slot < keys.size(); ++slot)
    bits.as<Word>()[slot / kWordBits] |= Word{keys[slot] != 0} << slot % kWordBits;
  ArrowColumn column = std::move(values.validity).start_column("b");
  column.buffers.push_back(std::move(bits));
  return column;
}

/// The number times 10^scale, by the shortest digits that give it; nothing unless that is whole and
/// below `limit` in size.
std::optional<WideKey> decimal_units(auto number, int scale, WideKey limit) {
  std::array<char, 32> text{};
  char* end = text.data() + text.size();
  if constexpr (std::floating_point<decltype(number)>) {
    if (!std::isfinite(number)) return std::nullopt;
    end = std::to_chars(text.data(), end, number, std::chars_format::scientific).ptr;
  } else {
    end = std::to_chars(text.data(), end, number).ptr;
  }
  WideKey units = 0;
  bool is_fraction = false;
  const char* next = text.data() + (text[0] == '-' ? 1 : 0);
  for (; next != end && *next != 'e'; ++next) {
    if (*next == '.') {
      is_fraction = true;
    } else {
      units = units * 10 + (*next - '0');
      scale -= is_fraction ? 1 : 0;
    }
  }
  int exponent = 0;
  if (next != end) std::from_chars(next + (next[1] == '+' ? 2 : 1), end, exponent);
  for (scale += exponent; scale > 0 && units < limit / 10; --scale) units *= 10;
  if (units != 0 && (scale != 0 || units >= limit)) return std::nullopt;
  return number < 0 ? -units : units;
}

/// The origin is `d:precision,scale`, and perhaps a width. Every width becomes 128 bits.
std::optional<ArrowColumn> write_decimals(FlatValues& values, std::string_view origin) {
  constexpr int kMostDigits = 38;
  if (!origin.starts_with("d:")) return std::nullopt;
  const char* const end = origin.data() + origin.size();
  int precision = 0;
  int scale = 0;
  const char* const comma = std::from_chars(origin.data() + 2, end, precision).ptr;
  if (comma == end || precision < 1) return std::nullopt;
  std::from_chars(comma + 1, end, scale);
  precision = std::min(precision, kMostDigits);
  if (scale > kMostDigits || scale < -kMostDigits) return std::nullopt;
  WideKey limit = 1;
  for (int digit = 0; digit < precision; ++digit) limit *= 10;

  ArrowBuffer items = ArrowBuffer::of<WideKey>(values.keys().size());
  auto* out = items.as<WideKey>();
  for (const Key key : values.keys()) {
    const std::optional<WideKey> units =
        values.type == Type::int64 ? decimal_units(integer_of_key(key), scale, limit)
                                   : decimal_units(floating_of_key(values.type, key), scale, limit);
    if (!units) return std::nullopt;
    *out++ = *units;
  }
  ArrowColumn column =
      std::move(values.validity)
          .start_column("d:" + std::to_string(precision) + ',' + std::to_string(scale));
  column.buffers.push_back(std::move(items));
  return column;
}

template <class Integer>
std::optional<ArrowColumn> write_narrow(FlatValues& values, std::string_view format) {
  if (!all_integers(values, [](std::int64_t number) { return std::in_range<Integer>(number); }))
    return std::nullopt;
  return write_items<Integer>(values, format, integer_of_key);
}

std::optional<ArrowColumn> write_narrow_integers(FlatValues& values, std::string_view origin) {
  if (origin == "c") return write_narrow<std::int8_t>(values, origin);
  if (origin == "C") return write_narrow<std::uint8_t>(values, origin);
  if (origin == "s") return write_narrow<std::int16_t>(values, origin);
  if (origin == "S") return write_narrow<std::uint16_t>(values, origin);
  if (origin == "i") return write_narrow<std::int32_t>(values, origin);
  if (origin == "I") return write_narrow<std::uint32_t>(values, origin);
  return write_decimals(values, origin);
}

/// The time type with the unit that integers count, if they count one.
std::optional<Type> counted_unit(const Field& field, std::string_view origin) {
  if (field.logical != Logical::category) return time_type_with_unit_of(field.logical);
  // A field has one logical type, so only the origin knows that categories are durations.
  for (const Type unit : {Type::time_s, Type::time_ms, Type::time_us, Type::time_ns}) {
    if (origin == std::string{"tD"} + unit_letter(unit) ||
        origin == std::string{"tt"} + unit_letter(unit))
      return unit;
  }
  return std::nullopt;
}

ArrowColumn write_integers(FlatValues& values, const Field& field, std::string_view origin) {
  const std::optional<Type> unit = counted_unit(field, origin);
  if (!unit) {
    if (auto narrow = write_narrow_integers(values, origin)) return std::move(*narrow);
    return write_items<std::int64_t>(values, "l", integer_of_key);
  }
  const auto is_in_day = [day = kSecondsInDay * ticks_per_second(*unit)](std::int64_t ticks) {
    return ticks >= 0 && ticks < day;
  };
  if (origin != std::string{"tt"} + unit_letter(*unit) || !all_integers(values, is_in_day))
    return write_items<std::int64_t>(values, std::string{"tD"} + unit_letter(*unit),
                                     integer_of_key);
  return *unit <= Type::time_ms ? write_items<std::int32_t>(values, origin, integer_of_key)
                                : write_items<std::int64_t>(values, origin, integer_of_key);
}

ArrowColumn write_times(FlatValues& values, std::string_view origin) {
  const std::int64_t day = kSecondsInDay * ticks_per_second(values.type);
  const auto is_date = [day](std::int64_t ticks) {
    return ticks % day == 0 && std::in_range<std::int32_t>(ticks / day);
  };
  if (origin.starts_with("td") && all_integers(values, is_date)) {
    if (origin == "tdm" && values.type == Type::time_ms)
      return write_items<std::int64_t>(values, origin, integer_of_key);
    return write_items<std::int32_t>(values, "tdD",
                                     [day](Key key) { return integer_of_key(key) / day; });
  }
  std::string format = std::string{"ts"} + unit_letter(values.type) + ':';
  if (origin.starts_with("ts") && origin.size() > format.size())
    format += origin.substr(format.size());
  return write_items<std::int64_t>(values, format, integer_of_key);
}

/// Nothing unless every text has this size.
std::optional<ArrowColumn> write_fixed_texts(FlatValues& values, std::size_t size) {
  const auto fits = [size](std::string_view text) { return text.size() == size; };
  if (!std::all_of(values.texts.begin() + 1, values.texts.end(), fits)) return std::nullopt;
  ArrowBuffer bytes = ArrowBuffer::of<char>(values.keys().size() * size);
  char* out = bytes.as<char>();
  for (const Key key : values.keys())
    out = key == 0 ? std::fill_n(out, size, '\0') : std::ranges::copy(values.texts[key], out).out;
  ArrowColumn column = std::move(values.validity).start_column("w:" + std::to_string(size));
  column.buffers.push_back(std::move(bytes));
  return column;
}

template <class Offset>
ArrowColumn write_varying_texts(FlatValues& values, std::string_view format, std::size_t total) {
  ArrowBuffer offsets = ArrowBuffer::of<Offset>(values.keys().size() + 1);
  ArrowBuffer bytes = ArrowBuffer::of<char>(total);
  auto* offset = offsets.as<Offset>();
  char* const out = bytes.as<char>();
  const std::span<const std::string_view> texts = values.texts;
  std::size_t end = 0;
  *offset++ = 0;
  for (const Key key : values.keys()) {
    end += texts[key].copy(out + end, std::string_view::npos);
    *offset++ = static_cast<Offset>(end);
  }
  ArrowColumn column = std::move(values.validity).start_column(format);
  column.buffers.push_back(std::move(offsets));
  column.buffers.push_back(std::move(bytes));
  return column;
}

bool is_well_formed(std::string_view text) {
  bool has_stray_byte = false;
  for_each_character(text, [&](char32_t code) { has_stray_byte |= code >= kStrayByte; });
  return !has_stray_byte;
}

ArrowColumn write_texts(FlatValues& values, const Field& field, std::string_view origin) {
  constexpr std::size_t kUuidBytes = 16;
  const bool is_uuid = field.logical == Logical::uuid;
  const bool is_fixed = is_uuid || origin.starts_with("w:");
  if (is_fixed) {
    std::size_t size = kUuidBytes;
    if (!is_uuid) std::from_chars(origin.data() + 2, origin.data() + origin.size(), size);
    if (std::optional<ArrowColumn> column = write_fixed_texts(values, size)) {
      if (is_uuid) {
        column->set_metadata(
            {{"ARROW:extension:name", "arrow.uuid"}, {"ARROW:extension:metadata", ""}});
      }
      return std::move(*column);
    }
  }
  const bool is_binary = is_fixed || origin == "z" || origin == "Z" || origin == "vz" ||
                         !std::ranges::all_of(values.texts, is_well_formed);
  std::size_t total = 0;
  for (const Key key : values.keys()) total += values.texts[key].size();
  return total > INT32_MAX || origin == "U" || origin == "Z"
             ? write_varying_texts<std::int64_t>(values, is_binary ? "Z" : "U", total)
             : write_varying_texts<std::int32_t>(values, is_binary ? "z" : "u", total);
}

/// A struct, whose members are named by their positions.
ArrowColumn write_compounds(FlatValues& values, const Field& field) {
  const std::span<const Key> keys = values.keys();
  std::vector<Value> tuples(values.texts.size());
  for (std::size_t i = 1; i < tuples.size(); ++i) tuples[i] = value_of_text(field, values.texts[i]);
  ArrowColumn column = std::move(values.validity).start_column("+s");
  for (std::size_t member = 0; member < field.members.size(); ++member) {
    std::vector<Value> cells(keys.size());
    for (std::size_t slot = 0; slot < keys.size(); ++slot) {
      if (keys[slot] != 0) cells[slot] = tuples[keys[slot]].items()[member];
    }
    const Field plain{std::to_string(member), field.members[member]};
    column.add_child(plain.name, write_values(FlatValues::of_values(plain.type, cells), plain, {}));
  }
  return column;
}

ArrowColumn write_plain(FlatValues& values, const Field& field, std::string_view origin) {
  const auto real_of = [type = values.type](Key key) { return floating_of_key(type, key); };
  switch (values.type) {
    case Type::boolean:
      return write_booleans(values);
    case Type::int64:
      return write_integers(values, field, origin);
    case Type::uint64:
      return write_items<std::uint64_t>(values, "L", std::identity{});
    case Type::float32:
      return write_items<float>(values, "f", real_of);
    case Type::float64:
      if (auto decimals = write_decimals(values, origin)) return std::move(*decimals);
      return write_items<double>(values, "g", real_of);
    case Type::text:
      return write_texts(values, field, origin);
    case Type::time_s:
    case Type::time_ms:
    case Type::time_us:
    case Type::time_ns:
      return write_times(values, origin);
    case Type::compound:
      return write_compounds(values, field);
    case Type::empty:
      break;
  }
  ArrowColumn nulls;
  nulls.format = "n";
  nulls.length = nulls.null_count = values.validity.size();
  return nulls;
}

/// Appends to `entries`, ascending, those of the items that it lacks, and gives each item's
/// position.
template <class Item>
std::vector<std::int32_t> enter_items(std::span<const Item> items, std::vector<Item>& entries) {
  absl::flat_hash_map<Item, std::size_t> places;
  const std::size_t listed = entries.size();
  for (std::size_t i = 0; i < listed; ++i) places.emplace(entries[i], i);
  for (const Item& item : items) {
    if (places.emplace(item, 0).second) entries.push_back(item);
  }
  if (entries.size() > INT32_MAX) throw LimitError("too many categories for an Arrow dictionary");
  std::sort(entries.begin() + static_cast<std::ptrdiff_t>(listed), entries.end());
  for (std::size_t i = listed; i < entries.size(); ++i) places[entries[i]] = i;
  std::vector<std::int32_t> positions;
  positions.reserve(items.size());
  for (const Item& item : items) positions.push_back(static_cast<std::int32_t>(places[item]));
  return positions;
}

/// The field's categories and then the other values, which sort after them. Each key of `values`
/// becomes a position among those.
FlatValues take_dictionary(FlatValues& values, const Field& field) {
  const FlatValues categories = FlatValues::of_values(values.type, field.categories);
  const std::span<Key> keys = values.keys();
  if (values.type == Type::text) {
    std::vector<std::string_view> entries{categories.texts.begin() + 1, categories.texts.end()};
    const auto positions =
        enter_items<std::string_view>(std::span{values.texts}.subspan(1), entries);
    for (Key& key : keys) key = key == 0 ? 0 : positions[key - 1];
    FlatValues dictionary{Type::text, entries.size()};
    dictionary.texts.insert(dictionary.texts.end(), entries.begin(), entries.end());
    for (std::size_t i = 0; i < entries.size(); ++i) dictionary.keys()[i] = i + 1;
    return dictionary;
  }
  std::vector<Key> present;
  for (std::size_t slot = 0; slot < keys.size(); ++slot) {
    if (values.validity.has(slot)) present.push_back(keys[slot]);
  }
  std::vector<Key> entries{categories.keys().begin(), categories.keys().end()};
  const auto positions = enter_items<Key>(present, entries);
  for (std::size_t slot = 0, next = 0; slot < keys.size(); ++slot)
    keys[slot] = values.validity.has(slot) ? positions[next++] : 0;
  FlatValues dictionary{values.type, entries.size()};
  std::ranges::copy(entries, dictionary.keys().begin());
  return dictionary;
}

ArrowColumn write_coded(FlatValues& values, const Field& field, std::string_view origin,
                        bool is_ordered) {
  FlatValues entries = take_dictionary(values, field);
  ArrowColumn column = write_items<std::int32_t>(values, "i", std::identity{});
  column.is_ordered = is_ordered;
  const std::vector<std::string_view> texts = entries.texts;
  column.dictionary = std::make_shared<const ArrowColumn>(write_plain(entries, field, origin));
  if (is_ordered && (column.dictionary->format == "u" || column.dictionary->format == "U")) {
    // Polars takes the order from here alone.
    std::string listed;
    for (const std::string_view text : std::span{texts}.subspan(1))
      listed.append(std::to_string(text.size())).append(";").append(text);
    column.set_metadata({{"_PL_ENUM_VALUES2", listed}});
  }
  return column;
}

template <class Offset>
ArrowBuffer offsets_of(std::span<const std::size_t> starts) {
  ArrowBuffer offsets = ArrowBuffer::of<Offset>(starts.size());
  std::ranges::transform(starts, offsets.as<Offset>(),
                         [](std::size_t start) { return static_cast<Offset>(start); });
  return offsets;
}

}  // namespace

ArrowColumn write_values(FlatValues values, const Field& field, std::string_view origin) {
  const auto take_prefix = [&origin](std::string_view prefix) {
    const bool has_it = origin.starts_with(prefix);
    if (has_it) origin.remove_prefix(prefix.size());
    return has_it;
  };
  const bool is_ordered = take_prefix(kOrderedOrigin) || field.logical == Logical::category;
  const bool wants_codes = take_prefix(kDictionaryOrigin) || is_ordered;
  const bool takes_codes = values.type != Type::compound && values.type != Type::empty;
  return wants_codes && takes_codes ? write_coded(values, field, origin, is_ordered)
                                    : write_plain(values, field, origin);
}

ArrowColumn write_lists(Validity lists, std::span<const std::size_t> starts, ArrowColumn items) {
  const bool is_large = starts.back() > INT32_MAX;
  ArrowColumn column = std::move(lists).start_column(is_large ? "+L" : "+l");
  column.buffers.push_back(is_large ? offsets_of<std::int64_t>(starts)
                                    : offsets_of<std::int32_t>(starts));
  column.add_child("item", std::move(items));
  return column;
}

}  // namespace tamis::detail
