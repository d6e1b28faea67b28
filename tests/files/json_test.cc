#include "tests/files/input_sample.h"

namespace tamis::detail {
namespace {

TEST(Json, FindsTheRecordsInEveryUsualArrangement) {
  for (const char* text : {
           R"([{"a": 1}, {"a": 2}])",
           "{\"a\": 1}\r\n \r\n{\"a\": 2}",
           "{\"a\": 1}\r{\"a\": 2}\r",
           "\xEF\xBB\xBF{\n \"a\": 1\n}\n{\n \"a\": 2\n}\n",
           R"({"n": [3], "meta": {"x": "]"}, "data": {"items": [{"a": 1}, {"a": 2}]}})",
           "[{\"a\": 1}]\n[{\"a\": 2}]\n",
       }) {
    EXPECT_EQ(outcome_of({text}), "a | 1 | 2") << text;
  }
  expect_contents({{R"({"a": [1, 2]})", "a | [1, 2]"},
                   {"[]", ""},
                   {R"({"data": [], "errors": [], "page": 1})", ""},
                   {R"({"id": 7, "tags": []})", "id tags | 7 missing"},
                   {R"({"x": [{"a": 1}], "y": [{"a": 2}]})", "a | 2", {.records = "y"}}});
}

TEST(Json, KeepsNestingListsNullsAndEmptyStrings) {
  expect_contents({
      {R"([{"p": {"q": {"r": 1}}, "m": [2, null, 2.5], "s": ""}, {"m": 3, "s": null, "e": {}}, {"m": []}])",
       "p.q.r m s | 1 [2.0, 2.5] '' | missing [3.0] null | missing missing missing"},
      {R"([{"u": {"n":1}}, {"u": null}, {}])",
       R"(u.n u | 1 '{"n":1}' | missing null | missing missing)"},
      {R"([{"g": [[1, 2], {"x": "a b"}]}])", R"(g g.x | '[[1,2],{"x":"a b"}]' ['a b'])"},
      {R"([{"k\u00fc": "\"\n\ud83d\ude00"}])", "kü | '\"\n😀'"},
      {"[{\"s\": \"Z\xFCrich\"}]", "s | 'Zürich'"},
  });
}

TEST(Json, TypesAColumnByAllItsValuesAndAltersNone) {
  expect_contents({
      {R"([{"v": 1984}, {"v": "Up"}, {"v": 1.50}])", "v | '1984' | 'Up' | '1.50'"},
      {R"([{"v": "1"}, {"v": "2"}])", "v | '1' | '2'"},
      {R"([{"v": "1"}, {"v": 2}])", "v | 1 | 2", {.types = {{"v", ColumnType::number}}}},
      {R"([{"v": "yes"}, {"v": "true"}])", "v | 'yes' | 'true'"},
      {R"([{"v": "n/a"}, {"v": NaN}, {"v": ""}, {"v": -Infinity}])",
       "v | missing | missing | missing | -inf"},
      {R"([{"v": 12345678901234567890123}])", "v | '12345678901234567890123'"},
      {R"([{"v": "2020-01-31"}, {"v": "1 Feb 2020"}])", "v | '2020-01-31' | '2020-02-01'"},
  });
}

TEST(Json, InfinityInAStringIsANumberOnlyBesideNumbers) {
  expect_contents({
      {R"([{"v": "-Infinity"}, {"v": 2.5}, {"v": "inf"}])", "v | -inf | 2.5 | inf"},
      {R"([{"v": "Infinity"}])", "v | 'Infinity'"},
  });
}

TEST(Json, PassesOverByteOrderMarksAndCommentsBetweenRecords) {
  expect_contents({
      {"\uFEFF{\"a\": 1}\n\uFEFF\n\uFEFF{\"a\": 2}\n\uFEFF", "a | 1 | 2"},
      {"\uFEFF[{\"a\": 1}]\uFEFF[{\"a\": 2}]", "a | 1 | 2"},
      {"\uFEFF{\n\"a\": 1}\r\n\uFEFF{\n\"a\": 2}", "a | 1 | 2"},
      {"{\"a\": \"\uFEFF#\"}\n{}", "a | '\uFEFF#' | missing"},
      {"# run 4\n{\"a\": 1}\n#\n  # restarted\n{\"a\": 2}\n", "a | 1 | 2"},
      {"//x\n{\"a\": 1}\n //{\"a\": 9}\n{\"a\": 2}", "a | 1 | 2", {.comment = "//"}},
      {"[\n//x\n{\"a\": 1},\n//{\"a\": 9},\n{\"a\": 2}]", "a | 1 | 2", {.comment = "//"}},
  });
  expect_refusals({{"{\"a\": 1}\n#{\"a\": 9}\n", ", line 2", "--comment '#'"},
                   {"[{},\n// x\n{}]", ", line 2", "--comment //"}});
}

TEST(Json, ANullWordIsAMissingValue) {
  expect_contents({{R"([{"s": "?", "n": -999, "m": ["?", 1]}, {"s": "x?", "n": 4, "m": ["?"]}])",
                    "s n m | missing missing [1] | 'x?' 4 missing",
                    {.nulls = {"?", "-999"}}}});
}

TEST(JsonArrays, MembersOfTheirObjectsAreManyValuedColumnsAfterTheOthers) {
  expect_contents({
      {R"([{"i": [{"s": "a", "n": 1}, {"s": "b", "n": null}], "z": 1}, {"i": [], "z": 2}])",
       R"(i z i.s i.n | '[{"s":"a","n":1},{"s":"b","n":null}]' 1 ['a', 'b'] [1])"
       " | missing 2 missing missing"},
      {R"([{"i": [{"d": {"t": [1, 2]}}, 7, [{"d": {"t": 3}}]]}])",
       R"(i i.d.t | '[{"d":{"t":[1,2]}},7,[{"d":{"t":3}}]]' [1, 2, 3])"},
      {R"([{"i": [{"p": [{"n": 1}, {"n": 2}]}, {"p": [{"n": 3}]}]}])",
       R"(i i.p i.p.n | '[{"p":[{"n":1},{"n":2}]},{"p":[{"n":3}]}]')"
       R"( ['[{"n":1},{"n":2}]', '[{"n":3}]'] [1, 2, 3])"},
      {R"([{"i": {"s":1}}, {"i": [{"s": 2}]}])", R"(i.s i | [1] '{"s":1}' | [2] '[{"s":2}]')"},
      {R"([{"i": [{"s": 1}], "i.s": 2}])", R"(i i.s | '[{"s":1}]' 2)"},
  });
  EXPECT_EQ(
      spelling_of(files_of({R"([{"i": [{"s": "a\"b"}, {"s": [1.50, 2]}, {"s": []}]}, {}])"}))[0][1],
      R"(["a\"b",1.50,2])");
}

TEST(JsonArrays, ALongOneOrOneKeyedByIdsIsStillRead) {
  std::string same;
  std::string keyed;
  for (std::size_t i = 0; i <= kMaxAttributes; ++i) same += R"({"k":1},)";
  for (int i = 0; i < 5000; ++i) keyed += "{\"" + std::to_string(i) + "\":1},";
  EXPECT_THAT(files_of({"[{\"i\":[" + same + "{}]}]"}).names(), testing::ElementsAre("i", "i.k"));
  EXPECT_THAT(files_of({"[{\"i\":[" + keyed + "{}]}]"}).names(), testing::ElementsAre("i"));
  EXPECT_EQ(files_of({R"([{"i": [{"\ud83d": 1}]}])"}).rows(), 1U);
}

TEST(JsonTables, EveryLayoutOfPandasGivesTheSameRows) {
  for (const char* text : {
           R"({"a":{"0":1,"1":3},"b":{"0":"x","1":null}})",
           R"({"0":{"a":1,"b":"x"},"1":{"a":3,"b":null}})",
           R"({"columns":["a","b"],"index":[0,1],"data":[[1,"x"],[3,null]]})",
           R"({"columns":[{"name":"a"},{"name":"b"}],"rows":[[1,"x"],[3,null]]})",
           R"({"schema":{"fields":[{"name":"a"}]},"data":[{"a":1,"b":"x"},{"a":3,"b":null}]})",
       }) {
    EXPECT_EQ(outcome_of({text}), "a b | 1 'x' | 3 null") << text;
  }
  expect_contents({{R"([[1,"x"],[3,null]])", "column1 column2 | 1 'x' | 3 null"},
                   {R"({"0":{"0":1,"1":3},"1":{"0":2,"1":4}})", "0 1 | 1 2 | 3 4"},
                   {R"({"a":{},"b":{}})", ""},
                   {R"({"columns":["a"],"index":[],"data":[]})", ""},
                   {R"({"schema":{"fields":[{"name":"a"}]},"data":[]})", ""}});
}

TEST(JsonTables, RowLabelsAreKeptUnlessTheyCountFromZero) {
  expect_contents({
      {R"({"a":{"7":1,"2":3}})", "index a | 7 1 | 2 3"},
      {R"({"index":{"007":1}})", "index_2 index | '007' 1"},
      {R"({"2024-01-31":{"a":1}})", "index a | '2024-01-31' 1"},
      {R"({"columns":["a"],"index":["x"],"data":[[1]]})", "index a | 'x' 1"},
      {R"({"n":{"ann":1,"bo":2},"s":{"ann":"x","bo":"y"}})",
       "index n s | 'ann' 1 'x' | 'bo' 2 'y'"},
  });
}

TEST(JsonTables, AnObjectThatMayBeOneRecordStaysOneUnlessToldOtherwise) {
  constexpr std::string_view kPlaces = R"({"a":{"x":1,"y":2},"b":{"y":4,"x":3}})";
  expect_contents({
      {kPlaces, "a.x a.y b.y b.x | 1 2 4 3"},
      {kPlaces, "index a b | 'x' 1 3 | 'y' 2 4", {.records = "columns"}},
      {kPlaces, "index x y | 'a' 1 2 | 'b' 3 4", {.records = "index"}},
      {R"({"a":{"x":1,"y":2},"b":{"x":3,"y":4}})", "a.x a.y b.x b.y | 1 2 3 4"},
      {R"({"ok":{"200":5},"bad":{"404":1}})", "ok.200 bad.404 | 5 1"},
      {R"({"users":{"1":{"n":5}}})", "users.1.n | 5"},
      {R"({"id":1,"data":[[1,2]]})", "id data | 1 '[[1,2]]'"},
      {"{\"a\":{\"0\":1}}\n{\"a\":{\"0\":2}}", "a.0 | 1 | 2"},
      {R"({"a":[1,3],"b":[2,4]})", "a b | 1 2 | 3 4", {.records = "columns"}},
      {R"({"columns":[{"a":1}],"x":[{"a":2}]})", "a | 1", {.records = "columns"}},
  });
}

TEST(JsonTables, ArraysTakeTheirNamesFromTheFirst) {
  for (const char* text : {
           R"([["a","b"],[1,"x"],[3,"y"]])",
           "[\"a\",\"b\"]\n[1,\"x\"]\n[3,\"y\"]\n",
           "[\"a\",\"b\"]\n[1,\"x\"]\n[\"b\",\"a\"]\n[\"y\",3]\n",
           R"([["a","b"],[1,"x"]] [["b","a"],["y",3]])",
           R"({"range":"A1:B3","values":[["a","b"],[1,"x"],[3,"y"]]})",
       }) {
    EXPECT_EQ(outcome_of({text}), "a b | 1 'x' | 3 'y'") << text;
  }
  expect_contents({
      {R"([["a","a","a_2"],[1,2,3]])", "a a_3 a_2 | 1 2 3"},
      {R"([["k\u00fc","m"],[{"x":1},[1,2]]])", "kü.x m | 1 [1, 2]"},
      {R"([["a"],["b"]])", "column1 | 'a' | 'b'", {.no_header = true}},
      {R"([["a",2024],["b",5]])", "a 2024 | 'b' 5", {.skip = 0}},
      {R"([["a","b"],[1,2],[3]])", "a b | 1 2 | 3 missing", {.pad_rows = true}},
  });
}

TEST(JsonTables, RefusalNamesTheLineOfTheRow) {
  expect_refusals({
      {"[[\"a\",\"b\"],\n[1]]", ", line 2", "--pad-rows"},
      {"[[\"a\"],\n[1,2]]", ", line 2", "found 2"},
      {"[[\"a\"],\n{\"a\":1}]", ", line 2", "an array"},
      {"[[\"a\"],\n[[1,\n2]],\r\n[01]]", ", line 4", "found `01`"},
      {"[[\"a\"],[1]]\n[{\"a\":1}]", ", line 2", "an object"},
      {"{\"a\":[1],\n\"b\":[1,2]}", ", line 2", "one length", {.records = "columns"}},
      {R"({"columns":["a"],"index":[5],"data":[[1],[2]]})", ", line 1", "label"},
      {R"(["a","b"])", ", line 1", "an object"},
  });
}

TEST(Gzip, MayBeFollowedByBlanksButByNothingElse) {
  using namespace std::string_literals;
  // What `printf 'v\n1\n' | gzip -n` writes.
  const std::string member =
      "\x1F\x8B\x08\x00\x00\x00\x00\x00\x00\x03\x2B\xE3\x32\xE4\x02\x00\x26\x4B\x0F\x44\x04\x00\x00\x00"s;
  for (const std::string& after : {"\n"s, "\r\n"s, " \t\n\0\0"s}) {
    const std::string padded = member + after;
    EXPECT_EQ(outcome_of({padded}), "v | 1");
    EXPECT_EQ(files_of({padded + member}).rows(), files_of({member + member}).rows());
    EXPECT_THAT(outcome_of({padded + "junk"}), testing::HasSubstr("damaged"));
    EXPECT_THAT(outcome_of({member.substr(0, 19) + after}), testing::HasSubstr("gzip data is"));
  }
}

TEST(Json, RefusalNamesTheLineAndTheCause) {
  expect_refusals({
      {"{\"a\": 1}\n{\"a\": \n{\"a\": 3}\n", ", line 2", "well-formed"},
      {"{\"a\": 1}\n{\"a\": 2} {\"a\": 3}\n", ", line 2", "more follows"},
      {"{\"a\": 1}\n[1]\n", ", line 2", "well-formed"},
      {"[{\"a\": 1},\n{\"b\": [[01]]}]", ", line 2", "found `01`"},
      {"[{\"a\": 1},\n{\"a\": \"x\": 2}]", ", line 2", "well-formed"},
      {"[{\"a\": 1},\n]", ", line 2", "found `]`"},
      {"[{\"a\": 1},\n{\"a\": 2}", ", line 2", "the end"},
      {"{\"x\": [{\"a\": 1}],\n\"y\": [{\"a\": 2}]}", ", line 2", "--records"},
      {"[{\"a\": 1},\n{\"a\": 2, \"a\": 3}]", ", line 2", "twice"},
      {R"([{"a": "\ud83d"}])", ", line 1", "no character"},
  });
  const std::string deep = "{\"a\": " + std::string(300, '[') + std::string(300, ']') + "}\n{}";
  EXPECT_THROW(files_of({deep}), LimitError);
}

}  // namespace
}  // namespace tamis::detail
