#include "file_import.h"

#include <memory>
#include <mutex>
#include <utility>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "build.h"

namespace tamis::python {
namespace {

ReadOptions read_options_of(const nb::dict& given) {
  ReadOptions options;
  const auto take = [&]<class Member>(const char* name, Member& member) {
    if (given.contains(name) && !nb::try_cast(given[name], member)) {
      throw nb::type_error(
          (std::string{name} + " cannot be " + nb::repr(given[name]).c_str()).c_str());
    }
  };
  take("delimiter", options.delimiter);
  take("blanks", options.blanks);
  take("quotes", options.quotes);
  take("encoding", options.encoding);
  take("decimal", options.decimal);
  take("date_format", options.date_format);
  take("no_header", options.no_header);
  take("skip", options.skip);
  take("footer", options.footer);
  take("pad_rows", options.pad_rows);
  take("union_by_name", options.union_by_name);
  take("records", options.records);
  take("comment", options.comment);
  take("null", options.nulls);
  std::vector<std::pair<std::string, std::uint8_t>> types;
  take("types", types);
  for (const auto& [name, number] : types) options.types.emplace_back(name, ColumnType{number});
  return options;
}

}  // namespace

AnyTable import_files(const std::vector<std::string>& paths, const nb::dict& reading, bool frozen,
                      const LoadOptions& options, nb::list notes) {
  struct Notes {
    std::mutex mutex;
    std::vector<std::string> texts;
  };
  const auto taken = std::make_shared<Notes>();
  ReadOptions chosen = read_options_of(reading);
  chosen.threads = options.threads;
  chosen.on_note = [taken](const std::string& text) {
    const std::scoped_lock lock{taken->mutex};
    taken->texts.push_back(text);
  };
  AnyTable table = Build::run([paths, chosen, frozen, options](Build& build) {
    ReadOptions stoppable = chosen;
    stoppable.on_progress = [&build](double /*share*/) { build.throw_if_abandoned(); };
    const DataFile file = DataFile::open(paths, stoppable);
    return frozen ? AnyTable{file.freeze(options)} : file.load(options);
  });
  for (const std::string& text : taken->texts) notes.append(to_str(text));
  return table;
}

}  // namespace tamis::python
