// Compressed files, and files that are read in pieces.
#include <array>

#include <gmock/gmock.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using testing::HasSubstr;

constexpr std::array kPackers{"gzip", "xz", "zstd", "bzip2", "zip -q - -"};

/// Runs it in an empty folder, which is also that of temporary files.
std::string in_folder(const std::string& script) {
  return "D=$(mktemp -d); cd $D; export TMPDIR=$D; (" + script + "); S=$?; rm -r $D; exit $S";
}

/// The start of a subshell that packs the file, and then one more row.
std::string two_streams(const std::string& packer) {
  return "(" + packer + " <$FILE; echo Oslo,4,C | " + packer;
}

TEST(Packing, IsFoundByContentInAFileOrAPipe) {
  for (const std::string packer : kPackers) {
    const std::string pack = packer + " <$FILE | cat >$OUT; ";
    EXPECT_EQ(answer(pack + "tamis query $OUT 'price > 3' --rows"), "1\n");
    EXPECT_EQ(
        answer(pack + "export TAMIS_PIECE_BYTES=9; cat $OUT | tamis query - 'price > 3' --rows"),
        "1\n");
    EXPECT_EQ(answer(pack + "tamis keys build $OUT --key code -o $FILE.i 2>/dev/null; tamis keys "
                            "get $FILE.i $OUT 007; rm $FILE.i"),
              "Zürich,2.50,007\n");
  }
}

TEST(Packing, JoinsStreamsAndMayHoldNothing) {
  for (const std::string packer : {"gzip", "xz", "zstd", "bzip2"}) {
    EXPECT_EQ(answer(two_streams(packer) + ") | tamis query - --count"), "4\n");
    EXPECT_EQ(answer(packer + " </dev/null | tamis query - --count 2>/dev/null"), "0\n") << packer;
  }
}

TEST(Packing, ThatIsCutShortOrDamagedGivesNoAnswer) {
  for (const std::string packer : kPackers) {
    const std::string pack = "(echo n; seq 30000) | " + packer + " | cat >$OUT; ";
    for (const char* spoil : {"head -c -3 $OUT", "head -c 11 $OUT", "head -c 2000 $OUT",
                              "(head -c 2000 $OUT; echo oops; tail -c +2006 $OUT)"})
      EXPECT_THAT(refusal(1, pack + spoil + " | tamis query - --count"),
                  HasSubstr("copy the file again"))
          << packer << spoil;
    EXPECT_THAT(refusal(1, packer + " <$FILE | xz | tamis query -"), HasSubstr("compressed twice"));
  }
}

TEST(Packing, LosesNoLaterStreamInSilence) {
  for (const std::string packer : {"gzip", "xz", "zstd", "bzip2"}) {
    for (const char* spoil : {" | (printf X; tail -c +2)", " | head -c 3"}) {
      EXPECT_THAT(refusal(1, two_streams(packer) + spoil + ") | tamis query -"),
                  HasSubstr("copy the file again"))
          << packer << spoil;
    }
  }
  EXPECT_EQ(answer("(bzip2 <$FILE; echo) | tamis query - --count"), "3\n");
  EXPECT_THAT(refusal(1, "tar -cz $FILE 2>/dev/null | tamis query -"), HasSubstr("tar archive"));
}

TEST(Packing, HasALimit) {
  // Joined streams, and the quickest levels, so that packing takes no time.
  for (const std::string packer : {"xz -0", "zstd", "bzip2"}) {
    EXPECT_THAT(refusal(1, "yes 1 | head -c 1000000 | " + packer +
                               " >$OUT; for i in $(seq 270); do cat $OUT; done | tamis query -"),
                HasSubstr("once unpacked"));
  }
  EXPECT_THAT(refusal(1, "yes 1 | head -c 270000000 | zip -q - - | tamis query -"),
              HasSubstr("once unpacked"));
}

TEST(Packing, InZipTakesTheOneDataFile) {
  const std::string tree =
      "mkdir d __MACOSX; cp $FILE d/a.csv; echo >__MACOSX/x; echo >d/.DS_Store; ";
  const std::string ask = "zip -qr a.zip *; tamis query a.zip --count";
  EXPECT_EQ(answer(in_folder(tree + ask)), "3\n");
  EXPECT_THAT(refusal(1, in_folder(tree + "echo >README; " + ask)), HasSubstr("has 2 files"));
  EXPECT_THAT(refusal(1, in_folder("echo >'[Content_Types].xml'; " + ask)), HasSubstr("workbook"));
  EXPECT_THAT(refusal(1, in_folder("mkdir d; " + ask)), HasSubstr("no file"));
  EXPECT_THAT(refusal(1, "zip -q -P secret - $FILE | tamis query -"), HasSubstr("encrypted"));
}

TEST(InPieces, TheCommandPrintsTheSame) {
  std::string text = "at,n,price,note,\n";
  for (int i = 0; i < 1500; ++i)
    text += "2024-03-" + std::to_string(10 + i / 100) + (i == 1450 ? " 10:00," : ",") +
            std::to_string(i % 17) + ",0.1" + std::to_string(i % 3) + ",=x,\n";
  for (const std::string request :
       {"'n > 3' --format json",
        "--order-by 'n desc' --offset 3 --limit 900 --select 'n * 2,note' --format csv",
        "\"at <= '2024-03-24'\" --count --time-zone +01:00",
        "--group-by n --sum price --having 'max(at) is not null'",
        "'n = 2' --rows --format json --after start", "'n = 2' --explain",
        "--median n --count-distinct at", "'nn = 1'"}) {
    const std::string script = "tamis query - " + request + " <$FILE 2>&1";
    const Outcome whole = shell(script, text);
    const Outcome in_pieces = shell("export TAMIS_PIECE_BYTES=30; " + script, text);
    EXPECT_EQ(in_pieces.out, whole.out);
    EXPECT_EQ(in_pieces.status, request == "'nn = 1'" ? 1 : 0) << in_pieces.out;
  }
}

TEST(InPieces, ATemporaryFileThatCannotBeWrittenIsNamedAsTheCause) {
  EXPECT_THAT(refusal(1, "export TAMIS_PIECE_BYTES=9 TMPDIR=/no/such; tamis query - <$FILE"),
              HasSubstr("TMPDIR"));
}

TEST(InPieces, AKilledCommandLeavesNothingBehind) {
  // The limit on a file's size kills it in the midst of a write.
  for (const std::string command :
       {"build - -o a.tamis", "query - -o a.tamis", "query - --format jsonl -o a.txt"}) {
    for (const char* pieces : {"", "export TAMIS_PIECE_BYTES=999; "}) {
      EXPECT_EQ(
          shell(
              in_folder(std::string{pieces} +
                        "echo old >a.txt; (echo n; seq 9000) | (ulimit -c 0; ulimit -f 20; tamis " +
                        command + " || echo failed); ls -A; cat a.txt"))
              .out,
          "failed\na.txt\nold\n");
    }
  }
}

}  // namespace
}  // namespace tamis
