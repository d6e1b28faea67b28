#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include <tamis/compact_index.h>

#include "storage/keys/compact_index/layout.h"
#include "storage/keys/compact_index/partitions.h"
#include "storage/keys/compact_index/sealing.h"

namespace tamis {
namespace detail {
namespace compact {
namespace {

/// Other readers keep the size of an entry in one byte.
constexpr std::size_t kMostValueBytes = kMostInOneByte - kHashBytes;

void check_sized_options(const CompactIndexOptions& options) {
  if (options.max_value) {
    throw ConstraintError("a sized compact index has no max_value; set value_size alone");
  }
  if (options.value_size == 0 || options.value_size > kMostValueBytes) {
    throw LimitError(fmt::format("a sized compact index needs a value_size from 1 to {}, not {}",
                                 kMostValueBytes, options.value_size));
  }
  if (options.metadata.size() > kMostInOneByte) {
    throw LimitError(fmt::format("a compact index holds at most {} metadata pairs, not {}",
                                 kMostInOneByte, options.metadata.size()));
  }
  for (const auto& [name, value] : options.metadata) {
    if (const std::size_t size = std::max(name.size(), value.size()); size > kMostInOneByte) {
      throw LimitError(fmt::format("the metadata pair {} has a part of {} bytes; the limit is {}",
                                   describe_key(name), size, kMostInOneByte));
    }
  }
}

CompactIndexOptions checked_options(CompactIndexOptions options) {
  if (options.variant == CompactVariant::v1_36) {
    throw ConstraintError("a v1-36 compact index cannot be built; use sized with value_size 36");
  }
  if (options.variant == CompactVariant::sized) {
    check_sized_options(options);
  } else if (options.value_size != 0 || !options.metadata.empty()) {
    throw ConstraintError("only a sized compact index has a value_size or metadata");
  }
  if (options.max_value == 0U) options.max_value = UINT64_MAX;
  return options;
}

std::uint32_t buckets_for(std::uint64_t items) {
  if (constexpr std::uint64_t kMost = kKeysPerBucket * UINT32_MAX; items > kMost) {
    throw LimitError(fmt::format("a compact index holds at most {} items, not {}", kMost, items));
  }
  return items == 0 ? 1 : static_cast<std::uint32_t>((items - 1) / kKeysPerBucket + 1);
}

}  // namespace
}  // namespace compact

/// Until the count is known, it keeps the pairs as if there were one bucket. Until the largest
/// value is known, it keeps 8 bytes of each.
class CompactWriter {
 public:
  explicit CompactWriter(CompactIndexOptions options)
      : options_(compact::checked_options(std::move(options))),
        stored_value_size_(is_sized()
                               ? options_.value_size
                               : compact::bytes_to_hold(options_.max_value.value_or(UINT64_MAX))),
        choose_bucket_(compact::buckets_for(options_.items)),
        pairs_({0, compact::buckets_for(options_.items)}, stored_value_size_,
               compact::half_budget(options_), options_.scratch_folder) {}

  void insert(std::string_view key, std::uint64_t value) {
    if (value > options_.max_value.value_or(UINT64_MAX)) {
      refuse(key, fmt::format("its value {} is over max_value, {}", value, *options_.max_value));
    }
    if (compact::bytes_to_hold(value) > stored_value_size_) {
      refuse(key,
             fmt::format("its value {} does not fit value_size, {}", value, stored_value_size_));
    }
    std::memcpy(padded_value_.data(), &value, sizeof value);
    add(key, padded_value_.data());
    largest_value_ = std::max(largest_value_, value);
  }

  void insert(std::string_view key, std::span<const std::byte> value) {
    if (!is_sized()) refuse(key, "its value is bytes, which only the sized variant holds");
    if (value.size() != stored_value_size_) {
      refuse(key, fmt::format("its value has {} bytes, but value_size is {}", value.size(),
                              stored_value_size_));
    }
    add(key, value.data());
  }

  void seal(const std::string& path) {
    const std::uint64_t max_value = options_.max_value.value_or(largest_value_);
    const compact::Header header{
        .variant = options_.variant,
        .max_value = max_value,
        .value_size = is_sized() ? options_.value_size : compact::bytes_to_hold(max_value),
        .bucket_count = compact::buckets_for(options_.items != 0 ? options_.items : count_),
        .metadata = options_.metadata};
    compact::seal_pairs(pairs_, stored_value_size_, header, options_, path);
  }

 private:
  bool is_sized() const noexcept { return options_.variant == CompactVariant::sized; }

  [[noreturn]] static void refuse(std::string_view key, std::string_view cause) {
    throw ConstraintError(fmt::format("cannot insert the key {} into a compact index: {}",
                                      compact::describe_key(key), cause));
  }

  void add(std::string_view key, const std::byte* value) {
    compact::throw_if_stopped(options_.stop);
    if (key.size() > UINT32_MAX) {
      throw LimitError(fmt::format("the key {} is too long for a compact index; the limit is {}",
                                   compact::describe_key(key), UINT32_MAX));
    }
    pairs_.add(options_.items == 0 ? 0 : compact::require_bucket(choose_bucket_, key), key, value);
    ++count_;
  }

  CompactIndexOptions options_;
  std::size_t stored_value_size_;
  compact::BucketChooser choose_bucket_;
  compact::Partitions pairs_;
  std::uint64_t count_ = 0;
  /// At least 1, so that values have a byte.
  std::uint64_t largest_value_ = 1;
  std::array<std::byte, compact::kMostValueBytes> padded_value_{};
};

}  // namespace detail

CompactIndexBuilder::CompactIndexBuilder(CompactIndexOptions options)
    : writer_(std::make_unique<detail::CompactWriter>(std::move(options))) {}

CompactIndexBuilder::CompactIndexBuilder(CompactIndexBuilder&& other) noexcept = default;
CompactIndexBuilder& CompactIndexBuilder::operator=(CompactIndexBuilder&& other) noexcept = default;
CompactIndexBuilder::~CompactIndexBuilder() = default;

void CompactIndexBuilder::insert(std::string_view key, std::uint64_t value) {
  writer_->insert(key, value);
}

void CompactIndexBuilder::insert(std::string_view key, std::span<const std::byte> value) {
  writer_->insert(key, value);
}

void CompactIndexBuilder::seal(const std::string& path) { writer_->seal(path); }

}  // namespace tamis
