#include <string>
#include <string_view>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/front_end.h>

#include "engine/input/source/load.h"
#include "tests/files/input_content.h"

namespace tamis::detail {
namespace {

// The other tests of this program expect the command's spellings, which the manual uses too.
const OptionStyle kStyleAtStart = set_option_style(OptionStyle::command);

/// The notes, and then the refusal if there is one.
std::string messages_in(OptionStyle style, std::string_view text, const Query& query = {}) {
  const OptionStyle before = set_option_style(style);
  std::string messages;
  ReadOptions options;
  options.on_note = [&](const std::string& note) { messages += note + '\n'; };
  try {
    static_cast<void>(load_table(files_of({text}, options), {}).count(query));
  } catch (const Error& error) {
    messages += error.what();
  }
  set_option_style(before);
  return messages;
}

TEST(OptionStyles, StartAsThatOfCpp) { EXPECT_EQ(kStyleAtStart, OptionStyle::cpp); }

TEST(OptionStyles, EachNamesItsOwnOption) {
  const struct {
    std::string_view text, command, cpp, python;
  } cases[] = {
      {"a,b\n1,2\n3\n", "use --pad-rows if", "use ReadOptions::pad_rows if",
       "use pad_rows=True if"},
      {"1,2\n3,4\n", "--no-header, or --skip 0 if",
       "ReadOptions::no_header, or ReadOptions::skip = 0 if", "no_header=True, or skip=0 if"},
      {"a,b\nx,1\ny,2\nTotal,3\n", "--footer 1 ", "ReadOptions::footer = 1 ", "footer=1 "},
      {"a\n1\n2\n3,5\n", "--delimiter ';' ", "ReadOptions::delimiter = ';' ", R"(delimiter=";" )"},
      {"x y z\n1 2.5 3\n4 5 6\n", "--delimiter blanks", "ReadOptions::blanks",
       R"(delimiter="blanks")"},
      {"a\tb\n\"5\t1\n7\"\t3\n", "--no-quotes", "ReadOptions::quotes = false", "quotes=False"},
      {"{}\n#{}\n", "--comment '#'", R"(ReadOptions::comment = "#")", R"(comment="#")"},
      {"[{},\n// x\n{}]", "--comment // ", R"(ReadOptions::comment = "//")", R"(comment="//")"},
      {R"({"x":[{"a":1}],"y":[{"a":2}]})", "--records NAME", R"(ReadOptions::records = "NAME")",
       R"(records="NAME")"},
      {"v\nBia\xB3ystok\n", "with --encoding", "with ReadOptions::encoding", "with encoding="},
      {"a;b;c\n1.200;52.52;2,5\n", "--decimal comma", "ReadOptions::decimal = ','",
       R"(decimal=",")"},
      {"d\n25/12/2020\n12/25/2020\n", "--date-format dmy, mdy or ymd",
       R"(ReadOptions::date_format = "dmy", "mdy" or "ymd")",
       R"(date_format="dmy", "mdy" or "ymd")"},
      {"a\"b\n3.1\n3.10\n", R"(--type 'a"b=text')",
       R"(ReadOptions::types = {{"a\"b", ColumnType::text}})", R"(types={"a\"b": "text"})"},
  };
  using testing::HasSubstr;
  for (const auto& [text, command, cpp, python] : cases) {
    const auto has_no_flag = testing::Not(HasSubstr("--"));
    EXPECT_THAT(messages_in(OptionStyle::command, text), HasSubstr(command));
    EXPECT_THAT(messages_in(OptionStyle::cpp, text), testing::AllOf(HasSubstr(cpp), has_no_flag));
    EXPECT_THAT(messages_in(OptionStyle::python, text),
                testing::AllOf(HasSubstr(python), has_no_flag));
  }
}

TEST(OptionStyles, HoldForTheRefusalOfAQuery) {
  const auto refusal = [](OptionStyle style) {
    return messages_in(style, "t\n1/2/2024 10:00 PST\n3/1/2024 9:00 PST\n",
                       parse("t > '2024-01-01'"));
  };
  using testing::HasSubstr;
  EXPECT_THAT(refusal(OptionStyle::command), HasSubstr("file with --date-format dmy or mdy"));
  EXPECT_THAT(refusal(OptionStyle::cpp),
              HasSubstr(R"(file with ReadOptions::date_format = "dmy" or "mdy")"));
  EXPECT_THAT(refusal(OptionStyle::python), HasSubstr(R"(file with date_format="dmy" or "mdy")"));
}

TEST(OptionStyles, LeaveDataThatLooksLikeAnOptionAlone) {
  EXPECT_THAT(messages_in(OptionStyle::python, "--pad-rows\n31/01/2024\n30/01/2024\n--no-header\n"),
              testing::HasSubstr(R"(column "--pad-rows" has "--no-header" among dates)"));
}

}  // namespace
}  // namespace tamis::detail
