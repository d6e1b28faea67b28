#include "engine/input/text/text_store.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <tamis/detail/parallel.h>

#include "storage/base/files/atomic_file.h"
#include "storage/base/geometry.h"
#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {
namespace {

/// Further ones are opened for each read, since a process may have few descriptors.
constexpr std::size_t kMostOpenFiles = 64;

class OpenInput {
 public:
  explicit OpenInput(const std::string& path, std::string name)
      : name_(std::move(name)), is_own_(path != "-") {
    if (path.find('\0') != std::string::npos) fail(EINVAL);
    if (is_own_) descriptor_ = checked([&] { return ::open(path.c_str(), O_RDONLY | O_CLOEXEC); });
  }
  OpenInput(const OpenInput&) = delete;
  OpenInput& operator=(const OpenInput&) = delete;
  ~OpenInput() {
    if (is_own_) ::close(descriptor_);
  }

  struct stat status() const {
    struct stat found = {};
    checked([&] { return ::fstat(descriptor_, &found); });
    return found;
  }

  /// Returns 0 only at the end.
  std::size_t read_next(std::span<char> room) const {
    return checked([&] { return ::read(descriptor_, room.data(), room.size()); });
  }

  void read_at(TextOffset offset, std::span<char> out) const {
    while (!out.empty()) {
      const std::size_t got = checked(
          [&] { return ::pread(descriptor_, out.data(), out.size(), static_cast<off_t>(offset)); });
      if (got == 0) refuse_changed_file(name_);
      offset += got;
      out = out.subspan(got);
    }
  }

  /// A write sets the time before it changes a byte, so the check comes last.
  void read_unchanged(const struct stat& before, TextOffset offset, std::span<char> out) const {
    read_at(offset, out);
    const struct stat now = status();
    if (now.st_dev != before.st_dev || now.st_ino != before.st_ino ||
        now.st_size != before.st_size || now.st_mtim.tv_sec != before.st_mtim.tv_sec ||
        now.st_mtim.tv_nsec != before.st_mtim.tv_nsec)
      refuse_changed_file(name_);
  }

 private:
  [[noreturn]] void fail(int error) const {
    throw IoError(fmt::format("cannot read {}: {}", name_, std::generic_category().message(error)));
  }

  template <class Call>
  std::invoke_result_t<Call> checked(Call call) const {
    while (true) {
      if (const auto result = call(); result >= 0) return result;
      if (errno != EINTR) fail(errno);
    }
  }

  std::string name_;
  bool is_own_;
  int descriptor_ = STDIN_FILENO;
};

FileBytes read_in_parallel(const OpenInput& input, std::string name, std::size_t size,
                           unsigned threads) {
  constexpr std::size_t kBytesPerTask = 2 * kHugePage;
  return {std::move(name), size, [&](std::span<char> out) {
            const auto read_part = [&](std::size_t task) {
              const std::size_t first = task * kBytesPerTask;
              input.read_at(first, out.subspan(first, std::min(kBytesPerTask, size - first)));
            };
            parallel_for(ceil_div(size, kBytesPerTask), read_part, threads);
          }};
}

std::string temporary_folder() {
  const char* const given = std::getenv("TMPDIR");
  return given != nullptr && *given != '\0' ? given : "/tmp";
}

/// Runs a step that writes a temporary file.
auto with_room_for(const std::string& name, const auto& step) {
  try {
    return step();
  } catch (const IoError& error) {
    throw IoError(
        fmt::format("cannot keep the text of {} for a second pass: {}; TMPDIR names "
                    "another folder",
                    name, error.what()));
  }
}

}  // namespace

bool TextStore::take_room(std::size_t bytes) {
  const auto wanted = static_cast<std::int64_t>(bytes);
  if (room_.fetch_sub(wanted) >= wanted) return true;
  room_ += wanted;
  return false;
}

FileText TextStore::open(const std::string& path, unsigned threads) {
  std::string name = path == "-" ? "standard input" : '"' + path + '"';
  const auto input = std::make_shared<const OpenInput>(path, name);
  const struct stat status = input->status();
  const auto size = static_cast<std::size_t>(status.st_size);
  // Files such as those under /proc and /sys state a size of at most a page, whatever they hold.
  constexpr std::size_t kMostUntrueSize = std::size_t{1} << 16;
  if (path == "-" || !S_ISREG(status.st_mode) || size <= kMostUntrueSize)
    return collect(std::move(name), [&](std::span<char> room) { return input->read_next(room); });
  if (take_room(size)) return FileText{read_in_parallel(*input, std::move(name), size, threads)};
  if (open_files_++ < kMostOpenFiles) {
    return {std::move(name), size, [input, status](TextOffset offset, std::span<char> out) {
              input->read_unchanged(status, offset, out);
            }};
  }
  return {name, size,
          [whole = std::filesystem::absolute(path).string(), name, status](TextOffset offset,
                                                                           std::span<char> out) {
            OpenInput{whole, name}.read_unchanged(status, offset, out);
          }};
}

FileText TextStore::collect(std::string name, const FileBytes::Fill& fill) {
  bool fits = true;
  std::int64_t taken = 0;
  FileBytes start{std::move(name), [&](std::span<char> room) -> std::size_t {
                    if (!fits) return 0;
                    const std::size_t got = fill(room.first(std::min(room.size(), kWindowBytes)));
                    fits = got == 0 || take_room(got);
                    taken += fits ? static_cast<std::int64_t>(got) : 0;
                    return got;
                  }};
  if (fits) return FileText{std::move(start)};
  room_ += taken;
  return spill(std::move(start), fill);
}

TextStore::Scratch TextStore::take_scratch() {
  const std::scoped_lock lock{mutex_};
  if (idle_.empty()) return {create_scratch_file(temporary_folder())};
  Scratch scratch = std::move(idle_.back());
  idle_.pop_back();
  return scratch;
}

FileText TextStore::spill(FileBytes start, const FileBytes::Fill& rest) {
  std::string name = start.name();
  Scratch scratch = with_room_for(name, [this] { return take_scratch(); });
  const TextOffset first = scratch.size;
  const auto append = [&](std::span<const char> bytes) {
    with_room_for(name, [&] { scratch.file->write(scratch.size, std::as_bytes(bytes)); });
    scratch.size += bytes.size();
  };
  append(FileBytes{std::move(start)}.text());
  std::vector<char> block(kWindowBytes);
  while (const std::size_t got = rest(block)) append({block.data(), got});

  FileText text{std::move(name), scratch.size - first,
                [file = scratch.file, first](TextOffset offset, std::span<char> out) {
                  file->read(first + offset, std::as_writable_bytes(out));
                }};
  const std::scoped_lock lock{mutex_};
  idle_.push_back(std::move(scratch));
  return text;
}

}  // namespace tamis::detail
