#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "engine/input/text/file_text.h"
#include "storage/base/files/file_system.h"

namespace tamis::detail {

/// Decides where the texts of some inputs lie: in memory while there is room, and otherwise in
/// their own files or in temporary ones that have no name. The texts may outlive it, and threads
/// may share it.
class TextStore {
 public:
  explicit TextStore(std::size_t memory_bytes = SIZE_MAX)
      : room_(static_cast<std::int64_t>(std::min<std::size_t>(memory_bytes, INT64_MAX))) {}

  /// A file, or standard input for `-`. If it stays on disk, each read checks that its size and
  /// time are still the same. Throws IoError.
  FileText open(const std::string& path, unsigned threads);
  /// Keeps all that `fill` gives. Throws IoError if that fills the disk.
  FileText collect(std::string name, const FileBytes::Fill& fill);

 private:
  /// One thread at a time adds to it.
  struct Scratch {
    std::shared_ptr<File> file;
    TextOffset size = 0;
  };

  bool take_room(std::size_t bytes);
  Scratch take_scratch();
  FileText spill(FileBytes start, const FileBytes::Fill& rest);

  std::atomic<std::int64_t> room_;
  std::atomic<std::size_t> open_files_ = 0;
  std::mutex mutex_;
  std::vector<Scratch> idle_;
};

}  // namespace tamis::detail
