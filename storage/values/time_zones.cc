#include "storage/values/time_zones.h"

#include <algorithm>
#include <string>
#include <utility>

#include <absl/time/time.h>

#include "storage/base/text/words.h"

namespace tamis::detail {
namespace {

/// Minutes east of UTC. The North American names are those of mail headers (RFC 5322), less `CST`.
constexpr std::pair<std::string_view, int> kFixedZones[] = {
    {"Z", 0},      {"UT", 0},     {"UTC", 0},    {"GMT", 0},     {"WET", 0},     {"WEST", 60},
    {"CET", 60},   {"CEST", 120}, {"MET", 60},   {"MEST", 120},  {"MEZ", 60},    {"MESZ", 120},
    {"EET", 120},  {"EEST", 180}, {"MSK", 180},  {"WAT", 60},    {"CAT", 120},   {"SAST", 120},
    {"EAT", 180},  {"PKT", 300},  {"NPT", 345},  {"ICT", 420},   {"WIB", 420},   {"WITA", 480},
    {"WIT", 540},  {"HKT", 480},  {"SGT", 480},  {"MYT", 480},   {"PHT", 480},   {"JST", 540},
    {"KST", 540},  {"AWST", 480}, {"ACST", 570}, {"ACDT", 630},  {"AEST", 600},  {"AEDT", 660},
    {"NZST", 720}, {"NZDT", 780}, {"BRT", -180}, {"BRST", -120}, {"ART", -180},  {"NST", -210},
    {"NDT", -150}, {"ADT", -180}, {"EST", -300}, {"EDT", -240},  {"CDT", -300},  {"MST", -420},
    {"MDT", -360}, {"PST", -480}, {"PDT", -420}, {"AKST", -540}, {"AKDT", -480}, {"HST", -600}};

constexpr std::pair<std::string_view, std::string_view> kSeasonalZones[] = {
    {"ET", "America/New_York"},
    {"CT", "America/Chicago"},
    {"MT", "America/Denver"},
    {"PT", "America/Los_Angeles"}};

std::optional<std::int64_t> written_offset(std::string_view text) {
  const bool is_west = text.starts_with('-');
  text.remove_prefix(1);
  std::string_view hours = take_digits(text);
  std::string_view minutes = "00";
  if (text.starts_with(':')) {
    text.remove_prefix(1);
    minutes = take_digits(text);
  } else if (hours.size() > 2) {
    minutes = hours.substr(hours.size() - 2);
    hours.remove_suffix(2);
  }
  if (!text.empty() || hours.empty() || hours.size() > 2 || minutes.size() != 2) return {};
  if (small_number(hours) > 23 || small_number(minutes) > 59) return {};
  const std::int64_t seconds = small_number(hours) * 3600 + small_number(minutes) * 60;
  return is_west ? -seconds : seconds;
}

std::optional<std::int64_t> offset_in_region(std::string_view name, std::int64_t local_seconds) {
  // Abseil takes the name for a path, so only what a zone's name may hold gets that far.
  const bool is_name = is_letter(name.front()) && name.find('/') != std::string_view::npos &&
                       std::ranges::all_of(name, [](char byte) {
                         return is_letter(byte) || is_digit(byte) || byte == '/' || byte == '_' ||
                                byte == '-' || byte == '+';
                       });
  absl::TimeZone zone;
  if (!is_name || !absl::LoadTimeZone(std::string{name}, &zone)) return std::nullopt;
  return local_seconds - absl::ToUnixSeconds(zone.At(absl::CivilSecond{1970} + local_seconds).pre);
}

}  // namespace

std::optional<std::int64_t> offset_of_zone(std::string_view zone, std::int64_t local_seconds) {
  if (zone.empty()) return 0;
  const std::size_t sign = zone.find_first_of("+-");
  if (sign == 0 || (sign == 3 && (zone.starts_with("GMT") || zone.starts_with("UTC")))) {
    return written_offset(zone.substr(sign));
  }
  for (const auto& [name, minutes] : kFixedZones) {
    if (is_word(zone, name)) return minutes * 60;
  }
  for (const auto& [name, region] : kSeasonalZones) {
    if (zone == name) return offset_in_region(region, local_seconds);
  }
  return offset_in_region(zone, local_seconds);
}

}  // namespace tamis::detail
