#include "tests/files/input_sample.h"

namespace tamis::detail {
namespace {

using testing::HasSubstr;

std::string table_with(Texts cells, char delimiter) {
  std::string text = std::string{"n"} + delimiter + "v\n";
  for (const std::string_view cell : cells)
    (text += std::string{"x"} + delimiter + '"').append(cell) += "\"\n";
  return text;
}

/// The type of a column of these cells, which must not depend on how the file is cut.
Type column_type(Texts cells) {
  std::vector<Type> types;
  for (const std::size_t piece_bytes : kPieceSizes) {
    const auto columns =
        files_of({table_with(cells, ',')}, {}, piece_bytes).read(std::vector<std::size_t>{1});
    EXPECT_FALSE(columns.front().refusal) << columns.front().refusal->what();
    types.push_back(columns.front().type);
  }
  EXPECT_THAT(types, testing::Each(types.front()));
  return types.front();
}

/// The values of a column of these cells, or else its refusal.
std::string column_values(Texts cells, char delimiter = ',', const ReadOptions& options = {}) {
  std::string outcome = outcome_of({table_with(cells, delimiter)}, options);
  constexpr std::string_view kRowStart = " | 'x'";
  for (std::size_t at = 0; (at = outcome.find(kRowStart)) != std::string::npos;)
    outcome.erase(at, kRowStart.size());
  return outcome.starts_with("n v ") ? outcome.substr(4) : outcome;
}

TEST(ColumnTypes, NumbersGetTheFirstTypeThatHoldsThemAll) {
  EXPECT_EQ(column_type({"0", "-0", "+7", "9223372036854775807", "-9223372036854775808"}),
            Type::int64);
  EXPECT_EQ(column_type({"1", "9223372036854775808", "18446744073709551615"}), Type::uint64);
  EXPECT_EQ(column_type({"1", "2.5", "-.5", "5.", "1e3", "0e9", "0.0", "-inf"}), Type::float64);
  EXPECT_EQ(column_type({"-1", "9223372036854775808"}), Type::float64);
  EXPECT_EQ(column_type({"100000000000000000000", "5e-324"}), Type::float64);
}

TEST(ColumnTypes, ACellThatWouldBeAlteredMakesTheColumnText) {
  for (const char* cell : {"007",
                           "-01",
                           "00.5",
                           "18446744073709551617",
                           "-9223372036854775809",
                           "1e999",
                           "1e-999",
                           "0x10",
                           "1_000",
                           "-",
                           "+-1",
                           "--1",
                           ".",
                           "1e",
                           "nan(1)",
                           "true",
                           "2001-01-01",
                           "1,2,3",
                           "1 23",
                           "192.168.100.200",
                           "$5",
                           "+4915112345678"}) {
    EXPECT_EQ(column_type({"1", cell, "2"}), Type::text) << cell;
  }
  EXPECT_EQ(column_type({"9007199254740993", "0.5"}), Type::text);
  EXPECT_EQ(column_type({"-1", "18446744073709551615"}), Type::text);
  EXPECT_EQ(column_type({"1.5", "2,5"}), Type::text);
}

TEST(ColumnTypes, NumbersMayHaveDecimalCommasAndThousandsSeparators) {
  EXPECT_EQ(column_values({"1,200", "950"}), "1200 950");
  EXPECT_EQ(column_values({"1.200", "950"}), "1.2 950.0");
  EXPECT_EQ(column_values({"1,200", "-12,345,678.5"}, ';'), "1200.0 -12345678.5");
  EXPECT_EQ(column_values({"1.200", "1.234,5", "−0,25"}, ';'), "1200.0 1234.5 -0.25");
  EXPECT_EQ(column_values({"1,200", "0,125"}, '\t'), "1.2 0.125");
  EXPECT_EQ(column_values({"1\u00A0234,5", "12 000"}, ';'), "1234.5 12000.0");
  EXPECT_EQ(column_values({"1'234.50"}, ';'), "1234.5");
  EXPECT_EQ(column_values({"12,50,000", "\u00A07"}), "1250000 7");
  EXPECT_EQ(column_values({"10.100.200.100"}, ';'), "'10.100.200.100'");
  expect_contents({{"a;b\n1.200;2,5\n", "a b | 1200 2.5"}, {"a\tb\n1.200\t2\n", "a b | 1.2 2"}});
  expect_refusals({{"a;b;c\n1.200;52.52;2,5\n", ", line 2", "--decimal"},
                   {"a\tb\n1.200\t3,50 €\n", ", line 2", "--decimal"}});
}

TEST(ColumnTypes, AMarkThatCouldMeanEitherIsRefusedUntilTheOptionResolvesIt) {
  for (const auto& [cell, delimiter] : {std::pair{"1.200", ';'}, {"1,200", ';'}, {"1,200", '\t'}}) {
    EXPECT_THAT(column_values({"7", cell}, delimiter), testing::ContainsRegex("line 3.*--decimal"));
    const bool has_comma = cell[1] == ',';
    EXPECT_EQ(column_values({cell}, delimiter, {.decimal = ','}), has_comma ? "1.2" : "1200");
    EXPECT_EQ(column_values({cell}, delimiter, {.decimal = '.'}), has_comma ? "1200" : "1.2");
  }
}

TEST(ColumnTypes, TimesGetTheCoarsestUnitThatLosesNothing) {
  EXPECT_EQ(column_type({"1500-01-01", "2001-03-01T08:30:15.000Z"}), Type::time_s);
  EXPECT_EQ(column_type({"2001-03-01", "2001-03-01 08:30:15.25"}), Type::time_ms);
  EXPECT_EQ(column_type({"2001-03-01 08:30:15.0001", "2001-03-01"}), Type::time_us);
  EXPECT_EQ(column_type({"2001-03-01", "2001-03-01 08:30:15.0000001"}), Type::time_ns);
  EXPECT_EQ(column_type({"1500-01-01", "2001-03-01 08:30:15.0000001"}), Type::text);
  EXPECT_EQ(column_type({"2001-03-01", "2001-02-30"}), Type::text);
  EXPECT_EQ(column_type({"2020.1.2", "1.2.10"}), Type::text);
}

TEST(ColumnTypes, DatesMayHaveTheirUsualSpellings) {
  for (const char* cell : {"31/01/2024",
                           "1/31/2024",
                           "31.01.2024",
                           "31-1-2024",
                           "2024/01/31",
                           "2024.01.31",
                           "2024-1-31",
                           "31 Jan 2024",
                           "31-JAN-2024",
                           "31JAN2024",
                           "January 31st, 2024",
                           "Wed, 31 Jan 2024 00:00:00 GMT",
                           "1/31/2024 12:00 AM",
                           "31. 1. 2024",
                           "1/31/24",
                           "31-Jan-24",
                           "Jan 31 2024  0:00AM",
                           "31/Jan/2024:00:00:00 +0000",
                           "Wed Jan 31 00:00:00 2024",
                           "2024-01-31 01:00:00 +0100",
                           "2024-01-31 00:00:00 UTC"}) {
    EXPECT_EQ(column_values({cell}), "'2024-01-31'") << cell;
  }
  EXPECT_EQ(column_values({"3/4/2020 1:05:06.5 pm", "12/25/2020"}),
            "'2020-03-04 13:05:06.5' '2020-12-25'");
  EXPECT_EQ(column_values({"01/01/2020", "02/02/2020"}), "'2020-01-01' '2020-02-02'");
}

TEST(ColumnTypes, AmbiguousDatesAreRefusedUntilTheOptionResolvesThem) {
  EXPECT_THAT(column_values({"01/01/2020", "03/04/2020"}),
              testing::ContainsRegex("line 3.*--date-format dmy"));
  EXPECT_THAT(column_values({"25/12/2020", "12/25/2020"}),
              testing::ContainsRegex("line 3.*not that of the rest"));
  EXPECT_THAT(column_values({"25-12-20"}), HasSubstr("--date-format"));
  EXPECT_THAT(column_values({"05/12/20"}), HasSubstr("--date-format"));
  EXPECT_THAT(column_values({"25/12/2020", "26/12/2020", "soon"}),
              testing::ContainsRegex("line 4.*--type v=text"));
  for (const char* format : {"dmy", "DD/MM/YYYY", "%d/%m/%Y"}) {
    EXPECT_EQ(column_values({"03/04/2020", "03/04/99 08:30"}, ',', {.date_format = format}),
              "'2020-04-03' '1999-04-03 08:30'");
  }
  EXPECT_EQ(column_values({"03/04/2020"}, ',', {.date_format = "mdy"}), "'2020-03-04'");
  EXPECT_EQ(column_values({"01/02/24"}, ',', {.date_format = "%d/%m/%Y"}), "'2024-02-01'");
  EXPECT_EQ(column_values({"10115"}, ',', {.date_format = "%Y%m"}), "10115");
  EXPECT_EQ(column_values({"20200403"}, ',', {.date_format = "%Y%m%d"}), "'2020-04-03'");
  EXPECT_THAT(column_values({"12/25/2020"}, ',', {.date_format = "dmy"}),
              HasSubstr("not that of the rest"));
  EXPECT_THAT(column_values({"x"}, ',', {.date_format = "often"}), HasSubstr("is not dmy"));
}

TEST(ColumnTypes, BooleansMayHaveTheirUsualSpellings) {
  for (const auto& [yes, no] :
       {std::pair{"TRUE", "False"}, {"yes", "NO"}, {"Y", "n"}, {"t", "f"}}) {
    EXPECT_EQ(column_values({no, "", yes}), "false missing true");
  }
  EXPECT_EQ(column_values({"NO"}), "'NO'");
  EXPECT_EQ(column_values({"F", "F"}), "'F' 'F'");
  EXPECT_EQ(column_values({"T", "N"}), "'T' 'N'");
}

TEST(ColumnTypes, PlaceholdersAreMissingOnlyAmongNumbersOrDates) {
  EXPECT_EQ(column_values({"NA", "null", "1", "NaN", ""}), "missing missing 1 missing missing");
  EXPECT_EQ(column_type({"n/a", "2001-03-01"}), Type::time_s);
  EXPECT_EQ(column_type({"true", "NA"}), Type::text);
  EXPECT_EQ(column_type({"", "NA", "None"}), Type::text);
  EXPECT_EQ(column_type({"", ""}), Type::empty);
  EXPECT_EQ(column_values({"NA", "1", "DE"}), "'NA' '1' 'DE'");
}

TEST(ColumnTypes, ADeclaredTypeHoldsOrIsRefusedAtTheCellThatMissesIt) {
  const auto as = [](ColumnType type) { return ReadOptions{.types = {{"V", type}}}; };
  EXPECT_EQ(column_values({"01/02/2020", "1.50"}, ',', as(ColumnType::text)),
            "'01/02/2020' '1.50'");
  EXPECT_EQ(column_values({"-$1,200.50", "5 %", "-", "#DIV/0!"}, ',', as(ColumnType::number)),
            "-1200.5 5.0 missing missing");
  EXPECT_EQ(column_values({"20240131", "45322"}, ',', as(ColumnType::date)),
            "'2024-01-31' '2024-01-31'");
  EXPECT_EQ(column_values({"007", "NA"}, ',', as(ColumnType::integer)), "7 missing");
  EXPECT_EQ(column_values({"1", "NA", "no"}, ',', as(ColumnType::boolean)), "true missing false");
  EXPECT_THAT(column_values({"1", "2.5"}, ',', as(ColumnType::integer)),
              testing::ContainsRegex("line 3.*\"2.5\""));
  EXPECT_THAT(column_values({"1", "+-5"}, ',', as(ColumnType::number)), HasSubstr("line 3"));
  EXPECT_THAT(column_values({"1"}, ',', {.types = {{"w", ColumnType::text}}}),
              HasSubstr("unknown attribute"));
}

TEST(Notes, TellOfEachGuessThatCouldSurprise) {
  std::string notes;
  const ReadOptions options{.on_note = [&](const std::string& note) { notes += note + '\n'; }};
  content_in(files_of({"Spring survey\nv,w\n1,\xE9t\xE9\n2,x\nabout 3,x\n"}, options));
  content_in(files_of({"v\nZu\u0308rich\n"}, options));
  content_in(
      files_of({"a,b,c,d\n$5,TRUE,1/25/24,9999-12-31 00:00:00.0000001\n$9,NA,,\n"}, options));
  content_in(files_of({R"({"q": "9.5"})"}, options));
  for (const char* part : {"--type a=number", "--type b=boolean", "1969 to 2068", "nanoseconds",
                           "--type q=number", "one record", "Windows-1252", "took line 2",
                           R"(line 5: column "v" has "about 3")", "NFD"}) {
    EXPECT_THAT(notes, HasSubstr(part));
  }
  notes.clear();
  content_in(files_of({"v,w\n007,Zürich\n120,x\n121,y\n"}, options));
  EXPECT_EQ(notes, "");
}

}  // namespace
}  // namespace tamis::detail
