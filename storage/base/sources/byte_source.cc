#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <tamis/byte_source.h>
#include <tamis/error.h>

#include "storage/base/files/file_system.h"
#include "storage/base/sources/source_range.h"

namespace tamis {
namespace detail {
namespace {

class MemorySource final : public ByteSource {
 public:
  MemorySource(SharedBytes content, std::string name)
      : content_(std::move(content)), name_(std::move(name)) {}

  std::string name() const override { return name_; }
  std::uint64_t size() const override { return content_.bytes.size(); }
  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    require_range(*this, offset, out.size());
    std::ranges::copy(content_.bytes.subspan(offset, out.size()), out.begin());
  }
  const std::byte* data() const noexcept override { return content_.bytes.data(); }

 private:
  SharedBytes content_;
  std::string name_;
};

class FileSource final : public ByteSource {
 public:
  explicit FileSource(std::string path)
      : path_(std::move(path)), file_(file_system().open(path_)), size_(file_->size()) {}

  std::string name() const override { return path_; }
  std::uint64_t size() const override { return size_; }
  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    require_range(*this, offset, out.size());
    file_->read(offset, out);
  }

 private:
  std::string path_;
  std::unique_ptr<File> file_;
  std::uint64_t size_;
};

class SliceSource final : public ByteSource {
 public:
  SliceSource(std::shared_ptr<const ByteSource> whole, std::uint64_t offset, std::uint64_t size)
      : whole_(std::move(whole)), offset_(offset), size_(size) {}

  std::string name() const override {
    return fmt::format("{} ({} bytes from byte {})", whole_->name(), size_, offset_);
  }
  std::uint64_t size() const override { return size_; }
  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    require_range(*this, offset, out.size());
    whole_->read(offset_ + offset, out);
  }
  const std::byte* data() const noexcept override {
    const std::byte* const start = whole_->data();
    return start == nullptr ? nullptr : start + offset_;
  }
  bool is_remote() const noexcept override { return whole_->is_remote(); }

 private:
  std::shared_ptr<const ByteSource> whole_;
  std::uint64_t offset_;
  std::uint64_t size_;
};

}  // namespace

void require_range(const ByteSource& source, std::uint64_t offset, std::uint64_t size) {
  const std::uint64_t available = source.size();
  if (offset <= available && size <= available - offset) return;
  throw IoError(fmt::format("cannot read {} bytes from byte {} of \"{}\": it has only {}", size,
                            offset, source.name(), available));
}

}  // namespace detail

std::shared_ptr<const ByteSource> ByteSource::memory(std::span<const std::byte> bytes,
                                                     std::string name) {
  return std::make_shared<detail::MemorySource>(detail::SharedBytes{bytes, {}}, std::move(name));
}

std::shared_ptr<const ByteSource> ByteSource::map(const std::string& path) {
  return std::make_shared<detail::MemorySource>(detail::file_system().open(path)->map(), path);
}

std::shared_ptr<const ByteSource> ByteSource::file(const std::string& path) {
  return std::make_shared<detail::FileSource>(path);
}

std::shared_ptr<const ByteSource> ByteSource::slice(std::shared_ptr<const ByteSource> whole,
                                                    std::uint64_t offset, std::uint64_t size) {
  if (!whole) throw IoError("cannot take a slice: the source is null");
  detail::require_range(*whole, offset, size);
  return std::make_shared<detail::SliceSource>(std::move(whole), offset, size);
}

}  // namespace tamis
