#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "storage/attributes/stores/store.h"
#include "tests/files/checksums.h"
#include "tests/files/version_three.h"
#include "tests/scratch_file.h"

namespace tamis::detail {
namespace {

using testing::ElementsAre;

std::string saved_bytes(const TableReader& table) {
  const ScratchFile file;
  table.save(file.path());
  return file.content();
}

FrozenTable table_in(const std::string& bytes) {
  return FrozenTable::open(std::as_bytes(std::span{bytes}));
}

std::vector<Row> rows_walked(const TableReader& table, std::size_t composite,
                             const std::vector<Key>& prefix, std::optional<KeyRange> next = {},
                             Direction direction = {}) {
  struct Sink final : RowSink {
    bool take(std::span<const Row> some) override {
      rows.insert(rows.end(), some.begin(), some.end());
      return true;
    }
    std::vector<Row> rows;
  } sink;
  Access::core(table).store().composite(composite).walk(prefix, next, direction, sink);
  return sink.rows;
}

/// Where the directory lists a section of version_three::table().
constexpr std::size_t listing_of(std::size_t section) { return 32 + 24 * section; }
constexpr std::size_t kFirstCompositeSection = 3 + 4 * 4;

TEST(FormatVersionThree, OpensForGood) {
  const FrozenTable table = FrozenTable::open(TAMIS_TEST_DATA "/version-3.tamis");
  table.verify();
  EXPECT_TRUE(std::ranges::equal(table, version_three::table()));
  EXPECT_TRUE(std::ranges::equal(Access::core(table).composites(), version_three::composites()));
  const Key one = key_of_int64(1);
  EXPECT_THAT(rows_walked(table, 0, {one}, KeyRange{0, UINT64_MAX}, {true, 0}),
              ElementsAre(1, 31, 10, 13, 16, 19, 22, 34, 37));
  EXPECT_THAT(rows_walked(table, 0, {one}),
              testing::UnorderedElementsAre(1, 7, 10, 13, 16, 19, 22, 28, 31, 34, 37));
  const Key open = 1;
  EXPECT_THAT(rows_walked(table, 1, {open, one}, KeyRange{0, UINT64_MAX}),
              ElementsAre(34, 28, 22, 16, 10));
  EXPECT_THROW(table.thaw().insert({-10, 1, 5, "open"}), ConstraintError);
}

TEST(FormatVersionThree, IsWrittenOnlyForAComposite) {
  const Table plain{{"a", Type::int64}, {"b", Type::text}};
  const std::string bytes = saved_bytes(plain);
  EXPECT_EQ(bytes[16], 1);
  EXPECT_EQ(saved_bytes(table_in(bytes).with_composite(composite("a", "b")))[16], 3);
  EXPECT_EQ(saved_bytes(version_three::table())[16], 3);
}

TEST(CompositeInAFile, IsTheSameWhetherAddedBeforeOrAfterSaving) {
  Table table = version_three::table();
  const std::string bytes = saved_bytes(table);
  table.add_composite(composite("due", "state"));
  const FrozenTable extended = table_in(bytes).with_composite(composite("due", "state"));
  extended.verify();
  EXPECT_TRUE(saved_bytes(extended) == saved_bytes(table));
}

TEST(CompositeInAFile, IsNamedWhenDamagedAlsoAfterAnotherIsAdded) {
  std::string bytes = saved_bytes(version_three::table());
  bytes[word_at(bytes, listing_of(kFirstCompositeSection)) + 9] ^= 1;
  const auto names_it = testing::ThrowsMessage<FormatError>(
      testing::HasSubstr(R"(the composite ("account", "due") does not match its checksum)"));
  const FrozenTable table = table_in(bytes);
  for (const FrozenTable& form : {table, table.with_composite(composite("due", "state"))}) {
    EXPECT_THAT([&] { rows_walked(form, 0, {0}); }, names_it);
    EXPECT_THAT([&] { form.verify(); }, names_it);
    EXPECT_THAT([&] { saved_bytes(form); }, names_it);
  }
}

TEST(CompositeInAFile, GivesOnlyRowsInUseEachOnceEvenIfDamageMatchesTheChecksums) {
  const std::string sound = saved_bytes(version_three::table());
  constexpr std::size_t kListedInCatalogue = 80;
  std::mt19937_64 random{3};
  int refused = 0;
  for (std::size_t round = 0; round < 1500; ++round) {
    const std::size_t section = round % 3 == 2 ? 0 : kFirstCompositeSection + round % 3;
    const std::size_t size = word_at(sound, listing_of(section) + 8);
    const std::size_t end = word_at(sound, listing_of(section)) + size;
    std::string bytes = sound;
    char& byte = bytes[end - 1 - random() % (section == 0 ? kListedInCatalogue : size)];
    byte = static_cast<char>(random() % 2 == 0 ? random() % 5 : byte ^ 1U << random() % 8);
    mend_checksums(bytes);
    try {
      const FrozenTable table = table_in(bytes);
      for (std::size_t i = 0; i < Access::core(table).composites().size(); ++i) {
        std::vector<Row> rows = rows_walked(table, i, {i == 0 ? key_of_int64(1) : 1},
                                            KeyRange{0, UINT64_MAX}, {true, 0});
        std::ranges::sort(rows);
        ASSERT_TRUE(strictly_ascends<Row>(rows));
        for (const Row row : rows) ASSERT_TRUE(table.contains({row, 0}));
      }
    } catch (const FormatError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 750);
}

}  // namespace
}  // namespace tamis::detail
