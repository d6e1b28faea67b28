#include "query_command.h"

#include <filesystem>
#include <string_view>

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
  try {
    answer(command.request, query, data, command.reading.threads, timings);
  } catch (const QueryError& error) {
    const std::string& word = command.request.query;
    const std::string_view said = error.what();
    if (!said.starts_with(fmt::format("unknown attribute \"{}\"", word))) throw;
    std::error_code ignored;
    if (std::filesystem::exists(word, ignored))
      throw QueryError(fmt::format("{}\nFor the file, write ./{}", said, word));
    if (word.find('.') == std::string::npos) throw;
    throw QueryError(fmt::format("{}\nNor is there a file \"{}\".", said, word));
  }
  flush_output();
  if (!command.timing) return;
  note(fmt::format("loaded {} rows in {:.1f} ms, answered in {:.3f} ms", data.size(),
                   timings.loading.milliseconds(), timings.answering.milliseconds()));
}

}  // namespace tamis::cli
