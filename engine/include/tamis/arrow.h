// Tables from Arrow data, through its C data interface. No Arrow library is needed.
#pragma once

#include <cstdint>

#include <tamis/data_file.h>
#include <tamis/table.h>

// The interface's binary layout, under the guards that its specification sets for every user.
extern "C" {

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  std::int64_t flags;
  std::int64_t n_children;
  ArrowSchema** children;
  ArrowSchema* dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  std::int64_t length;
  std::int64_t null_count;
  std::int64_t offset;
  std::int64_t n_buffers;
  std::int64_t n_children;
  const void** buffers;
  ArrowArray** children;
  ArrowArray* dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};

#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

struct ArrowArrayStream {
  int (*get_schema)(ArrowArrayStream*, ArrowSchema*);
  int (*get_next)(ArrowArrayStream*, ArrowArray*);
  const char* (*get_last_error)(ArrowArrayStream*);
  void (*release)(ArrowArrayStream*);
  void* private_data;
};

#endif
}

namespace tamis {

/// Copies the values of a stream of struct arrays, such as record batches, in parallel and in
/// linear time. It reads the stream to its end, and the caller still releases it. The table keeps
/// no pointer into the data.
///
/// A null is a missing value, nested structs get dotted names, and lists are many-valued. Ordered
/// dictionaries, UUIDs, durations and times of day get their `Field::logical`. Throws FormatError
/// for a column to be loaded whose type has no counterpart, and IoError if the stream fails. The
/// interface gives no sizes of buffers, so the data is trusted to be well formed.
[[nodiscard]] Table load_arrow(ArrowArrayStream& stream, const LoadOptions& options = {});
/// The same for one struct array. It releases nothing.
[[nodiscard]] Table load_arrow(const ArrowSchema& schema, const ArrowArray& array,
                               const LoadOptions& options = {});

/// As `load_arrow`, for a table that cannot change.
[[nodiscard]] FrozenTable freeze_arrow(ArrowArrayStream& stream, const LoadOptions& options = {});
/// The same for one struct array. It releases nothing.
[[nodiscard]] FrozenTable freeze_arrow(const ArrowSchema& schema, const ArrowArray& array,
                                       const LoadOptions& options = {});

}  // namespace tamis
