#include "engine/input/types/ambiguity.h"

#include <algorithm>

#include <fmt/core.h>

#include <tamis/detail/assert.h>

#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/values/encoding.h"

namespace tamis::detail {
namespace {

bool any_part_hints_at_decimal_commas(const FileText& file) {
  for (TextRange rest = file.all(); rest.size() != 0;) {
    const TextWindow window = file.read_words(rest);
    if (hints_at_decimal_commas(window.text)) return true;
    rest.begin = window.end();
  }
  return false;
}

}  // namespace

auto AmbiguityCheck::find(const std::function<bool(std::string_view)>& test) const
    -> std::optional<Found> {
  for (std::size_t piece = 0; piece < source_.pieces(); ++piece) {
    const PieceCells read = source_.read(piece, {&column_, 1});
    const ColumnCells& cells = read.columns.front();
    for (std::size_t i = 0; i < cells.values.size(); ++i) {
      if (cells.values[i].empty() || !test(cells.values[i])) continue;
      return Found{read.positions[cells.row_of(i)], std::string{cells.values[i]}};
    }
  }
  return std::nullopt;
}

auto AmbiguityCheck::disputed(const CandidateType& candidate, const CandidateType& rival) const
    -> std::optional<Found> {
  if (find([&](std::string_view cell) { return !rival.holds(cell); })) return std::nullopt;
  return find([&](std::string_view cell) {
    Key ours = 0;
    Key theirs = 0;
    return candidate.read(cell, ours) && rival.read(cell, theirs) &&
           value_of_key(candidate.type, ours) != value_of_key(rival.type, theirs);
  });
}

std::optional<ColumnFault> AmbiguityCheck::ambiguity(const CandidateType& candidate,
                                                     NumberConvention convention) const {
  using Spelling = CandidateType::Spelling;
  const auto fault = [&](const std::optional<Found>& found, std::string_view problem) {
    return !found ? std::nullopt
                  : std::optional{ColumnFault{
                        found->position,
                        fmt::format("has {}, {}, or {}", show_name(found->cell), problem,
                                    type_option(source_.names()[column_], "text"))}};
  };
  CandidateType rival = candidate;
  if (candidate.spelling == Spelling::any_date) {
    // The first date that needs an order shows the one which the others fail to follow.
    const auto needs = [](DateOrder order) {
      return [order](std::string_view cell) {
        return !CandidateType{Type::time_ns, Spelling::date_words, {order, true}}.holds(cell);
      };
    };
    const std::optional<Found> against_day = find(needs(DateOrder::day_first));
    const std::optional<Found> against_month = find(needs(DateOrder::month_first));
    std::optional<Found> found = against_day ? against_day : against_month;
    if (against_day && against_month && against_month->position > found->position)
      found = against_month;
    return fault(found ? found : find([](std::string_view) { return true; }),
                 "a date whose order is unclear or not that of the rest; if they share an order, "
                 "give it with " +
                     option_with(ReadOption::date_format, {"dmy", "mdy", "ymd"}));
  }
  if (candidate.spelling == Spelling::date_words) {
    if (candidate.dates.order != DateOrder::day_first || candidate.dates.is_given) return {};
    rival.dates.order = DateOrder::month_first;
    return fault(
        disputed(candidate, rival),
        fmt::format("and no date shows whether the day or the month comes first; use {} or {}",
                    option_with(ReadOption::date_format, {"dmy"}),
                    option_with(ReadOption::date_format, {"mdy"})));
  }

  const bool is_ambiguous =
      candidate.spelling == Spelling::plain
          ? convention.ambiguous_points != Ambiguity::never && candidate.type == Type::float64
          : convention.ambiguous_commas && candidate.spelling == Spelling::decimal_point;
  if (!is_ambiguous) return std::nullopt;
  rival.type = Type::float64;
  rival.spelling = Spelling::decimal_comma;
  const std::optional<Found> found = disputed(candidate, rival);
  if (found && candidate.spelling == Spelling::plain &&
      convention.ambiguous_points == Ambiguity::if_hinted &&
      !any_part_hints_at_decimal_commas(source_.file())) {
    return std::nullopt;
  }
  return fault(found, fmt::format("and no number shows whether that mark divides thousands or "
                                  "starts a fraction; use {} or {}",
                                  option_name(ReadOption::decimal_point),
                                  option_name(ReadOption::decimal_comma)));
}

ColumnFault AmbiguityCheck::misfit(std::span<const CandidateType> candidates) const {
  TAMIS_ASSERT(!candidates.empty() && candidates.back().type == Type::text);
  const std::span<const CandidateType> typed = candidates.first(candidates.size() - 1);
  std::optional<Found> found = find([&](std::string_view cell) {
    return std::ranges::none_of(
        typed, [&](const CandidateType& candidate) { return candidate.holds(cell); });
  });
  if (found) {
    return {found->position, fmt::format("has {}, which is not of the type given by {}",
                                         show_name(found->cell), option_name(ReadOption::types))};
  }
  return {0, "has values that no one spelling and type holds exactly; check " +
                 option_name(ReadOption::types)};
}

std::optional<ColumnFault> AmbiguityCheck::guessed_century(const CandidateType& candidate) const {
  if (!candidate.dates.has_short_years || candidate.dates.is_given) return std::nullopt;
  CandidateType strict = candidate;
  strict.dates.has_short_years = false;
  const std::optional<Found> found =
      find([&](std::string_view cell) { return !strict.holds(cell); });
  Key key = 0;
  if (!found || !candidate.read(found->cell, key)) return std::nullopt;
  return ColumnFault{
      found->position,
      fmt::format("has {}, read as {}; two-digit years mean 1969 to 2068", show_name(found->cell),
                  to_string(value_of_key(candidate.type, key)))};
}

}  // namespace tamis::detail
