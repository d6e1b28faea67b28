// Bytes that can be read at any offset, wherever they are kept.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include <tamis/error.h>

namespace tamis {

/// Settings for `ByteSource::http`.
struct HttpOptions {
  /// The longest that one request may take, connecting included.
  std::chrono::milliseconds timeout = std::chrono::seconds{30};
};

/// A fixed run of bytes. Use one of the sources below, or derive your own: any number of threads
/// may call its members at once, and the bytes must not change while it lives.
class ByteSource {
 public:
  /// The caller's bytes, which must outlive the source.
  [[nodiscard]] static std::shared_ptr<const ByteSource> memory(std::span<const std::byte> bytes,
                                                                std::string name = "memory");
  /// A file mapped into memory. It may be replaced meanwhile, but not cut or written in place. This
  /// and `file` throw IoError unless the path is a readable regular file.
  [[nodiscard]] static std::shared_ptr<const ByteSource> map(const std::string& path);
  /// A file read with one system call for each `read`.
  [[nodiscard]] static std::shared_ptr<const ByteSource> file(const std::string& path);
  /// `size` bytes of another source, from `offset` on. Throws IoError if it has too few.
  [[nodiscard]] static std::shared_ptr<const ByteSource> slice(
      std::shared_ptr<const ByteSource> whole, std::uint64_t offset, std::uint64_t size);
  /// A file at an http or https URL, read with one range request for each `read`. Throws IoError,
  /// here or in `read`, if the server does not send exactly the range asked for, if it shows that
  /// the file has changed, or if libcurl is missing.
  [[nodiscard]] static std::shared_ptr<const ByteSource> http(const std::string& url,
                                                              const HttpOptions& options = {});

  /// For a derived class.
  ByteSource() = default;
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  /// What error messages call it.
  [[nodiscard]] virtual std::string name() const = 0;
  /// The number of bytes.
  [[nodiscard]] virtual std::uint64_t size() const = 0;
  /// Fills all of `out` with the bytes from `offset` on, or throws IoError.
  virtual void read(std::uint64_t offset, std::span<std::byte> out) const = 0;

  /// All of the bytes, if they lie in memory while the source lives; otherwise null.
  [[nodiscard]] virtual const std::byte* data() const noexcept { return nullptr; }
  /// Whether each `read` costs a round trip, so that one long read beats a few short ones.
  [[nodiscard]] virtual bool is_remote() const noexcept { return false; }
};

}  // namespace tamis
