#include <algorithm>
#include <filesystem>
#include <optional>
#include <unordered_set>
#include <utility>
#include <variant>

#include <fmt/core.h>

#include <tamis/compact_index.h>
#include <tamis/id_mapper.h>
#include <tamis/keyed_file.h>

#include "engine/input/text/encoding.h"
#include "engine/input/text/legacy_text.h"
#include "engine/keys/record_file.h"
#include "query/conditions/messages.h"
#include "query/syntax/names.h"

namespace tamis {
namespace {

using detail::FileRecord;
using detail::RecordFile;

constexpr IdMapperFormat kMapperFormat{.keys = KeyKind::string, .bits = 64};

/// The file's own spelling of the column: from its header, or from the first record that has
/// it exactly, or else ignoring case.
std::string column_named(const RecordFile& file, std::string_view wanted) {
  std::vector<std::string> names = file.header();
  if (names.empty()) {
    file.for_each([&](const FileRecord& record) {
      const bool is_exact = std::ranges::find(record.names, wanted) != record.names.end();
      if (is_exact || names.empty() ||
          (!detail::find_name(names, wanted) && detail::find_name(record.names, wanted))) {
        names.assign(record.names.begin(), record.names.end());
      }
      return !is_exact;
    });
  }
  const std::optional<std::size_t> found = detail::find_name(names, wanted);
  if (!found) throw QueryError(detail::explain_unknown_name(names, wanted));
  if (std::ranges::count(names, names[*found]) > 1) {
    throw FormatError(fmt::format("cannot read {}: several columns are named {}", file.name(),
                                  detail::show_name(names[*found])));
  }
  return names[*found];
}

template <class Builder>
std::uint64_t index_records(const RecordFile& file, const std::string& column, Builder builder,
                            const std::string& index_path) {
  std::uint64_t count = 0;
  file.for_each([&](const FileRecord& record) {
    if (const std::string_view key = record.cell(column); !key.empty()) {
      if (record.has_replacements && key.find(detail::kReplacement) != std::string_view::npos) {
        throw FormatError(fmt::format("cannot read {}: the key at byte {} {}", file.name(),
                                      record.offset, detail::unknown_encoding()));
      }
      builder.insert(key, record.offset);
      ++count;
    }
    return true;
  });
  builder.seal(index_path);
  return count;
}

std::variant<CompactIndex, IdMapper> open_index(const std::string& path) {
  const auto source = ByteSource::map(path);
  const std::string_view start{reinterpret_cast<const char*>(source->data()),
                               std::min<std::size_t>(source->size(), 8)};
  if (start == "rdcecidx" || start == "compiszd") return CompactIndex::open(source);
  try {
    return IdMapper::open(path, kMapperFormat);
  } catch (const FormatError&) {
    throw FormatError(
        fmt::format("cannot open \"{}\": it is not a key index, or is damaged", path));
  }
}

}  // namespace

/// Neither format has room for the column's name. It is the column whose cells lead back,
/// through the index, to their own records; the first record with a key nearly always tells which.
class KeyedFile::Reader {
 public:
  Reader(const std::string& data_path, const std::string& index_path, const ReadOptions& options)
      : index_path_(index_path), index_(open_index(index_path)), file_(data_path, options) {
    if (std::visit([](const auto& index) { return index.size(); }, index_) == 0) return;
    file_.for_each([this](const FileRecord& record) {
      columns_ = indexed_among(record.names, record);
      return columns_.empty();
    });
    if (columns_.empty()) refuse_mismatch();
  }

  std::vector<std::string> find(std::string_view key) const {
    std::vector<std::string> found;
    for (const std::uint64_t offset : offsets_of(key)) {
      const bool is_record = file_.visit_at(offset, [&](const FileRecord& record) {
        if (has_key(record, key)) found.emplace_back(record.text);
        return false;
      });
      if (!is_record) refuse_mismatch();
    }
    return found;
  }

 private:
  [[noreturn]] void refuse_mismatch() const {
    throw FormatError(fmt::format(
        "the index \"{}\" does not match {}; if the file has changed, build the index again",
        index_path_, file_.name()));
  }

  std::vector<std::uint64_t> offsets_of(std::string_view key) const {
    if (const auto* mapper = std::get_if<IdMapper>(&index_)) return mapper->lookup_all(key);
    const std::optional<std::uint64_t> offset = std::get<CompactIndex>(index_).lookup(key);
    if (!offset) return {};
    return {*offset};
  }

  std::vector<std::string> indexed_among(std::span<const std::string> columns,
                                         const FileRecord& record) const {
    std::vector<std::string> indexed;
    const std::unordered_set<std::string_view> wanted(columns.begin(), columns.end());
    for (std::size_t i = 0; i < std::min(record.names.size(), record.cells.size()); ++i) {
      const std::string& name = record.names[i];
      const std::string_view cell = record.cells[i];
      if (!cell.empty() && wanted.contains(name) &&
          std::ranges::count(offsets_of(cell), record.offset) != 0 && record.cell(name) == cell) {
        indexed.push_back(name);
      }
    }
    return indexed;
  }

  bool has_key(const FileRecord& record, std::string_view key) const {
    const auto agrees = [&](const std::string& column) { return record.cell(column) == key; };
    if (!key.empty() && std::ranges::all_of(columns_, agrees)) return true;
    if (std::holds_alternative<IdMapper>(index_)) {
      // A mapper holds its keys, so only a changed file can disagree with it.
      if (std::ranges::none_of(columns_, agrees)) refuse_mismatch();
      return true;
    }
    std::vector<std::string> columns = indexed_among(columns_, record);
    if (columns.empty()) refuse_mismatch();
    const auto is_resolved = [&] {
      return std::ranges::all_of(columns, agrees) || std::ranges::none_of(columns, agrees);
    };
    // Only a false positive that equals another cell of its record gets this far.
    if (!is_resolved()) {
      file_.for_each([&](const FileRecord& other) {
        if (auto fewer = indexed_among(columns, other); !fewer.empty()) columns = std::move(fewer);
        return !is_resolved();
      });
    }
    return std::ranges::any_of(columns, agrees);
  }

  std::string index_path_;
  std::variant<CompactIndex, IdMapper> index_;
  RecordFile file_;
  std::vector<std::string> columns_;  // Those that may be the key.
};

KeyedFile::KeyedFile(std::shared_ptr<const Reader> reader) : reader_(std::move(reader)) {}

std::uint64_t KeyedFile::build(const std::string& data_path, std::string_view column,
                               const std::string& index_path, KeyIndexFormat format,
                               const ReadOptions& options) {
  if (std::error_code ignored; std::filesystem::equivalent(data_path, index_path, ignored)) {
    throw IoError(fmt::format("cannot write \"{}\": it is the file to be indexed", index_path));
  }
  const RecordFile file{data_path, options};
  const std::string name = column_named(file, column);
  if (format == KeyIndexFormat::idmap) {
    return index_records(file, name, IdMapperBuilder{kMapperFormat}, index_path);
  }
  try {
    return index_records(file, name, CompactIndexBuilder{{.threads = options.threads}}, index_path);
  } catch (const ConstraintError& error) {
    throw ConstraintError(fmt::format("{}; the idmap format allows repeated keys", error.what()));
  }
}

KeyedFile KeyedFile::open(const std::string& data_path, const std::string& index_path,
                          const ReadOptions& options) {
  return KeyedFile{std::make_shared<const Reader>(data_path, index_path, options)};
}

std::vector<std::string> KeyedFile::find(std::string_view key) const { return reader_->find(key); }

}  // namespace tamis
