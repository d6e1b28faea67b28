#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "storage/base/files/file_system.h"

namespace tamis::detail {

/// Writes a file so that, whatever fails and whenever the process dies, the path holds either all
/// of its old content or all of the new. Without `commit`, the temporary file is removed.
class AtomicFile {
 public:
  explicit AtomicFile(const std::string& path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  /// Writes after the bytes appended so far; small writes are gathered.
  void append(ByteSpan bytes);
  /// Writes over bytes that were appended.
  void replace(std::uint64_t offset, ByteSpan bytes);
  std::uint64_t appended() const noexcept { return flushed_ + pending_.size(); }

  /// For writing at any offset, from any thread, in place of `append`.
  File& file() noexcept { return *file_; }

  /// Flushes the file, renames it into place, and flushes the folder. If only that last step
  /// throws, the new content is in place but may not survive a power cut.
  void commit();

 private:
  void flush();

  std::string path_;
  std::string temporary_path_;
  std::unique_ptr<File> file_;
  std::vector<std::byte> pending_;
  std::uint64_t flushed_ = 0;
};

/// A file in the folder that has no name, and so vanishes when it is closed or the process dies.
std::unique_ptr<File> create_scratch_file(const std::string& folder);
/// The same beside a file that is to be written, which messages then name.
std::unique_ptr<File> create_scratch_file_beside(const std::string& output);

}  // namespace tamis::detail
