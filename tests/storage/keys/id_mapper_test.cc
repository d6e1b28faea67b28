#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <thread>

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/id_mapper.h>

#include "storage/keys/id_mapper/layout.h"
#include "tests/support/faulty_file_system.h"

namespace tamis {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;
using MapperBytes = std::vector<std::byte>;
using Repeats = IdMapperBuilder::Repeats;

constexpr IdMapperFormat kNumeric64{KeyKind::numeric, 64};
constexpr IdMapperFormat kNumeric32{KeyKind::numeric, 32};
constexpr IdMapperFormat kString64{KeyKind::string, 64};
constexpr IdMapperFormat kString32{KeyKind::string, 32};
constexpr IdMapperFormat kApproximate64{KeyKind::approximate, 64};
constexpr IdMapperFormat kApproximate32{KeyKind::approximate, 32};
constexpr std::array kMapperFormats{kNumeric64, kNumeric32,     kString64,
                                    kString32,  kApproximate64, kApproximate32};

/// Calls `use` with the key numbered `i`. Text key 3 is long enough to be compressed.
template <class Use>
auto with_key(IdMapperFormat format, std::uint64_t i, Use use) {
  if (format.keys == KeyKind::numeric) return use(i * i);
  return use(i == 3 ? std::string(600, 'x') : fmt::format("key-{}", i));
}

std::vector<std::uint64_t> values_of(const IdMapper& mapper, IdMapperFormat format,
                                     std::uint64_t i) {
  return with_key(format, i, [&](const auto& key) { return mapper.lookup_all(key); });
}

/// Key `i` has the value `i + 1`.
IdMapperBuilder numbered(IdMapperFormat format, std::uint64_t count) {
  IdMapperBuilder builder{format};
  for (std::uint64_t i = 0; i < count; ++i) {
    with_key(format, i, [&](const auto& key) { builder.insert(key, i + 1); });
  }
  return builder;
}

void expect_numbered(const IdMapper& mapper, IdMapperFormat format, std::uint64_t count) {
  ASSERT_EQ(mapper.size(), count);
  for (std::uint64_t i = 0; i < count; ++i) {
    ASSERT_EQ(values_of(mapper, format, i), std::vector{i + 1});
  }
  EXPECT_TRUE(values_of(mapper, format, count).empty());
}

TEST(IdMapper, AgreesWithAMapInEveryFormat) {
  std::mt19937_64 random{1};
  for (const IdMapperFormat format : kMapperFormats) {
    for (const std::uint64_t count : {0, 1, 2, 17, 2000}) {
      IdMapperBuilder builder{format};
      std::map<std::uint64_t, std::vector<std::uint64_t>> model;
      for (std::uint64_t pair = 0; pair < count; ++pair) {
        const std::uint64_t i = random() % count;
        const std::uint64_t value = random() >> (64 - format.bits);
        with_key(format, i, [&](const auto& key) { builder.insert(key, value); });
        model[i].push_back(value);
      }
      const MapperBytes bytes = builder.to_bytes();
      const IdMapper mapper = IdMapper::open(bytes, format);
      EXPECT_EQ(mapper.size(), count);
      for (std::uint64_t i = 0; i <= count; ++i) {
        if (format.keys != KeyKind::string) std::ranges::sort(model[i]);
        ASSERT_EQ(values_of(mapper, format, i), model[i]);
      }
    }
  }
}

TEST(IdMapper, ThreadsMayShareOne) {
  const MapperBytes bytes = numbered(kString64, 3000).to_bytes();
  const IdMapper mapper = IdMapper::open(bytes, kString64);
  std::array<std::jthread, 3> threads;
  for (auto& thread : threads) {
    thread = std::jthread{[&] { expect_numbered(mapper, kString64, 3000); }};
  }
}

TEST(IdMapper, AnApproximateIntegerKeyIsItsOwnHash) {
  IdMapperBuilder builder{kApproximate64};
  builder.insert(0xEF46DB3751D8E999, 5);  // XXH64 of no bytes
  const MapperBytes bytes = builder.to_bytes();
  const IdMapper mapper = IdMapper::open(bytes, kApproximate64);
  EXPECT_EQ(mapper.lookup(0xEF46DB3751D8E999), 5U);
  EXPECT_EQ(mapper.lookup(std::string_view{}), 5U);
}

TEST(IdMapper, RefusesTheWrongSortOfKey) {
  IdMapperBuilder numbers{kNumeric64};
  IdMapperBuilder strings{kString64};
  EXPECT_THAT([&] { numbers.insert("1", 1); },
              ThrowsMessage<ConstraintError>(HasSubstr("takes integer keys")));
  EXPECT_THAT([&] { strings.insert(1, 1); },
              ThrowsMessage<ConstraintError>(HasSubstr("takes text keys")));
  const MapperBytes empty = numbers.to_bytes();
  EXPECT_THROW((void)IdMapper::open(empty, kNumeric64).lookup("1"), QueryError);
  EXPECT_THROW((void)IdMapper::open(empty, kString64).lookup_all(1), QueryError);
}

TEST(IdMapper, RefusesOtherWidths) {
  EXPECT_THROW(IdMapperBuilder({.bits = 16}), ConstraintError);
  EXPECT_THROW((void)IdMapper::open(MapperBytes(32), {.bits = 0}), ConstraintError);
}

TEST(IdMapper, NumbersTooWideFor32BitsAreNeverCut) {
  constexpr std::uint64_t kTooWide = std::uint64_t{1} << 32;
  for (const IdMapperFormat format : {kNumeric32, kString32, kApproximate32}) {
    IdMapperBuilder builder = numbered(format, 5);
    EXPECT_THROW(with_key(format, 9, [&](const auto& key) { builder.insert(key, kTooWide); }),
                 ConstraintError);
    EXPECT_THROW(builder.insert(kTooWide, 1), ConstraintError);
    EXPECT_EQ(builder.to_bytes(), numbered(format, 5).to_bytes());
  }
  const MapperBytes bytes = numbered(kNumeric32, 5).to_bytes();
  EXPECT_EQ(IdMapper::open(bytes, kNumeric32).lookup(kTooWide + 1), std::nullopt);

  const detail::id_mapper::Layout layout{kString32};
  EXPECT_NO_THROW(layout.require_fit<LimitError>("position", kTooWide - 1));
  EXPECT_THROW(layout.require_fit<LimitError>("position", kTooWide), LimitError);
}

TEST(IdMapper, DropsRepeatsOnRequest) {
  for (const IdMapperFormat format : {kNumeric32, kApproximate64}) {
    const auto kept = [&](Repeats repeats) {
      IdMapperBuilder builder{format, repeats};
      for (const std::uint64_t value : {9, 4, 9, 6}) builder.insert(1, value);
      builder.insert(2, 9);
      const MapperBytes bytes = builder.to_bytes();
      const IdMapper mapper = IdMapper::open(bytes, format);
      EXPECT_THAT(mapper.lookup_all(2), ElementsAre(9));
      return mapper.lookup_all(1);
    };
    EXPECT_THAT(kept(Repeats::keep), ElementsAre(4, 6, 9, 9));
    EXPECT_THAT(kept(Repeats::drop_equal_pairs), ElementsAre(4, 6, 9));
    EXPECT_THAT(kept(Repeats::one_per_key), ElementsAre(4));
  }
  EXPECT_THROW(IdMapperBuilder(kString64, Repeats::one_per_key), ConstraintError);
}

TEST(IdMapper, ReadsValuesInAnyOrderWithinAKey) {
  const std::array<std::uint64_t, 8> words{3, 16, 5, 9, 5, 2, 5, 7};
  EXPECT_THAT(IdMapper::open(std::as_bytes(std::span{words}), kNumeric64).lookup_all(5),
              ElementsAre(9, 2, 7));
}

TEST(IdMapper, LongKeysOfOneLengthStayApart) {
  std::mt19937 random{1};
  std::string noise(40'000, '\0');
  for (char& byte : noise) byte = static_cast<char>(random());
  const std::array keys{noise + noise, noise + std::string(40'000, 'a'), std::string(80'000, 'a')};
  IdMapperBuilder builder{kString32};
  for (std::size_t i = 0; i < keys.size(); ++i) builder.insert(keys[i], i);
  const MapperBytes bytes = builder.to_bytes();
  const IdMapper mapper = IdMapper::open(bytes, kString32);
  for (std::size_t i = 0; i < keys.size(); ++i) EXPECT_EQ(mapper.lookup(keys[i]), i);
  EXPECT_EQ(mapper.lookup(std::string(80'000, 'b')), std::nullopt);
}

TEST(IdMapper, OpeningInAnotherLayoutIsRefused) {
  for (const std::uint64_t count : {2, 3, 4, 100}) {
    for (const IdMapperFormat written : kMapperFormats) {
      const MapperBytes bytes = numbered(written, count).to_bytes();
      for (const IdMapperFormat read : kMapperFormats) {
        const bool alike = (written.keys == KeyKind::string) == (read.keys == KeyKind::string);
        if (alike && written.bits == read.bits) continue;
        EXPECT_THROW((void)IdMapper::open(bytes, read), FormatError);
      }
    }
  }
}

TEST(IdMapperDamage, EveryTruncationIsRefused) {
  for (const IdMapperFormat format : kMapperFormats) {
    const MapperBytes whole = numbered(format, 12).to_bytes();
    for (auto end = whole.begin(); end != whole.end(); ++end) {
      EXPECT_THROW((void)IdMapper::open(MapperBytes(whole.begin(), end), format), FormatError);
    }
  }
}

TEST(IdMapperDamage, EveryBitFlipGivesAFormatErrorOrAnAnswer) {
  constexpr std::uint64_t kCount = 12;
  for (const IdMapperFormat format : kMapperFormats) {
    MapperBytes bytes = numbered(format, kCount).to_bytes();
    bytes.shrink_to_fit();
    for (const auto position : {std::optional<std::uint64_t>{}, std::optional<std::uint64_t>{0}}) {
      std::size_t refused = 0;
      for (std::size_t bit = 0; bit < bytes.size() * 8; ++bit) {
        bytes[bit / 8] ^= std::byte{1} << bit % 8;
        try {
          const IdMapper mapper = IdMapper::open(bytes, format, position);
          for (std::uint64_t i = 0; i <= kCount; ++i) {
            ASSERT_LE(values_of(mapper, format, i).size(), mapper.size());
          }
        } catch (const FormatError&) {
          ++refused;
        }
        bytes[bit / 8] ^= std::byte{1} << bit % 8;
      }
      EXPECT_GT(refused, 100U);
    }
  }
}

TEST(IdMapperDamage, ACompressedKeyIsUnpackedOnlyAtTheWantedLength) {
  const std::string key(600, 'x');
  IdMapperBuilder builder{kString64};
  builder.insert(key, 1);
  MapperBytes bytes = builder.to_bytes();
  const auto lookup_with_size = [&](std::uint32_t size) {
    std::memcpy(&bytes[18], &size, sizeof size);
    return IdMapper::open(bytes, kString64).lookup(key);
  };
  EXPECT_EQ(lookup_with_size(600), 1U);
  EXPECT_EQ(lookup_with_size(2'000'000'000), std::nullopt);
  EXPECT_THROW(lookup_with_size(UINT32_MAX), FormatError);
  bytes[22] = std::byte{0xFF};
  EXPECT_THROW(lookup_with_size(600), FormatError);
}

class IdMapperFile : public testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directory(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  void write(const MapperBytes& bytes) const {
    std::ofstream{path_, std::ios::binary}.write(reinterpret_cast<const char*>(bytes.data()),
                                                 std::ssize(bytes));
  }

  void expect_only_file_holds(std::uint64_t count) const {
    expect_numbered(IdMapper::open(path_, kString64), kString64, count);
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator{folder_}, {}), 1);
  }

  std::string folder_ = fmt::format("{}/id-mapper-{}", testing::TempDir(), std::random_device{}());
  std::string path_ = folder_ + "/ids.bin";
};

TEST_F(IdMapperFile, AnOpenMapperOutlivesItsFile) {
  for (const IdMapperFormat format : kMapperFormats) {
    numbered(format, 50).seal(path_);
    const IdMapper mapper = IdMapper::open(path_, format);
    numbered(format, 0).seal(path_);
    expect_numbered(mapper, format, 50);
    expect_numbered(IdMapper::open(path_, format), format, 0);
  }
}

TEST_F(IdMapperFile, OpensAtAPositionInsideALargerFile) {
  for (const IdMapperFormat format : kMapperFormats) {
    for (const std::size_t position : {0, 1, 37}) {
      MapperBytes bytes = numbered(format, 20).to_bytes(position);
      bytes.insert(bytes.begin(), position, std::byte{0xAA});
      EXPECT_EQ(bytes.size() % 32, 0U);
      bytes.resize(bytes.size() + 64, std::byte{0xBB});
      write(bytes);
      expect_numbered(IdMapper::open(path_, format, position), format, 20);
      EXPECT_THROW((void)IdMapper::open(path_, format), FormatError);
      EXPECT_THROW((void)IdMapper::open(path_, format, UINT64_MAX - 3), FormatError);
    }
  }
}

TEST_F(IdMapperFile, ErrorsNameTheFile) {
  const auto open = [&] { return IdMapper::open(path_, kString64); };
  EXPECT_THAT(open, ThrowsMessage<IoError>(HasSubstr(path_)));
  write({});
  EXPECT_THAT(open, ThrowsMessage<FormatError>(HasSubstr(path_)));
}

TEST_F(IdMapperFile, AFailureAtAnyStepLeavesTheOldFileWhole) {
  numbered(kString64, 5).seal(path_);
  IdMapperBuilder builder = numbered(kString64, 9);
  for (const std::string_view failing : {"create", "write", "sync", "rename"}) {
    test::FaultyFileSystem disk;
    disk.before = [&](std::string_view step) {
      if (step == failing) throw IoError("injected");
    };
    EXPECT_THROW(builder.seal(path_), IoError) << failing;
    expect_only_file_holds(5);
  }
  builder.seal(path_);
  expect_only_file_holds(9);
}

TEST_F(IdMapperFile, AFullDiskLeavesTheOldFileWhole) {
  numbered(kString64, 5).seal(path_);
  IdMapperBuilder builder = numbered(kString64, 9);
  const std::int64_t size = std::ssize(builder.to_bytes());
  test::FaultyFileSystem disk;
  for (const std::int64_t room : {std::int64_t{0}, size / 2, size - 1}) {
    disk.free_bytes = room;
    EXPECT_THROW(builder.seal(path_), IoError);
    expect_only_file_holds(5);
  }
  disk.free_bytes = size;
  builder.seal(path_);
  expect_only_file_holds(9);
}

}  // namespace
}  // namespace tamis
