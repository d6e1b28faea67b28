#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include <tamis/error.h>

#include "storage/base/files/file_system.h"

namespace tamis::test {

/// The real file system while it lives, but with a hook before each step that changes the disk, and
/// a disk that can fill up.
class FaultyFileSystem final : public detail::FileSystem {
 public:
  /// Gets "create", "write", "sync", "rename" or "sync folder", one at a time. It may throw or
  /// exit.
  std::function<void(std::string_view step)> before = [](std::string_view) {};
  /// A write past this is cut short, and then fails.
  std::atomic<std::int64_t> free_bytes = INT64_MAX;

  std::unique_ptr<detail::File> open(const std::string& path) override { return real_.open(path); }
  std::unique_ptr<detail::File> create(const std::string& path, const std::string& like) override {
    announce("create");
    return std::make_unique<FaultyFile>(*this, real_.create(path, like));
  }
  void rename(const std::string& from, const std::string& to) override {
    announce("rename");
    real_.rename(from, to);
  }
  void remove(const std::string& path) noexcept override { real_.remove(path); }
  void sync_folder_of(const std::string& path) override {
    announce("sync folder");
    real_.sync_folder_of(path);
  }
  std::string replaceable(const std::string& path) override { return real_.replaceable(path); }

 private:
  class FaultyFile final : public detail::File {
   public:
    FaultyFile(FaultyFileSystem& disk, std::unique_ptr<File> real)
        : disk_(disk), real_(std::move(real)) {}

    std::uint64_t size() const override { return real_->size(); }
    void read(std::uint64_t offset, std::span<std::byte> out) const override {
      real_->read(offset, out);
    }
    detail::SharedBytes map() const override { return real_->map(); }
    void write(std::uint64_t offset, detail::ByteSpan bytes) override {
      disk_.announce("write");
      const std::int64_t room = disk_.free_bytes.fetch_sub(std::ssize(bytes));
      if (room >= std::ssize(bytes)) return real_->write(offset, bytes);
      if (room > 0) real_->write(offset, bytes.first(room));
      throw IoError("No space left on device");
    }
    void sync() override {
      disk_.announce("sync");
      real_->sync();
    }
    void link() override { real_->link(); }

   private:
    FaultyFileSystem& disk_;
    std::unique_ptr<File> real_;
  };

  void announce(std::string_view step) {
    const std::scoped_lock lock{mutex_};
    before(step);
  }

  detail::FileSystem& real_ = detail::real_file_system();
  std::mutex mutex_;
  detail::FileSystemOverride override_{*this};
};

}  // namespace tamis::test
