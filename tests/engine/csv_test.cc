#include <cstdint>
#include <numeric>
#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/error.h>

#include "engine/input/csv_file.h"

namespace tamis::detail {
namespace {

using Grid = std::vector<std::vector<std::string>>;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using namespace std::string_view_literals;

/// From a cut at every record to none at all.
constexpr std::size_t kPieceSizes[] = {1, 7, 64, CsvFile::kPieceBytes};

CsvFile csv(std::string_view text, std::size_t piece_bytes = CsvFile::kPieceBytes) {
  return {FileBytes{"sample", text}, 0, piece_bytes};
}

template <class Number>
std::vector<Number> first_numbers(std::size_t count) {
  std::vector<Number> numbers(count);
  std::iota(numbers.begin(), numbers.end(), Number{0});
  return numbers;
}

TypedColumns read_all(const CsvFile& file) {
  return file.read(first_numbers<std::size_t>(file.names().size()), 0);
}

Grid rows_of(const CsvFile& file) {
  return file.cells(first_numbers<std::uint32_t>(file.read({}, 0).rows));
}

/// The message, which must not depend on how the file is cut.
std::string csv_refusal(std::string_view text) {
  std::vector<std::string> messages;
  for (const std::size_t piece_bytes : kPieceSizes) {
    try {
      read_all(csv(text, piece_bytes));
      messages.emplace_back("accepted");
    } catch (const FormatError& error) {
      messages.emplace_back(error.what());
    }
  }
  EXPECT_THAT(messages, testing::Each(messages.front()));
  return messages.front();
}

/// The type of a column of these cells, which must not depend on how the file is cut.
std::optional<Type> column_type(std::initializer_list<std::string_view> cells) {
  std::string text = "n,v\n";
  for (const std::string_view cell : cells) text.append("x,").append(cell).append("\n");
  const std::optional<Type> type = read_all(csv(text)).types[1];
  for (const std::size_t piece_bytes : kPieceSizes) {
    EXPECT_EQ(read_all(csv(text, piece_bytes)).types[1], type) << text;
  }
  return type;
}

std::vector<std::string> texts_in(const std::vector<ValueBuffer>& buffers) {
  std::vector<std::string> texts;
  for (const ValueBuffer& buffer : buffers) {
    for (std::size_t row = 0; row < buffer.rows(); ++row) {
      const std::size_t value = buffer.first_value(row);
      texts.emplace_back(value == buffer.first_value(row + 1) ? "" : buffer.text(value));
    }
  }
  return texts;
}

TEST(Csv, UndoesQuoting) {
  const CsvFile file = csv("\"a,1\",b\n\"two\r\nlines\",\"say \"\"hi\"\"\"\n\"\",\"\"\"\"");
  EXPECT_THAT(file.names(), ElementsAre("a,1", "b"));
  EXPECT_EQ(rows_of(file), (Grid{{"two\r\nlines", "say \"hi\""}, {"", "\""}}));
}

TEST(Csv, SkipsTheByteOrderMarkEmptyLinesAndEmptyRows) {
  const CsvFile file = csv("\xEF\xBB\xBF\r\na,b\r\n\r\n1,\r\n,\n,,,\n\"\",\"\"\n,2\n\n");
  EXPECT_THAT(file.names(), ElementsAre("a", "b"));
  EXPECT_EQ(rows_of(file), (Grid{{"1", ""}, {"", "2"}}));
}

TEST(Csv, AHeaderAloneHasNoRows) {
  for (const char* text : {"a,b", "a,b\n", "a,\"b\"", "a,b\r\n"}) {
    EXPECT_THAT(csv(text).names(), ElementsAre("a", "b"));
    EXPECT_EQ(read_all(csv(text)).rows, 0U);
  }
}

TEST(Csv, RandomCellsSurviveWhereverTheFileIsCut) {
  std::mt19937 random{1};
  for (int round = 0; round < 60; ++round) {
    Grid rows(random() % 40);
    std::vector<std::string> last_column;
    std::string text = "a,b,c";
    for (auto& row : rows) {
      text += random() % 2 == 0 ? "\n" : "\r\n";
      for (int column = 0; column < 3; ++column) {
        std::string cell = column == 0 ? "x" : "";
        std::string quoted = '"' + cell;
        for (std::size_t length = random() % (random() % 9 == 0 ? 150 : 4); length > 0; --length) {
          cell += "xyz ,\"\n\r"[random() % 8];
          quoted.append(cell.back() == '"' ? 2 : 1, cell.back());
        }
        const bool bare = cell.find_first_of(",\"\n\r") == std::string::npos && random() % 4 != 0;
        text.append(column == 0 ? "" : ",").append(bare ? cell : quoted + '"');
        row.push_back(cell);
      }
      last_column.push_back(row.back());
    }
    for (const std::size_t piece_bytes : kPieceSizes) {
      ASSERT_EQ(rows_of(csv(text, piece_bytes)), rows);
      ASSERT_EQ(texts_in(read_all(csv(text, piece_bytes)).batch[2]), last_column);
    }
  }
}

TEST(Csv, RandomBytesAreJudgedAlikeWhereverTheFileIsCut) {
  std::mt19937 random{2};
  int accepted = 0;
  for (int round = 0; round < 1000; ++round) {
    std::string text = "a\n";
    for (std::size_t length = random() % 16; length > 0; --length) {
      text += "11x\"\"\n\n\n\r,"[random() % 10];
    }
    accepted += csv_refusal(text) == "accepted";
  }
  EXPECT_GT(accepted, 50);
  EXPECT_LT(accepted, 950);
}

TEST(Csv, GivesCellsInTheOrderAskedFor) {
  const CsvFile file = csv("v\na\nb\n\nc\nd\n", 2);
  EXPECT_EQ(file.cells(std::vector{3U, 0U, 3U, 2U}), (Grid{{"d"}, {"a"}, {"d"}, {"c"}}));
  EXPECT_THROW(file.cells(std::vector{4U}), Error);
}

TEST(Csv, RefusalNamesTheFileTheFirstFaultyLineAndTheCause) {
  const struct {
    std::string_view text;
    const char* line;
    const char* cause;
  } faults[] = {
      {"a,b\n1,2\n3,4,5\n6\n", "line 3", "expected 2 cells, as in the header, but found 3"},
      {"a,b\n\"1\n\n\",2\n\n3\n", "line 6", "but found 1"},
      {"a,b\n1,2\n3,\"4\n5,6\n", "line 3", "cell 2 opens a quote that is never closed"},
      {"a,b\n1,\"2\"\"", "line 2", "never closed"},
      {"a,b\n1,5\" pipe\n2,6\" pipe\n3,4\n", "line 2", "cell 2 has a stray quote"},
      {"a,b\n\"1,2\n\"3\",4\n", "line 2", "cell 1 goes on after its closing quote"},
      {"a,b\r1,2\r", "line 1", "carriage return"},
      {"a,b\n1,2\n3,Z\xFCrich\n", "line 3", "column \"b\" is not UTF-8"},
      {"a,\xFC\n1,2\n", "line 1", "name of column 2 is not UTF-8"},
      {"\na,b,a\n1,2,3\n", "line 2", "2 columns are named \"a\""},
      {"a,b\n1,\0\n"sv, "line 2", "zero byte"},
      {"\xFF\xFEx\0"sv, "line 1", "found UTF-16"},
      {"\x1F\x8B\x08\0"sv, "line 1", "gzip"},
      {"a;b\n1;2\n", "line 1", "found ';'"},
      {"a\tb\n1\t2\n", "line 1", "found a tab"},
      {"sep=,\na,b\n1,2\n", "line 1", "sep="},
      {"", "line 1", "empty"},
  };
  for (const auto& fault : faults) {
    EXPECT_THAT(csv_refusal(fault.text),
                AllOf(HasSubstr("sample"), HasSubstr(fault.line), HasSubstr(fault.cause)));
  }
}

TEST(Csv, AColumnThatIsNotAskedForCausesNoRefusal) {
  const CsvFile file = csv("a,b,b,\xFC\n1,\xFC,x,y\n");
  EXPECT_THAT(file.read(std::vector<std::size_t>{0}, 0).types, ElementsAre(Type::int64));
}

TEST(CsvTypes, NumbersGetTheFirstTypeThatHoldsThemAll) {
  EXPECT_EQ(column_type({"0", "-0", "+7", "9223372036854775807", "-9223372036854775808"}),
            Type::int64);
  EXPECT_EQ(column_type({"1", "9223372036854775808", "18446744073709551615"}), Type::uint64);
  EXPECT_EQ(column_type({"1", "2.5", "-.5", "5.", "1e3", "0e9", "0.0", "-inf"}), Type::float64);
  EXPECT_EQ(column_type({"-1", "9223372036854775808"}), Type::float64);
  EXPECT_EQ(column_type({"100000000000000000000", "5e-324"}), Type::float64);
}

TEST(CsvTypes, ACellThatWouldBeAlteredMakesTheColumnText) {
  for (const char* cell : {"007", "-01", "00.5", "18446744073709551617", "-9223372036854775809",
                           "1e999", "1e-999", "0x10", "1_000", " 1", "1 ", "-", "+-1", "--1", ".",
                           "1e", "nan(1)", "true", "2001-01-01"}) {
    EXPECT_EQ(column_type({"1", cell, "2"}), Type::text) << cell;
  }
  EXPECT_EQ(column_type({"9007199254740993", "0.5"}), Type::text);
  EXPECT_EQ(column_type({"-1", "18446744073709551615"}), Type::text);
}

TEST(CsvTypes, TimesGetTheCoarsestUnitThatLosesNothing) {
  EXPECT_EQ(column_type({"1500-01-01", "2001-03-01T08:30:15.000Z"}), Type::time_s);
  EXPECT_EQ(column_type({"2001-03-01", "2001-03-01 08:30:15.25"}), Type::time_ms);
  EXPECT_EQ(column_type({"2001-03-01 08:30:15.0001", "2001-03-01"}), Type::time_us);
  EXPECT_EQ(column_type({"2001-03-01", "2001-03-01 08:30:15.0000001"}), Type::time_ns);
  EXPECT_EQ(column_type({"1500-01-01", "2001-03-01 08:30:15.0000001"}), Type::text);
  EXPECT_EQ(column_type({"2001-03-01", "2001-02-30"}), Type::text);
}

TEST(CsvTypes, PlaceholdersAreMissingOnlyAmongNumbersOrDates) {
  EXPECT_EQ(column_type({"NA", "null", "1", "NaN", ""}), Type::int64);
  EXPECT_EQ(column_type({"n/a", "2001-03-01"}), Type::time_s);
  EXPECT_EQ(column_type({"TRUE", "", "false"}), Type::boolean);
  EXPECT_EQ(column_type({"true", "NA"}), Type::text);
  EXPECT_EQ(column_type({"", "NA", "None"}), Type::text);
  EXPECT_EQ(column_type({"", "\"\""}), std::nullopt);
  EXPECT_THAT(texts_in(read_all(csv("v\nNA\n1\nDE\n", 1)).batch[0]), ElementsAre("NA", "1", "DE"));
}

}  // namespace
}  // namespace tamis::detail
