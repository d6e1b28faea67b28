#include <array>

#include <tamis/compact_index.h>
#include <tamis/id_mapper.h>

#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

/// The last is long enough for a mapper to compress.
const std::array<std::string, 6> kKeys{
    "", "a", "pear", "plum", std::string(40, 'k'), std::string(600, 'z')};

std::vector<std::string> compact_seeds(const std::string& scratch) {
  std::vector<std::string> seeds;
  for (const CompactIndexOptions& options :
       {CompactIndexOptions{},
        {.items = 30'000, .variant = CompactVariant::v1},
        {.variant = CompactVariant::sized, .value_size = 9, .metadata = {{"kind", "test"}}}}) {
    CompactIndexBuilder builder{options};
    for (const std::string& key : kKeys) builder.insert(key, key.size());
    builder.seal(scratch);
    seeds.push_back(content_of(scratch));
  }
  return seeds;
}

void run_compact_index(std::string_view input) {
  const CompactIndex index =
      CompactIndex::open(ByteSource::memory(std::as_bytes(std::span{input})));
  std::vector<std::byte> value(index.value_size());
  for (const std::string& key : kKeys) (void)index.lookup_bytes(key, value);
  if (value.size() > sizeof(std::uint64_t)) return;
  const std::vector<std::string_view> keys(kKeys.begin(), kKeys.end());
  std::vector<std::optional<std::uint64_t>> values(keys.size());
  index.lookup_many(keys, values);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    expect(values[i] == index.lookup(keys[i]), "a batch finds what single lookups do");
  }
}

/// An input's first byte gives its format.
IdMapperFormat format_for(unsigned char byte) {
  return {static_cast<KeyKind>(byte % 3), byte / 3 % 2 == 0 ? 32U : 64U};
}

template <class Use>
void for_each_key(IdMapperFormat format, Use use) {
  for (const std::string& key : kKeys) {
    format.keys == KeyKind::numeric ? use(key.size()) : use(key);
  }
}

std::vector<std::string> mapper_seeds(const std::string& scratch) {
  std::vector<std::string> seeds;
  for (char byte = 0; byte < 6; ++byte) {
    IdMapperBuilder builder{format_for(byte)};
    for (const std::uint64_t value : {7, 9}) {
      for_each_key(format_for(byte), [&](const auto& key) { builder.insert(key, value); });
    }
    builder.seal(scratch);
    seeds.push_back(byte + content_of(scratch));
  }
  return seeds;
}

void run_id_mapper(std::string_view input) {
  if (input.empty()) return;
  const IdMapperFormat format = format_for(input.front());
  const auto position = (input.front() & 64) != 0 ? std::optional<std::uint64_t>{0} : std::nullopt;
  const IdMapper mapper =
      IdMapper::open(std::as_bytes(std::span{input}).subspan(1), format, position);
  for_each_key(format, [&](const auto& key) {
    const std::vector<std::uint64_t> all = mapper.lookup_all(key);
    expect(mapper.lookup(key) == (all.empty() ? std::nullopt : std::optional{all.front()}),
           "a lookup gives the first of all the values");
  });
}

}  // namespace

const Target kCompactIndex{compact_seeds, run_compact_index};
const Target kIdMapper{mapper_seeds, run_id_mapper};

}  // namespace tamis::fuzz
