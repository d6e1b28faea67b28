// Notes on queries that are answered as written, but perhaps not as meant.
#pragma once

#include <tamis/query.h>

#include "dataset.h"

namespace tamis::cli {

/// Tells of a bare date that cuts its own day off, as in `at <= '2024-03-26'` where `at` has times
/// of day. The query must have been answered, so that it is known to be sound.
void note_bare_dates(const Query& query, const Dataset& data);

/// Says so if a zone was given, and the file's own times have no offset.
void note_times_in_utc(const std::string& time_zone, const Dataset& data);

}  // namespace tamis::cli
