#include <gtest/gtest.h>

#include <tamis/byte_source.h>

#include "tests/storage/keys/compact_index_samples.h"

namespace tamis::test::compact {
namespace {

TEST(ByteSource, EveryKindReadsItsRangeAndNothingBeyond) {
  const Folder folder;
  const std::string path = folder.write("digits", "0123456789");
  const auto padded = ByteSource::file(folder.write("padded-digits", "ab0123456789cd"));
  for (const auto& source :
       {ByteSource::memory(bytes_of("0123456789"), "digits"), ByteSource::map(path),
        ByteSource::file(path), ByteSource::slice(ByteSource::slice(padded, 1, 12), 1, 10)}) {
    EXPECT_EQ(source->size(), 10U);
    EXPECT_FALSE(source->is_remote());
    EXPECT_EQ(read_text(*source, 0, 10), "0123456789");
    EXPECT_EQ(read_text(*source, 7, 2), "78");
    EXPECT_EQ(read_text(*source, 10, 0), "");
    expect_error<IoError>([&] { read_text(*source, 8, 3); }, "digits");
    expect_error<IoError>([&] { read_text(*source, UINT64_MAX, 2); }, "it has only 10");
    expect_error<IoError>([&] { return ByteSource::slice(source, 2, UINT64_MAX); }, "only 10");
  }
}

TEST(ByteSource, OnlyBytesInMemoryAreShownInPlace) {
  const Folder folder;
  const std::string path = folder.write("digits", "0123456789");
  const auto mapped = ByteSource::slice(ByteSource::map(path), 3, 4);
  ASSERT_NE(mapped->data(), nullptr);
  EXPECT_EQ(*mapped->data(), std::byte{'3'});
  EXPECT_EQ(ByteSource::slice(ByteSource::file(path), 3, 4)->data(), nullptr);
}

TEST(ByteSource, AFileCutAfterOpeningIsAnError) {
  const Folder folder;
  const auto source = ByteSource::file(folder.write("digits", "0123456789"));
  std::filesystem::resize_file(folder / "digits", 4);
  expect_error<IoError>([&] { read_text(*source, 2, 5); }, "digits");
}

TEST(ByteSource, ANullSourceIsAnError) {
  const std::shared_ptr<const ByteSource> none;
  expect_error<IoError>([&] { return ByteSource::slice(none, 0, 0); }, "null");
  expect_error<IoError>([&] { return CompactIndex::open(none); }, "null");
}

}  // namespace
}  // namespace tamis::test::compact
