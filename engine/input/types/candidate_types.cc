#include "engine/input/types/candidate_types.h"

#include <algorithm>
#include <array>

#include "storage/base/text/words.h"
#include "storage/values/encoding.h"
#include "storage/values/time_text.h"
#include "storage/values/written_time.h"

namespace tamis::detail {
namespace {

using Spelling = CandidateType::Spelling;

bool read_plain_number(Type type, std::string_view cell, Key& key) {
  if (type == Type::int64) return read_int64(cell, key);
  return type == Type::uint64 ? read_uint64(cell, key) : read_float64(cell, key);
}

bool read_number(const CandidateType& candidate, std::string_view cell, Key& key) {
  if (candidate.spelling == Spelling::plain) return read_plain_number(candidate.type, cell, key);
  if (candidate.spelling == Spelling::guarded_comma && cell.find('.') != std::string_view::npos &&
      cell.find(',') == std::string_view::npos) {
    return false;
  }
  const std::string plain = plain_number(
      candidate.is_declared ? without_unit(cell) : std::string{cell},
      candidate.spelling == Spelling::decimal_point ? '.' : ',', candidate.is_declared);
  return !plain.empty() && read_plain_number(candidate.type, plain, key);
}

bool read_boolean(Spelling spelling, std::string_view cell, Key& key) {
  const bool is_any = spelling == Spelling::any_boolean;
  const std::optional<bool> truth =
      is_any && (cell == "0" || cell == "1") ? cell == "1" : parse_boolean(cell);
  if (!truth) return false;
  key = *truth ? 1 : 0;
  if (is_any) return true;
  if (cell.size() > 1)
    return spelling == Spelling::yes_or_no || (spelling == Spelling::plain && cell.size() > 3);
  return spelling ==
         (is_word(cell, "y") || is_word(cell, "n") ? Spelling::y_or_n : Spelling::t_or_f);
}

bool key_of_time(Type type, const std::optional<Time>& time, Key& key) {
  if (!time) return false;
  // Whole seconds are the usual case, and need no wide division.
  const auto ticks = type == Type::time_s && time->nanoseconds == 0
                         ? time->seconds
                         : exact_ticks(*time, 1, ticks_per_second(type));
  if (ticks) key = key_of_int64(*ticks);
  return ticks.has_value();
}

/// What only a declared date may be.
std::optional<Time> parse_declared_date(std::string_view cell, DateConvention convention) {
  if (const std::optional<Time> time = parse_date_number(cell)) return time;
  const std::optional<WrittenTime> written = parse_written_time(cell, convention);
  return written && !written->is_bare_year ? written->instant : std::nullopt;
}

/// Whether it is a date that nanoseconds could not reach, such as 12/31/9999.
bool is_far_date(std::string_view cell) {
  return std::ranges::any_of(std::array{DateOrder::day_first, DateOrder::month_first},
                             [=](DateOrder order) {
                               const std::optional<Time> time = parse_date(cell, {order});
                               return time && !exact_ticks(*time, 1, kNanosPerSecond);
                             });
}

bool read_time(const CandidateType& candidate, std::string_view cell, Key& key) {
  switch (candidate.spelling) {
    case Spelling::date_words:
      return key_of_time(candidate.type, parse_date(cell, candidate.dates), key) ||
             (candidate.is_declared &&
              key_of_time(candidate.type, parse_declared_date(cell, candidate.dates), key));
    case Spelling::date_pattern:
      return key_of_time(candidate.type, candidate.format->parse(cell), key);
    case Spelling::any_date:
      return !parse_time(cell)
                 ? looks_like_date(cell) && (candidate.is_declared || !is_far_date(cell))
                 : key_of_time(candidate.type, parse_time(cell), key);
    default:
      return key_of_time(candidate.type, parse_time(cell), key);
  }
}

/// `add(cell)` gives the row a value or none, and is false if it can do neither.
template <class Add>
bool read_rows(const ColumnCells& cells, std::size_t rows, ValueBuffer& out, Add add) {
  if (!cells.is_json) {
    for (const std::string_view cell : cells.values) {
      if (!cell.empty() && !add(cell)) return false;
      out.end_row();
    }
    return true;
  }
  auto null_row = cells.null_rows.begin();
  for (std::size_t row = 0, value = 0; row < rows; ++row) {
    for (; value < cells.values.size() && cells.value_rows[value] == row; ++value) {
      if (!add(cells.values[value])) return false;
    }
    const bool is_null = null_row != cells.null_rows.end() && *null_row == row;
    null_row += is_null ? 1 : 0;
    is_null ? out.end_null_row() : out.end_row();
  }
  return true;
}

bool read_as(const CandidateType& candidate, const ColumnCells& cells, std::size_t rows,
             TypedCells& out) {
  if (candidate.type == Type::text) {
    return read_rows(cells, rows, out.values, [&](std::string_view cell) {
      out.values.add_text(cell);
      return true;
    });
  }
  if (cells.has_strings && !is_time(candidate.type) && !candidate.is_declared) return false;
  const bool is_plain_integer =
      candidate.type == Type::int64 && candidate.spelling == Spelling::plain;
  const bool notes_lengths =
      candidate.type == Type::float64 && !candidate.is_declared && !cells.is_json;
  return read_rows(cells, rows, out.values, [&](std::string_view cell) {
    if (Key key = 0;
        (is_plain_integer && !cell.empty() && read_int64(cell, key)) || candidate.read(cell, key)) {
      out.values.add_key(key);
      if (notes_lengths) out.lengths.push_back(static_cast<std::uint8_t>(cell.size()));
      return true;
    }
    return out.has_placeholders = candidate.stands_for_nothing(cell);
  });
}

void add_number_candidates(NumberConvention convention, bool whole_only,
                           std::vector<CandidateType>& out) {
  const auto add = [&](Spelling spelling) {
    out.push_back({Type::int64, spelling});
    out.push_back({Type::uint64, spelling});
    if (!whole_only) out.push_back({Type::float64, spelling});
  };
  if (convention.decimal == ',') {
    out.push_back({Type::int64, Spelling::plain});
    add(Spelling::decimal_comma);
    if (!convention.is_given) add(Spelling::decimal_point);
    return;
  }
  add(Spelling::plain);
  add(Spelling::decimal_point);
  if (!convention.is_given)
    add(convention.ambiguous_points == Ambiguity::always ? Spelling::decimal_comma
                                                         : Spelling::guarded_comma);
}

void add_date_candidates(const DateFormat& format, std::vector<CandidateType>& out) {
  const auto add = [&](Spelling spelling, DateConvention convention) {
    for (const Type type : {Type::time_s, Type::time_ms, Type::time_us, Type::time_ns}) {
      out.push_back({type, spelling, convention});
    }
  };
  add(Spelling::plain, {});
  const bool is_given = format.order != DateOrder::none;
  add(Spelling::date_words, {format.order, is_given, is_given});
  for (const bool has_short_years : {false, true}) {
    if (is_given) break;
    add(Spelling::date_words, {DateOrder::day_first, has_short_years});
    add(Spelling::date_words, {DateOrder::month_first, has_short_years});
  }
  out.push_back({Type::time_s, Spelling::any_date});
}

}  // namespace

bool is_placeholder(std::string_view cell) {
  constexpr std::string_view kPlaceholders[] = {"NA",  "N/A",  "#N/A", "<NA>", "NaN", "-NaN",
                                                "NaT", "null", "None", "nil",  "\\N"};
  return cell.size() <= 4 && is_any_word(cell, kPlaceholders);
}

bool is_blank_mark(std::string_view cell) {
  constexpr std::string_view kMarks[] = {"-", "--", "–", "—", ".", "..", "?", "#NAME?"};
  return is_any_word(cell, kMarks) || (cell.starts_with('#') && cell.ends_with('!'));
}

Look look_of(std::string_view cell) {
  if (cell.empty() || is_placeholder(cell)) return Look::nothing;
  if (is_number_with(cell, '.') || is_number_with(cell, ',')) return Look::number;
  return looks_like_date(cell) ? Look::date : Look::word;
}

bool CandidateType::read(std::string_view cell, Key& key) const {
  // Quotes keep the blanks around a text, but not around a number.
  if (!cell.empty() && !(is_digit(cell.front()) && is_digit(cell.back())))
    cell = without_spaces(cell);
  if (cell.empty()) return false;
  if (is_time(type)) return read_time(*this, cell, key);
  return type == Type::boolean ? read_boolean(spelling, cell, key) : read_number(*this, cell, key);
}

bool CandidateType::holds(std::string_view cell) const {
  Key key = 0;
  return read(cell, key) || stands_for_nothing(cell);
}

bool CandidateType::stands_for_nothing(std::string_view cell) const {
  cell = without_spaces(cell);
  if (cell.empty() || is_placeholder(cell)) return type != Type::boolean || is_declared;
  return is_declared && is_blank_mark(cell);
}

std::vector<CandidateType> candidate_types_for(NumberConvention numbers, const DateFormat& dates,
                                               std::optional<ColumnType> declared) {
  const auto may_be = [&](ColumnType type) { return !declared || *declared == type; };
  std::vector<CandidateType> all;
  if (may_be(ColumnType::date) && !dates.pattern.empty()) {
    all.push_back({Type::time_s, Spelling::date_pattern, {}, &dates});
  }
  if (may_be(ColumnType::number) || may_be(ColumnType::integer)) {
    add_number_candidates(numbers, declared == ColumnType::integer, all);
  }
  if (declared == ColumnType::boolean) all.push_back({Type::boolean, Spelling::any_boolean});
  for (const Spelling spelling :
       {Spelling::plain, Spelling::yes_or_no, Spelling::y_or_n, Spelling::t_or_f}) {
    if (!declared) all.push_back({Type::boolean, spelling});
  }
  if (may_be(ColumnType::date)) add_date_candidates(dates, all);
  all.emplace_back();
  for (CandidateType& candidate : all) candidate.is_declared = declared.has_value();
  return all;
}

int generality(Type type) {
  constexpr Type kRising[] = {Type::int64,   Type::uint64,  Type::float64,
                              Type::boolean, Type::time_s,  Type::time_ms,
                              Type::time_us, Type::time_ns, Type::text};
  return static_cast<int>(std::ranges::find(kRising, type) - kRising);
}

TypedCells read_cells(const ColumnCells& cells, std::size_t rows,
                      std::span<const CandidateType> candidates, std::size_t first) {
  TypedCells typed;
  typed.values.reserve(cells.values.size());
  for (typed.candidate = first; !read_as(candidates[typed.candidate], cells, rows, typed);
       ++typed.candidate) {
    typed.values.clear();
    typed.lengths.clear();
    typed.has_placeholders = false;
  }
  return typed;
}

}  // namespace tamis::detail
