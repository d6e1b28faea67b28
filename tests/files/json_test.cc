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
      {R"([{"g": [[1, 2], {"x": "a b"}]}])", R"(g | '[[1,2],{"x":"a b"}]')"},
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
