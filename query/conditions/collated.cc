#include "query/conditions/collated.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "query/conditions/ambiguous_times.h"
#include "query/conditions/messages.h"
#include "storage/values/collation.h"
#include "storage/values/encoding.h"
#include "storage/values/written_time.h"

namespace tamis::detail {
namespace {

using Position = Collation::Position;

/// Clock times compare as they are written, so a zone in an operand would be passed over.
bool is_zoned_clock(const Field& field, const Value& value) {
  if (field.logical != Logical::clock || value.tag() != Value::Tag::text) return false;
  const std::optional<WrittenClock> clock = parse_written_clock(value.as<std::string_view>());
  return clock && !clock->zone.empty();
}

[[noreturn]] void refuse_collated_operand(const Condition& condition, const Field& field,
                                          const Literal& operand) {
  std::string holds = "times";
  std::string hint = "write a time as '2001-03-01' or '2001-03-01 08:30:00'";
  if (field.logical == Logical::category) {
    holds = "ordered categories";
    hint = "they are " + shorten(to_string(Value::list(field.categories)));
  } else if (field.logical == Logical::clock) {
    holds = "times of day";
    hint = "write one as '8:30', '20:30:15' or '8:30 PM', without a zone";
  } else if (operand.value.tag() == Value::Tag::text) {
    const std::string_view zone = unclear_zone(operand.value.as<std::string_view>());
    if (!zone.empty()) hint = explain_zone(zone);
  }
  refuse_query(fmt::format("attribute \"{}\" holds {}, which cannot be compared with {}; {}",
                           field.name, holds, shorten(to_string(operand.value)), hint),
               condition.source.get(), operand.position);
}

std::optional<Position> position_of_operand(const Field& field, const Collation& collation,
                                            const Value& value) {
  return is_zoned_clock(field, value) ? std::nullopt : collation.position_of(value);
}

struct PositionRange {
  PositionRange(const Condition& condition, RangeEnds range_ends, const Field& field,
                const Collation& collation)
      : ends(range_ends) {
    const auto end_at = [&](const Literal& operand) {
      const std::optional<Position> end = position_of_operand(field, collation, operand.value);
      if (!end) refuse_collated_operand(condition, field, operand);
      return end;
    };
    if (ends.low != End::unbounded) low = end_at(condition.operands.front());
    if (ends.high != End::unbounded) high = end_at(condition.operands.back());
  }

  bool contains(const std::optional<Position>& position) const {
    if (!position || (ends.low == End::excluded && position == low) ||
        (ends.high == End::excluded && position == high))
      return false;
    return (!low || position >= low) && (!high || position <= high);
  }

  RangeEnds ends;
  std::optional<Position> low;
  std::optional<Position> high;
};

KeySet keys_of_categories(const Term& term, const PositionRange& range) {
  const Field& field = term.attribute->field();
  KeySet::Ranges keys;
  for (std::size_t number = 0; number < field.categories.size(); ++number) {
    if (!range.contains(Position{number, 0})) continue;
    const Value& category = field.categories[number];
    const std::optional<Key> key = is_coded(field.type)
                                       ? term.code_for(*text_bound_of(field, category)->ceiling)
                                       : key_at(field.type, *bounds_of(field.type, category));
    if (key) keys.push_back({*key, *key});
  }
  return KeySet{std::move(keys)};
}

/// A text equals its own spelling, and every other spelling of its time.
std::function<bool(std::string_view)> equals_any(const Condition& condition, const Field& field,
                                                 std::shared_ptr<const Collation> collation) {
  std::vector<Position> positions;
  std::vector<std::string> spellings;
  for (const Literal& operand : condition.operands) {
    if (const auto position = position_of_operand(field, *collation, operand.value)) {
      positions.push_back(*position);
    } else if (operand.value.tag() == Value::Tag::text) {
      spellings.push_back(operand.value.as<std::string>());
    } else {
      refuse_collated_operand(condition, field, operand);
    }
  }
  std::ranges::sort(positions);
  std::ranges::sort(spellings);
  return [positions = std::move(positions), spellings = std::move(spellings),
          collation = std::move(collation)](std::string_view text) {
    if (std::binary_search(spellings.begin(), spellings.end(), text)) return true;
    const std::optional<Position> position = collation->position_of_text(text);
    return position && std::ranges::binary_search(positions, *position);
  };
}

}  // namespace

bool bind_collated_list(const Condition& condition, Term& term) {
  const Field& field = term.attribute->field();
  if (field.logical == Logical::none || field.logical == Logical::category) return false;
  std::shared_ptr<const Collation> collation = Collation::of(field);
  if (!collation) return false;
  term.test = Term::Test::texts;
  term.texts.filter = equals_any(condition, field, std::move(collation));
  return true;
}

bool bind_collated_range(const Condition& condition, RangeEnds ends, Term& term) {
  const Field& field = term.attribute->field();
  if (field.logical == Logical::none) return false;
  require_order(*term.attribute, condition.source.get(), condition.position);
  std::shared_ptr<const Collation> collation = Collation::of(field);
  if (!collation) return false;
  const PositionRange range{condition, ends, field, *collation};
  if (field.logical == Logical::category) {
    term.keys = keys_of_categories(term, range);
    return true;
  }
  term.test = Term::Test::texts;
  term.texts.filter = [range, collation = std::move(collation)](std::string_view text) {
    return range.contains(collation->position_of_text(text));
  };
  return true;
}

}  // namespace tamis::detail
