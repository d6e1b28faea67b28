#include <random>

#include "tests/files/input_sample.h"

namespace tamis::detail {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using namespace std::string_view_literals;

constexpr std::string_view kCleanTowns = "town price | 'Zürich' 2.5 | 'Bern' 2.0";

/// What a whole load is told, one note a line.
std::string csv_notes_on(std::string_view text, ReadOptions options = {}) {
  std::string notes;
  options.threads = 1;
  options.on_note = [&notes](const std::string& note) { notes += note + '\n'; };
  content_in(files_of({text}, options));
  return notes;
}

TEST(Csv, UndoesQuoting) {
  const FileSet file =
      files_of({"\"a,1\",b\n\"two\r\nlines\", \"say \"\"hi\"\"\" \n\"\",\"\"\"\""});
  EXPECT_THAT(file.names(), ElementsAre("a,1", "b"));
  EXPECT_EQ(spelling_of(file), (Grid{{"two\r\nlines", "say \"hi\""}, {"", "\""}}));
}

TEST(Csv, TakesAQuoteInsideACellForText) {
  expect_contents(
      {{"a,b\n1,5\" pipe\n2,\"x\ny\"\n3,6\"\n", "a b | 1 '5\" pipe' | 2 'x\ny' | 3 '6\"'"},
       {"a\tb\n\"Big\" Al\t1\n", "a b | '\"Big\" Al' 1"}});
}

TEST(Csv, SkipsTheByteOrderMarkEmptyLinesAndEmptyRows) {
  expect_contents({{"\xEF\xBB\xBF\r\na,b\r\n\r\n1,\r\n,\n , ,,\n\"\",\"\"\n,2\n\n",
                    "a b | 1 missing | missing 2"}});
}

TEST(Csv, AHeaderAloneHasNoRows) {
  for (const char* text : {"a,b", "a,b\n", "a,\"b\"", "a;b\r\n"})
    EXPECT_EQ(outcome_of({text}), "a b");
}

TEST(Csv, EveryUsualLayoutReadsLikeTheCleanFile) {
  for (const std::string_view text : {
           "town,price\rZürich,2.5\rBern,2\r"sv,
           "town;price\nZürich;2,5\nBern;2"sv,
           "town\tprice\r\nZürich\t2.5\nBern\t2\r\n"sv,
           "town|price\nZürich|2.5\nBern|2\n"sv,
           "sep=:\ntown:price\nZürich:2.5\nBern:2\n"sv,
           "\"sep=;\"\r\ntown;price\nZürich;2.5\nBern;2\n"sv,
           " town , price\n Zürich , \" 2.5\"\nBern\t, 2 \n"sv,
           "town,price\nZürich,\"2,5\"\nBern,2\n"sv,
           "town,price\nZürich,2.5,\nBern,2,\n"sv,
           "Prices\ntown,price\nZürich,2.5\nBern,2\n"sv,
           "Spring survey,\n,\ntown,price\nZürich,2.5\nBern,2\n"sv,
           "Survey, spring 2020\n\ntown;price\nZürich;2,5\nBern;2\n"sv,
           "Exported,2023-05-15\n\ntown,price\nZürich,2.5\nBern,2\n"sv,
           "# Exported: May 1, 2023\n# By: tamis\ntown,price\nZürich,2.5\nBern,2\n"sv,
           "```csv\ntown,price\nZürich,2.5\nBern,2\n```\n"sv,
       }) {
    EXPECT_EQ(outcome_of({text}), kCleanTowns) << text;
  }
}

TEST(Csv, TakesNoHeaderForATitleAndNoCellForADelimiter) {
  expect_contents({
      {",name\n0,Al\n1,Bo\n", " name | 0 'Al' | 1 'Bo'"},
      {"a,b\n\nx,y\nz,w\n", "a b | 'x' 'y' | 'z' 'w'"},
      {"tags\na;b\nc|d\ne\n", "tags | 'a;b' | 'c|d' | 'e'"},
      {"id,tags\n1,a;b;c\n2,d;e;f\n", "id tags | 1 'a;b;c' | 2 'd;e;f'"},
      {"land,2019,2020\nCH,1,2\n", "land 2019 2020 | 'CH' 1 2"},
      {"Sales report,,\nland,2019,2020\nCH,1,2\n", "land 2019 2020 | 'CH' 1 2"},
      {"Sales,,\n,,\nland,2024-01-01,2024-02-01\nCH,1,2\n",
       "land 2024-01-01 2024-02-01 | 'CH' 1 2"},
      {"Account,12,\nPeriod,March,\nname,n,m\nA,1,2\n", "name n m | 'A' 1 2"},
      {"land,2019,2020\n\nFrance,,\nCH,1,2\n",
       "land 2019 2020 | 'France' missing missing | 'CH' 1 2"},
      {"land,born\r\r\nFrance,1984\r\r\nCH,2\r\r\n", "land born | 'France' 1984 | 'CH' 2"},
      {"id,name,tags (a;b)\n1,A,x;z\n", "id name tags (a;b) | 1 'A' 'x;z'"},
      {"a,b\n1,x\n\uFEFFa,b\n2,z\n", "a b | 1 'x' | 2 'z'"},
      {"0,1\n5,6\n", "0 1 | 5 6"},
      {"[id],[name]\n1,x\n", "[id] [name] | 1 'x'"},
  });
}

TEST(Csv, OptionsDecideTheLayout) {
  expect_contents({
      {"1,x\n2,y\n", "column1 column2 | 1 'x' | 2 'y'", {.no_header = true}},
      {"1,x\n2,z\n", "1 x | 2 'z'", {.skip = 0}},
      {"a\tb\n\"5\t1\n7\"\t3\n", "a b | '\"5' 1 | '7\"' 3", {.quotes = false}},
      {"a\tb\n\"5\t1\n7\"\t3\n", "a b | '5\t1\n7' 3", {.quotes = true}},
      {"\"Best\" towns\na b\n1 2\n", "a b | 1 2", {.delimiter = ' ', .skip = 1}},
      {"v\n2,5\n1,75\n", "v | 2.5 | 1.75", {.delimiter = ';'}},
      {"a,b\n1\n2,3,,\n", "a b | 1 missing | 2 3", {.pad_rows = true}},
      {"a,b\nx,1\nTotal,1\n\nSource: us\n,\n", "a b | 'x' 1", {.footer = 2}},
      {"a,b\nx,1\nTotal,1\n", "a b | 'x' 1 | 'Total' 1", {.footer = 0}},
  });
}

TEST(Csv, EmptyQuotesMarkARowOfMissingValues) {
  expect_contents({
      {"v\n5\n\"\"\n\n7\n\"\"", "v | 5 | missing | 7 | missing"},
      {"v\r\n\"\"\r\n", "v | missing"},
      {"\"\"\nx\n", "column1 | missing | 'x'", {.no_header = true}},
      {"a,b\n\"\",\n,\n\"\"\n1,2\n", "a b | missing missing | 1 2"},
      {"\"\"\na,b\n1,2\n", "a b | 1 2"},
  });
}

TEST(Csv, NotesAHeaderThatMayBeARow) {
  for (const char* text :
       {"green tea;1\nblack tea;1\n", "Ann,London\nBob,Paris\n", "apple\npear\n", "1,2,4\n",
        "0,1\n1,1\n0,0\n", "Ann,unknown,3\nBob,5,4\nCy,6,5\n", "Ann,1984\nBob,25\n",
        "Ann,NA\nBob,25\n", "a@b.org,admin\nc@d.org,user\n", "A17,Mexico City\nB22,Lima\n",
        "Ann,true\nBob,false\nCy,true\n"}) {
    EXPECT_THAT(csv_notes_on(text), HasSubstr("--no-header")) << text;
    EXPECT_EQ(csv_notes_on(text, {.skip = 0}), "") << text;
  }
  for (const char* text :
       {"name,city\nAnn,Rome\n", "Name,City\nAnn,Rome\n", "fruit,hue\nApple,Red\n",
        "Frucht,Preis\nApfel,2\n", "land,2019,2020\nCH,1,2\n", "0,1\n5,6\n", ",x\n0,Al\n",
        "left,right\n"}) {
    EXPECT_EQ(csv_notes_on(text), "") << text;
  }
  expect_refusals({{"# run 4\n1,2\n3,4\n", ", line 2", "--no-header"}});
}

TEST(Csv, PassesOverTheSameHeaderInJoinedFiles) {
  for (const std::string header : {"id,größe", "ID,Größe", "id,GRÖßE", "\uFEFF\"id\",\"größe\"",
                                   " id , größe", "id,größe,", "\uFEFF# part 2\nid,größe"}) {
    EXPECT_EQ(outcome_of({"id,größe\n1,S\n" + header + "\n2,M\n"}), "id größe | 1 'S' | 2 'M'")
        << header;
  }
  expect_contents({
      {"v\n1\n\uFEFFv\n2\n", "v | 1 | 2"},
      {"a,b\n1,x\n\uFEFF\"2\",\"y\n\"\n", "a b | 1 'x' | 2 'y\n'"},
      {"0,1\n5,6\n0,1\n1,0\n", "0 1 | 5 6 | 0 1 | 1 0"},
      {"word,kind\ncat,noun\nword,noun\nkind,kind\n",
       "word kind | 'cat' 'noun' | 'word' 'noun' | 'kind' 'kind'"},
      {"name,size\nname,cm\nA,1\n", "name size | 'name' 'cm' | 'A' '1'"},
  });
}

TEST(Csv, RefusesAnotherHeaderInJoinedFiles) {
  expect_refusals({
      {"from,to\nLyon,Nice\nto,from\nLyon,Metz\n", ", line 3", "second header"},
      {"from,to\nLyon,Nice\n\uFEFF\"To\",\"From\"\nLyon,Metz\n", ", line 3", "second header"},
      {",a,b\n0,1,2\n,b,a\n0,2,1\n", ", line 3", "second header"},
      {"land,2019,2020\nCH,1,2\n2019,land,2020\n", ", line 3", "second header"},
      {"id,price\n1,2\nid,cost\n3,4\n", ", line 3", "second header"},
      {"id,price\n1,2\n\uFEFFkey,cost\n3,4\n", ", line 3", "second header"},
      {"name,job,city\nA,b,C\nname,job,land\nD,e,F\n", ", line 3", "second header"},
      {"id,n,m\n1,2,3\nm,id\n4,5\n", ", line 3", "second header", {.pad_rows = true}},
  });
}

TEST(Csv, NullWordsAreMissingWhenLoadedAndWhenSpelt) {
  expect_contents({
      {"a\tb\n\\N\ttrue\nOslo\t\\N\n\\N\t\\N",
       "a b | missing true | 'Oslo' missing | missing missing"},
      {"a\n\"\\N\"\n \\N \n\\No\n", "a | '\\N' | missing | '\\No'"},
      {"NULL,n\nNULL,-9\n\"NULL\",4\nnull,5\n",
       "NULL n | missing missing | missing 4 | 'null' 5",
       {.nulls = {"NULL", "-9"}}},
  });
  EXPECT_EQ(spelling_of(files_of({"a,b,c\n\\N,-,=\"01\"\n"}, {.nulls = {"-"}})),
            (Grid{{"", "", "01"}}));
}

TEST(Csv, ASpreadsheetsTextFormulaIsItsText) {
  expect_contents({
      {"zip,n\n=\"00120\",1\n\"=\"\"00450\"\"\",2\n=\"\",3\n",
       "zip n | '00120' 1 | '00450' 2 | missing 3"},
      {"v\n7\n=\"3.10\"\n", "v | '7' | '3.10'"},
      {"v\n=\"12\"\n", "v | 12", {.types = {{"v", ColumnType::integer}}}},
      {"v\n=\"a\"&\"b\"\n=\"\n", "v | '=\"a\"&\"b\"' | '=\"'"},
      {"v\n=\"1\"\n", "v | '=\"1\"'", {.quotes = false}},
  });
}

TEST(Csv, PassesOverCommentsButNotRowsThatStartWithAHash) {
  constexpr std::string_view kRows = "x y | 1 2 | 7 8";
  expect_contents({
      {"# run 4\nx,y\n1,2\n# restarted\n7,8\n# checksum 1234", kRows},
      {"x,y\n#----\n1,2\n# paused, then resumed\n#\n7,8\n## a, b, c\n", kRows},
      {"x;y\n# a, b\n# c, d\n# e, f\n1;2\n7;8\n", kRows},
      {"x,y\n1,2\n# restarted\n7,8\n", kRows, {.pad_rows = true}},
      {"x,y\n1,2\n  # indented\n#low,high\n7,8\n", kRows},
      {"x,y\n1,2\n#N/A,NA\n", "x y | 1 2 | missing missing"},
      {"# run 4\nx\n1\n# restarted\n7\n", "x | 1 | 7"},
      {"# run 4\n1,2\n", "column1 column2 | 1 2", {.no_header = true}},
      {"//a,\"b\nx,y\n1,2\n  //4,\"5\n7,8\n//", kRows, {.comment = "//"}},
      {"a,b\n\"x\n#y\",1\n#z,2\n", "a b | 'x\n#y' 1", {.comment = "#"}},
      {"tag,n\n#fun,1\n# of tags,2\n", "tag n | '#fun' 1 | '# of tags' 2"},
      {"title\nIntro\n# Usage\n", "title | 'Intro' | '# Usage'"},
      {"# of items\n1\n2\n", "# of items | 1 | 2"},
      {"# id,n\n1,2\n# id,n\n3,4\n", "# id n | 1 2 | 3 4"},
  });
  EXPECT_THAT(csv_notes_on("x,y\n1,2\n# restarted\n"), HasSubstr("--comment"));
  expect_refusals({
      {"tag,n\n#fun,1\n#sun\n", ", line 3", "--comment"},
      {"x,y\n1,2\n# a,b,\"c\n3,4\n# d\"\n5,6\n", ", line 3", "--comment"},
      {"tag,n\na,1\n#b,2,3\n", ", line 3", "--comment"},
      {"a,b\nx,1\nTotal,1\n# done, at last\n", ", line 3", "--footer 2"},
  });
}

TEST(Csv, NumbersRepeatedNames) {
  expect_contents({{"a,b,a,a\n1,2,3,4\na,b,a,a\n", "a b a_2 a_3 | 1 2 3 4"},
                   {"a,a,A_2\n1,2,3\n", "a a_3 A_2 | 1 2 3"}});
  EXPECT_EQ(outcome_of({"a,b,a\n1,2,3\n", "b,a,a\n5,4,6\n"}), "a b a_2 | 1 2 3 | 4 5 6");
  EXPECT_THAT(csv_notes_on("a,a\n1,2\n"), HasSubstr("\"a_2\""));
}

TEST(Csv, ABackslashEscapesQuotesOnlyWhereRfc4180Fails) {
  const auto cells_of = [](const std::string& text) {
    const Grid whole = spelling_of(files_of({text}));
    EXPECT_EQ(spelling_of(files_of({text}, {}, 1)), whole) << text;
    return whole;
  };
  const auto middle_of = [&](const std::string& cell, const std::string& mark = ",") {
    const Grid rows = cells_of("a" + mark + "b" + mark + "c\n1" + mark + cell + mark + "\"x\"\n2" +
                               mark + "y" + mark + "\"\"\n");
    EXPECT_EQ(rows.size(), 2) << cell;
    return rows.at(0).at(1);
  };
  for (const auto& [cell, text] : std::initializer_list<std::pair<std::string, std::string>>{
           {R"("a \"big\" one")", R"(a "big" one)"},
           {R"("5\"")", R"(5")"},
           {R"("5\", or so")", R"(5", or so)"},
           {"\"5\\\"\nlong\"", "5\"\nlong"},
           {R"("\"C:\\dir\\\" \n")", R"("C:\dir\" \n)"},
           {R"("C:\dir\")", R"(C:\dir\)"},
           {R"("\\host\dir\\")", R"(\\host\dir\\)"},
           {R"("{""k"": ""a\""b""}")", R"({"k": "a\"b"})"},
       }) {
    for (const char* mark : {",", ";", "\t"}) EXPECT_EQ(middle_of(cell, mark), text) << mark;
  }
  EXPECT_EQ(cells_of("a,b\n1,\"C:\\\"\n2,5\"\n"), (Grid{{"1", "C:\\"}, {"2", "5\""}}));

  std::string late = "a,b\n1,\"x\\\\y\"\n";
  while (late.size() < 140'000) late += "2," + std::string(500, 'z') + '\n';
  const Grid rows = cells_of(late + "3,\"\\\"q\\\",\n\"\n");
  EXPECT_EQ(rows.front()[1], "x\\y");
  EXPECT_EQ(rows.back()[1], "\"q\",\n");
}

TEST(Csv, TakesAFirstColumnWithNoHeaderCellForRowNames) {
  constexpr std::string_view kPeople = "row_name ht wt | 'ann' 160 5.5 | 'bob' 180 8.0";
  expect_contents({
      {"\"ht\"\t\"wt\"\n\"ann\"\t160\t5.5\n\"bob\"\t180\t8\n", kPeople},
      {"ht\twt\nann\t160\t5.5\nht\twt\nbob\t180\t8\n", kPeople},
      {"\"ht\" \"wt\"\n\"ann\" 160 5.5\n\"bob\" 180 8\n", kPeople},
      {"\"x\"\n\"1\" \"a \\\"b\\\"\"\n", "row_name x | 1 'a \"b\"'", {.blanks = true}},
      {"\"x\"\n\"1\" 5\n\"2\" 6\n", "row_name x | 1 5 | 2 6"},
      {"ht,wt\nann,160,5.5\nbob,180,8\n", kPeople},
      {"     ht  wt\nann 160 5.5\nbob 180   8\n", kPeople, {.blanks = true}},
      {"\"x\"\t\"row_name\"\n\"1\"\t\"a \\\"b\\\"\"\t2\n", "row_name_2 x row_name | 1 'a \"b\"' 2"},
      {"\"x\";\"y\"\n\"1\";\"a\";\"b\"\n\"2\";\"c\";\"d\"\n",
       "row_name x y | 1 'a' 'b' | 2 'c' 'd'"},
      {"\"x\"\n\"1\"\t5\n\"2\"\t6\n", "row_name x | 1 5 | 2 6"},
  });
  EXPECT_THAT(csv_notes_on("ht\twt\nann\t160\t55\n"), HasSubstr("row names"));
  expect_refusals({
      {"item,price\ntea,1,5\nrum,2,75\n", ", line 2", "found 3"},
      {"name,age\nSmith, John,30\nDoe, Jane,40\n", ", line 2", "found 3"},
      {"a\tb\nx\t1\t2\nx\t3\t4\n", ", line 2", "found 3"},
      {"Report\tMay\na\tb\tc\nx\t1\t2\ny\t3\t4\n", ", line 2", "found 3"},
  });
}

TEST(Csv, RunsOfBlanksSetCellsApartWhenAskedTo) {
  expect_contents({
      {"# by me\n  x \t y\r\n\n 1  \"a b\" \r\n# so on\n22\t\"\"\n3\t\"c\nd\"",
       "x y | 1 'a b' | 22 missing | 3 'c\nd'",
       {.blanks = true}},
      {"x y\n% \"1 2\n3 4\n", "x y | 3 4", {.comment = "%", .blanks = true}},
      {"# run 4\n# x y\n1 2\n3 4\n", "x y | 1 2 | 3 4", {.blanks = true}},
      {"x y z\n1  3\n", "x y z | 1 missing 3", {.delimiter = ' '}},
  });
  expect_refusals({{"x y z\n1 2 3\n4  6\n", ", line 3", "found 2", {.blanks = true}}});
  EXPECT_THAT(csv_notes_on("x y z\n1 2.5 3\n4 5 6\n"), HasSubstr("--delimiter blanks"));
}

TEST(Csv, RandomBytesInEveryDialectAreJudgedAlikeWhereverTheFileIsCut) {
  constexpr std::string_view kParts[] = {"x", "1",  " ", "\"", "\"",   "\n",    "\n",
                                         ",", "\t", "#", "\\", "\\\"", "\uFEFF"};
  std::mt19937 random{3};
  int read = 0;
  for (int round = 0; round < 900; ++round) {
    std::string text = "a\n";
    for (std::size_t length = random() % 12; length > 0; --length) {
      text += kParts[random() % std::size(kParts)];
    }
    const ReadOptions options{.comment = round % 2 == 0 ? "#" : "", .blanks = round % 3 == 0};
    SCOPED_TRACE(text);
    read += outcome_of({text}, options).starts_with("cannot read") ? 0 : 1;
  }
  EXPECT_GT(read, 200);
}

TEST(Csv, RandomCellsSurviveWhereverTheFileIsCut) {
  std::mt19937 random{1};
  for (int round = 0; round < 40; ++round) {
    Grid rows(random() % 40);
    std::string text = "a,b,c";
    for (auto& row : rows) {
      text += std::array{"\n", "\r\n", "\r"}[random() % 3];
      for (int column = 0; column < 3; ++column) {
        std::string cell = column == 0 ? "x" : "";
        std::string quoted = '"' + cell;
        for (std::size_t length = random() % (random() % 9 == 0 ? 150 : 4); length > 0; --length) {
          cell += "xyz ,\"\n\r"[random() % 8];
          quoted.append(cell.back() == '"' ? 2 : 1, cell.back());
        }
        const bool bare = cell.find_first_of(" ,\n\r") == std::string::npos &&
                          !cell.starts_with('"') && random() % 4 != 0;
        text.append(column == 0 ? "" : ",").append(bare ? cell : quoted + '"');
        row.push_back(cell);
      }
    }
    for (const std::size_t piece_bytes : kPieceSizes) {
      ASSERT_EQ(spelling_of(files_of({text}, {}, piece_bytes)), rows);
    }
  }
}

TEST(Csv, RandomBytesAreJudgedAlikeWhereverTheFileIsCut) {
  std::mt19937 random{2};
  int refused = 0;
  for (int round = 0; round < 500; ++round) {
    std::string text = round % 2 == 0 ? "a\n" : "a\tb\n";
    for (std::size_t length = random() % 16; length > 0; --length) {
      text += "1 x\"\"\n\n\t\r,"[random() % 10];
    }
    refused += outcome_of({text}).starts_with("cannot read");
  }
  EXPECT_GT(refused, 50);
  EXPECT_LT(refused, 450);
}

TEST(Csv, GivesCellsInTheOrderAskedFor) {
  const FileSet file = files_of({"v\na\nb\n\nc\nd\n"}, {}, 2);
  const auto cells = file.cells(std::vector{3U, 0U, 3U}, std::vector<std::size_t>{0, 0});
  EXPECT_EQ(cells[0][0].text + cells[1][1].text + cells[2][0].text, "dad");
  EXPECT_THROW(file.cells(std::vector{4U}, {}), Error);
  EXPECT_THROW(file.cells({}, std::vector<std::size_t>{1}), Error);
}

TEST(Csv, RefusalNamesTheFileTheFirstFaultyLineAndTheCause) {
  expect_refusals({
      {"a,b\n1,2\n3,4,5\n6\n", ", line 3", "expected 2 cells, as in the header, but found 3"},
      {"a,b\r1,2\r3,4,\r", ", line 3", "--delimiter"},
      {"a,b\n\"1\n\n\",2\n\n3\n", ", line 6", "--pad-rows"},
      {"name\nSmith, John\nDoe, Jane\n", ", line 2", "found 2"},
      {"a,b\nr1,x,y\nr2,x,z\n", ", line 2", "found 3"},
      {"a,b\n1,2\n3,\"4\n5,6\n", ", line 3", "cell 2 opens a quote that is never closed"},
      {"a,b\n1,\"2\"\"", ", line 2", "never closed"},
      {"a,b\n\"1,2\n\"3\",4\n", ", line 2", "cell 1 goes on after its closing quote"},
      {"\na,,\n1,2,3\n", ", line 2", "2 columns are named \"\""},
      {"x,2.5\ny,3\n", ", line 1", "--no-header"},
      {"a,b\nx,1\ny,2\nTotal,3\n", ", line 4", "--footer 1"},
      {"a,b,c\nx,1,9%\nAll,1,9%\nSource: us,,\n", ", line 3", "--footer 2"},
      {"Ann,1984,London\nBob,1990,Paris\n", ", line 1", "--no-header"},
      {"a\tb\n\"5\t1\n7\"\t3\n", ", line 2", "--no-quotes"},
  });
}

TEST(Encoding, UsualOnesReadLikeUtf8) {
  const std::u16string_view wide = u"\uFEFFtown\tprice\r\nZürich\t2.5\r\nBern\t2\r\n";
  const std::string little{reinterpret_cast<const char*>(wide.data()), 2 * wide.size()};
  std::string big = little;
  for (std::size_t i = 0; i < big.size(); i += 2) std::swap(big[i], big[i + 1]);
  for (const std::string& text : {little, big, little.substr(2), big.substr(2)}) {
    EXPECT_EQ(outcome_of({text}), kCleanTowns);
  }
  expect_contents({
      {"town,price\nZ\xFCrich,2.5\nBern,2\n", kCleanTowns},
      {"v\nZürich\nGen\xE8ve\n", "v | 'Zürich' | 'Genève'"},
      {"v\n\x84Spa\xDF\xE9\x93\n5 \x80\n", "v | '„Spaßé“' | '5 €'"},
      {"v\n5\xA0\xE0\xA0x\n\x82gut\x91\n", "v | '5\u00A0à\u00A0x' | '‚gut‘'"},
      {"v\n\xC4\xE0\xEC\xE0\n", "v | 'Дама'", {.encoding = "windows-1251"}},
  });
  expect_refusals({
      {"a,b\n1,x\n2,\xC4\xE0\xEC\xE0\n", ", line 3", "--encoding"},
      {"v\nBia\xB3ystok\n", ", line 2", "--encoding"},
      {"a,\xC4\xE0\xEC\xE0\n1,2\n", ", line 1", "name of column 2"},
      {"v\nx\n\xFC\n", ", line 3", "not utf-8", {.encoding = "utf-8"}},
      {"v\n", "", "unknown", {.encoding = "klingon"}},
      {"\xFF\xFEv\0\n\0x"sv, ", line 2", "not UTF-16"},
      {"\xC3\0\xA9\0"sv, ", line 1", "zero byte"},
      {"a,b\n1,2\n\0\0"sv, ", line 3", "zero byte"},
      {"\xD0\xCF\x11\xE0", "", "workbook"},
      {"PK\x03\x04", "", "ZIP data is damaged"},
  });
}

TEST(Gzip, ReadsEveryMemberAndRefusesADamagedOne) {
  // What `printf 'v\n1\n' | gzip -n` writes.
  const std::string member{
      "\x1F\x8B\x08\x00\x00\x00\x00\x00\x00\x03\x2B\xE3\x32\xE4\x02\x00\x26\x4B\x0F\x44\x04\x00\x00\x00"sv};
  EXPECT_EQ(outcome_of({member}), "v | 1");
  EXPECT_EQ(outcome_of({member + member + std::string(9, '\0')}), "v | '1' | 'v' | '1'");
  EXPECT_THAT(outcome_of({member.substr(0, member.size() - 1)}), HasSubstr("cut short"));
  EXPECT_THAT(outcome_of({member + "junk"}), HasSubstr("damaged"));
}

TEST(SeveralFiles, MatchColumnsByNameAndAgreeOnOneType) {
  EXPECT_EQ(outcome_of({"town,price\nZürich,2.5\n", "PRICE;Town\n2;Bern\n"}), kCleanTowns);
  EXPECT_EQ(outcome_of({"a;v\nx;1,5\n", "a,v\ny,2.25\n", "a,v\nz,NA\n", R"({"v": 3, "w": true})"}),
            "a v w | 'x' 1.5 missing | 'y' 2.25 missing | 'z' missing missing | missing 3.0 true");
  EXPECT_EQ(outcome_of({"v\n1.50\n", "v\nNA\n", "v\nx\n"}), "v | '1.50' | 'NA' | 'x'");
  EXPECT_EQ(outcome_of({"v\ntrue\n", "v\nNA\n"}), "v | 'true' | 'NA'");
  EXPECT_EQ(outcome_of({"v\nY\n", "v\nN\n"}), "v | true | false");
  EXPECT_THAT(outcome_of({"n,q\na,\"1,5\"\n", "n,q\nb,\"1,250\"\n"}), HasSubstr("--decimal"));
  EXPECT_THAT(outcome_of({"a,b\n1,2\n", "a\n3\n"}), HasSubstr("this one lacks \"b\""));
}

}  // namespace
}  // namespace tamis::detail
