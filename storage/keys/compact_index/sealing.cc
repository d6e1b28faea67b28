#include "storage/keys/compact_index/sealing.h"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include <tamis/detail/parallel.h>

#include "storage/base/files/atomic_file.h"
#include "storage/keys/compact_index/miner.h"

namespace tamis::detail::compact {
namespace {

/// Every part knows how many pairs it has, and so where in the file its entries go. Parts that fit
/// a thread's share of the memory are mined in parallel; the others are divided again, in turn.
class Sealer {
 public:
  Sealer(std::size_t stored_value_size, const Header& header, const CompactIndexOptions& options,
         const std::string& path)
      : stored_value_size_(stored_value_size),
        header_(header),
        options_(options),
        path_(path),
        choose_bucket_(header.bucket_count),
        output_(path) {}

  void seal(Partitions& pairs) {
    std::vector<std::byte> front;
    append_header(header_, front);
    table_offset_ = front.size();
    const std::uint64_t entries_offset = table_offset_ + header_.bucket_count * kBucketRecordBytes;
    Part all;
    all.buckets = {0, header_.bucket_count};
    for (const Part& part : pairs.parts()) {
      all.pairs += part.pairs;
      all.bytes += part.bytes;
    }
    if (entries_offset + all.pairs * header_.entry_size() > kMostFileBytes) {
      throw LimitError(failure("it would pass the format's limit of 256 TiB"));
    }
    const std::uint64_t per_thread = Miner::kWorkingBytes + weight(all) / all.buckets.count;
    threads_ = static_cast<unsigned>(std::clamp<std::uint64_t>(
        half_budget(options_) / per_thread, 1, available_threads(options_.threads)));

    output_.file().write(0, front);
    if (pairs.parts().size() == 1 && header_.bucket_count > 1) {
      divide(pairs, pairs.parts().front(), all.buckets, entries_offset);
    } else {
      write_parts(pairs, entries_offset);
    }
    throw_if_stopped(options_.stop);
    output_.commit();
  }

 private:
  using Part = Partitions::Part;

  struct LoadedBucket {
    std::vector<std::byte> pairs;
    std::uint64_t count = 0;
  };

  std::string failure(std::string_view cause) const {
    return fmt::format("cannot build compact index \"{}\": {}", path_, cause);
  }

  /// The most memory that loading a part takes, with room for uneven buckets.
  static std::uint64_t weight(const Part& part) {
    return 2 * (part.bytes + part.buckets.count * (sizeof(LoadedBucket) + kBucketRecordBytes));
  }

  bool fits(const Part& part) const {
    return part.buckets.count == 1 || weight(part) <= half_budget(options_) / threads_;
  }

  void write_parts(Partitions& pairs, std::uint64_t offset) {
    const std::vector<Part>& parts = pairs.parts();
    std::vector<std::uint64_t> offsets;
    for (const Part& part : parts) {
      offsets.push_back(offset);
      offset += part.pairs * header_.entry_size();
    }
    parallel_for(
        parts.size(),
        [&](std::size_t i) {
          if (fits(parts[i])) write_part(pairs, parts[i], offsets[i]);
        },
        threads_);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (fits(parts[i])) continue;
      pairs.spill();
      divide(pairs, parts[i], parts[i].buckets, offsets[i]);
    }
  }

  template <class Visit>
  void read_pairs(const Partitions& pairs, const Part& part, Visit visit) const {
    pairs.read(part, [&](ByteSpan run) {
      throw_if_stopped(options_.stop);
      for_each_pair(run, stored_value_size_, visit);
    });
  }

  void divide(const Partitions& pairs, const Part& part, BucketRange buckets,
              std::uint64_t offset) {
    Partitions finer{buckets, stored_value_size_, half_budget(options_), options_.scratch_folder};
    read_pairs(pairs, part, [&](Pair pair) {
      finer.add(require_bucket(choose_bucket_, pair.key()), pair.key(), pair.value());
    });
    write_parts(finer, offset);
  }

  std::vector<LoadedBucket> load_part(const Partitions& pairs, const Part& part) const {
    std::vector<LoadedBucket> buckets(part.buckets.count);
    if (part.pairs <= part.buckets.count * kMostBucketEntries) {
      const std::uint64_t average = part.bytes / part.buckets.count;
      for (LoadedBucket& bucket : buckets) bucket.pairs.reserve(average + average / 8);
    }
    read_pairs(pairs, part, [&](Pair pair) {
      LoadedBucket& bucket =
          buckets.size() == 1
              ? buckets.front()
              : buckets[require_bucket(choose_bucket_, pair.key()) - part.buckets.first];
      // One pair too many is enough for the bucket to fail.
      if (bucket.count++ > kMostBucketEntries) return;
      const ByteSpan bytes = pair.bytes(stored_value_size_);
      bucket.pairs.insert(bucket.pairs.end(), bytes.begin(), bytes.end());
    });
    return buckets;
  }

  void write_part(const Partitions& pairs, const Part& part, std::uint64_t offset) {
    Miner miner;
    std::vector<std::byte> table;
    for (const LoadedBucket& bucket : load_part(pairs, part)) {
      throw_if_stopped(options_.stop);
      BucketRecord record{.offset = offset};
      if (bucket.count > 0) {
        record.domain = require_domain(miner, bucket);
        record.count = static_cast<std::uint32_t>(bucket.count);
        output_.file().write(offset, miner.entries(header_));
        offset += bucket.count * header_.entry_size();
      }
      append_bucket_record(record, table);
    }
    output_.file().write(table_offset_ + part.buckets.first * kBucketRecordBytes, table);
  }

  std::uint32_t require_domain(Miner& miner, const LoadedBucket& bucket) const {
    if (const auto domain = miner.mine(bucket.pairs, stored_value_size_)) return *domain;
    if (const auto key = miner.repeated_key()) {
      throw ConstraintError(failure(fmt::format(
          "the key {} is there more than once, and keys must be unique", describe_key(*key))));
    }
    throw LimitError(failure(
        fmt::format("no hash function keeps the {} keys of one bucket apart, where about {} were "
                    "expected; declare more items, or none to have them counted",
                    bucket.count, kKeysPerBucket)));
  }

  std::size_t stored_value_size_;
  const Header& header_;
  const CompactIndexOptions& options_;
  const std::string& path_;
  BucketChooser choose_bucket_;
  AtomicFile output_;
  std::uint64_t table_offset_ = 0;
  unsigned threads_ = 1;
};

}  // namespace

std::string describe_key(std::string_view key) {
  constexpr std::size_t kMostShown = 200;
  if (key.size() <= kMostShown) return fmt::format("{:?}", key);
  return fmt::format("{:?}... ({} bytes)", key.substr(0, kMostShown), key.size());
}

void throw_if_stopped(const std::stop_token& stop) {
  if (stop.stop_requested()) throw Cancelled("building the compact index was cancelled");
}

std::uint32_t require_bucket(const BucketChooser& choose_bucket, std::string_view key) {
  if (const auto bucket = choose_bucket(key)) return *bucket;
  throw ConstraintError(
      fmt::format("a compact index has no bucket for the key {}, whose hash is 0, unless it has a "
                  "power of two of them; declare {} items times a power of two",
                  describe_key(key), kKeysPerBucket));
}

void seal_pairs(Partitions& pairs, std::size_t stored_value_size, const Header& header,
                const CompactIndexOptions& options, const std::string& path) {
  throw_if_stopped(options.stop);
  Sealer{stored_value_size, header, options, path}.seal(pairs);
}

}  // namespace tamis::detail::compact
