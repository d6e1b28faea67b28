#include "bench/keys/id_mapper.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <ctime>
#include <optional>
#include <random>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include <tamis/id_mapper.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace {

constexpr std::size_t kMapperKeys = 2'000'000;
constexpr std::size_t kMapperRounds = 9;
constexpr std::size_t kMapperLookupsPerRound = 100'000;

using MapperText = std::array<char, 32>;

std::uint64_t as_mapper_key(std::uint64_t key) { return key; }
std::string_view as_mapper_key(const MapperText& key) { return {key.data(), key.size()}; }

/// The peer: a binary search of a 64-bit mapper's own bytes. It trusts them, and checks no bounds.
class BisectedMapper {
 public:
  explicit BisectedMapper(std::span<const std::byte> bytes)
      : bytes_(reinterpret_cast<const char*>(bytes.data())) {}

  std::optional<std::uint64_t> lookup(std::uint64_t key) const {
    const auto rest = rows_from<2>(key);
    if (rest.empty() || rest[0][0] != key) return {};
    return rest[0][1];
  }

  std::optional<std::uint64_t> lookup(std::string_view key) const {
    const std::uint64_t hash = XXH64(key.data(), key.size(), 0);
    for (const auto& row : rows_from<3>(hash)) {
      if (row[0] != hash) break;
      const char* record = bytes_ + row[1];
      if (std::string_view{record + 2, read<std::uint16_t>(record)} == key) return row[2];
    }
    return {};
  }

 private:
  template <class Number>
  static Number read(const char* at) {
    Number number;
    std::memcpy(&number, at, sizeof number);
    return number;
  }

  template <std::size_t kFields>
  struct Row {
    char bytes[kFields * 8];
    std::uint64_t operator[](std::size_t i) const { return read<std::uint64_t>(bytes + i * 8); }
  };

  template <std::size_t kFields>
  std::span<const Row<kFields>> rows_from(std::uint64_t wanted) const {
    const auto* begin =
        reinterpret_cast<const Row<kFields>*>(bytes_ + read<std::uint64_t>(bytes_ + 8));
    const auto* end = begin + read<std::uint64_t>(bytes_);
    const auto below = [](const Row<kFields>& row, std::uint64_t key) { return row[0] < key; };
    return {std::lower_bound(begin, end, wanted, below), end};
  }

  const char* bytes_;
};

template <class Key>
struct MapperProbe {
  Key key;
  std::uint64_t value;
};

/// Nanoseconds of processor time a lookup.
template <class Mapper, class Key>
double time_mapper(const Mapper& mapper, const std::vector<MapperProbe<Key>>& probes) {
  const std::clock_t start = std::clock();
  for (const auto& [key, value] : probes) {
    if (mapper.lookup(as_mapper_key(key)) != value) {
      throw std::runtime_error(fmt::format("wrong answer for the mapper's key number {}", value));
    }
  }
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  return seconds * 1e9 / static_cast<double>(probes.size());
}

/// `make_key` must not repeat a key.
template <class MakeKey>
void compare_mappers(std::string_view name, tamis::KeyKind kind, MakeKey make_key) {
  using Key = decltype(make_key());
  std::vector<Key> keys(kMapperKeys);
  std::ranges::generate(keys, make_key);
  tamis::IdMapperBuilder builder{{.keys = kind}};
  for (std::size_t i = 0; i < keys.size(); ++i) builder.insert(as_mapper_key(keys[i]), i);
  const std::vector<std::byte> bytes = builder.to_bytes();
  const auto mapper = tamis::IdMapper::open(bytes, {.keys = kind});
  const BisectedMapper peer{bytes};

  // Each turn gets new keys, so that neither side finds its rows cached by the other.
  std::mt19937_64 random{2};
  const auto draw = [&] {
    std::vector<MapperProbe<Key>> probes(kMapperLookupsPerRound);
    for (auto& probe : probes) {
      const std::size_t i = random() % keys.size();
      probe = {keys[i], i};
    }
    return probes;
  };
  std::array<double, kMapperRounds> ours{};
  std::array<double, kMapperRounds> theirs{};
  for (std::size_t round = 0; round < kMapperRounds; ++round) {
    ours[round] = time_mapper(mapper, draw());
    theirs[round] = time_mapper(peer, draw());
  }
  std::ranges::sort(ours);
  std::ranges::sort(theirs);
  constexpr std::size_t kMedian = kMapperRounds / 2;
  fmt::print("{:<24}{:>8.0f}{:>18.0f}{:>7.2f}x\n", name, ours[kMedian], theirs[kMedian],
             theirs[kMedian] / ours[kMedian]);
}

}  // namespace

void bench_id_mapper() {
  fmt::print("ID mappers: {} keys, 64 bits, hits in random order, median ns a lookup\n",
             kMapperKeys);
  fmt::print("{:<24}{:>8}{:>18}{:>8}\n", "keys", "tamis", "std::lower_bound", "ratio");

  std::mt19937_64 random{1};
  compare_mappers("string, 32 bytes", tamis::KeyKind::string, [&] {
    MapperText key{};
    fmt::format_to(key.data(), "{:016x}{:016x}", random(), random());
    return key;
  });
  compare_mappers("numeric, random", tamis::KeyKind::numeric,
                  [&]() -> std::uint64_t { return random(); });
  std::uint64_t count = 0;
  compare_mappers("numeric, squares", tamis::KeyKind::numeric, [&] {
    ++count;
    return count * count;
  });
}
