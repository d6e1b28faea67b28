#include "engine/input/types/date_text.h"

#include <algorithm>
#include <array>
#include <ctime>

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "storage/base/text/words.h"
#include "storage/values/time_text.h"

namespace tamis::detail {
namespace {

DateOrder order_of(std::size_t day, std::size_t month, std::size_t year) {
  if (std::max({day, month, year}) == std::string_view::npos) return DateOrder::none;
  if (year < month) return month < day ? DateOrder::year_first : DateOrder::none;
  return day < month ? DateOrder::day_first : DateOrder::month_first;
}

}  // namespace

std::optional<Time> parse_date_number(std::string_view text) {
  if (!std::ranges::all_of(text, is_digit)) return std::nullopt;
  if (text.size() == 8) {
    return parse_time(
        fmt::format("{}-{}-{}", text.substr(0, 4), text.substr(4, 2), text.substr(6)));
  }
  if (text.size() != 5) return std::nullopt;
  constexpr std::int64_t kDayOf1970 = 25'569;
  return Time{(std::stoi(std::string{text}) - kDayOf1970) * 86'400, 0};
}

DateFormat::DateFormat(std::string_view text) {
  if (text.find('%') != std::string_view::npos) {
    pattern = text;
    order = order_of(std::min(text.find("%d"), text.find("%e")), text.find("%m"),
                     std::min(text.find("%y"), text.find("%Y")));
  } else if (!text.empty()) {
    order = order_of(text.find_first_of("dD"), text.find_first_of("mM"), text.find_first_of("yY"));
    if (order != DateOrder::none &&
        text.find_first_not_of("dDmMyY/-. ") == std::string_view::npos) {
      return;
    }
    throw Error(fmt::format("the date format {} is not dmy, mdy, ymd or a pattern such as %d/%m/%Y",
                            show_name(text)));
  }
}

std::optional<Time> DateFormat::parse(std::string_view text) const {
  const std::string terminated{text};
  std::tm civil{};
  civil.tm_mday = 1;
  civil.tm_year = 70;
  if (strptime(terminated.c_str(), pattern.c_str(), &civil) != terminated.c_str() + text.size()) {
    return std::nullopt;
  }
  const auto midnight = midnight_of(civil.tm_year + 1900, civil.tm_mon + 1, civil.tm_mday);
  // strptime takes fewer digits than a field has, which would make dates of short years and codes.
  std::array<char, 64> respelt{};
  const bool is_cut_short =
      std::ranges::all_of(text, is_digit) &&
      std::strftime(respelt.data(), respelt.size(), pattern.c_str(), &civil) != text.size();
  if (!midnight || civil.tm_year + 1900 < 1000 || is_cut_short) return std::nullopt;
  const int seconds = civil.tm_hour * 3600 + civil.tm_min * 60 + civil.tm_sec;
  return Time{*midnight + seconds - civil.tm_gmtoff, 0};
}

}  // namespace tamis::detail
