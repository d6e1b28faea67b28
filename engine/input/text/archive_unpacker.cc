#include <algorithm>
#include <cstdio>
#include <exception>
#include <memory>
#include <new>
#include <optional>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "engine/input/text/archive_library.h"
#include "engine/input/text/unpackers.h"
#include "query/conditions/messages.h"

namespace tamis::detail {
namespace {

/// One pass of libarchive over a file, which is allowed just the one packing.
class ArchiveReader {
 public:
  ArchiveReader(const FileText& packed, Packing packing) : packed_(packed), packing_(packing) {
    if (!archive_) throw std::bad_alloc();
    if (packing == Packing::zip) {
      check(library_.allow_zip(archive_.get()));
      check(library_.set_seek(archive_.get(), seek));
    } else {
      const auto allow = packing == Packing::xz     ? library_.allow_xz
                         : packing == Packing::zstd ? library_.allow_zstd
                                                    : library_.allow_bzip2;
      // With a warning, it would start another program to do the work.
      if (allow(archive_.get()) != ARCHIVE_OK)
        packed.refuse(fmt::format("this libarchive lacks {}; unpack it first", name_of(packing)));
      check(library_.allow_raw(archive_.get()));
      check(library_.allow_empty(archive_.get()));
    }
    check(library_.open(archive_.get(), this, nullptr, read_block, nullptr));
    // It would pass on as they are the bytes that it does not recognise.
    if (packing != Packing::zip && library_.count_filters(archive_.get()) < 2) refuse("bad header");
    // Nor would the limit reach the layers between.
    if (library_.count_filters(archive_.get()) > 2) refuse_packed_twice(packed, packing);
  }
  ArchiveReader(const ArchiveReader&) = delete;
  ArchiveReader& operator=(const ArchiveReader&) = delete;
  ~ArchiveReader() = default;

  /// Moves to the next entry that is a file, and gives its path.
  std::optional<std::string> next_file() {
    while (true) {
      archive_entry* entry = nullptr;
      const int status = library_.next_entry(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      // A warning is of a name that the locale cannot spell.
      if (status != ARCHIVE_WARN) check(status);
      if (library_.type_of(entry) != AE_IFREG) continue;
      if (library_.is_encrypted(entry) != 0) packed_.refuse("it is encrypted; unpack it first");
      const char* const path = library_.path_of(entry);
      return path != nullptr ? path : "?";
    }
  }

  std::size_t read(std::span<char> room) {
    const la_ssize_t got = library_.read(archive_.get(), room.data(), room.size());
    check(got);
    if (got == 0) require_end();
    return static_cast<std::size_t>(got);
  }

  /// libarchive takes a damaged header of a later bzip2 stream for the end of the data.
  void require_end() const {
    if (packing_ != Packing::bzip2) return;
    const auto used = static_cast<TextOffset>(library_.count_bytes(archive_.get(), -1));
    for (TextRange rest{std::min(used, packed_.size()), packed_.size()}; rest.size() != 0;) {
      const TextWindow window = packed_.read_start(rest, kWindowBytes);
      if (window.text.find_first_not_of(kStreamPadding) != std::string_view::npos)
        refuse("other bytes follow a stream");
      rest.begin = window.end();
    }
  }

 private:
  static la_ssize_t read_block(archive* /*from*/, void* self, const void** block) noexcept {
    auto& reader = *static_cast<ArchiveReader*>(self);
    const TextOffset size = reader.packed_.size();
    try {
      reader.window_ = reader.packed_.read(
          {reader.position_, std::min<TextOffset>(size, reader.position_ + kWindowBytes)});
    } catch (...) {
      reader.failure_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
    reader.position_ = reader.window_.end();
    *block = reader.window_.text.data();
    return std::ssize(reader.window_.text);
  }

  static la_int64_t seek(archive* /*from*/, void* self, la_int64_t offset, int whence) noexcept {
    auto& reader = *static_cast<ArchiveReader*>(self);
    const TextOffset size = reader.packed_.size();
    const TextOffset base = whence == SEEK_SET ? 0 : whence == SEEK_END ? size : reader.position_;
    if (base + offset > size) return ARCHIVE_FATAL;
    reader.position_ = base + offset;
    return static_cast<la_int64_t>(reader.position_);
  }

  void check(la_ssize_t status) const {
    if (failure_) std::rethrow_exception(failure_);
    if (status >= 0) return;
    const char* const cause = library_.describe(archive_.get());
    refuse(cause != nullptr ? cause : "no cause given");
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    packed_.refuse(
        fmt::format("its {} data is damaged, cut short or of an unknown kind ({}); copy the file "
                    "again, or unpack it first",
                    name_of(packing_), take_line(cause)));
  }

  const ArchiveLibrary& library_ = ArchiveLibrary::get();
  const FileText& packed_;
  Packing packing_;
  TextOffset position_ = 0;
  TextWindow window_;
  /// What a callback could not throw through C.
  std::exception_ptr failure_;
  std::unique_ptr<archive, decltype(&archive_read_free)> archive_{library_.create(),
                                                                  library_.destroy};
};

/// What macOS and other systems add to an archive of their own accord.
bool is_clutter(std::string_view path) {
  return path.starts_with("__MACOSX/") || path.substr(path.rfind('/') + 1).starts_with('.');
}

void require_one_data_file(const FileText& packed) {
  ArchiveReader reader{packed, Packing::zip};
  std::vector<std::string> paths;
  std::size_t count = 0;
  while (const std::optional<std::string> path = reader.next_file()) {
    if (path == "[Content_Types].xml" || path == "META-INF/manifest.xml")
      packed.refuse("expected text but found a workbook; save it as CSV");
    if (!is_clutter(*path) && ++count <= 2) paths.push_back(show_name(*path));
  }
  if (count == 0) packed.refuse("the ZIP archive has no file in it");
  if (count == 1) return;
  packed.refuse(fmt::format(
      "the ZIP archive has {} files, such as {} and {}; choose one, as in: unzip -p FILE NAME | "
      "tamis query - ...",
      count, paths[0], paths[1]));
}

}  // namespace

FileBytes::Fill archive_unpacker(const FileText& packed, Packing packing) {
  if (packing == Packing::zip) require_one_data_file(packed);
  const auto reader = std::make_shared<ArchiveReader>(packed, packing);
  std::optional<std::string> path = reader->next_file();
  while (path && is_clutter(*path)) path = reader->next_file();
  if (!path) reader->require_end();
  return [reader, is_empty = !path](std::span<char> room) {
    return is_empty ? 0 : reader->read(room);
  };
}

}  // namespace tamis::detail
