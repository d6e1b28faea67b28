// All of the library's index-file I/O goes through this interface, so that tests can fill the disk
// and fail any step. Every failure is an IoError that names the file and the cause.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

namespace tamis::detail {

using ByteSpan = std::span<const std::byte>;

/// Bytes in memory, with whatever keeps them there.
struct SharedBytes {
  ByteSpan bytes;
  std::shared_ptr<const void> owner;
};

/// An open file. Threads may read and write different parts at once.
class File {
 public:
  virtual ~File() = default;

  virtual std::uint64_t size() const = 0;
  /// Fills all of `out`, or throws.
  virtual void read(std::uint64_t offset, std::span<std::byte> out) const = 0;
  /// Maps the whole file for reading. The mapping outlives this object.
  virtual SharedBytes map() const = 0;

  /// Writes all of `bytes`, or throws.
  virtual void write(std::uint64_t offset, ByteSpan bytes) = 0;
  /// Returns once everything written would survive a power cut.
  virtual void sync() = 0;
  /// Gives a file from `FileSystem::create` its path, if it has none yet.
  virtual void link() = 0;
};

class FileSystem {
 public:
  virtual ~FileSystem() = default;

  /// Opens a regular file for reading.
  virtual std::unique_ptr<File> open(const std::string& path) = 0;
  /// Creates a file that does not exist yet, to read and write. It gets the `Permissions` of the
  /// file `like`, if there is one, and messages call it by that name. If `like` is the path itself,
  /// the file is private. Where the system allows, it has no path until `File::link`, and so
  /// vanishes if the process is killed before that.
  virtual std::unique_ptr<File> create(const std::string& path, const std::string& like) = 0;
  virtual void rename(const std::string& from, const std::string& to) = 0;
  virtual void remove(const std::string& path) noexcept = 0;
  /// Makes a rename in the folder of this path survive a power cut.
  virtual void sync_folder_of(const std::string& path) = 0;
  /// The file that writing to `path` should replace: where a symbolic link leads, or else `path`.
  /// Throws if that is a folder, a device or a pipe.
  virtual std::string replaceable(const std::string& path) = 0;
};

/// The operating system's.
FileSystem& real_file_system();

/// The one in use: the real one, unless a test has replaced it.
FileSystem& file_system();

/// Replaces `file_system()` for all threads while it lives.
class FileSystemOverride {
 public:
  explicit FileSystemOverride(FileSystem& replacement);
  FileSystemOverride(const FileSystemOverride&) = delete;
  FileSystemOverride& operator=(const FileSystemOverride&) = delete;
  ~FileSystemOverride();

 private:
  FileSystem* previous_;
};

}  // namespace tamis::detail
