#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/tamis.h>

#include "storage/frozen/container.h"
#include "tests/files/checksums.h"
#include "tests/files/version_four.h"
#include "tests/files/version_one.h"
#include "tests/scratch_file.h"
#include "tests/support/faulty_file_system.h"

namespace tamis {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

FrozenTable open_bytes(const std::string& bytes) {
  return FrozenTable::open(std::as_bytes(std::span{bytes}));
}

std::string bytes_of(const detail::TableReader& table) {
  const ScratchFile file;
  table.save(file.path());
  return file.content();
}

/// Queries that between them read every section that the table has.
std::vector<Query> probing_queries() {
  std::vector<Query> queries{attr("flag") == true && attr("level") < 7,
                             attr("level").between(-3, 400) || attr("colour") == "red",
                             attr("colour").like("%3") && attr("colour") != "red",
                             !attr("colour").is_missing() && attr("colour").is_null(),
                             attr("tags") > "a" && attr("ratio") < 0};
  const Record sample = version_one::record(2);
  for (std::size_t i = 0; i < sample.size() && !sample[i].is_missing(); ++i) {
    const Field field = version_one::fields()[i];
    queries.push_back(attr(field.name) == (field.many ? sample[i].items()[0] : sample[i]));
  }
  return queries;
}

/// The answers, and the first few records of each.
std::string transcript_of(const detail::TableReader& table) {
  static const std::vector<Query> queries = probing_queries();
  std::string text;
  for (const Query& query : queries) {
    const std::vector<Id> ids = table.find(query, {.threads = 1}).ids();
    text.append(reinterpret_cast<const char*>(ids.data()), ids.size() * sizeof(Id));
    if (!ids.empty()) text += to_string(Value(table.get(ids.front())));
  }
  return text;
}

TEST(FormatVersionOne, KeepsItsKeyTablesAndImpliedRowsForGood) {
  const FrozenTable table = FrozenTable::open(TAMIS_TEST_DATA "/version-1-keys.tamis");
  const Table expected = version_one::keyed_table();
  table.verify();
  ASSERT_EQ(table.size(), expected.size());
  for (const Record& record : expected) {
    for (std::size_t i = 0; i < record.size(); ++i) {
      const Query query = attr(table.fields()[i].name) == record[i];
      ASSERT_EQ(table.find(query).ids(), expected.find(query).ids()) << query;
    }
  }
}

TEST(FormatVersionOne, OpensForGood) {
  const FrozenTable table = FrozenTable::open(TAMIS_TEST_DATA "/version-1.tamis");
  table.verify();
  EXPECT_TRUE(std::ranges::equal(table.fields(), version_one::fields()));
  ASSERT_EQ(table.size(), version_one::kRows - 1);
  for (int row = 0; row < version_one::kRows; ++row) {
    const std::optional<Record> found = table.get(version_one::id_of(row));
    ASSERT_EQ(found.has_value(), !version_one::is_erased(row)) << row;
    ASSERT_TRUE(!found || *found == version_one::record(row)) << row;
  }
  EXPECT_EQ(table.count(attr("flag") == true && attr("colour") == "red"), 1078);
  EXPECT_EQ(transcript_of(table), transcript_of(version_one::table()));
  EXPECT_EQ(table.thaw().insert(version_one::record(9)), (Id{9, 1}));
}

TEST(FormatVersionFour, OpensForGood) {
  const FrozenTable table = FrozenTable::open(TAMIS_TEST_DATA "/version-4.tamis");
  table.verify();
  EXPECT_TRUE(std::ranges::equal(table, version_four::table()));
  EXPECT_EQ(table.aggregate({}, {sum_of("price"), sum_of("size")}),
            (std::vector<Value>{5452.23, -83747}));
  EXPECT_EQ(table.count(parse("price between 0.07 and 0.115 and day > '1970-01-01 12:00'")), 124U);
  EXPECT_EQ(table.places(), (std::vector{Place{"size", "price"}}));
  EXPECT_EQ(table.find_nearest({}, table.places().front(), {-59, -0.49}, 1).rows().front(), 1U);
}

TEST(FormatVersionFour, IsWrittenOnlyForScalesOrSumsAndSurvivesDamageToThem) {
  const ScratchFile file;
  version_four::table().save(file.path());
  const std::string sound = file.content();
  EXPECT_EQ(sound[16], 4);
  const Table small{{"size", Type::int64, scanned}};
  small.save(file.path());
  EXPECT_EQ(file.content()[16], 1);

  std::mt19937_64 random{4};
  int refused = 0;
  for (std::size_t round = 0; round < 300; ++round) {
    // A column's section starts with its blocks' records, and ends with their scales.
    const std::size_t listing = 32 + 24 * (4 + 4 * (round % 3));
    const std::size_t start = word_at(sound, listing);
    std::string bytes = sound;
    bytes[round % 2 == 0 ? start + random() % 88
                         : start + word_at(sound, listing + 8) - 1 - random() % 72] =
        static_cast<char>(random());
    mend_checksums(bytes);
    try {
      const FrozenTable table = FrozenTable::open(std::as_bytes(std::span{bytes}));
      static_cast<void>(table.aggregate({}, {mean_of("price"), mean_of("size")}));
      static_cast<void>(table.group_by(parse("price > 0.5"), {"day"},
                                       {max_of("price"), count_distinct_of("price")}));
    } catch (const FormatError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 50);
}

TEST(TamisFile, StoresNoRowsForAnAttributeThatAscendsWithThem) {
  Table table{{"day", Type::int64}, {"back", Type::int64}};
  for (int row = 0; row < 3000; ++row)
    table.insert({row < 2990 ? Value(row / 30) : Value(), -row / 30});
  const std::string bytes = bytes_of(table);
  const FrozenTable frozen = open_bytes(bytes);
  const MemoryUsage usage = frozen.memory_usage();
  EXPECT_LT(usage.attributes[0].index * 10, usage.attributes[1].index);
  for (const char* text :
       {"day = 0", "day = 99", "day in (3, 7)", "day != 50", "day between 8 and 9"}) {
    EXPECT_EQ(frozen.find(parse(text)).rows(), table.find(parse(text)).rows()) << text;
  }
  EXPECT_THAT(frozen.explain(parse("day = 0")), HasSubstr("lookup"));
}

TEST(TamisFile, OpensFromABufferAtAnyAlignment) {
  const Table table = version_one::table();
  for (const std::size_t lead : {0, 1, 8}) {
    const auto bytes = std::make_shared<std::string>(std::string(lead, ' ') + bytes_of(table));
    const auto view = std::as_bytes(std::span{*bytes}).subspan(lead);
    EXPECT_EQ(transcript_of(FrozenTable::open(view, bytes)), transcript_of(table));
  }
}

TEST(TamisFile, MayHaveSectionsThatALaterReleaseAdded) {
  const std::string bytes = bytes_of(version_one::table());
  const detail::Container known{{std::as_bytes(std::span{bytes}), {}}, ""};
  std::vector<detail::ByteSpan> sections;
  sections.reserve(known.size() + 1);
  for (std::size_t i = 0; i < known.size(); ++i) sections.push_back(known.verified(i, ""));
  sections.emplace_back(std::as_bytes(std::span{"news"}));
  const ScratchFile file;
  detail::ContainerWriter out{file.path(), sections.size()};
  out.append(sections);
  out.commit(detail::kFirstFormatVersion);
  const FrozenTable table = FrozenTable::open(file.path());
  table.verify();
  EXPECT_EQ(transcript_of(table), transcript_of(version_one::table()));
}

TEST(TamisFile, KeepsItsContentWhenThePathIsReplaced) {
  const ScratchFile file;
  version_one::table().save(file.path());
  const FrozenTable before = FrozenTable::open(file.path());
  Table{{"other", Type::text}}.save(file.path());
  EXPECT_EQ(transcript_of(before), transcript_of(version_one::table()));
  EXPECT_EQ(Table::load(file.path()).fields()[0].name, "other");
}

TEST(TamisFile, GivesThreadsThatRaceToFirstUseTheSameAnswers) {
  const std::string bytes = bytes_of(version_one::table());
  const std::string expected = transcript_of(version_one::table());
  for (int round = 0; round < 20; ++round) {
    const FrozenTable table = open_bytes(bytes);
    const std::jthread other{[&] { EXPECT_EQ(transcript_of(table), expected); }};
    EXPECT_EQ(transcript_of(table), expected);
  }
}

TEST(TamisFile, OpensWithoutReadingAnySectionButTheCatalogue) {
  std::string bytes = bytes_of(version_one::table());
  const detail::Container container{{std::as_bytes(std::span{bytes}), {}}, ""};
  const auto* rows = reinterpret_cast<const char*>(container.verified(1, "").data());
  std::fill(bytes.begin() + (rows - bytes.data()), bytes.end(), '\xAA');
  const FrozenTable table = open_bytes(bytes);
  EXPECT_EQ(table.size(), version_one::kRows - 1);
  EXPECT_THROW((void)table.count(attr("level") == 1), FormatError);
}

TEST(DamagedFile, IsRefusedAtEveryTruncation) {
  const std::string bytes = bytes_of(version_one::table());
  for (std::size_t size = 0; size < bytes.size(); size += size < 2000 ? 1 : 61) {
    ASSERT_THROW(open_bytes(bytes.substr(0, size)), FormatError) << size;
  }
  EXPECT_THROW(open_bytes(bytes + '\0'), FormatError);
}

TEST(DamagedFile, FailsVerifyAndNeverAnswersWronglyAfterABitFlip) {
  std::string bytes = bytes_of(version_one::table());
  const std::string expected = transcript_of(open_bytes(bytes));
  for (std::size_t at = 0; at < bytes.size(); at += at < 1400 ? 1 : 37) {
    const char sound = bytes[at];
    bytes[at] = static_cast<char>(sound ^ 1 << at % 8);
    ASSERT_THROW(open_bytes(bytes).verify(), FormatError) << at;
    try {
      ASSERT_EQ(transcript_of(open_bytes(bytes)), expected) << at;
    } catch (const FormatError& error) {
      ASSERT_THAT(error.what(), HasSubstr("the index")) << at;
    }
    bytes[at] = sound;
  }
}

/// Changes a byte of one section, and mends the checksums so that only the structure can tell.
std::string tampered(std::string bytes, std::mt19937_64& random) {
  const auto number_at = [&](std::size_t offset) { return word_at(bytes, offset); };
  const std::size_t sections = number_at(16) >> 32;
  std::size_t entry = 0;
  while (entry == 0 || number_at(entry + 8) == 0) entry = 32 + 24 * (random() % sections);
  const std::size_t size = number_at(entry + 8);
  const std::size_t reach = random() % 2 == 0 ? size : std::min<std::size_t>(size, 96);
  char& byte = bytes[number_at(entry) + random() % reach];
  byte = static_cast<char>(random() % 2 == 0 ? random() : byte ^ 1U << random() % 8);
  mend_checksums(bytes);
  return bytes;
}

TEST(DamagedFile, NeverCrashesEvenWithMatchingChecksums) {
  const std::string sound = bytes_of(version_one::table());
  std::mt19937_64 random{3};
  int refused = 0;
  for (int round = 0; round < 2000; ++round) {
    const std::string bytes = tampered(sound, random);
    try {
      const FrozenTable table = open_bytes(bytes);
      transcript_of(table);
      for (const Field& field : table.fields()) (void)table.distinct(field.name);
      if (round % 16 == 0) (void)table.thaw({.threads = 1});
    } catch (const Error&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 400);
}

TEST(DamagedFile, IsNamedWithTheSectionAtFault) {
  std::string bytes = bytes_of(version_one::table());
  bytes[bytes.size() / 2] ^= 1;
  const ScratchFile file{bytes};
  const FrozenTable table = FrozenTable::open(file.path());
  const auto names_both = ThrowsMessage<FormatError>(testing::AllOf(
      HasSubstr(file.path()), testing::ContainsRegex("the [a-z]+ of \"[a-z]+\" does not match")));
  EXPECT_THAT([&] { table.verify(); }, names_both);
  EXPECT_THAT([&] { table.save(file.path()); }, names_both);
  EXPECT_THAT([] { (void)FrozenTable::open("/no/such.tamis"); },
              ThrowsMessage<IoError>(HasSubstr("/no/such.tamis")));
}

/// A folder with one saved table, which a save of `fresh` is to replace.
class Saving : public testing::Test {
 protected:
  void SetUp() override {
    std::filesystem::create_directory(folder);
    Table{{"old", Type::text}}.save(path);
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  std::size_t rows_saved() const {
    const FrozenTable table = FrozenTable::open(path);
    table.verify();
    return table.size();
  }
  std::ptrdiff_t files() const {
    return std::distance(std::filesystem::directory_iterator{folder}, {});
  }

  // Named after the test, because a death test runs this set-up again in its child.
  const std::string folder = testing::TempDir() + "tamis-saving-" + std::to_string(getuid()) + '-' +
                             testing::UnitTest::GetInstance()->current_test_info()->name();
  const std::string path = folder + "/table.tamis";
  const FrozenTable fresh = version_one::table().freeze();
};

TEST_F(Saving, FlushesTheFileThenRenamesItThenFlushesTheFolder) {
  test::FaultyFileSystem disk;
  std::vector<std::string> steps;
  disk.before = [&](std::string_view step) { steps.emplace_back(step); };
  fresh.save(path);
  EXPECT_THAT(steps, testing::ElementsAre("create", "write", "sync", "rename", "sync folder"));
}

TEST_F(Saving, ThatFailsAtAnyStepLeavesAWholeFileAndNoOther) {
  for (const std::string_view failing : {"create", "write", "sync", "rename", "sync folder"}) {
    test::FaultyFileSystem disk;
    disk.before = [&](std::string_view step) {
      if (step == failing) throw IoError("injected");
    };
    EXPECT_THROW(fresh.save(path), IoError) << failing;
    EXPECT_EQ(rows_saved(), failing == "sync folder" ? fresh.size() : 0) << failing;
    EXPECT_EQ(files(), 1) << failing;
  }
}

TEST_F(Saving, ToAFullDiskLeavesTheOldFile) {
  for (const int room : {0, 1, 5000}) {
    test::FaultyFileSystem disk;
    disk.free_bytes = room;
    EXPECT_THROW(fresh.save(path), IoError);
    EXPECT_EQ(rows_saved(), 0);
    EXPECT_EQ(files(), 1);
  }
}

TEST_F(Saving, ThatIsKilledAtAnyStepLeavesAWholeFile) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  for (const std::string_view last : {"create", "write", "sync", "rename", "sync folder"}) {
    const auto save_and_die = [&] {
      test::FaultyFileSystem disk;
      disk.before = [&](std::string_view step) {
        if (step == last) std::raise(SIGKILL);
      };
      fresh.save(path);
    };
    EXPECT_EXIT(save_and_die(), testing::KilledBySignal(SIGKILL), "");
    EXPECT_EQ(rows_saved(), last == "sync folder" ? fresh.size() : 0) << last;
  }
}

TEST_F(Saving, FollowsALinkKeepsPermissionsAndRefusesAFolder) {
  using std::filesystem::perms;
  std::filesystem::permissions(path, perms::owner_read | perms::owner_write);
  std::filesystem::create_symlink(path, folder + "/link");
  fresh.save(folder + "/link");
  EXPECT_EQ(rows_saved(), fresh.size());
  EXPECT_EQ(std::filesystem::status(path).permissions(), perms::owner_read | perms::owner_write);
  EXPECT_THAT([&] { fresh.save(folder); }, ThrowsMessage<IoError>(HasSubstr("is a folder")));
}

}  // namespace
}  // namespace tamis
