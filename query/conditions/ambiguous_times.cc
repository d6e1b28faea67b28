#include "query/conditions/ambiguous_times.h"

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/values/written_time.h"

namespace tamis::detail {

std::string_view unclear_zone(std::string_view text) {
  for (const DateOrder order : {DateOrder::day_first, DateOrder::month_first}) {
    const std::optional<WrittenTime> time = parse_written_time(text, {order, true, true});
    if (time && !time->instant) return time->zone;
  }
  return {};
}

std::string explain_zone(std::string_view zone) {
  return fmt::format(
      "the zone {} is unknown or names more than one; write an offset such as +05:30",
      show_name(zone));
}

void require_order(const AttributeReader& attribute, const std::string* source,
                   std::size_t position) {
  if (attribute.field().logical != Logical::time_ambiguous) return;
  std::string_view zone;
  attribute.for_each_text({}, [&](Key code) {
    if (zone.empty()) zone = unclear_zone(attribute.text(code));
  });
  const std::string cause =
      zone.empty() ? "they do not all read one way; if the day and month are ambiguous, read the "
                     "file with " +
                         option_with(ReadOption::date_format, {"dmy", "mdy"})
                   : explain_zone(zone) + " in its place";
  refuse_query(fmt::format("attribute \"{}\" holds times that cannot be put in order: {}",
                           attribute.field().name, cause),
               source, position);
}

}  // namespace tamis::detail
