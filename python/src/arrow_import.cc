#include "arrow_import.h"

#include <algorithm>
#include <cerrno>
#include <cstdint>

#include <tamis/arrow.h>
#include <tamis/detail/arrow_export.h>

#include "build.h"

namespace tamis::python {
namespace {

template <class Exported>
Exported& content_of(nb::handle capsule, const char* name) {
  void* content = PyCapsule_GetPointer(capsule.ptr(), name);
  if (content == nullptr) throw nb::python_error();
  return *static_cast<Exported*>(content);
}

/// Lends Arrow data to the building thread, as a stream of short slices so that it can soon stop.
/// The producer is only ever called on the calling thread: it may run Python code that is tied to
/// that thread, such as a cursor of sqlite3.
class ArrowRelay {
 public:
  explicit ArrowRelay(ArrowArrayStream& source) : source_(&source) {}
  ArrowRelay(const ArrowSchema& schema, const ArrowArray& array) : schema_(schema), batch_(array) {}
  ArrowRelay(const ArrowRelay&) = delete;
  ArrowRelay& operator=(const ArrowRelay&) = delete;

  ~ArrowRelay() {
    if (source_ == nullptr) return;
    release(batch_);
    release(schema_);
  }

  /// The reader keeps the schema until it has copied every value, and after that the relay may go.
  ArrowArrayStream stream_for(Build& build) {
    build_ = &build;
    return {get_schema, get_next, get_last_error, [](ArrowArrayStream*) {}, this};
  }

  /// Only once the stream has given it.
  const ArrowSchema& schema() const noexcept { return schema_; }

 private:
  static constexpr std::int64_t kSliceRows = 1 << 19;

  static ArrowRelay& of(ArrowArrayStream* stream) {
    return *static_cast<ArrowRelay*>(stream->private_data);
  }

  static void release(auto& exported) {
    if (exported.release != nullptr) entering_python([&] { exported.release(&exported); });
  }

  static int get_schema(ArrowArrayStream* stream, ArrowSchema* out) {
    ArrowRelay& self = of(stream);
    const int status = self.relay([&] {
      return self.source_ == nullptr ? 0 : self.source_->get_schema(self.source_, &self.schema_);
    });
    if (status != 0) return status;
    *out = self.schema_;
    out->private_data = self.build_;
    out->release = [](ArrowSchema* lent) {
      lent->release = nullptr;
      static_cast<Build*>(lent->private_data)->stop_borrowing();
    };
    return 0;
  }

  static int get_next(ArrowArrayStream* stream, ArrowArray* out) {
    return of(stream).relay([&] { return of(stream).next_slice(*out); });
  }

  static const char* get_last_error(ArrowArrayStream* stream) { return of(stream).error_; }

  /// Runs a step that gives a status.
  int relay(const auto& step) {
    int status = ECANCELED;
    build_->on_calling_thread([&] {
      status = entering_python(step);
      if (status != 0) error_ = source_->get_last_error(source_);
    });
    return status;
  }

  int next_slice(ArrowArray& out) {
    if (batch_.release == nullptr || rows_lent_ == batch_.length) {
      if (source_ == nullptr) return 0;
      release(batch_);
      const int status = source_->get_next(source_, &batch_);
      if (status != 0 || batch_.release == nullptr) return status;
      rows_lent_ = kNoSlice;
    }
    const std::int64_t first = std::max<std::int64_t>(rows_lent_, 0);
    out = batch_;
    out.offset += first;
    out.length = std::min(kSliceRows, batch_.length - first);
    if (out.null_count != 0) out.null_count = -1;
    out.release = [](ArrowArray* lent) { lent->release = nullptr; };
    rows_lent_ = first + out.length;
    return 0;
  }

  /// Not 0, since even a batch with no rows is passed on, for its dictionaries.
  static constexpr std::int64_t kNoSlice = -1;

  /// If it is null, the schema and the only batch belong to their capsules.
  ArrowArrayStream* source_ = nullptr;
  ArrowSchema schema_{};
  ArrowArray batch_{};
  std::int64_t rows_lent_ = kNoSlice;
  Build* build_ = nullptr;
  const char* error_ = nullptr;
};

AnyTable build_from(ArrowRelay& relay, bool frozen, const LoadOptions& options,
                    const nb::dict& origins) {
  AnyTable table = Build::run(
      [&relay, frozen, options](Build& build) {
        ArrowArrayStream stream = relay.stream_for(build);
        return frozen ? AnyTable{freeze_arrow(stream, options)} : load_arrow(stream, options);
      },
      Build::Borrows::yes);
  for (const auto& [name, origin] : detail::arrow_origins(relay.schema()))
    origins[to_str(name)] = to_str(origin);
  return table;
}

}  // namespace

AnyTable import_arrow(nb::handle exported, bool frozen, const LoadOptions& options,
                      const nb::dict& origins) {
  if (PyCapsule_CheckExact(exported.ptr())) {
    auto& stream = content_of<ArrowArrayStream>(exported, "arrow_array_stream");
    if (stream.release == nullptr)
      throw IoError("cannot read the Arrow stream: it has been released");
    ArrowRelay relay{stream};
    return build_from(relay, frozen, options, origins);
  }
  const auto& schema = content_of<ArrowSchema>(exported[0], "arrow_schema");
  const auto& array = content_of<ArrowArray>(exported[1], "arrow_array");
  if (schema.release == nullptr || array.release == nullptr)
    throw FormatError("cannot read the Arrow data: it has been released");
  ArrowRelay relay{schema, array};
  return build_from(relay, frozen, options, origins);
}

}  // namespace tamis::python
