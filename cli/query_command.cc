#include "query_command.h"

#include <fmt/core.h>

#include <tamis/front_end.h>

#include "answer.h"
#include "output.h"

namespace tamis::cli {

void run(const QueryCommand& command) {
  const Query query = parse(command.request.query);
  check_output(command.request, command.files);
  static_cast<void>(format_in_zone({}, command.request.time_zone));  // Refuses it before reading.
  Timings timings;
  Dataset data = timings.loading.time([&] { return Dataset{command.files, command.reading}; });
  answer(command.request, query, data, command.reading.threads, timings);
  flush_output();
  if (!command.timing) return;
  note(fmt::format("loaded {} rows in {:.1f} ms, answered in {:.3f} ms", data.size(),
                   timings.loading.milliseconds(), timings.answering.milliseconds()));
}

}  // namespace tamis::cli
