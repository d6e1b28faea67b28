#include <string>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/cli/shell.h"

namespace tamis {
namespace {

using testing::HasSubstr;

const std::string kBuild = "tamis build $FILE -o $OUT 2>/dev/null && ";

TEST(BuildCommand, WritesAFileThatQueryAnswersFrom) {
  EXPECT_EQ(answer(kBuild + "tamis query $OUT 'price > 3 or price is null' --rows"), "1\n2\n");
  EXPECT_EQ(answer(kBuild + "tamis query $OUT \"code = '007'\""),
            "town    price  code\n"
            "------  -----  ----\n"
            "Zürich    2.5   007\n");
  EXPECT_THAT(answer(kBuild + "tamis verify $OUT"), HasSubstr("ok, 3 rows"));
}

TEST(BuildCommand, IndexesOnlyTheChosenColumnsAndKeepsTheRest) {
  const std::string build = "tamis build --on PRICE $FILE -o $OUT 2>/dev/null && ";
  const std::string info = answer(build + "tamis info $OUT");
  EXPECT_THAT(info, HasSubstr("3 rows, 3 attributes"));
  EXPECT_THAT(info, testing::ContainsRegex("town +text +scanned"));
  EXPECT_THAT(info, testing::ContainsRegex("price +float64 +ordered"));
  EXPECT_EQ(answer(build + "tamis query $OUT \"town like 'B%'\" --rows"), "1\n");
  EXPECT_THAT(refusal(1, "tamis build $FILE -o $OUT --on prize"), HasSubstr("price"));
}

TEST(BuildCommand, KeepsEachCompositeForInfoAndQueries) {
  std::string grid = "a,b,c\n";
  for (int i = 0; i < 2000; ++i) {
    grid += std::to_string(i % 40) + ',' + std::to_string(i / 40) + ",x\n";
  }
  const std::string build =
      "tamis build $FILE -o $OUT --composite A,b --composite 'c, a' 2>/dev/null && ";
  EXPECT_THAT(answer(build + "tamis info $OUT", grid), HasSubstr(":\n  (a, b)\n  (c, a)\n"));
  const std::string query = build + "tamis query $OUT 'b > 47 and a = 1' ";
  EXPECT_EQ(answer(query + "--rows", grid), "1921\n1961\n");
  EXPECT_THAT(answer(query + "--explain", grid), HasSubstr("composite"));
}

TEST(BuildCommand, RefusesACompositeThatCannotBe) {
  const std::string build = "tamis build $FILE -o $OUT --composite ";
  EXPECT_THAT(refusal(1, build + "town,prize"), HasSubstr("price"));
  EXPECT_THAT(refusal(1, build + "town,town"), HasSubstr("town"));
  EXPECT_THAT(refusal(2, build + "town"), HasSubstr("two or more"));
  EXPECT_THAT(refusal(1, build + "a,tags", R"({"a": 1, "tags": [1, 2]})"), HasSubstr("tags"));
}

TEST(BuildCommand, GoesOnWithoutProgressIfItsThreadIsRefused) {
  // A thread's stack has this size by default, and no system lends 256 GB.
  const std::string starved = "ulimit -s 268435456 && ";
  if (shell(starved + "tamis --version").status != 0) GTEST_SKIP() << "cannot raise that limit";
  EXPECT_THAT(on_terminal(starved + "tamis build $FILE -o $OUT", kTowns),
              HasSubstr("wrote 3 rows"));
}

TEST(BuildCommand, JoinsFilesWithOneHeaderAndTypesColumnsFromAllOfThem) {
  const std::string build = " | tamis build $FILE - -o $OUT";
  EXPECT_EQ(answer("printf 'v\\n2.5'" + build + " 2>/dev/null && tamis query $OUT 'v > 1' --rows",
                   "v\n1\n2"),
            "1\n2\n");
  EXPECT_THAT(refusal(1, "printf 'w\\n3\\n'" + build, "v\n1\n"), HasSubstr("same header"));
  EXPECT_THAT(refusal(1, "printf 'v\\n3\\n4,5\\n'" + build, "v\n1\n"),
              HasSubstr("standard input, line 3"));
}

TEST(BuildCommand, KeepsAColumnWithNoValuesComparableAndDropsUnnamedOnes) {
  constexpr std::string_view kSparse = "a,b,,\n1,,,\n2,,,\n";
  EXPECT_EQ(answer(kBuild + "tamis query $OUT \"b > 1 or b like 'x%' or a = 2\" --rows", kSparse),
            "1\n");
  EXPECT_THAT(answer(kBuild + "tamis info $OUT", kSparse), HasSubstr("2 attributes"));
  EXPECT_THAT(refusal(1, "tamis build $FILE -o $OUT", "a,,\n1,2,3\n"),
              HasSubstr("2 columns are named"));
}

TEST(BuildCommand, NeverOverwritesItsInput) {
  EXPECT_THAT(refusal(2, "tamis build $FILE -o $FILE"), HasSubstr("is not a .tamis file"));
  EXPECT_THAT(refusal(1, "tamis keys build $FILE --key town -o $FILE"),
              HasSubstr("the file to be indexed"));
}

TEST(VerifyCommand, RefusesAFileThatIsCutShortOrOfAnotherKind) {
  EXPECT_THAT(refusal(1, kBuild + "truncate -s -8 $OUT && tamis verify $OUT"),
              HasSubstr("bytes but the file has"));
  EXPECT_THAT(refusal(1, "tamis verify $FILE"), HasSubstr("not a .tamis file"));
}

TEST(KeysCommand, PrintsRecordsInTheOrderAskedAndNotesAbsentKeys) {
  for (const std::string format : {"compactindex", "idmap"}) {
    const Outcome outcome = shell("tamis keys build $FILE --key k -o $OUT --format " + format +
                                      " && tamis keys get $OUT $FILE -- '[a,b]' nobody -1",
                                  "k,v\n-1,x\n\"[a,b]\",y\n");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.out, "\"[a,b]\",y\n-1,x\n");
    EXPECT_THAT(outcome.err, HasSubstr("no record has the key \"nobody\""));
  }
}

TEST(KeysCommand, TakesAnyKey) {
  const std::string get = "tamis keys build $FILE --key k -o $OUT 2>/dev/null && tamis keys get ";
  for (const std::string key : {"-B", "++", "%%", "{}", "[]", "[a]", "get", "query", "-", "-hat"}) {
    for (const std::string before : {"$OUT $FILE ", "$OUT $FILE -- ", "-- $OUT $FILE "}) {
      EXPECT_EQ(answer(fmt::format("{0}{1}'{2}' '{2}'", get, before, key), "k,v\n" + key + ",1\n"),
                fmt::format("{0},1\n{0},1\n", key));
    }
  }
  constexpr std::string_view kOptions = "k,v\na,1\n--,2\n-h,3\n--skip,4\n";
  EXPECT_EQ(answer(get + "$OUT $FILE a -- -- -h --skip", kOptions), kOptions.substr(4));
  EXPECT_THAT(refusal(2, get + "$OUT $FILE a --skap", kOptions), HasSubstr("--skap"));
}

TEST(Commands, TakeAnyPath) {
  for (const std::string name : {"caf\xE9\xFF", "++", "[a,b]", "{}", "info", "-x"}) {
    const std::string script =
        "N='" + name + "'" + R"(; mkdir "$OUT.$N" && cd "$OUT.$N" && cp $FILE "./$N" &&
        tamis build --output="$N.t" -- "$N" && tamis verify -- "$N.t" >/dev/null &&
        tamis info -- "$N" >/dev/null && tamis info -- "$N.t" >/dev/null &&
        tamis query --count -- "$N" "$N" true && tamis query --count -- "$PWD/$N.t" true &&
        echo 'true --count' | tamis shell -- "$N" &&
        tamis keys build --key code -o "$N.i" -- "$N" && tamis keys get -- "$N.i" "$N" 007;
        status=$?; rm -r "$OUT.$N"; exit $status)";
    const Outcome outcome = shell(script);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.out, "6\n3\n3\nZürich,2.50,007\n") << name;
  }
}

}  // namespace
}  // namespace tamis
