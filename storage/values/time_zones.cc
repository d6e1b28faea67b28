#include "storage/values/time_zones.h"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "storage/base/text/words.h"
#include "storage/values/time_text.h"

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

/// Abseil takes a name for a path, and keeps each one for good, even one that is no zone. So it
/// gets only the plain name of a file in the database, or a client could fill the memory.
bool is_in_zone_database(std::string_view name) {
  constexpr std::size_t kLongestName = 64;
  const auto may_be_in_name = [](char byte) {
    return is_letter(byte) || is_digit(byte) || byte == '/' || byte == '_' || byte == '-' ||
           byte == '+';
  };
  if (!is_letter(name.front()) || name.size() > kLongestName ||
      !std::ranges::all_of(name, may_be_in_name) || name.find("//") != std::string_view::npos)
    return false;
  const char* folder = std::getenv("TZDIR");
  if (folder == nullptr || *folder == '\0') folder = "/usr/share/zoneinfo";
  return access(fmt::format("{}/{}", folder, name).c_str(), R_OK) == 0;
}

std::optional<absl::TimeZone> region_named(std::string_view name) {
  // A file's cells, like a service's queries, tend to name the same zone again.
  thread_local std::pair<std::string, absl::TimeZone> last;
  if (name == last.first) return last.second;
  absl::TimeZone zone;
  if (!is_in_zone_database(name) || !absl::LoadTimeZone(std::string{name}, &zone))
    return std::nullopt;
  last = {std::string{name}, zone};
  return zone;
}

absl::CivilSecond civil_second(std::int64_t local) { return absl::CivilSecond{1970} + local; }

std::optional<std::int64_t> offset_in_region(std::string_view name, std::int64_t local_seconds) {
  const auto zone = name.find('/') != std::string_view::npos ? region_named(name) : std::nullopt;
  if (!zone) return std::nullopt;
  return local_seconds - absl::ToUnixSeconds(zone->At(civil_second(local_seconds)).pre);
}

constexpr std::int64_t kSecondsIn400Years = std::int64_t{146'097} * 86'400;
/// In 2200. By then a zone changes by a yearly rule or not at all, and Abseil still lists the
/// changes.
constexpr std::int64_t kRulesSettled = 7'258'118'400;

/// A time near our own at which every zone has the same offset, since calendars repeat.
std::int64_t ordinary_time(std::int64_t seconds) {
  if (seconds <= kRulesSettled) return std::max(seconds, -10 * kSecondsIn400Years);
  return kRulesSettled + (seconds - kRulesSettled) % kSecondsIn400Years;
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

Zone::Zone(std::string_view name) {
  if (name.empty() || is_word(name, "UTC") || name == "Z") return;
  const bool is_offset = name.front() == '+' || name.front() == '-';
  if (const auto offset = is_offset ? written_offset(name) : std::nullopt) {
    offset_ = *offset;
    return;
  }
  region_ = region_named(name);
  if (region_) return;
  throw QueryError(
      fmt::format("unknown time zone {:.80}; give a name from the system's database, such as "
                  "Europe/Oslo, or an offset such as +05:30",
                  to_string(Value(name))));
}

std::int64_t Zone::offset_at(std::int64_t instant) const {
  return region_ ? region_->At(absl::FromUnixSeconds(ordinary_time(instant))).offset : offset_;
}

Zone::Span Zone::span_from(std::int64_t instant) const {
  const std::int64_t offset = offset_at(instant);
  absl::TimeZone::CivilTransition next;
  const std::int64_t from = ordinary_time(std::min(instant, kRulesSettled));
  if (!region_ || !region_->NextTransition(absl::FromUnixSeconds(from), &next))
    return {offset, INT64_MAX};
  return {offset, instant > kRulesSettled ? instant : next.from - civil_second(0) - offset - 1};
}

std::int64_t Zone::instant_of(std::int64_t local) const {
  if (!region_) return local - offset_;
  const std::int64_t near = ordinary_time(local);
  return local + (absl::ToUnixSeconds(region_->At(civil_second(near)).pre) - near);
}

std::int64_t Zone::first_instant_from(std::int64_t local) const {
  if (!region_) return local - offset_;
  const std::int64_t near = ordinary_time(local);
  const absl::TimeZone::TimeInfo info = region_->At(civil_second(near));
  const bool is_skipped = info.kind == absl::TimeZone::TimeInfo::SKIPPED;
  return local + (absl::ToUnixSeconds(is_skipped ? info.trans : info.pre) - near);
}

std::optional<Time> Zone::parse(std::string_view text) const {
  std::optional<Time> time = parse_time(text);
  if (time && !has_offset(text)) time->seconds = instant_of(time->seconds);
  return time;
}

std::string Zone::format(Time time) const {
  constexpr std::int64_t kFar = INT64_MAX - 2 * kWidestOffset;
  if (is_utc() || time.seconds > kFar || time.seconds < -kFar) return format_time(time);
  const std::int64_t offset = offset_at(time.seconds);
  std::string text = format_time({time.seconds + offset, time.nanoseconds});
  if (instant_of(time.seconds + offset) == time.seconds) return text;
  if (offset % 60 != 0) return format_time(time) + 'Z';
  if (text.find(':') == std::string::npos) text += " 00:00";
  return fmt::format("{}{}{:02}:{:02}", text, offset < 0 ? '-' : '+', std::abs(offset) / 3600,
                     std::abs(offset) / 60 % 60);
}

}  // namespace tamis::detail
