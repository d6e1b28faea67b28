#include "engine/input/types/time_columns.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include <absl/container/flat_hash_set.h>
#include <fmt/core.h>

#include <tamis/detail/parallel.h>

#include "engine/input/types/candidate_types.h"
#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/base/text/words.h"
#include "storage/values/collation.h"
#include "storage/values/written_time.h"

namespace tamis::detail {
namespace {

/// What one text may show about its column.
enum Sign : std::uint8_t {
  kWord,          // It is no time,
  kNearMiss,      // but has the shape of one: `2012-13`, `9:75`.
  kTime,          // It is one, and more than a year.
  kBeyondTypes,   // No time type would take its spelling.
  kFineFraction,  // Its fraction needs nanoseconds.
  kShortYear,
  kUnclearZone,
  kNeedsOrder,  // It is all numbers, with the year last.
  kNotDayFirst,
  kNotMonthFirst,
  kOrdersDiffer,  // It reads both ways, as different days.
  kOtherZone,     // A clock time whose zone is not that of the first.
  kHasSeconds,
  kMayBeMinutes,
  kSignCount,
};

using Signs = std::uint32_t;

constexpr Signs bit(Sign sign, bool is_set = true) { return is_set ? Signs{1} << sign : 0; }

Signs signs_of_stray(std::string_view text) {
  return bit(kWord) |
         bit(kNearMiss, text.find_first_not_of("0123456789:-./") == std::string_view::npos);
}

Signs signs_as_clock(std::string_view text, std::string_view first_zone) {
  const std::optional<WrittenClock> clock = parse_written_clock(text);
  if (!clock) return signs_of_stray(text);
  return bit(kTime) | bit(kBeyondTypes) | bit(kOtherZone, clock->zone != first_zone) |
         bit(kHasSeconds, clock->has_seconds) | bit(kMayBeMinutes, clock->may_be_minutes);
}

Signs signs_as_time(std::string_view text, DateOrder given) {
  const bool is_given = given != DateOrder::none;
  Signs signs = 0;
  DateOrder order = given;
  std::optional<WrittenTime> time = parse_written_time(text, {given, true, is_given});
  if (!time) {
    const auto day_first = parse_written_time(text, {DateOrder::day_first, true});
    const auto month_first = parse_written_time(text, {DateOrder::month_first, true});
    order = day_first ? DateOrder::day_first : DateOrder::month_first;
    time = day_first ? day_first : month_first;
    if (!time) time = parse_written_time(text, {order = DateOrder::year_first, true, true});
    if (!time) return signs_of_stray(text);
    signs =
        bit(kNeedsOrder) | bit(kNotDayFirst, is_given || !day_first) |
        bit(kNotMonthFirst, is_given || !month_first) |
        bit(kOrdersDiffer, day_first && month_first && day_first->instant != month_first->instant);
  }
  if (time->is_bare_year) return 0;
  constexpr std::uint32_t kNanosPerMicro = 1000;
  return signs | bit(kTime) | bit(kBeyondTypes, !looks_like_date(text)) |
         bit(kUnclearZone, !time->instant) |
         bit(kFineFraction, time->instant && time->instant->nanoseconds % kNanosPerMicro != 0) |
         bit(kShortYear, !is_given && !parse_written_time(text, {order, false}));
}

bool says_nothing(std::string_view text) {
  text = trimmed(text);
  return text.empty() || is_placeholder(text);
}

/// For each sign, the first value that shows it.
class Evidence {
 public:
  template <class SignsOf>
  Evidence(const TextPieces& pieces, const SignsOf& signs_of) : pieces_(pieces) {
    std::vector<Firsts> each(pieces.count);
    parallel_for(pieces.count, [&](std::size_t piece) {
      absl::flat_hash_set<std::string_view> seen;
      const std::shared_ptr<const ValueBuffer> texts = pieces.read(piece);
      for (std::size_t value = 0; value < texts->values(); ++value) {
        const std::string_view text = texts->text(value);
        if (!seen.insert(text).second || says_nothing(text)) continue;
        const Signs signs = signs_of(text);
        for (std::size_t sign = 0; sign < kSignCount; ++sign) {
          if ((signs >> sign & 1) != 0 && !each[piece][sign]) each[piece][sign] = {piece, value};
        }
      }
    });
    for (const Firsts& firsts : each) {
      for (std::size_t sign = 0; sign < kSignCount; ++sign) {
        if (!firsts_[sign]) firsts_[sign] = firsts[sign];
      }
    }
  }

  bool has(Sign sign) const { return firsts_[sign].has_value(); }

  std::string text(Sign sign) const {
    return std::string{pieces_.read(firsts_[sign]->first)->text(firsts_[sign]->second)};
  }

  TextFinding note(Sign sign, std::string_view remark) const {
    return {firsts_[sign]->first, firsts_[sign]->second,
            fmt::format("has {}{}", show_name(text(sign)), remark)};
  }

 private:
  using Firsts = std::array<std::optional<std::pair<std::size_t, std::size_t>>, kSignCount>;

  const TextPieces& pieces_;
  Firsts firsts_;
};

TimeColumn ambiguous(const Evidence& found, Sign sign, std::string_view cause) {
  return {Logical::time_ambiguous,
          found.note(sign, fmt::format(", {}, so it cannot be compared by time or sorted", cause))};
}

std::optional<TextFinding> note_on_strays(const Evidence& found) {
  if (!found.has(kWord)) return std::nullopt;
  return found.note(kWord, " among times, which sorts last and is in no range");
}

TimeColumn judge_clocks(const Evidence& found) {
  if (found.has(kOtherZone))
    return ambiguous(found, kOtherZone, "whose zone is not that of the rest");
  if (found.has(kMayBeMinutes) && found.has(kHasSeconds)) {
    return ambiguous(found, kMayBeMinutes, "which may be hours and minutes or minutes and seconds");
  }
  return {Logical::clock, note_on_strays(found)};
}

TimeColumn judge_times(const Evidence& found, DateOrder order) {
  if (found.has(kUnclearZone)) {
    return ambiguous(found, kUnclearZone, "whose zone is unknown or names more than one");
  }
  if (found.has(kNeedsOrder)) {
    const bool is_clear = found.has(kNotDayFirst) || found.has(kNotMonthFirst)
                              ? found.has(kNotDayFirst) != found.has(kNotMonthFirst)
                              : !found.has(kOrdersDiffer);
    if (!is_clear) {
      return ambiguous(found, kNeedsOrder,
                       fmt::format("and the dates show no one order of day and month (see {})",
                                   option_name(ReadOption::date_format)));
    }
    order = found.has(kNotDayFirst) ? DateOrder::month_first : DateOrder::day_first;
  }
  TimeColumn column{Logical::time, note_on_strays(found)};
  for (const Logical logical : {Logical::time_dmy, Logical::time_mdy, Logical::time_ymd}) {
    if (date_convention_of(logical)->order == order) column.logical = logical;
  }
  if (column.note) return column;
  if (found.has(kShortYear)) {
    column.note = found.note(kShortYear, "; two-digit years mean 1969 to 2068");
  } else if (found.has(kFineFraction) && !found.has(kBeyondTypes)) {
    column.note = found.note(kFineFraction,
                             ", but times in nanoseconds span only 1678 to 2261, so it is text "
                             "that compares and sorts by time");
  }
  return column;
}

}  // namespace

std::optional<TimeColumn> judge_time_column(const TextPieces& pieces, DateOrder order) {
  const std::vector<std::string> sample = texts_to_judge_by(pieces);
  const auto mostly = [&](const auto& test) {
    return 2 * std::ranges::count_if(sample, test) > std::ssize(sample);
  };
  const auto reads_as_clock = [](std::string_view text) {
    return parse_written_clock(text).has_value();
  };
  const bool is_clock = mostly(reads_as_clock);
  const auto is_time = [&](std::string_view text) {
    return (signs_as_time(text, order) & bit(kWord)) == 0;
  };
  if (!is_clock && !mostly(is_time)) return std::nullopt;

  const std::string_view zone =
      is_clock ? parse_written_clock(*std::ranges::find_if(sample, reads_as_clock))->zone : "";
  const Evidence found{pieces, [&](std::string_view text) {
                         return is_clock ? signs_as_clock(text, zone) : signs_as_time(text, order);
                       }};
  if (!found.has(kTime)) return std::nullopt;
  // A word among years, or among dates that a time type would take, is `review_text`'s matter.
  const auto is_other = [](std::string_view text) { return look_of(text) != Look::word; };
  if (found.has(kWord) && mostly(is_other)) return std::nullopt;
  if (found.has(kNearMiss)) {
    return TimeColumn{Logical::none,
                      found.note(kNearMiss, ", which is no time, so it is plain text")};
  }
  return is_clock ? judge_clocks(found) : judge_times(found, order);
}

ValueBuffer without_placeholders(ValueBuffer texts) {
  bool has_any = false;
  for (std::size_t value = 0; value < texts.values(); ++value)
    has_any |= says_nothing(texts.text(value));
  if (!has_any) return texts;
  ValueBuffer kept;
  for (std::size_t row = 0; row < texts.rows(); ++row) {
    for (std::size_t value = texts.first_value(row); value < texts.first_value(row + 1); ++value) {
      if (!says_nothing(texts.text(value))) kept.add_text(texts.text(value));
    }
    texts.is_null(row) ? kept.end_null_row() : kept.end_row();
  }
  return kept;
}

}  // namespace tamis::detail
