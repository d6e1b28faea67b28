#include "engine/input/types/doubts.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/input/types/text_review.h"
#include "query/conditions/messages.h"
#include "storage/values/encoding.h"

namespace tamis::detail {

auto ColumnDoubts::find(const std::function<bool(std::string_view)>& test) const
    -> std::optional<Found> {
  for (std::size_t piece = 0; piece < source_.pieces(); ++piece) {
    const PieceCells read = source_.read(piece, {&column_, 1});
    const ColumnCells& cells = read.columns.front();
    for (std::size_t i = 0; i < cells.values.size(); ++i) {
      if (cells.values[i].empty() || !test(cells.values[i])) continue;
      return Found{read.places[cells.row_of(i)], std::string{cells.values[i]}};
    }
  }
  return std::nullopt;
}

auto ColumnDoubts::disputed(const Reading& reading, const Reading& rival) const
    -> std::optional<Found> {
  if (find([&](std::string_view cell) { return !rival.holds(cell); })) return std::nullopt;
  return find([&](std::string_view cell) {
    Key ours = 0;
    Key theirs = 0;
    return reading.read(cell, ours) && rival.read(cell, theirs) &&
           value_of_key(reading.type, ours) != value_of_key(rival.type, theirs);
  });
}

std::optional<ColumnFault> ColumnDoubts::ambiguity(const Reading& reading,
                                                   NumberCustoms customs) const {
  using Spelling = Reading::Spelling;
  const auto fault = [&](const std::optional<Found>& found, std::string_view problem) {
    return !found
               ? std::nullopt
               : std::optional{ColumnFault{
                     found->place, fmt::format("has {}, {}, or {}", show_name(found->cell), problem,
                                               type_option(source_.names()[column_], "text"))}};
  };
  Reading rival = reading;
  if (reading.spelling == Spelling::any_date) {
    // The first date that needs an order shows the one which the others fail to follow.
    const auto needs = [](DateOrder order) {
      return [order](std::string_view cell) {
        return !Reading{Type::time_ns, Spelling::date_words, {order, true}}.holds(cell);
      };
    };
    const std::optional<Found> against_day = find(needs(DateOrder::day_first));
    const std::optional<Found> against_month = find(needs(DateOrder::month_first));
    std::optional<Found> found = against_day ? against_day : against_month;
    if (against_day && against_month && against_month->place > found->place) found = against_month;
    return fault(found ? found : find([](std::string_view) { return true; }),
                 "a date whose order is unclear or not that of the rest; if they share an order, "
                 "give it with --date-format dmy, mdy or ymd");
  }
  if (reading.spelling == Spelling::date_words) {
    if (reading.dates.order != DateOrder::day_first || reading.dates.is_given) return {};
    rival.dates.order = DateOrder::month_first;
    return fault(
        disputed(reading, rival),
        "and no date shows whether the day or the month comes first; use --date-format dmy "
        "or --date-format mdy");
  }

  const bool is_doubted =
      reading.spelling == Spelling::plain
          ? customs.doubts_points != Doubt::never && reading.type == Type::float64
          : customs.doubts_commas && reading.spelling == Spelling::decimal_point;
  if (!is_doubted) return std::nullopt;
  rival.type = Type::float64;
  rival.spelling = Spelling::decimal_comma;
  const std::optional<Found> found = disputed(reading, rival);
  if (found && reading.spelling == Spelling::plain && customs.doubts_points == Doubt::if_hinted &&
      !hints_at_decimal_commas(source_.file().bytes.text())) {
    return std::nullopt;
  }
  return fault(found,
               "and no number shows whether that mark divides thousands or starts a fraction; use "
               "--decimal point or --decimal comma");
}

ColumnFault ColumnDoubts::misfit(std::span<const Reading> readings) const {
  const std::span<const Reading> typed = readings.first(readings.size() - 1);
  std::optional<Found> found = find([&](std::string_view cell) {
    return std::ranges::none_of(typed, [&](const Reading& reading) { return reading.holds(cell); });
  });
  if (found) {
    return {found->place, fmt::format("has {}, which is not of the type given by --type",
                                      show_name(found->cell))};
  }
  return {source_.file().bytes.text().data(),
          "has values that no one spelling and type holds exactly; check --type"};
}

std::optional<ColumnFault> ColumnDoubts::guessed_century(const Reading& reading) const {
  if (!reading.dates.has_short_years || reading.dates.is_given) return std::nullopt;
  Reading strict = reading;
  strict.dates.has_short_years = false;
  const std::optional<Found> found =
      find([&](std::string_view cell) { return !strict.holds(cell); });
  Key key = 0;
  if (!found || !reading.read(found->cell, key)) return std::nullopt;
  return ColumnFault{
      found->place,
      fmt::format("has {}, read as {}; two-digit years mean 1969 to 2068", show_name(found->cell),
                  to_string(value_of_key(reading.type, key)))};
}

}  // namespace tamis::detail
