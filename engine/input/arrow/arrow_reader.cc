#include "engine/input/arrow/arrow_reader.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <string>
#include <utility>

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include "engine/input/arrow/arrow_metadata.h"
#include "query/conditions/messages.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

/// The specification does not promise aligned buffers.
template <class Item>
Item item_at(const ArrowArray& array, int buffer, std::int64_t slot) {
  Item item{};
  std::memcpy(&item, static_cast<const char*>(array.buffers[buffer]) + slot * sizeof item,
              sizeof item);
  return item;
}

std::string_view bytes_at(const ArrowArray& array, std::int64_t buffer, std::int64_t start,
                          std::int64_t size) {
  if (size == 0) return {};
  return {static_cast<const char*>(array.buffers[buffer]) + start, static_cast<std::size_t>(size)};
}

/// Removes a number, and the byte before it, from the front of the text.
std::int64_t take_parameter(std::string_view& text, std::int64_t otherwise = 0) {
  if (!text.empty())
    text = {std::from_chars(text.data() + 1, text.data() + text.size(), otherwise).ptr,
            text.data() + text.size()};
  return otherwise;
}

/// Calls `use` with a zero of the integer type that the format names; false if it names none.
template <class Use>
bool with_arrow_integer(std::string_view format, Use use) {
  const auto try_as = [&](std::string_view name, auto zero) {
    if (format == name) use(zero);
    return format == name;
  };
  return try_as("c", std::int8_t{}) || try_as("C", std::uint8_t{}) || try_as("s", std::int16_t{}) ||
         try_as("S", std::uint16_t{}) || try_as("i", std::int32_t{}) ||
         try_as("I", std::uint32_t{}) || try_as("l", std::int64_t{}) ||
         try_as("L", std::uint64_t{});
}

/// A 256-bit integer in two's complement, least significant word first.
using DecimalWords = std::array<std::uint32_t, 8>;

std::string digits_of_decimal(DecimalWords words) {
  const bool negative = words.back() >> 31 != 0;
  if (negative) {
    bool carries = true;
    for (std::uint32_t& word : words) {
      word = ~word + (carries ? 1 : 0);
      carries = carries && word == 0;
    }
  }
  constexpr std::uint32_t kNineDigits = 1'000'000'000;
  std::string digits;
  do {
    std::uint64_t rest = 0;
    // NOLINTNEXTLINE(modernize-loop-convert): <ranges> is slow to compile.
    for (auto word = words.rbegin(); word != words.rend(); ++word) {
      rest = rest << 32 | *word;
      *word = static_cast<std::uint32_t>(rest / kNineDigits);
      rest %= kNineDigits;
    }
    digits.insert(0, fmt::format("{:0{}}", rest, words == DecimalWords{} ? 1 : 9));
  } while (words != DecimalWords{});
  return negative ? '-' + digits : digits;
}

}  // namespace

/// One function for each way in which Arrow lays out a slot.
struct ArrowReader::Layouts {
  using Self = const ArrowReader&;
  using Array = const ArrowArray&;
  using Slot = std::int64_t;

  /// With the layout inlined, since a call for each slot takes longer than most slots do.
  template <Add kAdd>
  [[gnu::flatten]] static void rows(Self self, Array array, Slot first, Slot end,
                                    ValueBuffer& out) {
    for (Slot slot = first; slot < end; ++slot) {
      if (is_valid_slot(array, slot)) kAdd(self, array, slot, out);
      out.end_row();
    }
  }

  /// False unless the reader has one of these layouts.
  template <Add... kAdds>
  static bool rows_if_among(Self self, Array array, Slot first, Slot end, ValueBuffer& out) {
    return ((self.add_ == kAdds && (rows<kAdds>(self, array, first, end, out), true)) || ...);
  }

  static void nothing(Self /*self*/, Array /*array*/, Slot /*slot*/, ValueBuffer& /*out*/) {}

  static void bit(Self /*self*/, Array array, Slot slot, ValueBuffer& out) {
    out.add_key(item_at<std::uint8_t>(array, 1, slot / 8) >> slot % 8 & 1);
  }

  template <class Integer>
  static void integer(Self self, Array array, Slot slot, ValueBuffer& out) {
    const auto number = item_at<Integer>(array, 1, slot);
    if constexpr (std::same_as<Integer, std::uint64_t>) {
      out.add_key(number);
    } else {
      out.add_key(key_of_int64(number * self.size_));
    }
  }

  static void half(Self /*self*/, Array array, Slot slot, ValueBuffer& out) {
    const auto bits = item_at<std::uint16_t>(array, 1, slot);
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    const float magnitude =
        exponent == 31 ? (fraction == 0 ? INFINITY : NAN)
                       : std::ldexp(static_cast<float>(fraction + (exponent == 0 ? 0 : 1024)),
                                    std::max(exponent, 1) - 25);
    out.add_key(key_of_float32(bits >> 15 != 0 ? -magnitude : magnitude));
  }

  static void float32(Self /*self*/, Array array, Slot slot, ValueBuffer& out) {
    out.add_key(key_of_float32(item_at<float>(array, 1, slot)));
  }
  static void float64(Self /*self*/, Array array, Slot slot, ValueBuffer& out) {
    out.add_key(key_of_float64(item_at<double>(array, 1, slot)));
  }

  static void period(Self self, Array array, Slot slot, ValueBuffer& out) {
    out.add_key(key_of_int64(self.period_->first_instant(item_at<std::int64_t>(array, 1, slot))));
  }

  template <class Integer>
  static void decimal(Self self, Array array, Slot slot, ValueBuffer& out) {
    const auto units = item_at<Integer>(array, 1, slot);
    if (self.type_ == Type::int64 && units == static_cast<std::int64_t>(units))
      return out.add_key(key_of_int64(static_cast<std::int64_t>(units)));
    // Up to 15 digits, both numbers are exact, and so one division rounds as reading them would.
    constexpr WideKey kFifteenDigits = 1'000'000'000'000'000;
    if (self.divisor_ != 0 && units > -kFifteenDigits && units < kFifteenDigits)
      return out.add_key(
          key_of_float64(static_cast<double>(static_cast<std::int64_t>(units)) / self.divisor_));
    long_decimal(self, units, out);
  }

  [[gnu::noinline]] static void long_decimal(Self self, WideKey units, ValueBuffer& out) {
    spelled_decimal(self, fmt::format("{}", units), out);
  }

  static void decimal256(Self self, Array array, Slot slot, ValueBuffer& out) {
    spelled_decimal(self, digits_of_decimal(item_at<DecimalWords>(array, 1, slot)), out);
  }

  /// A fraction becomes the double that its digits would in a query.
  static void spelled_decimal(Self self, const std::string& units, ValueBuffer& out) {
    if (self.type_ == Type::int64) {
      std::int64_t whole = 0;
      if (std::from_chars(units.data(), units.data() + units.size(), whole).ec != std::errc{})
        throw FormatError(fmt::format("has {}, which does not fit 64 bits", units));
      return out.add_key(key_of_int64(whole));
    }
    const std::string digits = fmt::format("{}e{}", units, -self.scale_);
    double number = 0;
    fast_float::from_chars(digits.data(), digits.data() + digits.size(), number);
    // A double keeps any 15 digits, and more if they are the shortest that give it.
    if (digits.find('e') > 15 && significant(digits) != significant(fmt::format("{}", number)))
      throw FormatError(fmt::format("has {}, which a float64 would alter; cast it first", digits));
    out.add_key(key_of_float64(number));
  }

  /// The digits of a number, without the zeros at either end.
  static std::string significant(std::string number) {
    number.resize(std::min(number.find('e'), number.size()));
    std::erase(number, '.');
    number.erase(number.find_last_not_of('0') + 1);
    return number.erase(0, number.find_first_not_of("-0"));
  }

  template <class Offset>
  static void bytes(Self /*self*/, Array array, Slot slot, ValueBuffer& out) {
    const auto start = item_at<Offset>(array, 1, slot);
    out.add_text(bytes_at(array, 2, start, item_at<Offset>(array, 1, slot + 1) - start));
  }

  static void fixed_bytes(Self self, Array array, Slot slot, ValueBuffer& out) {
    out.add_text(bytes_at(array, 1, slot * self.size_, self.size_));
  }

  /// Four 32-bit words: the size, and then the bytes if they fit, or else a prefix, a buffer and a
  /// start.
  static void byte_view(Self /*self*/, Array array, Slot slot, ValueBuffer& out) {
    const auto word = [&](Slot number) {
      return item_at<std::int32_t>(array, 1, 4 * slot + number);
    };
    out.add_text(word(0) <= 12 ? bytes_at(array, 1, 16 * slot + 4, word(0))
                               : bytes_at(array, 2 + word(2), word(3), word(0)));
  }

  static void items(Self self, Array array, Slot first, Slot end, ValueBuffer& out) {
    for (; first < end; ++first) self.inner_->add(*array.children[0], first, out);
  }

  template <class Offset>
  static void list(Self self, Array array, Slot slot, ValueBuffer& out) {
    items(self, array, item_at<Offset>(array, 1, slot), item_at<Offset>(array, 1, slot + 1), out);
  }

  template <class Offset>
  static void list_view(Self self, Array array, Slot slot, ValueBuffer& out) {
    const Slot first = item_at<Offset>(array, 1, slot);
    items(self, array, first, first + item_at<Offset>(array, 2, slot), out);
  }

  static void fixed_list(Self self, Array array, Slot slot, ValueBuffer& out) {
    items(self, array, slot * self.size_, (slot + 1) * self.size_, out);
  }

  template <class Code>
  static void coded(Self self, Array array, Slot slot, ValueBuffer& out) {
    const auto code = item_at<Code>(array, 1, slot);
    if (std::cmp_less(+code, 0) || std::cmp_greater_equal(+code, array.dictionary->length)) {
      throw FormatError("has an index outside its dictionary");
    }
    self.inner_->add(*array.dictionary, static_cast<Slot>(+code), out);
  }

  template <class End>
  static void runs(Self self, Array array, Slot slot, ValueBuffer& out) {
    const ArrowArray& ends = *array.children[0];
    Slot run = 0;
    for (Slot after = ends.length - 1; run < after;) {
      const Slot middle = run + (after - run) / 2;
      if (std::cmp_less(slot, +item_at<End>(ends, 1, ends.offset + middle))) {
        after = middle;
      } else {
        run = middle + 1;
      }
    }
    self.inner_->add(*array.children[1], run, out);
  }
};

ArrowReader::ArrowReader(const ArrowSchema& schema) {
  const std::string_view format = schema.format;
  if (schema.dictionary != nullptr) {
    if (choose_coded(format, schema)) return;
  } else if (choose_extension(format, schema) || choose_flat(format) || choose_time(format) ||
             choose_decimal(format) || choose_nested(format, schema)) {
    return;
  }
  throw FormatError(
      fmt::format("has the Arrow type {}, which tamis cannot index; leave it out or convert it",
                  show_name(format)));
}

void ArrowReader::add_rows(const ArrowArray& array, std::int64_t first, std::int64_t end,
                           ValueBuffer& out) const {
  using L = Layouts;
  const std::int64_t from = array.offset + first;
  const std::int64_t to = array.offset + end;
  const auto text_bytes = [&]<class Offset>(Offset) -> std::int64_t {
    return add_ == L::bytes<Offset>
               ? item_at<Offset>(array, 1, to) - item_at<Offset>(array, 1, from)
               : 0;
  };
  out.reserve_large(end - first, text_bytes(std::int32_t{}) + text_bytes(std::int64_t{}));
  if (L::rows_if_among<L::integer<std::int32_t>, L::integer<std::int64_t>, L::float64,
                       L::decimal<WideKey>, L::bytes<std::int32_t>, L::bytes<std::int64_t>,
                       L::byte_view>(*this, array, from, to, out))
    return;
  for (; first < end; ++first) {
    add(array, first, out);
    out.end_row();
  }
}

std::vector<Value> ArrowReader::categories_in(const ArrowArray& array) const {
  if (!is_ordered_) {
    // The values are in the dictionary, or else in the last child of a list or of runs.
    return inner_->categories_in(
        array.dictionary != nullptr ? *array.dictionary : *array.children[array.n_children - 1]);
  }
  ValueBuffer listed;
  for (std::int64_t index = 0; index < array.dictionary->length; ++index)
    inner_->add(*array.dictionary, index, listed);
  std::vector<Value> categories;
  for (std::size_t i = 0; i < listed.values(); ++i) {
    Value value =
        type() == Type::text ? Value(listed.text(i)) : value_of_key(type(), listed.key(i));
    if (value != Value(NAN)) categories.push_back(std::move(value));
  }
  return categories;
}

bool ArrowReader::choose_coded(std::string_view format, const ArrowSchema& schema) {
  inner_ = std::make_unique<const ArrowReader>(*schema.dictionary);
  std::optional<std::vector<Value>> declared;
  if (type() == Type::text) declared = polars_enum_categories(schema);
  is_ordered_ = (declared || (schema.flags & ARROW_FLAG_DICTIONARY_ORDERED) != 0) && !is_many() &&
                type() != Type::empty;
  if (declared) declared_categories_ = std::move(*declared);
  return with_arrow_integer(format, [this]<class Code>(Code) { add_ = Layouts::coded<Code>; });
}

bool ArrowReader::choose_extension(std::string_view format, const ArrowSchema& schema) {
  if (format == "w:16" && is_extension(schema, "arrow.uuid")) {
    logical_ = Logical::uuid;
    return choose_flat(format);
  }
  if (format != "l" || !is_extension(schema, "pandas.period")) return false;
  period_.emplace(metadata_value(schema, "ARROW:extension:metadata").value_or(""));
  type_ = period_->type();
  add_ = Layouts::period;
  return true;
}

bool ArrowReader::choose_flat(std::string_view format) {
  const struct {
    std::string_view format;
    Type type;
    Add add;
  } layouts[] = {{"n", Type::empty, Layouts::nothing},
                 {"b", Type::boolean, Layouts::bit},
                 {"e", Type::float32, Layouts::half},
                 {"f", Type::float32, Layouts::float32},
                 {"g", Type::float64, Layouts::float64},
                 {"u", Type::text, Layouts::bytes<std::int32_t>},
                 {"z", Type::text, Layouts::bytes<std::int32_t>},
                 {"U", Type::text, Layouts::bytes<std::int64_t>},
                 {"Z", Type::text, Layouts::bytes<std::int64_t>},
                 {"vu", Type::text, Layouts::byte_view},
                 {"vz", Type::text, Layouts::byte_view},
                 {"w", Type::text, Layouts::fixed_bytes}};
  for (const auto& layout : layouts) {
    if (format.substr(0, format.find(':')) != layout.format) continue;
    type_ = layout.type;
    add_ = layout.add;
    has_validity_ = format != "n";
    format.remove_prefix(layout.format.size());
    size_ = take_parameter(format);
    return true;
  }
  return with_arrow_integer(format, [this]<class Integer>(Integer) {
    type_ = std::same_as<Integer, std::uint64_t> ? Type::uint64 : Type::int64;
    add_ = Layouts::integer<Integer>;
  });
}

bool ArrowReader::choose_time(std::string_view format) {
  if (format.size() < 3 || format[0] != 't') return false;
  const std::size_t unit = std::string_view{"smun"}.find(format[2]);
  add_ = Layouts::integer<std::int64_t>;
  if (format == "tdD") {
    constexpr std::int64_t kSecondsPerDay = 86'400;
    type_ = Type::time_s;
    size_ = kSecondsPerDay;
    add_ = Layouts::integer<std::int32_t>;
  } else if (unit == std::string_view::npos || format[1] == 'i') {
    return false;
  } else if (format[1] == 's' || format[1] == 'd') {
    // With a time zone the ticks already count from 1970 UTC. Without one they are taken as UTC.
    type_ = std::array{Type::time_s, Type::time_ms, Type::time_us, Type::time_ns}[unit];
  } else {
    // A time of day is the duration since midnight.
    type_ = Type::int64;
    logical_ = std::array{Logical::duration_s, Logical::duration_ms, Logical::duration_us,
                          Logical::duration_ns}[unit];
    if (format == "tts" || format == "ttm") add_ = Layouts::integer<std::int32_t>;
  }
  return true;
}

bool ArrowReader::choose_decimal(std::string_view format) {
  if (!format.starts_with("d:")) return false;
  format.remove_prefix(1);
  take_parameter(format);
  scale_ = static_cast<int>(take_parameter(format));
  const std::int64_t bits = take_parameter(format, 128);
  constexpr int kLastExactPowerOfTen = 22;
  for (int i = 0; i < scale_ && scale_ <= kLastExactPowerOfTen; ++i)
    divisor_ = std::max(divisor_, 1.0) * 10;
  type_ = scale_ == 0 ? Type::int64 : Type::float64;
  add_ = bits == 32    ? Layouts::decimal<std::int32_t>
         : bits == 64  ? Layouts::decimal<std::int64_t>
         : bits == 128 ? Layouts::decimal<WideKey>
         : bits == 256 ? Layouts::decimal256
                       : nullptr;
  return add_ != nullptr;
}

bool ArrowReader::choose_nested(std::string_view format, const ArrowSchema& schema) {
  if (format == "+r" && schema.n_children == 2) {
    has_validity_ = false;
    inner_ = std::make_unique<const ArrowReader>(*schema.children[1]);
    return with_arrow_integer(schema.children[0]->format,
                              [this]<class End>(End) { add_ = Layouts::runs<End>; });
  }
  const Add layout = format == "+l"              ? Layouts::list<std::int32_t>
                     : format == "+L"            ? Layouts::list<std::int64_t>
                     : format == "+vl"           ? Layouts::list_view<std::int32_t>
                     : format == "+vL"           ? Layouts::list_view<std::int64_t>
                     : format.starts_with("+w:") ? Layouts::fixed_list
                                                 : nullptr;
  if (layout == nullptr || schema.n_children != 1) return false;
  add_ = layout;
  is_list_ = true;
  format.remove_prefix(2);
  size_ = take_parameter(format);
  inner_ = std::make_unique<const ArrowReader>(*schema.children[0]);
  if (inner_->is_many())
    throw FormatError("has lists of lists, which tamis cannot index; leave it out or flatten it");
  return true;
}

}  // namespace tamis::detail
