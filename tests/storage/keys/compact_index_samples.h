// Files and inputs shared by the tests of compact indexes and byte sources.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include <tamis/compact_index.h>

namespace tamis::test::compact {

class Folder {
 public:
  Folder() : path_(std::filesystem::temp_directory_path() / "tamis-keys-XXXXXX") {
    if (::mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
  }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + '/' + name; }
  std::ptrdiff_t file_count() const {
    return std::distance(std::filesystem::directory_iterator{path_}, {});
  }
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view content) const {
    std::ofstream{*this / name, std::ios::binary} << content;
    return *this / name;
  }

 private:
  std::string path_;
};

inline std::string content_of(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream{path, std::ios::binary}.rdbuf();
  return content.str();
}

inline std::span<const std::byte> bytes_of(std::string_view text) {
  return std::as_bytes(std::span{text});
}

inline std::string read_text(const ByteSource& source, std::uint64_t offset, std::size_t size) {
  std::string text(size, '\0');
  source.read(offset, std::as_writable_bytes(std::span{text}));
  return text;
}

inline std::string key(std::uint64_t number) { return "key-" + std::to_string(number); }

inline std::string sealed(CompactIndexBuilder& builder) {
  const Folder folder;
  builder.seal(folder / "index");
  return content_of(folder / "index");
}

/// A builder in which `key(i)` has the value i.
inline CompactIndexBuilder numbered(std::uint64_t count, CompactIndexOptions options = {}) {
  CompactIndexBuilder builder{std::move(options)};
  for (std::uint64_t i = 0; i < count; ++i) builder.insert(key(i), i);
  return builder;
}

inline std::string numbered_file(std::uint64_t count, CompactIndexOptions options = {}) {
  CompactIndexBuilder builder = numbered(count, std::move(options));
  return sealed(builder);
}

/// `file` must outlive the index.
inline CompactIndex open_bytes(const std::string& file) {
  return CompactIndex::open(ByteSource::memory(bytes_of(file), "sample.idx"));
}

/// Options for each variant that can be built, with values of 4 bytes.
inline std::vector<CompactIndexOptions> each_variant() {
  return {{.max_value = UINT32_MAX},
          {.max_value = UINT32_MAX, .variant = CompactVariant::v1},
          {.variant = CompactVariant::sized, .value_size = 4, .metadata = {{"a", "b"}, {"", ""}}}};
}

template <class Exception, class Call>
void expect_error(Call call, const std::string& words) {
  EXPECT_THAT(call, testing::ThrowsMessage<Exception>(testing::HasSubstr(words)));
}

}  // namespace tamis::test::compact
