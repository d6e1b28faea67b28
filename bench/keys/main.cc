// Compares tamis's key indexes with their peers, or builds one large index and reports its memory.
#include <algorithm>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <functional>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>
#include <sys/resource.h>

#include <tamis/compact_index.h>

#include "bench/keys/id_mapper.h"
#include "bench/keys/key_stores.h"

namespace tamis::bench {
namespace {

constexpr std::size_t kComparedKeys = 2'000'000;
constexpr std::size_t kRounds = 5;

class WorkFolder {
 public:
  WorkFolder() : path_(std::filesystem::temp_directory_path() / "tamis-bench-XXXXXX") {
    if (::mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
  }
  ~WorkFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string file(std::string_view name) const { return fmt::format("{}/{}", path_, name); }

 private:
  std::string path_;
};

double seconds_for(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double bytes_an_entry(const std::string& path, std::uint64_t count) {
  return static_cast<double>(std::filesystem::file_size(path)) / static_cast<double>(count);
}

/// Every key once, in random order, laid out in the order of use.
class Probes {
 public:
  explicit Probes(std::size_t count) : expected_(count) {
    std::iota(expected_.begin(), expected_.end(), std::uint64_t{0});
    std::ranges::shuffle(expected_, std::mt19937_64{1});
    for (const Answer& number : expected_) keys_.push_back(generated_key(*number));
    for (const Key& key : keys_) texts_.push_back(text_of(key));
  }

  /// The median of the rounds, in nanoseconds a lookup, after one round to warm up; or "-" if
  /// `look_up` returns false. Throws on any wrong answer.
  std::string time(const std::function<bool(std::span<const std::string_view>, std::span<Answer>)>&
                       look_up) const {
    std::vector<Answer> answers(keys_.size());
    if (!look_up(texts_, answers)) return "-";
    std::array<double, kRounds> rounds{};
    for (double& seconds : rounds) {
      std::ranges::fill(answers, Answer{});
      seconds = seconds_for([&] { look_up(texts_, answers); });
      if (answers != expected_) throw std::runtime_error("a store gave a wrong answer");
    }
    std::ranges::sort(rounds);
    return fmt::format("{:.0f}", rounds[kRounds / 2] * 1e9 / static_cast<double>(keys_.size()));
  }

 private:
  std::vector<Answer> expected_;
  std::vector<Key> keys_;
  std::vector<std::string_view> texts_;
};

void compare_stores() {
  std::vector<Key> keys(kComparedKeys);
  for (std::size_t i = 0; i < keys.size(); ++i) keys[i] = generated_key(i);
  const Probes probes{keys.size()};
  fmt::print("{} keys of 32 bytes with values of 4; hits in random order, median of {} rounds\n\n",
             keys.size(), kRounds);
  fmt::print("| Store    | ns a lookup | ns in a batch | Bytes an entry | Build, M keys/s |\n");
  fmt::print("|----------|------------:|--------------:|---------------:|----------------:|\n");
  for (const auto& [name, create] : {std::pair{"tamis v0", &tamis_v0_store},
                                     {"tamis v1", &tamis_v1_store},
                                     {"tinycdb", &tinycdb_store},
                                     {"LMDB", &lmdb_store}}) {
    const WorkFolder folder;
    const std::string path = folder.file("store");
    const std::unique_ptr<KeyStore> store = create();
    const double build = seconds_for([&] { store->build(keys, path); });
    const std::string single = probes.time([&](auto wanted, auto answers) {
      store->look_up(wanted, answers);
      return true;
    });
    const std::string batch = probes.time(std::bind_front(&KeyStore::look_up_batch, store.get()));
    fmt::print("| {:8} | {:>11} | {:>13} | {:14.2f} | {:15.2f} |\n", name, single, batch,
               bytes_an_entry(path, keys.size()), kComparedKeys / build / 1e6);
  }
  fmt::print("\n");
}

void build_large(std::uint64_t count, bool declared) {
  const WorkFolder folder;
  const std::string path = folder.file("index");
  const double seconds = seconds_for([&] {
    CompactIndexBuilder builder{{.items = declared ? count : 0, .max_value = UINT32_MAX}};
    for (std::uint64_t i = 0; i < count; ++i) builder.insert(text_of(generated_key(i)), i);
    builder.seal(path);
  });
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  fmt::print(
      "{} keys in {:.1f} s ({:.2f} M keys/s), {:.3f} bytes an entry, peak memory {:.0f} MB\n",
      count, seconds, static_cast<double>(count) / seconds / 1e6, bytes_an_entry(path, count),
      static_cast<double>(usage.ru_maxrss) * 1024 / 1e6);

  const CompactIndex index = CompactIndex::open(path);
  const std::uint64_t stride = count / 1'000'000 + 1;
  for (std::uint64_t i = 0; i < count; i += stride) {
    if (index.lookup(text_of(generated_key(i))) != i) {
      throw std::runtime_error(fmt::format("key {} has the wrong value", i));
    }
  }
  fmt::print("one key in {} was read back correctly\n", stride);
}

/// 0 unless the text is a number that a 4-byte value can count to.
std::uint32_t parse_count(std::string_view text) {
  std::uint32_t count = 0;
  const char* const end = text.data() + text.size();
  return std::from_chars(text.data(), end, count).ptr == end ? count : 0;
}

}  // namespace
}  // namespace tamis::bench

int main(int argc, char** argv) try {
  if (argc > 1) {
    const std::string_view mode = argv[1];
    const std::uint32_t count = argc == 3 ? tamis::bench::parse_count(argv[2]) : 0;
    if (count == 0 || (mode != "--build" && mode != "--build-uncounted")) {
      std::fprintf(stderr, "usage: %s [--build KEYS | --build-uncounted KEYS]\n", argv[0]);
      return 2;
    }
    tamis::bench::build_large(count, mode == "--build");
    return 0;
  }
  tamis::bench::compare_stores();
  bench_id_mapper();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
