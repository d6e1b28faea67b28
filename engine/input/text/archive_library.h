// libarchive brings a dozen libraries with it, which take milliseconds to load. So tamis is built
// with its headers alone, and loads it for the first file that needs it.
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include "storage/base/shared_library.h"

namespace tamis::detail {

class ArchiveLibrary {
 public:
  /// Throws IoError if libarchive is not installed.
  static const ArchiveLibrary& get() {
    static const ArchiveLibrary library;
    return library;
  }

  decltype(&archive_read_new) create = nullptr;
  decltype(&archive_read_free) destroy = nullptr;
  decltype(&archive_read_support_filter_xz) allow_xz = nullptr;
  decltype(&archive_read_support_filter_zstd) allow_zstd = nullptr;
  decltype(&archive_read_support_filter_bzip2) allow_bzip2 = nullptr;
  decltype(&archive_read_support_format_raw) allow_raw = nullptr;
  decltype(&archive_read_support_format_empty) allow_empty = nullptr;
  decltype(&archive_read_support_format_zip_seekable) allow_zip = nullptr;
  decltype(&archive_read_set_seek_callback) set_seek = nullptr;
  decltype(&archive_read_open) open = nullptr;
  decltype(&archive_read_next_header) next_entry = nullptr;
  decltype(&archive_read_data) read = nullptr;
  decltype(&archive_filter_count) count_filters = nullptr;
  decltype(&archive_filter_bytes) count_bytes = nullptr;
  decltype(&archive_error_string) describe = nullptr;
  decltype(&archive_entry_pathname) path_of = nullptr;
  decltype(&archive_entry_filetype) type_of = nullptr;
  decltype(&archive_entry_is_encrypted) is_encrypted = nullptr;

 private:
  ArchiveLibrary() {
    // The first leads to the copy that the Python wheel carries.
    const SharedLibrary library{{"libtamis-archive.so", "libarchive.so.13", "libarchive.13.dylib"},
                                "reading zip, zstd, xz and bzip2 needs libarchive 3.4 or later"};
    library.bind(create, "archive_read_new");
    library.bind(destroy, "archive_read_free");
    library.bind(allow_xz, "archive_read_support_filter_xz");
    library.bind(allow_zstd, "archive_read_support_filter_zstd");
    library.bind(allow_bzip2, "archive_read_support_filter_bzip2");
    library.bind(allow_raw, "archive_read_support_format_raw");
    library.bind(allow_empty, "archive_read_support_format_empty");
    library.bind(allow_zip, "archive_read_support_format_zip_seekable");
    library.bind(set_seek, "archive_read_set_seek_callback");
    library.bind(open, "archive_read_open");
    library.bind(next_entry, "archive_read_next_header");
    library.bind(read, "archive_read_data");
    library.bind(count_filters, "archive_filter_count");
    library.bind(count_bytes, "archive_filter_bytes");
    library.bind(describe, "archive_error_string");
    library.bind(path_of, "archive_entry_pathname");
    library.bind(type_of, "archive_entry_filetype");
    library.bind(is_encrypted, "archive_entry_is_encrypted");
  }
};

}  // namespace tamis::detail
