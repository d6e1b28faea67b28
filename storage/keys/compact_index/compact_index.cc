#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include <tamis/compact_index.h>
#include <tamis/detail/prefetch.h>

#include "storage/keys/compact_index/entry_search.h"
#include "storage/keys/compact_index/fetched_bucket.h"
#include "storage/keys/compact_index/hashing.h"
#include "storage/keys/compact_index/layout.h"

namespace tamis {
namespace detail {

class CompactReader {
 public:
  using Answer = std::optional<std::uint64_t>;

  explicit CompactReader(std::shared_ptr<const ByteSource> source)
      : source_(std::move(source)),
        data_(source_->data()),
        layout_(compact::read_layout(*source_)),
        choose_bucket_(header().bucket_count) {}

  const compact::Header& header() const noexcept { return layout_.header; }
  std::uint64_t size() const noexcept { return layout_.entry_count; }

  [[gnu::flatten]] Answer lookup(std::string_view key) const {
    require_integer_values();
    return find(key, [&](const std::byte* entry) { return integer_in(entry); });
  }

  bool lookup_bytes(std::string_view key, std::span<std::byte> value) const {
    if (value.size() != header().value_size) {
      throw ConstraintError(
          fmt::format("compact index \"{}\" has values of {} bytes, but the buffer has {}",
                      source_->name(), header().value_size, value.size()));
    }
    return find(key, [&](const std::byte* entry) {
      if (entry != nullptr) std::memcpy(value.data(), entry + compact::kHashBytes, value.size());
      return entry != nullptr;
    });
  }

  void lookup_many(std::span<const std::string_view> keys, std::span<Answer> values) const {
    if (keys.size() != values.size()) {
      throw ConstraintError(fmt::format("a batch of {} keys needs as many values, but has {}",
                                        keys.size(), values.size()));
    }
    require_integer_values();
    for (std::size_t first = 0; first < keys.size(); first += kGroup) {
      const auto group = keys.subspan(first, std::min(kGroup, keys.size() - first));
      if (data_ == nullptr) {
        std::ranges::transform(group, &values[first], [&](auto key) { return lookup(key); });
      } else if (is_sorted()) {
        lookup_group<compact::SortedSearch>(group, &values[first]);
      } else {
        lookup_group<compact::EytzingerSearch>(group, &values[first]);
      }
    }
  }

 private:
  /// Searches under way at once: enough that one's memory arrives while the others take a step.
  static constexpr std::size_t kGroup = 32;

  bool is_sorted() const noexcept { return header().variant == CompactVariant::v0; }

  void require_integer_values() const {
    if (header().value_size > sizeof(std::uint64_t)) refuse_integer_lookup();
  }

  [[noreturn, gnu::noinline]] void refuse_integer_lookup() const {
    throw LimitError(fmt::format(
        "compact index \"{}\" has values of {} bytes, too many for an integer; use lookup_bytes",
        source_->name(), header().value_size));
  }

  Answer integer_in(const std::byte* entry) const noexcept {
    if (entry == nullptr) return std::nullopt;
    const std::byte* const bytes = entry + compact::kHashBytes;
    if (const std::size_t size = header().value_size; size >= 4) {
      const std::uint64_t high = compact::load<std::uint32_t>(bytes + size - 4);
      return compact::load<std::uint32_t>(bytes) | high << 8 * (size - 4);
    }
    std::uint64_t value = 0;
    for (std::size_t end = header().value_size; end > 0; --end) {
      value = value << 8 | std::to_integer<std::uint64_t>(bytes[end - 1]);
    }
    return value;
  }

  /// Null if there is no entry to search.
  const compact::BucketRecord* bucket_of(std::string_view key) const noexcept {
    const std::optional<std::uint32_t> number = choose_bucket_(key);
    return number && layout_.buckets[*number].count > 0 ? &layout_.buckets[*number] : nullptr;
  }

  compact::Probe probe(const compact::BucketRecord& bucket, std::string_view key) const noexcept {
    return {data_ + bucket.offset, bucket.count, header().entry_size(),
            compact::EntryHasher{bucket.domain}(key)};
  }

  /// Returns what `use` makes of the key's entry, or of null.
  template <class Use>
  auto find(std::string_view key, Use use) const -> decltype(use(nullptr)) {
    const compact::BucketRecord* bucket = bucket_of(key);
    if (bucket == nullptr) return use(nullptr);
    if (data_ != nullptr) {
      const compact::Probe wanted = probe(*bucket, key);
      return use(is_sorted() ? compact::SortedSearch{wanted}.run()
                             : compact::EytzingerSearch{wanted}.finish());
    }
    return fetch(*bucket, key, use);
  }

  /// Apart from `find`, to keep its large stack frame off the fast path.
  template <class Use>
  [[gnu::noinline]] auto fetch(const compact::BucketRecord& bucket, std::string_view key,
                               Use use) const -> decltype(use(nullptr)) {
    const std::uint32_t hash = compact::EntryHasher{bucket.domain}(key);
    compact::FetchedBucket fetched{*source_, bucket, header().entry_size()};
    return use(is_sorted() ? fetched.find_sorted(hash) : fetched.find_eytzinger(hash));
  }

  template <class Search>
  void lookup_group(std::span<const std::string_view> keys, Answer* values) const noexcept {
    std::array<Search, kGroup> searches;
    std::array<Answer*, kGroup> answers;
    std::size_t count = 0;
    for (const std::string_view key : keys) prefetch_line(key.data());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      values[i] = std::nullopt;
      if (const compact::BucketRecord* bucket = bucket_of(keys[i])) {
        searches[count] = Search{probe(*bucket, keys[i])};
        prefetch_line(searches[count].next());
        answers[count++] = &values[i];
      }
    }
    for (int step = 0; step < Search::kSteps; ++step) {
      for (Search& search : std::span{searches}.first(count)) {
        search.step();
        prefetch_line(search.next());
      }
    }
    for (std::size_t i = 0; i < count; ++i) *answers[i] = integer_in(searches[i].finish());
  }

  std::shared_ptr<const ByteSource> source_;
  const std::byte* data_;
  compact::Layout layout_;
  compact::BucketChooser choose_bucket_;
};

}  // namespace detail

CompactIndex::CompactIndex(std::shared_ptr<const detail::CompactReader> reader)
    : reader_(std::move(reader)) {}

CompactIndex CompactIndex::open(const std::string& path) { return open(ByteSource::map(path)); }

CompactIndex CompactIndex::open(std::shared_ptr<const ByteSource> source) {
  if (!source) throw IoError("cannot open a compact index: the source is null");
  return CompactIndex{std::make_shared<const detail::CompactReader>(std::move(source))};
}

std::optional<std::uint64_t> CompactIndex::lookup(std::string_view key) const {
  return reader_->lookup(key);
}

bool CompactIndex::lookup_bytes(std::string_view key, std::span<std::byte> value) const {
  return reader_->lookup_bytes(key, value);
}

void CompactIndex::lookup_many(std::span<const std::string_view> keys,
                               std::span<std::optional<std::uint64_t>> values) const {
  reader_->lookup_many(keys, values);
}

CompactVariant CompactIndex::variant() const noexcept { return reader_->header().variant; }

std::uint64_t CompactIndex::size() const noexcept { return reader_->size(); }

std::size_t CompactIndex::value_size() const noexcept { return reader_->header().value_size; }

const CompactMetadata& CompactIndex::metadata() const noexcept {
  return reader_->header().metadata;
}

}  // namespace tamis
