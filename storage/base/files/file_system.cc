#include "storage/base/files/file_system.h"

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <string_view>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <tamis/error.h>

#include "storage/base/files/permissions.h"

namespace tamis::detail {
namespace {

[[noreturn]] void refuse_io(std::string_view action, std::string_view path,
                            std::string_view cause) {
  throw IoError(fmt::format("cannot {} \"{}\": {}", action, path, cause));
}

/// Runs a system call until no signal interrupts it.
template <class Call>
auto checked(std::string_view action, std::string_view path, Call call) {
  while (true) {
    const auto result = call();
    if (result >= 0) return result;
    if (errno != EINTR) refuse_io(action, path, std::generic_category().message(errno));
  }
}

void require_regular(const struct stat& status, std::string_view action, std::string_view path) {
  if (S_ISREG(status.st_mode)) return;
  refuse_io(action, path, S_ISDIR(status.st_mode) ? "it is a folder" : "it is not a regular file");
}

/// The system would read the path only up to a NUL, and so reach another file.
const char* c_path(const std::string& path) {
  if (path.find('\0') != std::string::npos) refuse_io("open", path.c_str(), "its name has a NUL");
  return path.c_str();
}

std::string folder_of(const std::string& path) {
  return (std::filesystem::path{path}.parent_path() / ".").string();
}

class PosixFile final : public File {
 public:
  PosixFile(const std::string& path, int flags, std::string name, mode_t mode = 0)
      : name_(std::move(name)),
        descriptor_(checked((flags & O_CREAT) != 0 ? "write" : "open", name_,
                            [&] { return ::open(c_path(path), flags | O_CLOEXEC, mode); })) {}
  /// Takes over a file that has no path yet.
  PosixFile(int descriptor, std::string future_path, std::string name)
      : name_(std::move(name)), descriptor_(descriptor), future_path_(std::move(future_path)) {}
  PosixFile(const PosixFile&) = delete;
  PosixFile& operator=(const PosixFile&) = delete;
  ~PosixFile() override { ::close(descriptor_); }

  int descriptor() const noexcept { return descriptor_; }

  struct stat status() const {
    struct stat result = {};
    checked("read", name_, [&] { return ::fstat(descriptor_, &result); });
    return result;
  }

  std::uint64_t size() const override { return status().st_size; }

  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    while (!out.empty()) {
      const auto count = checked("read", name_, [&] {
        return ::pread(descriptor_, out.data(), out.size(), static_cast<off_t>(offset));
      });
      if (count == 0) refuse_io("read", name_, fmt::format("it ends before byte {}", offset));
      offset += count;
      out = out.subspan(count);
    }
  }

  SharedBytes map() const override {
    const std::size_t length = size();
    if (length == 0) return {};
    void* address = ::mmap(nullptr, length, PROT_READ, MAP_SHARED, descriptor_, 0);
    if (address == MAP_FAILED) refuse_io("map", name_, std::generic_category().message(errno));
    return {{static_cast<const std::byte*>(address), length},
            {address, [length](void* mapped) { ::munmap(mapped, length); }}};
  }

  void write(std::uint64_t offset, ByteSpan bytes) override {
    while (!bytes.empty()) {
      const auto count = checked("write", name_, [&] {
        return ::pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
      });
      start_flushing(offset, count);
      offset += count;
      bytes = bytes.subspan(count);
    }
  }

  void sync() override {
    // EINVAL: the file system has nothing to flush, as some have not for folders.
    checked("flush", name_, [&] { return ::fsync(descriptor_) == 0 || errno == EINVAL ? 0 : -1; });
  }

  void link() override {
    if (future_path_.empty()) return;
    checked("write", name_, [&] {
      return ::linkat(AT_FDCWD, path_in_proc().c_str(), AT_FDCWD, future_path_.c_str(),
                      AT_SYMLINK_FOLLOW);
    });
    future_path_.clear();
  }

  /// Null if the file system has no such files, or /proc is not there to link one by.
  static std::unique_ptr<PosixFile> without_path([[maybe_unused]] const std::string& path,
                                                 [[maybe_unused]] const std::string& name,
                                                 [[maybe_unused]] mode_t mode) {
#ifdef O_TMPFILE
    const int descriptor = ::open(c_path(folder_of(path)), O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (descriptor < 0) return nullptr;
    auto file = std::make_unique<PosixFile>(descriptor, path, name);
    if (::access(file->path_in_proc().c_str(), F_OK) == 0) return file;
#endif
    return nullptr;
  }

 private:
  /// A long write is of a file that is to be kept, and the disk may as well work meanwhile.
  void start_flushing([[maybe_unused]] std::uint64_t offset,
                      [[maybe_unused]] std::size_t size) const {
#ifdef SYNC_FILE_RANGE_WRITE
    constexpr std::size_t kLongWrite = std::size_t{4} << 20;
    if (size < kLongWrite) return;
    ::sync_file_range(descriptor_, static_cast<off_t>(offset), static_cast<off_t>(size),
                      SYNC_FILE_RANGE_WRITE);
#endif
  }

  std::string path_in_proc() const { return fmt::format("/proc/self/fd/{}", descriptor_); }

  std::string name_;
  int descriptor_;
  std::string future_path_;
};

class PosixFileSystem final : public FileSystem {
 public:
  std::unique_ptr<File> open(const std::string& path) override {
    // Without O_NONBLOCK, opening a pipe would wait for a writer.
    auto file = std::make_unique<PosixFile>(path, O_RDONLY | O_NONBLOCK, path);
    require_regular(file->status(), "open", path);
    return file;
  }

  std::unique_ptr<File> create(const std::string& path, const std::string& like) override {
    std::optional<Permissions> model = Permissions::of(like);
    mode_t mode = like == path ? 0600 : 0666;
    if (model) mode = model->private_mode();
    std::unique_ptr<PosixFile> file = PosixFile::without_path(path, like, mode);
    if (!file) file = std::make_unique<PosixFile>(path, O_RDWR | O_CREAT | O_EXCL, like, mode);
    if (model) std::move(*model).give_to(file->descriptor());
    return file;
  }

  void rename(const std::string& from, const std::string& to) override {
    checked("replace", to, [&] { return std::rename(from.c_str(), to.c_str()); });
  }

  void remove(const std::string& path) noexcept override { ::unlink(path.c_str()); }

  void sync_folder_of(const std::string& path) override {
    const std::string folder = folder_of(path);
    PosixFile{folder, O_RDONLY | O_DIRECTORY, folder}.sync();
  }

  std::string replaceable(const std::string& path) override {
    struct stat status = {};
    if (::stat(c_path(path), &status) != 0) return path;
    require_regular(status, "write", path);
    std::error_code error;
    if (!std::filesystem::is_symlink(path, error)) return path;
    const std::filesystem::path target = std::filesystem::canonical(path, error);
    if (error) refuse_io("write", path, error.message());
    return target.string();
  }
};

std::atomic<FileSystem*> replacement_file_system = nullptr;

}  // namespace

FileSystem& real_file_system() {
  static PosixFileSystem real;
  return real;
}

FileSystem& file_system() {
  FileSystem* replacement = replacement_file_system;
  return replacement != nullptr ? *replacement : real_file_system();
}

FileSystemOverride::FileSystemOverride(FileSystem& replacement)
    : previous_(replacement_file_system.exchange(&replacement)) {}

FileSystemOverride::~FileSystemOverride() { replacement_file_system = previous_; }

}  // namespace tamis::detail
