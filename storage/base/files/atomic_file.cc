#include "storage/base/files/atomic_file.h"

#include <algorithm>
#include <random>

#include <fmt/format.h>

namespace tamis::detail {
namespace {

constexpr std::size_t kMostPendingBytes = std::size_t{1} << 20;

/// Short, so that it fits wherever the final name does.
std::string temporary_name() {
  std::random_device random;
  return fmt::format(".tamis-{:08x}{:08x}.tmp", random(), random());
}

std::string temporary_beside(const std::string& path) {
  return path.substr(0, path.rfind('/') + 1) + temporary_name();
}

std::unique_ptr<File> create_nameless(const std::string& path, const std::string& like) {
  std::unique_ptr<File> file = file_system().create(path, like);
  file_system().remove(path);
  return file;
}

}  // namespace

AtomicFile::AtomicFile(const std::string& path)
    : path_(file_system().replaceable(path)),
      temporary_path_(temporary_beside(path_)),
      file_(file_system().create(temporary_path_, path_)) {}

AtomicFile::~AtomicFile() {
  if (!temporary_path_.empty()) file_system().remove(temporary_path_);
}

void AtomicFile::flush() {
  if (pending_.empty()) return;
  file_->write(flushed_, pending_);
  flushed_ += pending_.size();
  pending_.clear();
}

void AtomicFile::append(ByteSpan bytes) {
  if (pending_.size() + bytes.size() > kMostPendingBytes) flush();
  if (bytes.size() <= kMostPendingBytes) {
    pending_.insert(pending_.end(), bytes.begin(), bytes.end());
  } else {
    file_->write(flushed_, bytes);
    flushed_ += bytes.size();
  }
}

void AtomicFile::replace(std::uint64_t offset, ByteSpan bytes) {
  if (offset < flushed_) {
    flush();
    file_->write(offset, bytes);
  } else {
    std::ranges::copy(bytes, pending_.data() + (offset - flushed_));
  }
}

void AtomicFile::commit() {
  flush();
  file_->sync();
  file_->link();
  file_system().rename(temporary_path_, path_);
  temporary_path_.clear();
  file_system().sync_folder_of(path_);
}

std::unique_ptr<File> create_scratch_file(const std::string& folder) {
  const std::string path = folder + '/' + temporary_name();
  return create_nameless(path, path);
}

std::unique_ptr<File> create_scratch_file_beside(const std::string& output) {
  const std::string target = file_system().replaceable(output);
  return create_nameless(temporary_beside(target), target);
}

}  // namespace tamis::detail
